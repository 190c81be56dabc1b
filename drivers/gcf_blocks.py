"""One block of Güralp's GCF, from a wire or a file."""

import struct

import numpy as np

from tremord.drivers.block import Block
from tremord.dsp.types import NS_PER_S

_EPOCH_S = 627_264_000
# Rate code: the rate, and into how many parts a second is cut for the start time.
_RATES = {
    **{code: (rate_hz, 1) for code, rate_hz in {157: 0.1, 161: 0.125, 162: 0.2, 164: 0.25, 167: 0.5}.items()},
    **{171: (400, 8), 174: (500, 2), 175: (800, 16), 176: (1000, 4), 179: (2000, 8)},
    **{181: (4000, 16), 182: (625, 5), 191: (1250, 5), 193: (2500, 10), 194: (5000, 20)},
}


def decode_block(raw: bytes, order: str = ">") -> Block | None:
    """With the stream's id as its channel. None for status text; ValueError for damage."""
    _, stream, time, _, code, form, records = struct.unpack_from(f"{order}IIIBBBB", raw)
    if code == 0:
        return None
    packing, count = form & 7, records * (form & 7)
    packed = packing == 1 and len(raw) == 24 + 3 * records
    if packing not in (1, 2, 4) or not count or not (packed or len(raw) >= 24 + 4 * records):
        raise ValueError("no such block")
    if packed:
        triples = np.frombuffer(raw, np.uint8, 3 * count, 20).reshape(-1, 3).astype(np.int64)
        differences = triples @ np.array([65_536, 256, 1])
    else:
        differences = np.frombuffer(raw, f"{order}i{4 // packing}", count, 20).astype(np.int64)
    (first,), (last,) = (struct.unpack_from(f"{order}i", raw, at) for at in (16, 20 + (4 - packed) * records))
    half = 2**23 if packed else 2**31
    samples = ((first + np.cumsum(differences) + half) % (2 * half) - half).astype(np.int32)
    if samples[-1] != last or samples[0] != first or time & 0x1FFFF > 86_400:
        raise ValueError("the samples do not add up")
    rate_hz, parts = _RATES.get(code, (code, 1))
    fraction_ns = ((form >> 4) + 16 * (form >> 3 & 1)) * NS_PER_S // parts if rate_hz > 250 else 0
    start_ns = (_EPOCH_S + (time >> 17) * 86_400 + (time & 0x1FFFF)) * NS_PER_S + fraction_ns
    return Block("", np.base_repr(stream & 0x7FFFFFFF, 36), start_ns, float(rate_hz), samples)


def seed_channel(block: Block) -> str:
    """From a block whose channel is still its stream's id."""
    bands = zip("CHBML", (250, 80, 10, 2, 0), strict=True)
    return f"{next(letter for letter, least_hz in bands if block.rate_hz >= least_hz)}H{block.channel[-2:-1]}"
