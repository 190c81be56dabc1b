"""The SDS tree and its index. A kill at any moment leaves each chunk in it once, or not at all."""

import json
import os
import time
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.home import Home
from tremord.daemon.survey.samples import chunks
from tremord.daemon.survey.samples.codes import Codes
from tremord.daemon.system.durable import replace_or_overwrite, sync_file, sync_folder
from tremord.drivers.block import Block, TimingState

_CACHED_CHUNKS = 256
_SORT_AFTER_S = 60.0
"""A file that took a backlog is put in order of time once the backlog has stopped for this long."""


IMPORTED = 0
"""The sender of what came from no spool."""
DAMAGED_FOLDER = "damaged"


class Row(NamedTuple):
    """A chunk, as the index has it."""

    id: int
    station: str
    channel: str
    start_ns: int
    end_ns: int
    state: TimingState
    clock: str | None
    pieces: bytes
    path: str
    offset: int
    length: int
    crc: int


_ROWS = f"SELECT {', '.join(Row._fields)} FROM chunks"


class Packed(NamedTuple):
    chunk: Sequence[Block]
    raw: bytes
    sender: int = IMPORTED


class Lost(NamedTuple):
    """Samples that were written to a day file, and are no longer in it."""

    station: str
    channel: str
    start_ns: int
    end_ns: int
    path: str


