"""A chunk: blocks that follow on, packed together as miniSEED 2 records. No I/O.

miniSEED 2 holds times to a microsecond and rates to single precision, and no error bounds. So each chunk
has a table of its pieces' exact times beside it, and reads the same as it did in the journal.
"""

import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from pymseed import MS3Record, nslc2sourceid

from tremord.daemon.wire.records import new_record, packed, sample_type
from tremord.drivers.block import Block, Timing, TimingState
from tremord.dsp.types import NS_PER_S

DAY_NS = 86_400 * NS_PER_S
LONGEST_CHUNK_NS = 3600 * NS_PER_S
_MOST_SAMPLES = 32_768
RECORD_BYTES = 1024
_STRAY_NS = 50_000
"""How far a day file's times may lie from the blocks' own: 0.4° at 20 Hz."""
_ROUNDING_NS = 2
_UNBOUNDED = -1


def follows(before: Block, after: Block) -> bool:
    """Whether no sample is missing or repeated between two blocks."""
    return abs(after.start_ns - before.end_ns) < NS_PER_S / after.rate_hz / 2


def belongs(before: Block, after: Block) -> bool:
    """Whether one chunk can hold both."""
    return _kind(before) == _kind(after) and follows(before, after)


def stamp_ns(time_ns: int) -> int:
    """As a record's header holds it."""
    return (time_ns + 500) // 1000 * 1000


def chunked(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """One channel's blocks, in order of time, as chunks that each lie in one day and on one time line."""
    chunk: list[Block] = []
    samples, slopes = 0, (-math.inf, math.inf)
    for block in (part for whole in blocks for part in _parts(whole)):
        if chunk:
            head = chunk[0]
            slopes = _narrowed(slopes, block.start_ns - head.start_ns, samples)
            slopes = _narrowed(slopes, block.end_ns - head.start_ns, samples + len(block.samples))
            if not belongs(chunk[-1], block) or slopes[0] > slopes[1] or samples >= _MOST_SAMPLES:
                yield chunk
                chunk = []
        if not chunk:
            samples = 0
            slopes = _narrowed((-math.inf, math.inf), block.end_ns - block.start_ns, len(block.samples))
        chunk.append(block)
        samples += len(block.samples)
    if chunk:
        yield chunk


def _narrowed(slopes: tuple[float, float], after_ns: int, samples: int) -> tuple[float, float]:
    """The sampling intervals that would also put this sample near its time."""
    slack_ns = _STRAY_NS / 2
    return max(slopes[0], (after_ns - slack_ns) / samples), min(slopes[1], (after_ns + slack_ns) / samples)


def _kind(block: Block) -> tuple[object, ...]:
    hour = block.start_ns // LONGEST_CHUNK_NS
    return hour, sample_type(block.samples), block.timing.state, block.timing.clock


def _parts(block: Block) -> Iterator[Block]:
    """Cut on the hour, and so at midnight."""
    first = 0
    while first < len(block.samples):
        edge_ns = (block.time_ns(first) // LONGEST_CHUNK_NS + 1) * LONGEST_CHUNK_NS
        before = math.ceil((edge_ns - block.start_ns - 0.5) * block.rate_hz / NS_PER_S)
        stop = min(max(before, first + 1), first + _MOST_SAMPLES, len(block.samples))
        yield block if stop - first == len(block.samples) else block.cut(first, stop)
        first = stop


def pack(chunk: Sequence[Block], code: str) -> bytes:
    head = chunk[0]
    samples = np.concatenate([block.samples for block in chunk], dtype=head.samples.dtype.str[1:])
    record = new_record(RECORD_BYTES, samples, head.timing, {})
    record.formatversion, record.sourceid = 2, nslc2sourceid(*code.split("."))
    record.starttime = stamp_ns(head.start_ns)
    record.samprate = _rate_hz(chunk, len(samples))
    return b"".join(packed(record, samples))


def _rate_hz(chunk: Sequence[Block], count: int) -> float:
    """The plainest rate that keeps the times: readers join only records whose rates are equal."""
    lasts_ns = chunk[-1].end_ns - chunk[0].start_ns
    for rate_hz in (float(round(chunk[0].rate_hz)), chunk[0].rate_hz):
        if rate_hz and abs(count * NS_PER_S / rate_hz - lasts_ns) <= _STRAY_NS / 2:
            return rate_hz
    return count * NS_PER_S / lasts_ns


def piece_table(chunk: Sequence[Block]) -> bytes:
    """Four rows of int64, compressed: lateness after the piece before, count, rate's bits, error bound."""
    pieces: list[list[int]] = []
    last, count = chunk[0], 0
    for block in chunk:
        late_ns = block.start_ns - last.time_ns(count)
        same = (block.rate_hz, block.timing) == (last.rate_hz, last.timing)
        if not (pieces and same and abs(late_ns) <= _ROUNDING_NS):
            error_ns = _UNBOUNDED if block.timing.error_ns is None else block.timing.error_ns
            pieces.append([late_ns, 0, int(np.float64(block.rate_hz).view(np.int64)), error_ns])
            last = block
        count = pieces[-1][1] = pieces[-1][1] + len(block.samples)
    return zlib.compress(np.array(pieces, "<i8").T.tobytes())


def unpack(raw: bytes, table: bytes, like: Block, state: TimingState, clock: str | None) -> list[Block]:
    """The pieces of a chunk. `like` gives its names and its start."""
    records = MS3Record.from_buffer(raw, unpack_data=True)
    samples = np.concatenate([record.np_datasamples.copy() for record in records])
    samples.flags.writeable = False  # Every reader shares the cached array.
    late_ns, counts, rates, errors_ns = np.frombuffer(zlib.decompress(table), "<i8").reshape(4, -1)
    blocks, first, due_ns = [], 0, like.start_ns
    columns = (late_ns.tolist(), counts.tolist(), rates.view("<f8").tolist(), errors_ns.tolist())
    for late, count, rate_hz, error_ns in zip(*columns, strict=True):
        timing = Timing(state, None if error_ns == _UNBOUNDED else error_ns, clock)
        own = samples[first : first + count]
        blocks.append(replace(like, start_ns=due_ns + late, rate_hz=rate_hz, samples=own, timing=timing))
        first, due_ns = first + count, blocks[-1].end_ns
    return blocks
