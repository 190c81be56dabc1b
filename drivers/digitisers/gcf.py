"""Güralp's GCF: serial frames with acknowledgements, Scream datagrams, and plain files of blocks."""

import re
import struct
from typing import ClassVar

import numpy as np

from tremord.drivers.block import Block
from tremord.drivers.digitisers.config import DigitiserConfig
from tremord.drivers.digitisers.decoder import Decoded, Decoder
from tremord.drivers.framing import INCOMPLETE, JUNK
from tremord.drivers.registry import DriverContext
from tremord.dsp.types import NS_PER_S

_BLOCK_BYTES = 1024
_EPOCH_S = 627_264_000
# Rate code: the rate, and into how many parts a second is cut for the start time.
_RATES = {
    **{code: (rate_hz, 1) for code, rate_hz in {157: 0.1, 161: 0.125, 162: 0.2, 164: 0.25, 167: 0.5}.items()},
    **{171: (400, 8), 174: (500, 2), 175: (800, 16), 176: (1000, 4), 179: (2000, 8)},
    **{181: (4000, 16), 182: (625, 5), 191: (1250, 5), 193: (2500, 10), 194: (5000, 20)},
}
_RETRIES = 3


class GcfConfig(DigitiserConfig):
    default_baud: ClassVar[int] = 38_400
    default_port: ClassVar[int] = 1567

    def decoder(self, context: DriverContext, scheme: str) -> Decoder:
        if scheme == "file" and self.source.lower().endswith(".gcf"):
            return GcfFileDecoder(bool(self.streams))
        return (ScreamDecoder if scheme == "udp" else GcfSerialDecoder)(bool(self.streams))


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


class _GcfDecoder(Decoder):
    """With `keep_ids`, channels are the stream ids, for the user's own names; otherwise SEED codes."""

    def __init__(self, keep_ids: bool = True) -> None:
        super().__init__()
        self._keep_ids = keep_ids
        self._owners: dict[str, str] = {}

    def _block(self, raw: bytes, found: list[Decoded], order: str = ">") -> bool:
        try:
            block = decode_block(raw, order)
        except (ValueError, struct.error):
            self.counts["bad_frames"] += 1
            return False
        if block:
            found.append(Block("", self._channel(block), block.start_ns, block.rate_hz, block.samples))
        return True

    def _channel(self, block: Block) -> str:
        stream, code = block.channel, seed_channel(block)
        if self._keep_ids:
            return stream
        if self._owners.setdefault(code, stream) == stream:
            return code
        self.problem = (
            f"The streams {self._owners[code]} and {stream} are both {code}, so the second keeps its id. "
            "Name them under `streams`."
        )
        return stream


class GcfSerialDecoder(_GcfDecoder):
    starts = re.compile(rb"G")
    awaits_replies = True

    def __init__(self, keep_ids: bool = True) -> None:
        super().__init__(keep_ids)
        self.connect()

    def connect(self) -> None:
        self._due: int | None = None
        self._asked = 0

    def _frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if len(buffer) - at < 4:
            return INCOMPLETE
        sequence, length = struct.unpack_from(">BH", buffer, at + 1)
        if not 16 <= length <= _BLOCK_BYTES:
            return JUNK
        if len(buffer) - at < 20:
            return INCOMPLETE
        # The header says how long the block is, which unmasks a false start without waiting for its end.
        code, records = buffer[at + 17], buffer[at + 19]
        if length not in (
            (24 + 4 * records, 24 + 3 * records) if code else (16 + 4 * records, 24 + 4 * records)
        ):
            return JUNK
        end = at + 4 + length
        if len(buffer) < end + 2:
            return INCOMPLETE
        stream = buffer[at + 8 : at + 12]
        if sum(buffer[at:end]) % 65_536 != int.from_bytes(buffer[end : end + 2]):
            self.counts["bad_frames"] += 1
            self._reply(stream, sequence if self._due is None else self._due)
            return JUNK
        self._block(buffer[at + 4 : end], found)
        ahead = 0 if self._due is None else (sequence - self._due) % 256
        if self._due is not None and 0 < ahead < 128 and self._asked < _RETRIES:
            self._reply(stream, self._due)
        else:
            self._due, self._asked = (sequence + 1) % 256, 0
            self._reply(stream, None)
        return length + 6

    def _reply(self, stream: bytes, wanted: int | None) -> None:
        """An ACK, or a NAK that asks for everything from one block on."""
        if wanted is not None:
            self._asked += 1
            self.counts["resends_asked"] += 1
        self._outgoing += bytes([1 if wanted is None else 2, stream[3], wanted or 0, *stream[2::-1]])


class ScreamDecoder(_GcfDecoder):
    """Each feed is one datagram."""

    def keep_alive(self) -> None:
        self._outgoing = b"GCFSEND:B\0"

    def feed(self, data: bytes) -> list[Decoded]:
        found: list[Decoded] = []
        version = data[_BLOCK_BYTES] if len(data) > _BLOCK_BYTES + 36 else None
        if version in (31, 40, 45):
            # Version 45's byte order is taken to lie where version 40's does.
            self._block(
                data[:_BLOCK_BYTES], found, "<" if data[1060 if version == 31 else 1025] == 2 else ">"
            )
        elif data and not data.startswith((b"GCFACKN", b"GCFNOSV")):
            self.counts["bad_frames"] += 1
        return found


class GcfFileDecoder(_GcfDecoder):
    starts = re.compile(rb"(?s).")

    def _frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if len(buffer) - at < _BLOCK_BYTES:
            return INCOMPLETE
        self._block(buffer[at : at + _BLOCK_BYTES], found)
        return _BLOCK_BYTES
