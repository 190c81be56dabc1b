"""The day files against their index, and what is known to be lost from them."""

import json
import threading
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.samples.dayfiles import DayFiles, Lost, Row
from tremord.drivers.block import Coverage
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S


class Sizes(NamedTuple):
    """The files that are not the size that the index gives them."""

    short: list[str]
    long: list[str]
    """With those that it does not list."""


class Audit:
    """Any thread may use it. What it finds lost goes into `DayFiles.lost`, and then reads as a gap."""

    def __init__(self, files: DayFiles, db: Database) -> None:
        self._files, self._db = files, db
        self._stamps: dict[str, object] = {}
        self._lock = threading.Lock()

    def sizes(self) -> Sizes:
        """It reads no file. One that is being written to is passed over."""
        query = "SELECT path, sum(length) FROM chunks GROUP BY path"
        before, present = self._db.rows(query), self._files.sizes()
        busy = {path for (path,) in self._db.rows("SELECT path FROM files WHERE cut_at IS NOT NULL OR swap")}
        busy |= {path for path, _ in set(before) ^ set(self._db.rows(query))}
        due = dict(before)
        return Sizes(
            [path for path, size in due.items() if present.get(path, 0) < size and path not in busy],
            [path for path, size in present.items() if size > due.get(path, 0) and path not in busy],
        )

    def check(self, paths: Iterable[str] | None = None) -> int:
        """Every chunk of some files, or of all, against its checksum. Gives the number of files."""
        paths = self._files.paths(*spans.ALWAYS) if paths is None else list(paths)
        with self._lock:
            for path in paths:
                self._stamps[path] = self._files.stamp(path)
                rows = self._files.rows(path)
                raw = memoryview(self._files.content(path))
                # A sort may move a chunk meanwhile, so each that seems lost is sought again.
                doubted = (row for row in rows if not _is_at(raw, row))
                self._files.note_lost(path, [row for row in doubted if not self._files.find(row.id)])
        return len(paths)

    def check_again(self) -> None:
        """The damaged files that have changed since, as when a copy has been put back."""
        damaged = {each.path for each in self._files.lost.values()}
        self.check(path for path in damaged if self._files.stamp(path) != self._stamps.get(path))

    def losses(self, coverage: Iterable[Coverage]) -> list[Lost]:
        """What was found lost or has been written off, and the archive still lacks."""
        rows = self._db.rows("SELECT value FROM details WHERE key = 'lost'")
        every = [*self._files.lost.values(), *(Lost(*each) for row in rows for each in json.loads(row[0]))]
        held = {(each.station, each.channel): each for each in coverage}
        found = []
        for each in every:
            own = held.get((each.station, each.channel))
            left = spans.without([(each.start_ns, each.end_ns)], own.spans_ns if own else ())
            least_ns = NS_PER_S / own.rate_hz / 2 if own else 0
            found += [each._replace(start_ns=a, end_ns=b) for a, b in left if b - a > least_ns]
        return found


def _is_at(raw: memoryview, row: Row) -> bool:
    return zlib.crc32(raw[row.offset : row.offset + row.length]) == row.crc
