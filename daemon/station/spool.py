"""The spool: blocks on the station's own disk, from when they are read until the node has them."""

import secrets
import shutil
import socket
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tremord.daemon.station.stint_table import MIGRATION, StintTable
from tremord.daemon.station.stints import Place
from tremord.daemon.system.durable import make_folder
from tremord.daemon.wire.blocks import encode_block
from tremord.daemon.wire.limits import MAX_BLOCK_SAMPLES
from tremord.drivers.block import Block
from tremord.dsp.errors import InputError, TremordError

FORMAT_VERSION = 2
FILE_NAME = "spool.db"
DEFAULT_LIMIT_MB = 8000.0
_RESERVE_BYTES = 8_000_000
"""Kept free on the disk, as freeing blocks must itself be written down."""

_SCHEMA = """
CREATE TABLE spool (id TEXT NOT NULL, home TEXT NOT NULL, lost_samples INTEGER NOT NULL);
CREATE TABLE stations (station TEXT PRIMARY KEY, next_sequence INTEGER NOT NULL);
CREATE TABLE channels (station TEXT, channel TEXT, end_ns INTEGER NOT NULL, PRIMARY KEY (station, channel));
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, position INTEGER NOT NULL);
CREATE TABLE blocks (station TEXT, sequence INTEGER, record BLOB NOT NULL, PRIMARY KEY (station, sequence));
"""


class SpoolError(TremordError):
    """The spool takes nothing now, though it may later."""


class DamagedSpoolError(SpoolError):
    """SQLite cannot make sense of the file."""


