"""A digitiser's dated packets as blocks of about a second, without repeats. Their times are never changed."""

from collections import Counter, defaultdict, deque
from dataclasses import replace

import numpy as np

from tremord.drivers.block import Block
from tremord.dsp.types import NS_PER_S

_STEP_NS = 500_000
"""Smaller steps are the rounding and drift of any clock."""
_ROUNDING_NS = 2
_REMEMBERED = 300


class Assembler:
    def __init__(self, counts: Counter[str]) -> None:
        self.last_step_ns: int | None = None
        self._counts = counts
        self._open: dict[tuple[str, str], Block] = {}
        self._ends_ns: dict[tuple[str, str], int] = {}
        self._seen: dict[tuple[str, str], deque[tuple[int, int]]] = defaultdict(
            lambda: deque(maxlen=_REMEMBERED)
        )

    def add(self, block: Block) -> list[Block]:
        """The blocks that this packet completes."""
        key = (block.station, block.channel)
        # With the samples, because a leap second repeats a time without repeating a packet.
        mark = (block.start_ns, hash(block.samples.tobytes()))
        if mark in self._seen[key]:
            self._counts["repeated_packets"] += 1
            return []
        self._seen[key].append(mark)
        self._note_step(key, block)
        done, before = [], self._open.pop(key, None)
        if before and _continues(before, block):
            block = replace(before, samples=np.concatenate([before.samples, block.samples]))
        elif before:
            done.append(before)
        if len(block.samples) < 0.95 * block.rate_hz:
            self._open[key] = block
            return done
        return [*done, block]

    def flush(self) -> list[Block]:
        blocks, self._open = list(self._open.values()), {}
        return blocks

    def _note_step(self, key: tuple[str, str], block: Block) -> None:
        late_ns = block.start_ns - self._ends_ns.get(key, block.start_ns)
        period_ns = NS_PER_S / block.rate_hz
        whole = abs(late_ns - round(late_ns / period_ns) * period_ns) < _STEP_NS
        if not whole:
            self._counts["time_steps"] += 1
            self.last_step_ns = late_ns
        elif late_ns > period_ns / 2:
            self._counts["gaps"] += 1
        elif late_ns < -period_ns / 2:
            # Sent again, or overtaken: the stream's end stays where it was, unless it never gets there.
            self._counts["late_packets"] += 1
            if -late_ns < 300 * NS_PER_S:
                return
        self._ends_ns[key] = block.end_ns


def _continues(before: Block, after: Block) -> bool:
    alike = (before.rate_hz, before.timing, before.samples.dtype) == (
        after.rate_hz,
        after.timing,
        after.samples.dtype,
    )
    return alike and abs(after.start_ns - before.end_ns) <= _ROUNDING_NS
