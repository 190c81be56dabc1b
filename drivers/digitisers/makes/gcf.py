"""Güralp's GCF: serial frames with acknowledgements, Scream datagrams, and plain files of blocks."""

import re
import struct
from typing import ClassVar

from tremord.drivers.block import Block
from tremord.drivers.digitisers.config import DigitiserConfig
from tremord.drivers.digitisers.decoder import Decoded, Decoder
from tremord.drivers.gcf_blocks import decode_block, seed_channel
from tremord.drivers.registry import DriverContext
from tremord.drivers.transport.framing import INCOMPLETE, JUNK

_BLOCK_BYTES = 1024
_RETRIES = 3
_SCREAM_PORT = 1567
_SCREAM_BYTES = {31: 1063, 40: 1077, 45: 1089}
"""Of a packet over TCP, by its version."""


class GcfConfig(DigitiserConfig):
    default_baud: ClassVar[int] = 38_400
    default_port: ClassVar[int] = _SCREAM_PORT
    patience_s: ClassVar[float] = 24.0

    def decoder(self, context: DriverContext, scheme: str) -> Decoder:
        if scheme == "file" and self.source.lower().endswith(".gcf"):
            return GcfFileDecoder(bool(self.streams))
        if scheme == "tcp":
            usual = self.source.startswith("file:") or self.parse_source(context).address[1] == _SCREAM_PORT
            return GcfTcpDecoder(bool(self.streams), usual)
        return (ScreamDecoder if scheme == "udp" else GcfSerialDecoder)(bool(self.streams))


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

    def _packet(self, data: bytes, found: list[Decoded]) -> bool:
        """Scream's. Version 45's byte order is taken to lie where version 40's does."""
        order = data[1060 if data[_BLOCK_BYTES] == 31 else 1025]
        return self._block(data[:_BLOCK_BYTES], found, "<" if order == 2 else ">")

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

    def frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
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
        self.unsent += bytes([1 if wanted is None else 2, stream[3], wanted or 0, *stream[2::-1]])


class GcfTcpDecoder(GcfSerialDecoder):
    """Scream's packets, or a serial line's frames from a terminal server: the first bytes tell which.

    Scream waits to be asked. That is done at once on its `usual` port, and elsewhere after some silence.
    """

    def __init__(self, keep_ids: bool = True, usual: bool = True) -> None:
        self._usual = usual
        super().__init__(keep_ids)
        self.unsent = b""

    def connect(self) -> None:
        super().connect()
        self.starts, self._waits = GcfSerialDecoder.starts, 0 if self._usual else 1
        self._first: bytes | None = b""
        """All that has come, until it is known which this is."""

    def keep_alive(self) -> None:
        if self._first == b"":
            self.unsent += b"\xf9" * (self._waits == 0)
            self._waits -= 1

    def feed(self, data: bytes) -> list[Decoded]:
        if self._first is None:
            return super().feed(data)
        first = self._first = self._first + data
        if len(first) <= _BLOCK_BYTES + 36:
            found = super().feed(data)
            self._first = None if self._due is not None else first
            return found
        self._first = None
        # Its first block may be a status message, which has no samples.
        if first[_BLOCK_BYTES] not in _SCREAM_BYTES or not ScreamDecoder()._packet(first, []):
            return super().feed(data)
        self.counts["skipped_bytes"] -= len(first) - len(data) - len(self._rest)
        self.starts, self._rest = re.compile(rb"(?s)."), b""
        return super().feed(first)

    def frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if self.starts is GcfSerialDecoder.starts:
            return super().frame(buffer, at, found)
        if len(buffer) - at <= _BLOCK_BYTES:
            return INCOMPLETE
        if (length := _SCREAM_BYTES.get(buffer[at + _BLOCK_BYTES])) is None:
            return JUNK
        if len(buffer) - at < length:
            return INCOMPLETE
        return length if self._packet(buffer[at : at + length], found) else JUNK


class ScreamDecoder(_GcfDecoder):
    """Each feed is one datagram."""

    def keep_alive(self) -> None:
        self.unsent = b"GCFSEND:B\0"

    def feed(self, data: bytes) -> list[Decoded]:
        found: list[Decoded] = []
        version = data[_BLOCK_BYTES] if len(data) > _BLOCK_BYTES + 36 else None
        if version in _SCREAM_BYTES:
            self._packet(data, found)
        elif data and not data.startswith((b"GCFACKN", b"GCFNOSV")):
            self.counts["bad_frames"] += 1
        return found


class GcfFileDecoder(_GcfDecoder):
    starts = re.compile(rb"(?s).")

    def frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if len(buffer) - at < _BLOCK_BYTES:
            return INCOMPLETE
        self._block(buffer[at : at + _BLOCK_BYTES], found)
        return _BLOCK_BYTES
