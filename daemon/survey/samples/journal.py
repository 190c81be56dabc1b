"""The blocks that are on disk and not yet in a day file, as they are held in memory. No I/O."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from tremord.daemon.survey.samples.chunks import follows
from tremord.drivers.block import Block

_RIPE_SAMPLES = 12_000
"""Enough that the last, part-filled record of a chunk wastes little."""
_RIPE_S = 300.0


@dataclass(frozen=True, slots=True)
class Entry:
    number: int
    sender: int
    sequence: int
    block: Block
    stored_s: float


def runs(entries: list[Entry]) -> Iterator[list[Entry]]:
    """One channel's, in order of time, cut at each gap and each change of sender."""
    first = 0
    for stop, last in enumerate(entries, 1):
        after = entries[stop] if stop < len(entries) else None
        if after is None or after.sender != last.sender or not follows(last.block, after.block):
            yield entries[first:stop]
            first = stop


def is_ripe(run: list[Entry]) -> bool:
    waited_s = time.monotonic() - min(entry.stored_s for entry in run)
    return waited_s > _RIPE_S or sum(len(entry.block.samples) for entry in run) >= _RIPE_SAMPLES
