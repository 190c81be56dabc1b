"""What travels over MQTT: blocks, acknowledgements and status, and their topics. See docs/formats.md."""

import json
import re
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, get_args
from urllib.parse import quote, unquote

import numpy as np
from pymseed import DataEncoding, MS3Record, PymseedError

from tremord.drivers.block import Block, Timing, TimingState
from tremord.dsp.errors import InputError, TremordError
from tremord.dsp.types import NS_PER_S, Samples

WIRE_VERSION = 1
MAX_BLOCK_SAMPLES = 20_000
MAX_MESSAGE_BYTES = 256 * 1024
MAX_STATUS_BYTES = 64 * 1024
MAX_NAME_LENGTH = 64
MAX_CHANNEL_LENGTH = 16
MAX_STATIONS, MAX_CHANNELS = 500, 32

_MIN_RATE_HZ, _MAX_RATE_HZ = 0.001, 100_000.0
# Readers of miniSEED 2 tell its byte order from a plausible year.
_EARLIEST_NS, _LATEST_NS = -2_208_988_800 * NS_PER_S, 4_102_444_800 * NS_PER_S  # 1900 and 2100
_MAX_INTEGER = 2**62
_MAX_STATUS_DEPTH = 16
_STATES = get_args(TimingState)
_ENCODINGS = {"i": DataEncoding.INT32, "f": DataEncoding.FLOAT32, "d": DataEncoding.FLOAT64}
_SAMPLE_BYTES = {DataEncoding.INT32: 4, DataEncoding.FLOAT32: 4, DataEncoding.FLOAT64: 8}
# Of the fixed header: signature, encoding, sample count, and the lengths of the three parts that follow.
_HEADER = struct.Struct("<3s12xB8xI5xBHI")
_FLAGS = {"unsynchronised": 2, "locked": 4}


class WireError(TremordError):
    """A message, or a block for one, that the format does not allow."""


@dataclass(frozen=True, slots=True)
class BlockId:
    """Sequence numbers count from 0, without holes, for each station and spool."""

    station: str
    spool: str
    sequence: int


@dataclass(frozen=True, slots=True)
class Received:
    """A decoded block, with the record that carried it."""

    id: BlockId
    block: Block
    record: bytes


@dataclass(frozen=True, slots=True)
class Ack:
    """The sequence numbers of one spool that are on the central node's disk. Ranges include both ends."""

    spool: str
    ranges: tuple[tuple[int, int], ...]


def _check_text(text: object, what: str, limit: int, error: type[TremordError] = WireError) -> str:
    if not (isinstance(text, str) and len(text) <= limit and text.isprintable() and text.strip()):
        raise error(f"{text!r:.80} cannot be {what}: use 1 to {limit} printable characters.")
    return text


def check_station_id(name: str) -> str:
    """The name, or an InputError if a station cannot have it."""
    return _check_text(name, "a station id", MAX_NAME_LENGTH, InputError)


def check_channel(name: str) -> str:
    """The name, or an InputError if a channel cannot have it."""
    return _check_text(name, "a channel name", MAX_CHANNEL_LENGTH, InputError)


