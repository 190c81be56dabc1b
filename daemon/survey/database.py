"""survey.db: its schema, its version, and one connection that threads share. See docs/formats.md."""

import json
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tremord.daemon.system.durable import sqlite_uri
from tremord.dsp.errors import InputError, TremordError

FORMAT_VERSION = 1
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)

_SCHEMA = """
CREATE TABLE layouts (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, kind TEXT NOT NULL,
    start_ns INTEGER, end_ns INTEGER, positions TEXT NOT NULL
);
CREATE TABLE spools (
    station TEXT, spool TEXT, number INTEGER NOT NULL, name TEXT NOT NULL, ranges TEXT NOT NULL,
    PRIMARY KEY (station, spool)
);
CREATE TABLE exclusions (id INTEGER PRIMARY KEY AUTOINCREMENT, details TEXT NOT NULL);
CREATE TABLE details (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE photos (id INTEGER PRIMARY KEY AUTOINCREMENT, layout INTEGER, caption TEXT, jpeg BLOB NOT NULL);
CREATE TABLE journal (id INTEGER PRIMARY KEY, record BLOB NOT NULL);
CREATE TABLE codes (station TEXT, channel TEXT, code TEXT NOT NULL UNIQUE, PRIMARY KEY (station, channel));
CREATE TABLE files (path TEXT PRIMARY KEY, cut_at INTEGER, unsorted INTEGER NOT NULL, swap INTEGER NOT NULL);
CREATE TABLE chunks (
    id INTEGER PRIMARY KEY, sender INTEGER NOT NULL, station TEXT NOT NULL, channel TEXT NOT NULL,
    start_ns INTEGER NOT NULL, end_ns INTEGER NOT NULL, rate_hz REAL NOT NULL,
    state TEXT NOT NULL, clock TEXT, error_ns INTEGER, pieces BLOB NOT NULL,
    path TEXT NOT NULL, offset INTEGER NOT NULL, length INTEGER NOT NULL, crc INTEGER NOT NULL
);
CREATE TABLE log (
    id INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, kind TEXT NOT NULL, station TEXT, details TEXT NOT NULL
);
CREATE INDEX log_by_kind ON log (kind, id);
CREATE INDEX chunks_by_time ON chunks (station, channel, start_ns);
CREATE INDEX chunks_by_file ON chunks (path, start_ns);
"""


class DamagedError(InputError):
    """The database cannot be used until it has been rebuilt."""

    def __init__(self, path: Path, what: str) -> None:
        super().__init__(f"{path} {what}. Rebuild it with: tremord verify {path.parent} --repair")


class Database:
    """A transaction has been synced to disk when its block ends."""

    def __init__(self, path: Path, writable: bool) -> None:
        self.path = path
        self._lock = threading.RLock()
        self.keep_copy: Callable[[], None] = lambda: None
        """Called after each transaction that changes what the survey also keeps as text."""
        self._to_copy = False
        with self._errors():
            self._db = _connect(path, writable)
            try:
                self._prepare(writable)
            except BaseException:
                self._db.close()
                raise

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def rows(self, query: str, parameters: Sequence[object] = ()) -> list[Any]:
        with self._lock, self._errors():
            return self._db.execute(query, parameters).fetchall()

    @contextmanager
    def transaction(self, copied: bool = False) -> Iterator[sqlite3.Connection]:
        """All or nothing; what it reads is one snapshot. One inside another is part of it."""
        with self._lock, self._errors():
            self._to_copy |= copied
            if self._db.in_transaction:
                yield self._db
                return
            self._db.execute("BEGIN")
            try:
                yield self._db
                self._db.commit()
            except BaseException:
                self._db.rollback()
                raise
            if self._to_copy:
                self._to_copy = False
                self.keep_copy()

    def _prepare(self, writable: bool) -> None:
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format {version}, and this tremord reads up to {FORMAT_VERSION}. "
                "Upgrade tremord."
            )
        if version == 0 and not writable:
            raise InputError(f"{self.path} is empty. Start a central node on the survey, or import into it.")
        if writable:
            self._db.execute("PRAGMA journal_mode = WAL")
            # The same as FULL, except where a disk has no write-ahead log, which SQLite does not call an
            # error.
            self._db.execute("PRAGMA synchronous = EXTRA")
            self._db.execute("PRAGMA fullfsync = ON")
        if version == 0:
            self._db.executescript(f"BEGIN; {_SCHEMA} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGED:
                raise DamagedError(self.path, f"is damaged: {error}") from error
            raise TremordError(f"{self.path} cannot be used: {error}. Check the disk.") from error


def stored_json(text: str) -> Any:
    """Version 0.1 stored half of a surrogate pair if it was given one, and no page can be written with it."""
    value = json.loads(text)
    if "\\ud" not in text:
        return value
    return json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))


def _connect(path: Path, writable: bool) -> sqlite3.Connection:
    def attempt(options: str) -> sqlite3.Connection:
        uri = sqlite_uri(path, options)
        return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)

    if writable:
        return attempt("mode=rwc")
    db = attempt("mode=ro")
    try:
        db.execute("PRAGMA user_version")
    except sqlite3.OperationalError:
        # On a read-only disk the write-ahead log's index cannot be made, but nobody can be writing either.
        if not path.with_name(f"{path.name}-wal").exists():
            db.close()
            return attempt("immutable=1")
    except sqlite3.Error:
        pass  # Reported by the first real query.
    return db
