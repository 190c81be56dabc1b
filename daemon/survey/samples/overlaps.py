"""Samples for a time that the archive has already: a copy, or another sensor's. No I/O."""

from collections.abc import Iterable, Sequence

import numpy as np

from tremord.drivers.block import Block
from tremord.dsp.maths import spans
from tremord.dsp.maths.bands import runs
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S, BoolArray

_SAME_RUN_NS = NS_PER_S
"""To either side. Chosen: a clock that is set jumps by more than twice this, and a lost packet by less."""


def among(block: Block, others: Iterable[Block]) -> BoolArray:
    """Which of its samples one of the others repeats, over the whole time that the two share."""
    same = np.zeros(len(block.samples), bool)
    for other in others:
        shift = round((other.start_ns - block.start_ns) * block.rate_hz / NS_PER_S)
        first, stop = max(shift, 0), min(shift + len(other.samples), len(same))
        if first < stop:
            theirs = other.samples[first - shift : stop - shift]
            same[first:stop] |= np.array_equal(block.samples[first:stop], theirs, equal_nan=True)
    return same


def new_parts(block: Block, others: Iterable[Block]) -> list[Block]:
    """What is left of a block without the samples that the others have."""
    return [block.cut(run.start, run.stop) for run in runs(~among(block, others))]


def in_runs_with(blocks: Sequence[Block], seeds_ns: Iterable[Span]) -> list[bool]:
    """Which blocks follow on from some spans, directly or through each other."""
    seeds_ns = spans.union(seeds_ns)
    reaches_ns = [(each.start_ns - _SAME_RUN_NS, each.end_ns + _SAME_RUN_NS) for each in blocks]
    joined_ns = [run for run in spans.union(reaches_ns) if spans.touch(seeds_ns, run)]
    return [spans.touch(joined_ns, (each.start_ns, each.end_ns)) for each in blocks]