def _is_count(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and 0 <= value < _MAX_INTEGER


def check_block(block: Block) -> None:
    """Raise WireError unless the archive can hold the block, whatever its length."""
    _check_text(block.station, "a station id", MAX_NAME_LENGTH)
    _check_text(block.channel, "a channel name", MAX_CHANNEL_LENGTH)
    samples, timing = block.samples, block.timing
    if samples.ndim != 1 or samples.dtype.str[1:] not in ("i4", "f4", "f8"):
        problem = f"has samples of type {samples.dtype}, not a row of int32, float32 or float64"
    elif not _MIN_RATE_HZ <= block.rate_hz <= _MAX_RATE_HZ:
        problem = f"has a rate of {block.rate_hz:g} Hz, outside {_MIN_RATE_HZ:g} to {_MAX_RATE_HZ:g} Hz"
    elif block.start_ns < _EARLIEST_NS or block.end_ns > _LATEST_NS:
        problem = "is dated outside the years 1900 to 2099"
    elif timing.state not in _STATES or not (timing.error_ns is None or _is_count(timing.error_ns)):
        problem = "has an unknown timing state or an impossible error bound"
    else:
        if timing.clock is not None:
            _check_text(timing.clock, "a clock name", 4 * MAX_NAME_LENGTH)
        return
    raise WireError(f"{block.station} {block.channel} {problem}.")


def _check_identity(spool: object, sequence: object) -> None:
    _check_text(spool, "a spool id", MAX_NAME_LENGTH)
    if not _is_count(sequence):
        raise WireError(f"{sequence!r:.40} cannot be a sequence number.")


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_BLOCK_SAMPLES:
        raise WireError(f"A block holds 1 to {MAX_BLOCK_SAMPLES} samples, not {count}.")


def timing_quality(timing: Timing) -> int | None:
    """The state as miniSEED's percentage; None where the source did not say."""
    return {"locked": 100, "holdover": 60, "unsynchronised": 0}.get(timing.state)


def fits_steim2(samples: Samples) -> bool:
    """Whether these are integers whose every step fits Steim-2's 30 bits."""
    if samples.dtype.kind != "i":
        return False
    return int(np.abs(np.subtract(samples[1:], samples[:-1], dtype=np.int64)).max(initial=0)) < 2**29


@lru_cache(maxsize=1024)
def _source_id(station: str, channel: str) -> str:
    """The nearest FDSN source id, for other clients. Ours read the true names from the extra headers."""
    codes = [re.sub("[^A-Za-z0-9]", "-", code)[:8] for code in station.split(".", 2)]
    network, code, location = ["", *codes, ""] if len(codes) == 1 else [*codes, ""][:3]
    letters = re.sub("[^A-Za-z0-9]", "-", channel)
    return "FDSN:" + "_".join(
        [network, code, location, *(letters if len(letters) == 3 else ["", "", letters])]
    )


def encode_block(block: Block, spool: str, sequence: int) -> bytes:
    """One miniSEED 3 record. A data message is one or more of one station's, end to end."""
    check_block(block)
    _check_identity(spool, sequence)
    _check_count(len(block.samples))
    timing = block.timing
    ours = {
        "Version": WIRE_VERSION,
        "Station": block.station,
        "Channel": block.channel,
        "Spool": spool,
        "Sequence": sequence,
        "Timing": timing.state,
    }
    if timing.error_ns is not None:
        ours["ErrorNs"] = timing.error_ns
    if timing.clock is not None:
        ours["Clock"] = timing.clock
    extra: dict[str, object] = {"Tremord": ours}
    if (quality := timing_quality(timing)) is not None:
        extra["FDSN"] = {"Time": {"Quality": quality}}

    samples = np.ascontiguousarray(block.samples, dtype=block.samples.dtype.str[1:])
    kind = samples.dtype.char
    record = MS3Record(MAX_MESSAGE_BYTES, DataEncoding.STEIM2 if fits_steim2(samples) else _ENCODINGS[kind])
    record.sourceid = _source_id(block.station, block.channel)
    record.starttime = block.start_ns
    record.samprate = block.rate_hz
    record.flags = _FLAGS.get(timing.state, 0)
    record.extra = json.dumps(extra)
    (packed,) = record.generate(samples, kind)
    return packed


def decode_message(payload: bytes) -> list[Received]:
    """The blocks of a data message. One bad record refuses the whole message."""
    if not 0 < len(payload) <= MAX_MESSAGE_BYTES:
        raise WireError(f"A data message has 1 to {MAX_MESSAGE_BYTES} bytes, not {len(payload)}.")
    received, offset = [], 0
    while offset < len(payload):
        end = _record_end(payload, offset)
        received.append(_decode_record(bytes(payload[offset:end])))
        offset = end
    if any(item.id.station != received[0].id.station for item in received):
        raise WireError("A data message mixes the blocks of several stations.")
    return received


def _record_end(payload: bytes, offset: int) -> int:
    """Check the sizes that a header claims before the C library acts on them."""
    if len(payload) - offset < _HEADER.size or payload[offset : offset + 3] != b"MS\x03":
        raise WireError(f"There is no miniSEED 3 record at byte {offset} of the message.")
    _, encoding, count, id_bytes, extra_bytes, data_bytes = _HEADER.unpack_from(payload, offset)
    _check_count(count)
    if encoding == DataEncoding.STEIM2:
        whole = data_bytes > 0 and data_bytes % 64 == 0
    elif encoding in _SAMPLE_BYTES:
        whole = data_bytes == count * _SAMPLE_BYTES[encoding]
    else:
        raise WireError(f"miniSEED encoding {encoding} is not Steim-2, int32, float32 or float64.")
    end = offset + _HEADER.size + id_bytes + extra_bytes + data_bytes
    if not whole or end > len(payload):
        raise WireError(f"The record at byte {offset} of the message is cut short or has a wrong length.")
    return end


def _decode_record(raw: bytes) -> Received:
    try:
        record = MS3Record.parse(raw, unpack_data=True)
        ours = json.loads(record.extra)["Tremord"]
        _check_version(ours["Version"])
        timing = Timing(ours["Timing"], ours.get("ErrorNs"), ours.get("Clock"))
        samples = record.np_datasamples.copy()
        block = Block(ours["Station"], ours["Channel"], record.starttime, record.samprate, samples, timing)
        identity = BlockId(block.station, ours["Spool"], ours["Sequence"])
    except (PymseedError, ValueError, RecursionError) as error:
        raise WireError(f"A record cannot be read: {error!s:.200}") from error
    except (KeyError, TypeError) as error:
        raise WireError("A record lacks the Tremord extra headers that identify its block.") from error
    if len(samples) != record.samplecnt:
        raise WireError("A record holds fewer samples than its header says.")
    check_block(block)
    _check_identity(identity.spool, identity.sequence)
    return Received(identity, block, raw)


def _check_version(version: object) -> None:
    if not _is_count(version) or version != WIRE_VERSION:
        raise WireError(
            f"A message has format version {version!r:.20}, not {WIRE_VERSION}. "
            "Run the same release of tremord on the stations and the central node."
        )


def _dump(body: dict[str, object], limit: int) -> bytes:
    try:
        text = json.dumps({"version": WIRE_VERSION, **body}, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise WireError(f"A message cannot be written as strict JSON: {error}") from error
    if len(text) > limit:
        raise WireError(f"A message of {len(text)} bytes is over the limit of {limit}.")
    return text.encode()


def _load(payload: bytes, limit: int) -> dict[str, Any]:
    if len(payload) > limit:
        raise WireError(f"A message of {len(payload)} bytes is over the limit of {limit}.")
    try:
        body = json.loads(payload.decode())
        # Writing it again finds NaN, 1e999 and half a surrogate pair, which would break whoever passes it on.
        json.dumps(body, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise WireError(f"A message is not strict JSON: {error!s:.200}") from error
    if not isinstance(body, dict):
        raise WireError("A message is not a JSON object.")
    _check_version(body.get("version"))
    return body


def encode_ack(ack: Ack) -> bytes:
    """An acknowledgement as JSON."""
    return _dump({"spool": ack.spool, "ranges": ack.ranges}, MAX_MESSAGE_BYTES)


def decode_ack(payload: bytes) -> Ack:
    """The acknowledgement in a message."""
    body = _load(payload, MAX_MESSAGE_BYTES)
    ranges = body.get("ranges")
    if not isinstance(ranges, list) or not all(
        isinstance(pair, list) and len(pair) == 2 and all(map(_is_count, pair)) and pair[0] <= pair[1]
        for pair in ranges
    ):
        raise WireError("An acknowledgement's ranges are not pairs of first and last sequence numbers.")
    spool = _check_text(body.get("spool"), "a spool id", MAX_NAME_LENGTH)
    return Ack(spool, tuple((first, last) for first, last in ranges))


def encode_status(status: dict[str, Any]) -> bytes:
    """A status as JSON. What is unknown must be None, not NaN."""
    return _dump({"status": status}, MAX_STATUS_BYTES)


def encode_alert(alert: dict[str, Any]) -> bytes:
    return _dump(alert, MAX_STATUS_BYTES)


def decode_status(payload: bytes) -> dict[str, Any]:
    """The status in a message. Its keys and the types of their values are the sender's word."""
    status = _load(payload, MAX_STATUS_BYTES).get("status")
    if not isinstance(status, dict) or _deeper_than(status, _MAX_STATUS_DEPTH):
        raise WireError(f"A status must be a JSON object at most {_MAX_STATUS_DEPTH} levels deep.")
    return status


def _deeper_than(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_deeper_than(child, levels - 1) for child in children)


class Topics:
    """One survey's topics. Names are percent-encoded, so `/`, `+` and `#` in them are only text."""

    def __init__(self, survey_name: str = "default") -> None:
        _check_text(survey_name, "a survey name", MAX_NAME_LENGTH, InputError)
        self._root = f"tremord/v{WIRE_VERSION}/{quote(survey_name, safe='')}"
        self.all_blocks = f"{self._root}/blocks/+"
        self.all_status = f"{self._root}/status/+"
        self.node = f"{self._root}/node"
        self.alerts = f"{self._root}/alerts"
        self.survey_name = survey_name

    def blocks(self, station: str) -> str:
        """Where a station publishes its data messages."""
        return self._topic("blocks", station)

    def ack(self, station: str) -> str:
        """Where the central node acknowledges them."""
        return self._topic("ack", station)

    def status(self, station: str) -> str:
        """Where a station publishes its heartbeat."""
        return self._topic("status", station)

    def station_of(self, topic: str) -> str:
        """The station that a topic belongs to, or a WireError."""
        station = unquote(topic.rpartition("/")[2])
        _check_text(station, "a station id", MAX_NAME_LENGTH)
        if not any(topic == self._topic(kind, station) for kind in ("blocks", "status", "ack")):
            raise WireError(f"{topic!r:.200} is not a station's topic in this survey.")
        return station

    def _topic(self, kind: str, station: str) -> str:
        return f"{self._root}/{kind}/{quote(station, safe='')}"
