"""A spool's stints, as its file keeps them."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import asdict, replace

from tremord.daemon.station.stints import Place, Stint
from tremord.drivers.block import Block

MIGRATION = """
CREATE TABLE stints (number INTEGER PRIMARY KEY, details TEXT NOT NULL);
INSERT INTO stints SELECT 0, '{"span_ns": [' || max(end_ns) || ', ' || max(end_ns) || ']}' FROM channels
    GROUP BY NULL;
"""
"""From format 1. All that it had recorded is one stint, in which no survey was heard."""


def read_stints(db: sqlite3.Connection) -> tuple[Stint, ...]:
    rows = (json.loads(text) for (text,) in db.execute("SELECT details FROM stints ORDER BY number"))
    return tuple(Stint(**row | {k: tuple(v) for k, v in row.items() if isinstance(v, list)}) for row in rows)


class StintTable:
    """Changes are made in memory, and `save` writes them in the caller's transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.stints = read_stints(db)
        """Replaced whole, so any thread may read it."""
        self.first_of_run = self._saved = len(self.stints)
        """The number of the first stint since the spool was opened."""

    def has_heard(self, survey: str) -> bool:
        return self._is_open and self.stints[-1].survey == survey

    def hear(self, survey: str, name: str) -> None:
        if not self._is_open or self.stints[-1].survey not in (None, survey):
            self._begin()
        self._change(replace(self.stints[-1], survey=survey, name=name))

    def note(self, blocks: Sequence[Block], place_deg: Place | None) -> None:
        """Before these are numbered. The newest gives the time, as a server may send old ones with it."""
        newest = max(blocks, key=lambda block: block.end_ns)
        own = (b for b in blocks if (b.station, b.channel) == (newest.station, newest.channel))
        start_ns = min(block.start_ns for block in own)
        if not self._is_open or self.stints[-1].is_broken_by(start_ns, place_deg):
            self._begin()
        self._change(self.stints[-1].extended((start_ns, newest.end_ns), place_deg))

    def save(self) -> None:
        rows = [(n, json.dumps(asdict(self.stints[n]))) for n in range(self._saved, len(self.stints))]
        self._db.executemany("REPLACE INTO stints VALUES (?, ?)", rows)

    def note_saved(self) -> None:
        """That transaction has been committed. Only the last stint can change from now on."""
        self._saved = max(len(self.stints) - 1, self.first_of_run)

    @property
    def _is_open(self) -> bool:
        return len(self.stints) > self.first_of_run

    def _begin(self) -> None:
        self.stints += (Stint(dict(self._db.execute("SELECT station, next_sequence FROM stations"))),)

    def _change(self, last: Stint) -> None:
        self.stints = (*self.stints[:-1], last)