class Spool:
    """A folder with one SQLite file, which one daemon holds locked. Use it from one thread at a time."""

    def __init__(self, folder: Path, limit_mb: float = DEFAULT_LIMIT_MB) -> None:
        self._folder, self._limit_bytes = folder, round(limit_mb * 1e6)
        self.used_bytes = self.room_bytes = 0
        with self._errors():
            make_folder(folder)
            self._db = sqlite3.connect(folder / FILE_NAME, timeout=0, check_same_thread=False)
            try:
                self.ids = self._prepare()
                """Random, so that a wiped spool's numbers are no repeats. New blocks get the last."""
                self.lost_samples: int = self._db.execute("SELECT lost_samples FROM spool").fetchone()[0]
                """Ever read and not spooled. The station adds to it, and it is saved with the next blocks."""
                self.stints = StintTable(self._db)
                self._measure()
            except BaseException:
                self._db.close()
                raise

    def close(self) -> None:
        with suppress(SpoolError), self._transaction(synced=True):
            self._save_lost()
            self.stints.save()
        self._db.close()

    def hear(self, survey: str, name: str) -> None:
        """What is being recorded is this survey's. On a full disk that is saved with the next blocks."""
        with suppress(SpoolError), self._transaction(synced=True):
            self.stints.hear(survey, name)
            self.stints.save()

    def append(
        self,
        blocks: Iterable[Block],
        bookmark: Mapping[str, int] | None = None,
        place_deg: Place | None = None,
    ) -> dict[str, range]:
        """Write and sync the blocks, all or none, and give each station's new sequence numbers.

        A full spool refuses what is new: what it has taken, it keeps.
        """
        by_station: dict[str, list[Block]] = {}
        for block in blocks:
            for first in range(0, len(block.samples), MAX_BLOCK_SAMPLES):
                by_station.setdefault(block.station, []).append(block.cut(first, first + MAX_BLOCK_SAMPLES))
        with self._transaction(synced=True):
            self._measure()
            if self.room_bytes <= 0:
                raise SpoolError(f"The spool {self._folder} is full. Bring the link back, or make room.")
            self._db.executemany("REPLACE INTO bookmarks VALUES (?, ?)", (bookmark or {}).items())
            self._save_lost()
            if by_station:
                self.stints.note([block for pieces in by_station.values() for block in pieces], place_deg)
            self.stints.save()
            added = {station: self._insert(station, pieces) for station, pieces in by_station.items()}
        self.stints.note_saved()
        return added

    def read(self, station: str, sequences: range, limit_bytes: int) -> tuple[range, bytes]:
        """As many of `sequences` as fit the limit, at least one, taken from its front, and their records."""
        low, high = sorted((sequences[0], sequences[-1]))
        order = "ASC" if sequences.step > 0 else "DESC"
        query = f"""
            SELECT record FROM blocks WHERE station = ? AND sequence BETWEEN ? AND ? ORDER BY sequence {order}
        """
        records: list[bytes] = []
        with self._errors(), closing(self._db.execute(query, (station, low, high))) as rows:
            for (record,) in rows:
                limit_bytes -= len(record)
                if records and limit_bytes < 0:
                    break
                records.append(record)
        return sequences[: len(records)], b"".join(records[:: sequences.step])

    def free(self, station: str, spans: Iterable[range]) -> None:
        """Forget blocks that the node has acknowledged."""
        # Not synced: after a power cut they would only be sent twice.
        with self._transaction(synced=False):
            self._db.executemany(
                "DELETE FROM blocks WHERE station = ? AND sequence >= ? AND sequence < ?",
                [(station, span.start, span.stop) for span in spans],
            )

    def unacknowledged(self) -> dict[str, list[range]]:
        """The sequence numbers still held, for each station that has any."""
        held: dict[str, list[range]] = {}
        with self._errors():
            for station, number in self._db.execute("SELECT station, sequence FROM blocks ORDER BY 1, 2"):
                spans = held.setdefault(station, [])
                first = spans.pop().start if spans and spans[-1].stop == number else number
                spans.append(range(first, number + 1))
        return held

    def ends_ns(self) -> dict[tuple[str, str], int]:
        """Where the last block ever spooled ended, by station and channel."""
        with self._errors():
            rows = self._db.execute("SELECT station, channel, end_ns FROM channels")
            return {(station, channel): end_ns for station, channel, end_ns in rows}

    def bookmark(self) -> dict[str, int]:
        """What the driver gave with the last blocks."""
        with self._errors():
            return dict(self._db.execute("SELECT name, position FROM bookmarks"))

    def _prepare(self) -> list[str]:
        # The operating system drops this lock however the daemon dies.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA fullfsync = ON")
        # In one transaction, so that a cut leaves the old format or the new.
        if steps := "".join((_SCHEMA, MIGRATION)[check_version(self._db, self._folder) :]):
            self._db.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;")
        # A copy, as on a cloned SD card, must not give new samples the same identities as its original.
        home, rows = _home(self._folder), self._db.execute("SELECT * FROM spool ORDER BY rowid").fetchall()
        if not rows or rows[-1][1] != home:
            rows.append((secrets.token_hex(8), home, rows[0][2] if rows else 0))
            with self._transaction(synced=True):
                self._db.execute("INSERT INTO spool VALUES (?, ?, ?)", rows[-1])
        return [row[0] for row in rows]

    def _measure(self) -> None:
        query = "SELECT * FROM pragma_page_size, pragma_page_count, pragma_freelist_count"
        size, pages, free = self._db.execute(query).fetchone()
        self.used_bytes = (pages - free) * size
        disk = shutil.disk_usage(self._folder)
        on_disk_bytes = free * size + disk.free - min(_RESERVE_BYTES, disk.total // 10)
        self.room_bytes = min(self._limit_bytes - self.used_bytes, on_disk_bytes)

    def _save_lost(self) -> None:
        if self.lost_samples:
            self._db.execute(
                "UPDATE spool SET lost_samples = ?1 WHERE lost_samples != ?1", (self.lost_samples,)
            )

    def _insert(self, station: str, blocks: list[Block]) -> range:
        row = self._db.execute("SELECT next_sequence FROM stations WHERE station = ?", (station,)).fetchone()
        first = row[0] if row else 0
        self._db.executemany(
            "INSERT INTO blocks VALUES (?, ?, ?)",
            [(station, n, encode_block(block, self.ids[-1], n)) for n, block in enumerate(blocks, first)],
        )
        self._db.execute("REPLACE INTO stations VALUES (?, ?)", (station, first + len(blocks)))
        last_blocks = {block.channel: block for block in blocks}
        self._db.executemany(
            "REPLACE INTO channels VALUES (?, ?, ?)",
            [(station, channel, block.end_ns) for channel, block in last_blocks.items()],
        )
        return range(first, first + len(blocks))

    @contextmanager
    def _transaction(self, synced: bool) -> Iterator[None]:
        with self._errors():
            self._db.execute(f"PRAGMA synchronous = {'FULL' if synced else 'NORMAL'}")
            with self._db:
                yield

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_BUSY:
                raise TremordError(
                    f"Another station daemon is using the spool {self._folder}. "
                    "Stop it, or give this one a spool folder of its own."
                ) from None
            kind = (
                DamagedSpoolError if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) else SpoolError
            )
            raise kind(
                f"The spool {self._folder} cannot be used: {error}. Check the disk, or name another folder."
            ) from error


def hours_of_room(room_bytes: int, rates_hz: Iterable[float]) -> float | None:
    """For channels at these rates: about 3 bytes a sample, and 400 for each second's block."""
    per_s = sum(400 + 3 * rate_hz for rate_hz in rates_hz)
    return round(max(room_bytes, 0) / per_s / 3600, 1) if per_s else None


def check_version(db: sqlite3.Connection, folder: Path) -> int:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise InputError(
            f"The spool {folder} has format {version}, and this tremord reads up to {FORMAT_VERSION}. "
            "Upgrade tremord, or name another spool folder."
        )
    return version


def set_aside(folder: Path) -> Path:
    """Move a damaged spool's files into a folder of their own, from which they can still be imported."""
    aside = folder / f"damaged-{secrets.token_hex(3)}"
    aside.mkdir()
    for path in folder.glob(f"{FILE_NAME}*"):
        path.rename(aside / path.name)
    return aside


def _home(folder: Path) -> str:
    """This file, on this computer. Clones share their machine id, but not their network adapters."""
    adapters = []
    for path in sorted(Path("/sys/class/net").glob("[ew]*/address")):
        with suppress(OSError):
            adapters.append(path.read_text().strip())
    return " ".join([socket.gethostname(), str((folder / FILE_NAME).stat().st_ino), *adapters])
