"""What the archive holds in memory: the journal's blocks, and which times each channel has."""

import threading
import time
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.samples.journal import Entry
from tremord.daemon.survey.samples.senders import Sender, Senders, key_of
from tremord.daemon.survey.samples.tally import Tally
from tremord.daemon.wire.blocks import Received, decode_message
from tremord.drivers.block import Block, Coverage
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

_LEAST_TWICE_NS = NS_PER_S // 4
"""Chosen: a smaller step back is a clock being trimmed, which the timing reports."""

Channel = tuple[str, str]


class Memory:
    """Any thread may use it. Each change is one step, so that a reader finds a sample in just one place."""

    def __init__(self, db: Database, senders: Senders) -> None:
        self._db, self._senders, self._lock = db, senders, threading.Lock()
        self.load()

    def load(self) -> None:
        with self._db.transaction() as db, self._lock:
            self._journal: dict[Channel, list[Entry]] = defaultdict(list)
            self._spans: dict[Channel, Tally] = defaultdict(Tally)
            self._rates_hz: dict[Channel, float] = {}
            self._twice: dict[str, Tally] = defaultdict(Tally)
            self._newest_chunk: int = db.execute("SELECT coalesce(max(id), 0) FROM chunks").fetchone()[0]
            for row in db.execute("SELECT station, channel, start_ns, end_ns, rate_hz FROM chunks"):
                self._cover(*row)
            for number, record in db.execute("SELECT id, record FROM journal"):
                (each,) = decode_message(record)
                self._remember(number, self._senders.of(key_of(each), each.id.sequence), each)

    def coverage(self) -> list[Coverage]:
        with self._lock:
            return [
                Coverage(*key, self._rates_hz[key], tuple(t.spans)) for key, t in sorted(self._spans.items())
            ]

    def channels(self) -> set[Channel]:
        with self._lock:
            return set(self._spans)

    def twice_ns(self) -> dict[str, list[Span]]:
        with self._lock:
            return {station: tally.spans.copy() for station, tally in self._twice.items()}

    def overlap_ns(self, station: str, block: Block) -> int:
        """How much of a block's time a station has on that channel."""
        with self._lock:
            tally = self._spans.get((station, block.channel))
            return tally.overlap(block.start_ns, block.end_ns) if tally else 0

    def recent(self, station: str, channel: str) -> tuple[int, list[Entry]]:
        """The number of the newest chunk, and what the channel has beyond the chunks."""
        with self._lock:
            return self._newest_chunk, list(self._journal.get((station, channel), ()))

    def journal(self) -> list[list[Entry]]:
        """Each channel's entries, in order of time."""
        with self._lock:
            return [entries.copy() for entries in self._journal.values()]

    def journal_length(self) -> int:
        with self._lock:
            return sum(map(len, self._journal.values()))

    def note_stored(self, new: Iterable[tuple[int, Sender, Received]]) -> None:
        """Each with its number in the journal."""
        with self._lock:
            for each in new:
                self._remember(*each)

    def note_packed(
        self, newest_chunk: int, moved: Iterable[Entry] = (), added: Iterable[Block] = ()
    ) -> None:
        """These are now in the day files: from the journal, or from elsewhere."""
        # Not by their numbers, which SQLite gives out again as soon as they are free.
        gone = {id(entry) for entry in moved}
        with self._lock:
            self._newest_chunk = newest_chunk
            for entries in self._journal.values() if gone else ():
                entries[:] = [entry for entry in entries if id(entry) not in gone]
            for block in added:
                self._cover(block.station, block.channel, block.start_ns, block.end_ns, block.rate_hz)

    def _remember(self, number: int, sender: Sender, received: Received) -> None:
        block = named(received, sender.name).block
        entry = Entry(number, sender.number, received.id.sequence, block, time.monotonic())
        insort(self._journal[block.station, block.channel], entry, key=lambda each: each.block.start_ns)
        self._cover(block.station, block.channel, block.start_ns, block.end_ns, block.rate_hz)

    def _cover(self, station: str, channel: str, start_ns: int, end_ns: int, rate_hz: float) -> None:
        tally = self._spans[station, channel]
        if not tally.spans or end_ns >= tally.spans[-1][1]:
            self._rates_hz[station, channel] = rate_hz
        if tally.overlap(start_ns, end_ns) > max(_LEAST_TWICE_NS, 2 * NS_PER_S / rate_hz):
            for span_ns in spans.clip(tally.spans, (start_ns, end_ns)):
                self._twice[station].add(*span_ns)
        tally.add(start_ns, end_ns, slack=int(NS_PER_S / rate_hz / 2))


def named(received: Received, name: str) -> Received:
    if received.block.station == name:
        return received
    return replace(received, block=replace(received.block, station=name))
