"""Where an open survey's folder is now: a user may rename or move it while its node records."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tremord.dsp.errors import TremordError

DATABASE = "survey.db"


class Home:
    """The folder is the one that holds the very database that is open. Any thread may use this."""

    def __init__(self, path: Path) -> None:
        self._path, self._database = path, (path / DATABASE).stat()
        # Only Linux tells where an open folder has gone. Windows does not let it go.
        self._handle = os.open(path, os.O_RDONLY) if sys.platform == "linux" else None

    def close(self) -> None:
        if self._handle is not None:
            os.close(self._handle)
            self._handle = None

    @property
    def path(self) -> Path:
        """The last that was known, if it cannot be found."""
        self._find()
        return self._path

    def checked(self) -> Path:
        """For writing. What went to a deleted database would be acknowledged and lost."""
        if not self._find():
            raise TremordError(
                f"{self._path / DATABASE} has been deleted, replaced or moved to another disk. "
                "Start the node again on the survey's folder"
            )
        return self._path

    def _find(self) -> bool:
        for folder in self._candidates():
            with suppress(OSError):
                if os.path.samestat((folder / DATABASE).stat(), self._database):
                    self._path = folder
                    return True
        return False

    def _candidates(self) -> Iterator[Path]:
        yield self._path
        with suppress(OSError):
            if self._handle is not None:
                yield Path(f"/proc/self/fd/{self._handle}").readlink()
            else:
                yield from self._path.resolve().parent.iterdir()
