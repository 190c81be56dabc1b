"""Every sample of a survey: first in a synced journal, then in the day files. Readers see both."""

import json
import threading
import time
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tremord.daemon.survey.chunks import chunked, follows
from tremord.daemon.survey.database import Database
from tremord.daemon.survey.dayfiles import DayFiles
from tremord.daemon.survey.tally import Tally
from tremord.daemon.wire import Received, check_block, decode_message
from tremord.drivers.block import Block, Coverage
from tremord.dsp.errors import TremordError
from tremord.dsp.types import NS_PER_S

_RIPE_SAMPLES = 12_000
"""Enough that the last, part-filled record of a chunk wastes little."""
_RIPE_S = 300.0
_MOST_JOURNAL_BLOCKS = 200_000
"""The journal is also held in memory, so it must not grow for ever while the day files cannot be written."""

_Channel = tuple[str, str]


@dataclass(frozen=True, slots=True)
class _Entry:
    number: int
    block: Block
    stored_s: float


class TimingSpan(NamedTuple):
    start_ns: int
    end_ns: int
    state: str
    error_ns: int | None


class Archive:
    """A `SampleSource` that any thread may use."""

    def __init__(self, root: Path, db: Database, writable: bool) -> None:
        self._db = db
        self.files = DayFiles(root, db, writable)
        self._storing, self._packing, self._memory = threading.Lock(), threading.Lock(), threading.Lock()
        self._journal: dict[_Channel, list[_Entry]] = defaultdict(list)
        self._spans: dict[_Channel, Tally] = defaultdict(Tally)
        self._rates_hz: dict[_Channel, float] = {}
        with db.transaction() as snapshot:
            self._newest_chunk = self.files.newest_chunk()
            for row in snapshot.execute("SELECT station, channel, start_ns, end_ns, rate_hz FROM chunks"):
                self._cover(*row)
            for number, record in snapshot.execute("SELECT id, record FROM journal"):
                self._remember(number, decode_message(record)[0].block)
            spools = snapshot.execute("SELECT station, spool, ranges FROM spools")
            self._sequences = {(station, spool): Tally(json.loads(text)) for station, spool, text in spools}

    def coverage(self) -> list[Coverage]:
        with self._memory:
            return [
                Coverage(*key, self._rates_hz[key], tuple(tally.spans))
                for key, tally in sorted(self._spans.items())
            ]

    def read(self, station: str, channel: str, start_ns: int, end_ns: int) -> list[Block]:
        with self._memory:
            newest, recent = self._newest_chunk, [e.block for e in self._journal.get((station, channel), ())]
        blocks = self.files.read(station, channel, start_ns, end_ns, newest)
        blocks += [block for block in recent if block.start_ns < end_ns and block.end_ns > start_ns]
        return sorted(blocks, key=lambda block: block.start_ns)

    def timing_log(self, station: str, channel: str) -> list[TimingSpan]:
        """Each stretch of one timing state, with the largest bound in it."""
        with self._memory:
            newest, recent = self._newest_chunk, [e.block for e in self._journal.get((station, channel), ())]
        query = """SELECT start_ns, end_ns, state, error_ns FROM chunks
            WHERE station = ? AND channel = ? AND id <= ?"""
        rows = self._db.rows(query, (station, channel, newest))
        rows += [(b.start_ns, b.end_ns, b.timing.state, b.timing.error_ns) for b in recent]
        log: list[TimingSpan] = []
        for span in (TimingSpan(*row) for row in sorted(rows, key=lambda row: row[0])):
            if log and log[-1].state == span.state and span.start_ns - log[-1].end_ns < NS_PER_S:
                before = log.pop()
                bounds_ns = [each.error_ns for each in (before, span) if each.error_ns is not None]
                span = TimingSpan(before.start_ns, span.end_ns, span.state, max(bounds_ns, default=None))
            log.append(span)
        return log

    def store(self, arrived: list[Received]) -> list[Received]:
        """Put the blocks on disk, all or none, and give those that were not there before."""
        with self._storing:
            new, sequences = self._unseen(arrived)
            if not new:
                return []
            with self._memory:
                if sum(map(len, self._journal.values())) > _MOST_JOURNAL_BLOCKS:
                    raise TremordError("the journal is full, as the day files cannot be written")
            with self._db.transaction() as db:
                insert = "INSERT INTO journal (record) VALUES (?)"
                numbers = [db.execute(insert, (each.record,)).lastrowid or 0 for each in new]
                rows = [(*key, json.dumps(tally.spans)) for key, tally in sequences.items()]
                db.executemany("REPLACE INTO spools VALUES (?, ?, ?)", rows)
            self._sequences |= sequences
            with self._memory:
                for number, each in zip(numbers, new, strict=True):
                    self._remember(number, each.block)
            return new

    def add(self, blocks: Iterable[Block]) -> None:
        """Write blocks of any length straight to the day files, as an import does."""
        by_channel = defaultdict(list)
        for block in sorted(blocks, key=lambda block: block.start_ns):
            check_block(block)
            by_channel[block.station, block.channel].append(block)
        with self._packing:
            with self.files.appending(chunk for each in by_channel.values() for chunk in chunked(each)):
                newest = self.files.newest_chunk()
            with self._memory:
                self._newest_chunk = newest
                for key, each in by_channel.items():
                    for block in each:
                        self._cover(*key, block.start_ns, block.end_ns, block.rate_hz)

    def repack(self, everything: bool = False) -> None:
        """Move what is ripe, or everything, from the journal to the day files."""
        with self._packing:
            with self._memory:
                journal = [entries.copy() for entries in self._journal.values()]
            ripe = [run for entries in journal for run in _runs(entries) if everything or _is_ripe(run)]
            if ripe:
                self._move(ripe)
            self.files.sort(at_once=everything)

    def _move(self, runs: list[list[_Entry]]) -> None:
        moved = {id(entry) for run in runs for entry in run}
        with self.files.appending(chunk for run in runs for chunk in chunked(e.block for e in run)):
            with self._db.transaction() as db:
                db.executemany("DELETE FROM journal WHERE id = ?", [(e.number,) for run in runs for e in run])
            newest = self.files.newest_chunk()
        # In one step, so that a reader finds each sample in just one place.
        with self._memory:
            self._newest_chunk = newest
            for entries in self._journal.values():
                entries[:] = [entry for entry in entries if id(entry) not in moved]

    def _unseen(self, arrived: list[Received]) -> tuple[list[Received], dict[tuple[str, str], Tally]]:
        """The new blocks, and what their spools will have sent once they are stored."""
        new, sequences = [], {}
        for each in arrived:
            key, number = (each.id.station, each.id.spool), each.id.sequence
            if key not in sequences:
                sequences[key] = Tally(self._sequences.get(key, Tally()).spans)
            if not sequences[key].overlap(number, number + 1):
                sequences[key].add(number, number + 1)
                new.append(each)
        return new, sequences

    def _remember(self, number: int, block: Block) -> None:
        entry = _Entry(number, block, time.monotonic())
        insort(self._journal[block.station, block.channel], entry, key=lambda each: each.block.start_ns)
        self._cover(block.station, block.channel, block.start_ns, block.end_ns, block.rate_hz)

    def _cover(self, station: str, channel: str, start_ns: int, end_ns: int, rate_hz: float) -> None:
        tally = self._spans[station, channel]
        if not tally.spans or end_ns >= tally.spans[-1][1]:
            self._rates_hz[station, channel] = rate_hz
        tally.add(start_ns, end_ns, slack=int(NS_PER_S / rate_hz / 2))


def _runs(entries: list[_Entry]) -> Iterator[list[_Entry]]:
    first = 0
    for stop in range(1, len(entries) + 1):
        if stop == len(entries) or not follows(entries[stop - 1].block, entries[stop].block):
            yield entries[first:stop]
            first = stop


def _is_ripe(run: list[_Entry]) -> bool:
    waited_s = time.monotonic() - min(entry.stored_s for entry in run)
    return waited_s > _RIPE_S or sum(len(entry.block.samples) for entry in run) >= _RIPE_SAMPLES
