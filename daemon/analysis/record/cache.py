"""Old summaries on disk, so that a restart need not read a week of samples again."""

import hashlib
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

import numpy as np

from tremord.dsp.signal.summary import Summary

_ARRAYS = [field.name for field in fields(Summary)]
_VERSION = version("tremord")


def digest(*inputs: object) -> str:
    return hashlib.sha256(repr((_VERSION, _ARRAYS, inputs)).encode()).hexdigest()[:24]


class SummaryCache:
    """A file is named for all that its summary depends on, so a stale one is never found.

    Nothing is saved unless `is_whole`: samples that prove lost as they are read are still in the name.
    """

    def __init__(self, folder: Path, writable: bool, is_whole: Callable[[], bool] = lambda: True) -> None:
        self.folder, self._writable, self._is_whole = folder, writable, is_whole

    def load(self, name: str) -> Summary | None:
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            np.load(self._path(name)) as file,
        ):
            plain = {key: tuple(file[key].tolist()) for key in ("stations", "span_ns")}
            return Summary(**{key: file[key] for key in _ARRAYS} | plain)  # type: ignore[arg-type]
        return None

    def save(self, name: str, summary: Summary) -> None:
        if self._writable and self._is_whole():
            with suppress(OSError):
                self.folder.mkdir(exist_ok=True)
                np.savez(self._path(name), **{key: getattr(summary, key) for key in _ARRAYS})

    def keep_only(self, names: Iterable[str]) -> None:
        kept = set(names)
        for path in self.folder.glob("*.npz") if self._writable else ():
            if path.stem not in kept:
                with suppress(OSError):
                    path.unlink()

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.npz"
