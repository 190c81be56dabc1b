"""The survey's log: what happened, and when."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from tremord.daemon.survey.database import Database, stored_json
from tremord.drivers.timing.utc import iso as iso  # For the web layer, which may not import drivers.


class Entry(NamedTuple):
    time_ns: int
    kind: str
    station: str | None
    details: dict[str, Any]
    """The JSON that is stored, and that `/api/log` and `/api/alerts` pass on."""


class Log:
    def __init__(self, db: Database) -> None:
        self._db = db

    def add(self, entries: Iterable[Entry]) -> None:
        with self._db.transaction(copied=True) as db:
            rows = [(*entry[:3], json.dumps(entry.details)) for entry in entries]
            db.executemany("INSERT INTO log VALUES (NULL, ?, ?, ?, ?)", rows)

    def entries(self, kind: str, station: str | None = None, newest: int = 5000) -> list[Entry]:
        """Oldest first."""
        query = """SELECT time_ns, kind, station, details FROM log
            WHERE kind = ?1 AND (?2 IS NULL OR station = ?2) ORDER BY id DESC LIMIT ?3"""
        rows = self._db.rows(query, (kind, station, newest))
        return [Entry(time_ns, kind, name, stored_json(text)) for time_ns, kind, name, text in reversed(rows)]
