"""`tremord kit`: all that a set of stations needs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

_PYTHONS = ("3.11", "3.13")
"""Those of Raspberry Pi OS 12 and 13."""


def kit(
    folder: Annotated[Path, typer.Argument(help="The kit's folder; made if it is new, and else upgraded.")],
    stations: Annotated[int, typer.Option(min=0, max=99, help="How many there are.")] = 0,
    like: Annotated[
        str | None,
        typer.Option(metavar="DRIVER|FILE", help="The example, or station's file, that they follow."),
    ] = None,
    network: Annotated[str, typer.Option(help="The network code in their ids.")] = "XX",
    node: Annotated[
        str | None, typer.Option(metavar="HOST[:PORT]", help="The node's address, if mDNS is not to find it.")
    ] = None,
    machine: Annotated[
        Literal["aarch64", "x86_64"], typer.Option(help="The stations' processor.")
    ] = "aarch64",
    offline: Annotated[bool, typer.Option("--offline", help="Keep the libraries that the kit has.")] = False,
) -> None:
    """Make the stations' files, their credentials, and the script and wheels that install them offline."""
    from tremord.daemon.kit import wheels
    from tremord.daemon.kit.folder import make_kit

    made = make_kit(folder, stations, like, network, node)
    if not offline:
        typer.echo("Fetching the stations' libraries.", err=True)
        wheels.gather(folder / "wheels", folder / "system/requirements.txt", machine, _PYTHONS)
    wheels.write_own_wheel(folder / "wheels")
    names = made.stations()
    if not any((folder / "wheels").glob("pip-*.whl")):
        typer.echo("It has no libraries yet. Run this again without --offline before installing.", err=True)
    print(
        f"The kit {folder} has the stations {', '.join(names)}. Their files are in {folder / 'stations'}.",
        f"On each Raspberry Pi, with its own name:  sudo sh {folder.resolve().name}/install.sh {names[0]}",
        f"At each site:  tremord central SURVEY --kit {folder}",
        sep="\n",
    )
