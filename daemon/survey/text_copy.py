"""What the crew has entered and the node has logged, kept as plain text beside the database.

With the day files, these two are enough to build the database again. See docs/formats.md.
"""

import json
import logging
import sqlite3
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.home import Home
from tremord.daemon.survey.samples.mending import Timed
from tremord.daemon.system.durable import replace_text, sync_file
from tremord.drivers.block import Block, Timing
from tremord.dsp.errors import InputError, TremordError

_log = logging.getLogger(__name__)

ENTRIES, LOG = "survey.json", "log.jsonl"
_FORMAT = 1
_TABLES = {
    "layouts": ("id", "name", "kind", "start_ns", "end_ns", "positions"),
    "exclusions": ("id", "details"),
    "details": ("key", "value"),
    "codes": ("station", "channel", "code"),
}
_LOG_COLUMNS = ("id", "time_ns", "kind", "station", "details")
_HOLD_JSON = ("positions", "details", "value")
_NOT_COPIED = ("site", "copies")
"""The quick profile is large and is made again; the other is the count of copies."""
_CHANGED_BOUND = 1.5
"""Chosen: the factor by which a clock's bound must change to be written down."""


class TextCopy:
    """For the survey's one writer."""

    def __init__(self, home: Home, db: Database) -> None:
        self._home, self._db = home, db
        self._entries: object = None
        self._logged = self._chunk = 0
        self._timing: dict[tuple[str, str], Timing] = {}

    def restore(self) -> None:
        """Fill a database that is new, or older than the copy, as one that was put back from a backup is."""
        folder, own = self._home.path, self._number("copies")
        if copy := read_entries(folder):
            self._check_identity(copy)
            self._chunk, self._entries = self._newest_chunk(), {table: copy[table] for table in _TABLES}
        self._logged = max((line.get("id", 0) for line in _lines(folder)), default=0)
        with self._db.transaction() as db:
            if self._logged > (logged := db.execute("SELECT coalesce(max(id), 0) FROM log").fetchone()[0]):
                _insert(
                    db, "log", _LOG_COLUMNS, (line for line in _lines(folder) if line.get("id", 0) > logged)
                )
            if copy and copy["copies"] > own:
                for table, columns in _TABLES.items():
                    db.execute(f"DELETE FROM {table}")
                    _insert(db, table, columns, copy[table])
                db.execute("REPLACE INTO details VALUES ('copies', ?)", (copy["copies"],))

    def _check_identity(self, copy: dict[str, Any]) -> None:
        own, theirs = (
            {row["value"] for row in rows if row["key"] == "identity"}
            for rows in (self._table("details", _TABLES["details"]), copy["details"])
        )
        if own and theirs and own != theirs:
            raise InputError(
                f"{self._home.path / ENTRIES} and the survey.db beside it are of different surveys. "
                "Put back this folder's own survey.db, or remove it and run tremord verify --repair."
            )

    def keep(self) -> None:
        """Write what has changed. On a full disk that waits for the next change."""
        try:
            self._keep_entries()
            self._keep_log()
        except (OSError, TremordError) as error:
            _log.debug("The survey's text copy waits: %s", error)

    def _keep_entries(self) -> None:
        entries = {table: self._table(table, columns) for table, columns in _TABLES.items()}
        if entries == self._entries:
            return
        head = {"format": _FORMAT, "copies": self._number("copies") + 1}
        replace_text(self._home.checked() / ENTRIES, json.dumps(head | entries, indent=1) + "\n")
        with self._db.transaction() as db:
            db.execute("REPLACE INTO details VALUES ('copies', ?)", (head["copies"],))
        self._entries = entries

    def _keep_log(self) -> None:
        entries, timing, newest = (
            self._table("log", _LOG_COLUMNS, self._logged),
            dict(self._timing),
            self._newest_chunk(),
        )
        query = (
            "SELECT station, channel, start_ns, state, error_ns, clock FROM chunks WHERE id > ? ORDER BY id"
        )
        changes = []
        for station, channel, start_ns, *fields in self._db.rows(query, (self._chunk,)):
            if _differ(timing.get((station, channel), Timing()), now := Timing(*fields)):
                timing[station, channel] = now
                what = dict(zip(("state", "error_ns", "clock"), fields, strict=True)) | {"channel": channel}
                changes.append({"time_ns": start_ns, "kind": "timing", "station": station, "details": what})
        if entries or changes:
            with (self._home.checked() / LOG).open("a+b") as file:
                # After a cut, the last line may lack its end.
                file.seek(max(file.tell() - 1, 0))
                file.write(b"\n" * (file.read(1) not in (b"", b"\n")))
                file.writelines(f"{json.dumps(line)}\n".encode() for line in (*entries, *changes))
                sync_file(file)
        self._logged = entries[-1]["id"] if entries else self._logged
        self._timing, self._chunk = timing, newest

    def _table(self, table: str, columns: tuple[str, ...], after: int = 0) -> list[dict[str, Any]]:
        order = "key" if table == "details" else "rowid"
        rows = self._db.rows(
            f"SELECT {', '.join(columns)} FROM {table} WHERE rowid > ? ORDER BY {order}", (after,)
        )
        return [
            {
                key: json.loads(value) if key in _HOLD_JSON else value
                for key, value in zip(columns, row, strict=True)
            }
            for row in rows
            if row[0] not in _NOT_COPIED
        ]

    def _number(self, key: str) -> int:
        return int(
            next((row[0] for row in self._db.rows("SELECT value FROM details WHERE key = ?", (key,))), 0)
        )

    def _newest_chunk(self) -> int:
        return int(self._db.rows("SELECT coalesce(max(id), 0) FROM chunks")[0][0])


