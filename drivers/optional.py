"""Libraries that a plain install lacks on some computers."""

from importlib.util import find_spec

from tremord.dsp.errors import InputError


def need_obspy(what: str) -> None:
    """Call it before importing ObsPy. `what` is the feature, as the subject of a sentence."""
    if find_spec("obspy") is None:
        raise InputError(
            f"{what} needs ObsPy, which has no wheel for this computer. Install a C compiler and run "
            "`pip install obspy`, or do this on an x86-64 computer or a Mac."
        )


def need_pyproj(what: str) -> None:
    if find_spec("pyproj") is None:
        raise InputError(f"{what} needs pyproj. Run `pip install pyproj`, or give latitudes and longitudes.")
