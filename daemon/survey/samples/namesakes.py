"""Two sensors that send under one id: a cloned card, or a spare that takes a dead station's place."""

import threading
from collections.abc import Callable
from dataclasses import replace
from itertools import compress, count

from tremord.daemon.survey.database import Database
from tremord.daemon.survey.samples.dayfiles import IMPORTED
from tremord.daemon.survey.samples.journal import Entry
from tremord.daemon.survey.samples.memory import Memory
from tremord.daemon.survey.samples.overlaps import among, in_runs_with
from tremord.daemon.survey.samples.senders import Key, Sender, Senders, apart, key_of
from tremord.daemon.wire.blocks import Received
from tremord.drivers.block import Block
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S

_ABREAST_NS = 30 * NS_PER_S
"""Chosen: two senders whose newest blocks are this close are recording at once."""
_LONGEST_MISDATED_NS = 900 * NS_PER_S
"""Chosen: a receiver that starts cold may take a quarter of an hour to learn the time."""


class Namesakes:
    """For the thread that stores. `packing` keeps the journal still while blocks change their name."""

    def __init__(
        self,
        db: Database,
        senders: Senders,
        memory: Memory,
        read: Callable[[str, str, int, int], list[Block]],
        packing: threading.Lock,
    ) -> None:
        self._db, self._senders, self._memory, self._read, self._packing = db, senders, memory, read, packing
        self._newest: dict[Key, tuple[int, int]] = {}
        """Each sender's highest sequence number since the start, and where that block ends."""
        self.displaced: list[Block] = []

    def has_time_of(self, received: Received, sender: Sender) -> bool:
        names = (sender.name, self._senders.known.get(apart(key_of(received)), sender).name)
        # More than the rounding of times in a rebuilt index, by which a neighbour may reach into it.
        return any(self._memory.overlap_ns(name, received.block) > 100_000 for name in names)

    def make_way(
        self, key: Key, own: list[Received], draft: dict[Key, Sender]
    ) -> list[tuple[Received, Sender]]:
        """Two sensors with one id must not mix. Gives whose each block is, and leaves out mere copies.

        Where their times clash, the later sender goes apart under a name of its own: for good if both are
        recording, and else only for that run of blocks, as a spare may be wrongly dated until its first fix.
        """
        rivals = {each.id: self._rivals(draft[key], each.block) for each in own}
        own = [each for each in own if not (rivals[each.id] and self._is_copy(draft[key].name, each.block))]
        clashing = [each for each in own if rivals[each.id]]
        later = min((number for each in clashing for number in rivals[each.id]), default=0)
        if later > draft[key].number and not self._db.rows("SELECT 1 FROM chunks WHERE sender = ?", (later,)):
            self._rename(next(k for k, each in self._senders.known.items() if each.number == later), draft)
            clashing = []
        for other in self._abreast(key, own):
            self._rename(other, draft)
        if not clashing and (apart(key) not in self._senders.known or draft[key].name != key[0]):
            return [(each, draft[key]) for each in own]
        going = self._set_apart(key, own, clashing, draft, whole_runs=later < draft[key].number)
        return [(each, draft[apart(key) if goes else key]) for each, goes in zip(own, going, strict=True)]

    def _rivals(self, sender: Sender, block: Block) -> set[int]:
        if 2 * self._memory.overlap_ns(sender.name, block) <= block.end_ns - block.start_ns:
            return set()
        own = {k: each.number for k, each in self._senders.known.items() if each.number == sender.number}
        displaced = (self._senders.known.get(apart(key), sender).number for key in own)
        return self._senders_of(sender.name, block) - {sender.number, *displaced}

    def _is_copy(self, name: str, block: Block) -> bool:
        return bool(among(block, self._read(name, block.channel, block.start_ns, block.end_ns)).all())

    def _abreast(self, key: Key, own: list[Received]) -> list[Key]:
        """The id's other senders that have clashed with it, and that these blocks show to be recording
        too."""
        newest = max(((each.id.sequence, each.block.end_ns) for each in own), default=(-1, 0))
        if newest <= self._newest.get(key, (-1, 0)):
            return []
        self._newest[key], known = newest, self._senders.known
        return [
            other
            for other, (_, end_ns) in self._newest.items()
            if other[0] == key[0] and other != key and abs(end_ns - newest[1]) < _ABREAST_NS
            if apart(other) in known and known[other].name == other[0]
        ]

    def _set_apart(
        self,
        key: Key,
        own: list[Received],
        clashing: list[Received],
        draft: dict[Key, Sender],
        whole_runs: bool,
    ) -> list[bool]:
        """Which of the new blocks go apart. Those of the journal that are of the same runs go with them."""
        name = self._name_apart(key, draft)
        with self._packing:
            earlier = self._entries_of(draft[key])
            there_ns = spans.union(
                s for c in self._memory.coverage() if c.station == name for s in c.spans_ns
            )
            seeds_ns = [*there_ns, *((each.block.start_ns, each.block.end_ns) for each in clashing)]
            going = [*(each in clashing for each in own), *[False] * len(earlier)]
            if whole_runs and (clashing or self._is_later(key)):
                going = in_runs_with([*(each.block for each in own), *(e.block for e in earlier)], seeds_ns)
            if not any(going):
                return going[: len(own)]
            displaced = draft[apart(key)] = replace(self._senders.drafted(draft, apart(key)), name=name)
            numbers = [*(each.id.sequence for each in own), *(each.sequence for each in earlier)]
            for number in compress(numbers, going):
                displaced.sequences.add(number, number + 1)
            if moved := list(compress(earlier, going[len(own) :])):
                self._refile({apart(key): displaced}, moved, name)
        if spans.length(there_ns) > _LONGEST_MISDATED_NS:
            draft[key] = replace(draft[key], name=name)
            self._rename(key, draft)
        return going[: len(own)]

    def _is_later(self, key: Key) -> bool:
        """Whether its id had another sender, or an import, before it."""
        known = self._senders.known
        others = [each.number for k, each in known.items() if k[0] == key[0] and k not in (key, apart(key))]
        return min(others, default=IMPORTED) < known[key].number

    def _name_apart(self, key: Key, draft: dict[Key, Sender]) -> str:
        senders = self._senders.known | draft
        if apart(key) in senders:
            return senders[apart(key)].name
        taken = {each.name for each in senders.values()} | {name for name, _ in self._memory.channels()}
        return next(name for n in count(2) if (name := f"{key[0][:60]}~{n}") not in taken)

    def _rename(self, key: Key, draft: dict[Key, Sender]) -> None:
        """For good. What the sender has in the journal moves with it."""
        renamed = replace(self._senders.known[key], name=self._name_apart(key, draft))
        with self._packing:
            self._refile({key: renamed}, self._entries_of(renamed), renamed.name)

    def _entries_of(self, sender: Sender) -> list[Entry]:
        return [entry for each in self._memory.journal() for entry in each if entry.sender == sender.number]

    def _refile(self, changed: dict[Key, Sender], moved: list[Entry], name: str) -> None:
        self._senders.save(changed)
        self._senders.known |= changed
        self._memory.load()
        self.displaced += [each for e in moved for each in (e.block, replace(e.block, station=name))]

    def _senders_of(self, name: str, block: Block) -> set[int]:
        middle_ns = (block.start_ns + block.end_ns) // 2
        _, entries = self._memory.recent(name, block.channel)
        found = {
            e.sender for e in entries if e.block.start_ns < block.end_ns and e.block.end_ns > block.start_ns
        }
        query = """SELECT sender FROM chunks WHERE station = ?1 AND channel = ?2
            AND start_ns BETWEEN ?3 - 3600000000000 AND ?3 AND end_ns > ?3"""
        return found | {sender for (sender,) in self._db.rows(query, (name, block.channel, middle_ns))}