def read_entries(folder: Path) -> dict[str, Any] | None:
    """None if there is no copy, or it cannot be understood: the database then writes a new one."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        copy = json.loads((folder / ENTRIES).read_bytes())
        if copy["format"] > _FORMAT:
            raise InputError(
                f"{folder / ENTRIES} has a format that this tremord cannot read. Upgrade tremord."
            )
        whole = all({*columns} <= row.keys() for table, columns in _TABLES.items() for row in copy[table])
        return copy if whole and isinstance(copy["copies"], int) else None
    return None


def logged_timing(folder: Path) -> Timed:
    """By the last line before a block that has its state; or else by the first."""
    changes = defaultdict(list)
    for line in (each for each in _lines(folder) if each["kind"] == "timing" and "id" not in each):
        what = line["details"]
        changes[line["station"], what["channel"], what["state"]].append((line["time_ns"], what))
    for own in changes.values():
        own.sort(key=lambda each: each[0])

    def timed(block: Block) -> Timing:
        if not (own := changes.get((block.station, block.channel, block.timing.state))):
            return block.timing
        _, what = own[max(bisect_right(own, block.start_ns + 1000, key=lambda each: each[0]) - 1, 0)]
        return replace(block.timing, error_ns=what["error_ns"], clock=what["clock"])

    return timed


def _differ(before: Timing, now: Timing) -> bool:
    if (before.state, before.clock) != (now.state, now.clock) or None in (before.error_ns, now.error_ns):
        return before != now
    least, most = sorted((before.error_ns or 0, now.error_ns or 0))
    return most > _CHANGED_BOUND * least


def _lines(folder: Path) -> Iterator[dict[str, Any]]:
    with suppress(OSError), (folder / LOG).open("rb") as file:
        for text in file:
            with suppress(ValueError):
                if isinstance(line := json.loads(text), dict) and {*_LOG_COLUMNS[1:]} <= line.keys():
                    yield line


def _insert(
    db: sqlite3.Connection, table: str, columns: tuple[str, ...], rows: Iterable[dict[str, Any]]
) -> None:
    values = ([json.dumps(row[key]) if key in _HOLD_JSON else row[key] for key in columns] for row in rows)
    db.executemany(
        f"REPLACE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})", values
    )