class DayFiles:
    """One thread at a time may write; any may read."""

    def __init__(self, home: Home, db: Database, writable: bool) -> None:
        self.lost: dict[int, Lost] = {}
        """By chunk, as far as reading has shown. It is replaced whole."""
        self._home, self._db, self.codes = home, db, Codes(db, writable)
        self._cached = lru_cache(maxsize=_CACHED_CHUNKS)(self._load)
        self._disturbed_s: dict[str, float] = {}
        if writable:
            self._recover()

    def read(self, station: str, channel: str, start_ns: int, end_ns: int, newest: int) -> list[Block]:
        """The pieces that touch a span, of the chunks numbered up to `newest`."""
        query = """SELECT id FROM chunks WHERE station = ? AND channel = ?
            AND start_ns >= ? AND start_ns < ? AND end_ns > ? AND id <= ?"""
        earliest_ns = (start_ns // chunks.LONGEST_CHUNK_NS - 1) * chunks.LONGEST_CHUNK_NS
        found = self._db.rows(query, (station, channel, *_bounded(earliest_ns, end_ns, start_ns), newest))
        pieces = (piece for (number,) in found if number not in self.lost for piece in self._cached(number))
        return [piece for piece in pieces if piece.start_ns < end_ns and piece.end_ns > start_ns]

    def paths(self, start_ns: int, end_ns: int) -> list[str]:
        """The files that have samples of a span."""
        query = "SELECT DISTINCT path FROM chunks WHERE start_ns < ? AND end_ns > ? ORDER BY path"
        return [path for (path,) in self._db.rows(query, _bounded(end_ns, start_ns))]

    def rows(self, path: str) -> list[Row]:
        """In order of time."""
        return [Row(*row) for row in self._db.rows(f"{_ROWS} WHERE path = ? ORDER BY start_ns", (path,))]

    def sizes(self) -> dict[str, int]:
        """Of every file that is where a day file would be, whatever the index says."""
        root = self._root
        return {each.relative_to(root).as_posix(): _size(each) for each in root.glob("*/*/*/*.D/[!.]*")}

    def stamp(self, path: str) -> object:
        """Changes whenever the file does."""
        with suppress(OSError):
            status = (self._root / path).stat()
            return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return None

    def content(self, path: str) -> bytes:
        return _bytes_at(self._root / path, 0, -1)

    def find(self, number: int) -> tuple[Row, bytes] | None:
        """A chunk, if its file still holds it."""
        # A sort may move the chunk between the look-up and the read.
        for row in (Row(*row) for _ in range(3) for row in self._db.rows(f"{_ROWS} WHERE id = ?", (number,))):
            for file in (self._root / row.path, _spare(self._root / row.path)):
                if zlib.crc32(raw := _bytes_at(file, row.offset, row.length)) == row.crc:
                    return row, raw
        return None

    @staticmethod
    def unpack(row: Row, raw: bytes) -> list[Block]:
        like = Block(row.station, row.channel, row.start_ns, 1.0, np.empty(0))
        return chunks.unpack(raw, row.pieces, like, row.state, row.clock)

    def note_lost(self, path: str, rows: Iterable[Row]) -> None:
        """These chunks of a file are lost, and no others."""
        lost = {number: each for number, each in self.lost.items() if each.path != path}
        if (lost := lost | {row.id: _lost(row) for row in rows}) != self.lost:
            self.lost = lost
            self._cached.cache_clear()

    def newest_chunk(self) -> int:
        return self._db.rows("SELECT max(id) FROM chunks")[0][0] or 0

    @contextmanager
    def appending(self, new: Iterable[tuple[int, Sequence[Block]]]) -> Iterator[None]:
        """Write and sync each sender's chunks. The block runs in the transaction that indexes them."""
        by_file = defaultdict(list)
        for sender, chunk in new:
            code = self.codes.of(chunk[0].station, chunk[0].channel)
            by_file[_sds_path(code, chunk[0].start_ns)].append(
                Packed(chunk, chunks.pack(chunk, code), sender)
            )
        self._home.checked()
        self._recover()
        sizes = {path: _size(self._root / path) for path in by_file}
        with self._db.transaction() as db:
            db.executemany(
                "INSERT INTO files VALUES (?, ?, 0, 0) ON CONFLICT (path) DO UPDATE SET cut_at = "
                "excluded.cut_at",
                sizes.items(),
            )
        for path, packed in by_file.items():
            self._write(self._root / path, "ab", (raw for _, raw, _ in packed))
        with self._db.transaction(copied=True):
            for path, packed in by_file.items():
                self._index(path, sizes[path], packed)
            yield

    def sort(self, at_once: bool) -> None:
        """Put the records of each file in order of time, as SeisComP expects."""
        for (path,) in self._db.rows("SELECT path FROM files WHERE unsorted"):
            if at_once or time.monotonic() - self._disturbed_s.get(path, -np.inf) > _SORT_AFTER_S:
                self._recover()
                self._sort(path)
                self._disturbed_s.pop(path, None)

    def rewrite(
        self, path: str, old: bytes, kept: Sequence[tuple[Row, bytes]], added: Sequence[Packed]
    ) -> None:
        """Make a file of these chunks alone, in order of time, and write off its others."""
        self._recover()
        file, numbers = self._root / path, {row.id for row, _ in kept}
        gone = [row for row in self.rows(path) if row.id not in numbers]
        parts: list[tuple[int, bytes, Row | Packed]] = [(row.start_ns, raw, row) for row, raw in kept]
        parts = sorted(
            [*parts, *((each.chunk[0].start_ns, each.raw, each) for each in added)], key=itemgetter(0)
        )
        new = b"".join(raw for _, raw, _ in parts)
        if len(new) < len(old) or (gone and old):
            self._write(self._home.path / DAMAGED_FOLDER / f"{file.name}.{zlib.crc32(old):08x}", "wb", [old])
        if new != old:
            self._write(_spare(file), "wb", [new])
        with self._db.transaction(copied=True) as db:
            db.executemany("DELETE FROM chunks WHERE id = ?", [(row.id,) for row in gone])
            offset = 0
            for _, raw, each in parts:
                if isinstance(each, Row):
                    db.execute("UPDATE chunks SET offset = ? WHERE id = ?", (offset, each.id))
                else:
                    self._index(path, offset, [each])
                offset += len(raw)
            db.execute("REPLACE INTO files VALUES (?, NULL, 0, ?)", (path, new != old))
            (before,) = db.execute("SELECT value FROM details WHERE key = 'lost'").fetchone() or ("[]",)
            if gone:
                lost = json.dumps([*json.loads(before), *map(_lost, gone)])
                db.execute("REPLACE INTO details VALUES ('lost', ?)", (lost,))
        self._recover()
        self.note_lost(path, ())
        self._cached.cache_clear()

    @property
    def _root(self) -> Path:
        return self._home.path / "archive"

    def _index(self, path: str, offset: int, packed: Sequence[Packed]) -> None:
        with self._db.transaction() as db:
            (latest_ns,) = db.execute("SELECT max(start_ns) FROM chunks WHERE path = ?", (path,)).fetchone()
            if latest_ns is not None and packed[0][0][0].start_ns < latest_ns:
                db.execute("UPDATE files SET unsorted = 1 WHERE path = ?", (path,))
                self._disturbed_s[path] = time.monotonic()
            for chunk, raw, sender in packed:
                head, last = chunk[0], chunk[-1]
                what = (sender, head.station, head.channel, head.start_ns, last.end_ns, last.rate_hz)
                error_ns = max(
                    (b.timing.error_ns for b in chunk if b.timing.error_ns is not None), default=None
                )
                timing = (head.timing.state, head.timing.clock, error_ns, chunks.piece_table(chunk))
                where = (path, offset, len(raw), zlib.crc32(raw))
                db.execute(f"INSERT INTO chunks VALUES (NULL{', ?' * 14})", (*what, *timing, *where))
                offset += len(raw)
            db.execute("UPDATE files SET cut_at = NULL WHERE path = ?", (path,))

    def _sort(self, path: str) -> None:
        file = self._root / path
        rows = self._db.rows(
            "SELECT id, offset, length FROM chunks WHERE path = ? ORDER BY start_ns", (path,)
        )
        # A file that somebody else has changed is left as it is.
        ours = sum(length for _, _, length in rows) == _size(file)
        ours = ours and all(self.find(number) for number, _, _ in rows)
        if ours:
            self._write(_spare(file), "wb", (_bytes_at(file, offset, length) for _, offset, length in rows))
        with self._db.transaction() as db:
            db.execute("UPDATE files SET unsorted = 0, swap = ? WHERE path = ?", (ours, path))
            offset = 0
            for number, _, length in rows if ours else ():
                db.execute("UPDATE chunks SET offset = ? WHERE id = ?", (offset, number))
                offset += length
        self._recover()

    def _recover(self) -> None:
        """Undo an append that was not indexed, and finish a sort that was."""
        unfinished = "cut_at IS NOT NULL OR swap"
        for path, cut_at, swap in self._db.rows(f"SELECT path, cut_at, swap FROM files WHERE {unfinished}"):
            file = self._root / path
            if swap and _spare(file).exists():
                replace_or_overwrite(_spare(file), file)
                if not _size(file):
                    file.unlink()
                sync_folder(file.parent)
            elif cut_at == 0:
                file.unlink(missing_ok=True)
            elif cut_at is not None and _size(file) > cut_at:
                os.truncate(file, cut_at)
                self._write(file, "ab", ())
            with self._db.transaction() as db:
                db.execute("UPDATE files SET cut_at = NULL, swap = 0 WHERE path = ?", (path,))

    def _write(self, file: Path, mode: str, parts: Iterable[bytes]) -> None:
        new, home = not file.exists(), self._home.checked()
        # Never the survey's own folder, which would come back under its old name if it has just been renamed.
        for folder in reversed([each for each in file.parents if home in each.parents]):
            if not folder.is_dir():
                folder.mkdir()
                sync_folder(folder.parent)
        with file.open(mode) as stream:
            stream.writelines(parts)
            sync_file(stream)
        if new:
            sync_folder(file.parent)

    def _load(self, number: int) -> list[Block]:
        if found := self.find(number):
            return self.unpack(*found)
        if rows := [Row(*row) for row in self._db.rows(f"{_ROWS} WHERE id = ?", (number,))]:
            self.lost = self.lost | {row.id: _lost(row) for row in rows}
        return []


def _lost(row: Row) -> Lost:
    return Lost(row.station, row.channel, row.start_ns, row.end_ns, row.path)


def _bounded(*times_ns: int) -> list[int]:
    """As SQLite's integers can hold them."""
    return [max(-(2**63), min(each, 2**63 - 1)) for each in times_ns]


def _sds_path(code: str, time_ns: int) -> str:
    network, station, _, channel = code.split(".")
    day = date(1970, 1, 1) + timedelta(days=time_ns // chunks.DAY_NS)
    return f"{day.year}/{network}/{station}/{channel}.D/{code}.D.{day:%Y.%j}"


def _spare(file: Path) -> Path:
    return file.with_name(f".{file.name}.sorted")


def _size(file: Path) -> int:
    return file.stat().st_size if file.exists() else 0


def _bytes_at(file: Path, offset: int, length: int) -> bytes:
    """Nothing, of a file that is missing."""
    with suppress(FileNotFoundError, IsADirectoryError, NotADirectoryError), file.open("rb") as stream:
        stream.seek(offset)
        return stream.read(length)
    return b""
