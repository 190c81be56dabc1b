"""Every sample of a survey: first in a synced journal, then in the day files. Readers see both."""

import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.home import Home
from tremord.daemon.survey.samples.audit import Audit
from tremord.daemon.survey.samples.chunks import chunked
from tremord.daemon.survey.samples.dayfiles import IMPORTED, DayFiles
from tremord.daemon.survey.samples.journal import Entry, is_ripe, runs
from tremord.daemon.survey.samples.memory import Channel, Memory, named
from tremord.daemon.survey.samples.namesakes import Namesakes
from tremord.daemon.survey.samples.senders import Key, Sender, Senders, key_of
from tremord.daemon.wire.blocks import Received, check_block
from tremord.drivers.block import MAX_CHANNELS, MAX_STATIONS, Block
from tremord.drivers.block import Coverage as Coverage  # For the web layer, which may not import drivers.
from tremord.drivers.block import SampleSource as SampleSource
from tremord.dsp.errors import InputError, TremordError
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

_MOST_JOURNAL_BLOCKS = 200_000
"""The journal is also held in memory, so it must not grow for ever while the day files cannot be written."""


class TimingSpan(NamedTuple):
    start_ns: int
    end_ns: int
    state: str
    error_ns: int | None


class Archive:
    """A `SampleSource` that any thread may use."""

    def __init__(self, home: Home, db: Database, writable: bool) -> None:
        self._home, self._db = home, db
        self.files = DayFiles(home, db, writable)
        self.audit = Audit(self.files, db)
        self._storing, self._packing = threading.Lock(), threading.Lock()
        with db.transaction():
            self.senders = Senders(db)
            self._memory = Memory(db, self.senders)
        self._namesakes = Namesakes(db, self.senders, self._memory, self.read, self._packing)

    def coverage(self) -> list[Coverage]:
        """Without what is known to be lost from the day files."""
        lost_ns = defaultdict(list)
        for lost in self.files.lost.values():
            lost_ns[lost.station, lost.channel].append((lost.start_ns, lost.end_ns))
        found = (
            _without(each, lost_ns.get((each.station, each.channel))) for each in self._memory.coverage()
        )
        return [each for each in found if each.spans_ns]

    def twice_ns(self) -> dict[str, list[Span]]:
        """By station: the times for which it has two sets of samples, as after its clock went back."""
        return self._memory.twice_ns()

    def unpacked(self, station: str, channel: str) -> list[Block]:
        """What the journal has."""
        return [entry.block for entry in self._memory.recent(station, channel)[1]]

    def take_displaced(self) -> list[Block]:
        """Blocks that have moved to another station's name since the last call, under both names."""
        displaced, self._namesakes.displaced = self._namesakes.displaced, []
        return displaced

    def reload(self) -> None:
        """After the index has been mended."""
        self._memory.load()

    def read(self, station: str, channel: str, start_ns: int, end_ns: int) -> list[Block]:
        newest, recent = self._memory.recent(station, channel)
        blocks = self.files.read(station, channel, start_ns, end_ns, newest)
        blocks += [e.block for e in recent if e.block.start_ns < end_ns and e.block.end_ns > start_ns]
        return sorted(blocks, key=lambda block: block.start_ns)

    def timing_log(self, station: str, *channels: str) -> list[TimingSpan]:
        """Each stretch of one timing state, with the largest bound in it."""
        query = """SELECT start_ns, end_ns, state, error_ns FROM chunks
            WHERE station = ? AND channel = ? AND id <= ?"""
        rows = []
        for channel in channels:
            newest, recent = self._memory.recent(station, channel)
            rows += self._db.rows(query, (station, channel, newest))
            rows += [
                (b.start_ns, b.end_ns, b.timing.state, b.timing.error_ns) for b in (e.block for e in recent)
            ]
        log: list[TimingSpan] = []
        for span in (TimingSpan(*row) for row in sorted(rows, key=lambda row: row[0])):
            if log and log[-1].state == span.state and span.start_ns - log[-1].end_ns < NS_PER_S:
                before = log.pop()
                bounds_ns = [each.error_ns for each in (before, span) if each.error_ns is not None]
                span = TimingSpan(before.start_ns, span.end_ns, span.state, max(bounds_ns, default=None))
            log.append(span)
        return log

    def store(self, arrived: list[Received]) -> list[Received]:
        """Put the blocks on disk, all or none, and give those that are new, named as they were archived."""
        with self._storing:
            self._home.checked()
            new: list[Received] = []
            # One sender of an id at a time, so that each is compared with what the last has stored.
            for turn in _turns(arrived):
                new += self._store(turn)
            return new

    def add(self, blocks: Iterable[Block]) -> None:
        """Write blocks of any length straight to the day files, as an import does."""
        by_channel = defaultdict(list)
        for block in sorted(blocks, key=lambda block: block.start_ns):
            check_block(block)
            by_channel[block.station, block.channel].append(block)
        self._check_room(by_channel)
        with self._packing:
            with self.files.appending((IMPORTED, c) for each in by_channel.values() for c in chunked(each)):
                newest = self.files.newest_chunk()
            self._memory.note_packed(newest, added=(block for each in by_channel.values() for block in each))

    def repack(self, everything: bool = False) -> None:
        """Move what is ripe, or everything, from the journal to the day files."""
        with self._packing:
            journal = self._memory.journal()
            ripe = [run for entries in journal for run in runs(entries) if everything or is_ripe(run)]
            if ripe:
                self._move(ripe)
            self.files.sort(at_once=everything)

    def _store(self, arrived: list[Received]) -> list[Received]:
        draft: dict[Key, Sender] = {}
        fresh: dict[Key, list[Received]] = defaultdict(list)
        for each in {each.id: each for each in arrived}.values():
            sender, number = self.senders.drafted(draft, key_of(each)), each.id.sequence
            # A spool restored from a copy gives old numbers to new samples.
            if not (
                sender.sequences.overlap(number, number + 1) and self._namesakes.has_time_of(each, sender)
            ):
                sender.sequences.add(number, number + 1)
                fresh[key_of(each)].append(each)
        new = [each for key, own in fresh.items() for each in self._namesakes.make_way(key, own, draft)]
        self._check_room({(sender.name, each.block.channel) for each, sender in new})
        with self._db.transaction() as db:
            insert = "INSERT INTO journal (record) VALUES (?)"
            numbers = [db.execute(insert, (each.record,)).lastrowid or 0 for each, _ in new]
            self.senders.save(draft)
        self.senders.known |= draft
        self._memory.note_stored((n, sender, each) for n, (each, sender) in zip(numbers, new, strict=True))
        return [named(each, sender.name) for each, sender in new]

    def _check_room(self, channels: Iterable[Channel]) -> None:
        if self._memory.journal_length() > _MOST_JOURNAL_BLOCKS:
            raise TremordError("the journal is full, as the day files cannot be written")
        fresh = set(channels) - (held := self._memory.channels())
        stations = [station for station, _ in fresh | held]
        for station, _ in fresh:
            if len(set(stations)) > MAX_STATIONS or stations.count(station) > MAX_CHANNELS:
                raise InputError(
                    f"{station} is past the survey's limit of {MAX_STATIONS} stations of "
                    f"{MAX_CHANNELS} channels"
                )

    def _move(self, ripe: list[list[Entry]]) -> None:
        moved = [entry for run in ripe for entry in run]
        new = ((run[0].sender, chunk) for run in ripe for chunk in chunked(entry.block for entry in run))
        with self.files.appending(new):
            with self._db.transaction() as db:
                db.executemany("DELETE FROM journal WHERE id = ?", [(entry.number,) for entry in moved])
            newest = self.files.newest_chunk()
        self._memory.note_packed(newest, moved)


def _without(channel: Coverage, lost_ns: list[Span] | None) -> Coverage:
    if not lost_ns:
        return channel
    left_ns = spans.without(channel.spans_ns, lost_ns)
    return replace(
        channel, spans_ns=tuple((a, b) for a, b in left_ns if b - a > NS_PER_S / channel.rate_hz / 2)
    )


def _turns(arrived: list[Received]) -> list[list[Received]]:
    spools: dict[str, dict[str, int]] = defaultdict(dict)
    turns = defaultdict(list)
    for each in arrived:
        own = spools[each.id.station]
        turns[own.setdefault(each.id.spool, len(own))].append(each)
    return list(turns.values())
