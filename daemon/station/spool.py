"""The spool: blocks on the station's own disk, from when they are read until the node has them."""

import secrets
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from tremord.daemon.wire import MAX_BLOCK_SAMPLES, encode_block
from tremord.drivers.block import Block
from tremord.dsp.errors import InputError, TremordError

FORMAT_VERSION = 1

_SCHEMA = """
CREATE TABLE spool (id TEXT NOT NULL);
CREATE TABLE stations (station TEXT PRIMARY KEY, next_sequence INTEGER NOT NULL);
CREATE TABLE channels (station TEXT, channel TEXT, end_ns INTEGER NOT NULL, PRIMARY KEY (station, channel));
CREATE TABLE bookmarks (name TEXT PRIMARY KEY, position INTEGER NOT NULL);
CREATE TABLE blocks (station TEXT, sequence INTEGER, record BLOB NOT NULL, PRIMARY KEY (station, sequence));
"""


class Spool:
    """A folder with one SQLite file, which one daemon holds locked. Use it from one thread at a time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with self._errors():
            folder.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(folder / "spool.db", timeout=0, check_same_thread=False)
            try:
                self.id = self._prepare()
                """Random, so that a wiped spool's sequence numbers are not taken for repeats."""
            except BaseException:
                self._db.close()
                raise

    def close(self) -> None:
        self._db.close()

    def append(self, blocks: Iterable[Block], bookmark: Mapping[str, int] | None = None) -> dict[str, range]:
        """Write and sync the blocks, all or none, and give each station's new sequence numbers."""
        by_station: dict[str, list[Block]] = {}
        for block in blocks:
            for first in range(0, len(block.samples), MAX_BLOCK_SAMPLES):
                by_station.setdefault(block.station, []).append(block.cut(first, first + MAX_BLOCK_SAMPLES))
        with self._transaction(synced=True):
            self._db.executemany("REPLACE INTO bookmarks VALUES (?, ?)", (bookmark or {}).items())
            return {station: self._insert(station, pieces) for station, pieces in by_station.items()}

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
        query = """
            SELECT station, min(sequence), max(sequence) FROM (
                SELECT station, sequence,
                    sequence - row_number() OVER (PARTITION BY station ORDER BY sequence) AS run
                FROM blocks
            ) GROUP BY station, run
        """
        held: dict[str, list[range]] = {}
        with self._errors():
            for station, first, last in self._db.execute(query):
                held.setdefault(station, []).append(range(first, last + 1))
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

    def _prepare(self) -> str:
        # The operating system drops this lock however the daemon dies.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA journal_mode = WAL")
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version == 0:
            self._db.executescript(
                f"BEGIN; {_SCHEMA} INSERT INTO spool VALUES ('{secrets.token_hex(8)}');"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
        elif version != FORMAT_VERSION:
            raise InputError(
                f"The spool {self._folder} has format {version}, and this tremord reads {FORMAT_VERSION}. "
                "Upgrade tremord, or name another spool folder."
            )
        return self._db.execute("SELECT id FROM spool").fetchone()[0]

    def _insert(self, station: str, blocks: list[Block]) -> range:
        row = self._db.execute("SELECT next_sequence FROM stations WHERE station = ?", (station,)).fetchone()
        first = row[0] if row else 0
        self._db.executemany(
            "INSERT INTO blocks VALUES (?, ?, ?)",
            [(station, n, encode_block(block, self.id, n)) for n, block in enumerate(blocks, first)],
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
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise TremordError(
                    f"Another station daemon is using the spool {self._folder}. "
                    "Stop it, or give this one a spool folder of its own."
                ) from None
            raise TremordError(
                f"The spool {self._folder} cannot be used: {error}. Check the disk, or name another folder."
            ) from error
