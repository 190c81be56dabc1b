"""Blocks as miniSEED 3 records."""

import json
import re
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

import numpy as np
from pymseed import DataEncoding, MS3Record, PymseedError

from tremord.daemon.wire.limits import (
    MAX_BLOCK_SAMPLES,
    MAX_CHANNEL_LENGTH,
    MAX_MESSAGE_BYTES,
    MAX_NAME_LENGTH,
    WIRE_VERSION,
    WireError,
    check_text,
    check_version,
    is_count,
)
from tremord.daemon.wire.records import new_record, packed
from tremord.drivers.block import Block, Timing, TimingState
from tremord.dsp.types import NS_PER_S

_MIN_RATE_HZ, _MAX_RATE_HZ = 0.001, 100_000.0
# Readers of miniSEED 2 tell its byte order from a plausible year.
_EARLIEST_NS, _LATEST_NS = -2_208_988_800 * NS_PER_S, 4_102_444_800 * NS_PER_S  # 1900 and 2100
_STATES = get_args(TimingState)
_SAMPLE_BYTES = {DataEncoding.INT32: 4, DataEncoding.FLOAT32: 4, DataEncoding.FLOAT64: 8}
# Of the fixed header: signature, encoding, sample count, and the lengths of the three parts that follow.
_HEADER = struct.Struct("<3s12xB8xI5xBHI")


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
    survey: str | None = None
    """The first record of a message may say which survey the whole message is for."""


def check_block(block: Block) -> None:
    """Raise WireError unless the archive can hold the block, whatever its length."""
    check_text(block.station, "a station id", MAX_NAME_LENGTH)
    check_text(block.channel, "a channel name", MAX_CHANNEL_LENGTH)
    samples, timing = block.samples, block.timing
    if samples.ndim != 1 or samples.dtype.str[1:] not in ("i4", "f4", "f8"):
        problem = f"has samples of type {samples.dtype}, not a row of int32, float32 or float64"
    elif not _MIN_RATE_HZ <= block.rate_hz <= _MAX_RATE_HZ:
        problem = f"has a rate of {block.rate_hz:g} Hz, outside {_MIN_RATE_HZ:g} to {_MAX_RATE_HZ:g} Hz"
    elif block.start_ns < _EARLIEST_NS or block.end_ns > _LATEST_NS:
        problem = "is dated outside the years 1900 to 2099"
    elif timing.state not in _STATES or not (timing.error_ns is None or is_count(timing.error_ns)):
        problem = "has an unknown timing state or an impossible error bound"
    else:
        if timing.clock is not None:
            check_text(timing.clock, "a clock name", 4 * MAX_NAME_LENGTH)
        return
    raise WireError(f"{block.station} {block.channel} {problem}.")


def _check_identity(spool: object, sequence: object) -> None:
    check_text(spool, "a spool id", MAX_NAME_LENGTH)
    if not is_count(sequence):
        raise WireError(f"{sequence!r:.40} cannot be a sequence number.")


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_BLOCK_SAMPLES:
        raise WireError(f"A block holds 1 to {MAX_BLOCK_SAMPLES} samples, not {count}.")


@lru_cache(maxsize=1024)
def _source_id(station: str, channel: str) -> str:
    """The nearest FDSN source id, for other clients. Ours read the true names from the extra headers."""
    codes = [re.sub("[^A-Za-z0-9]", "-", code)[:8] for code in station.split(".", 2)]
    network, code, location = ["", *codes, ""] if len(codes) == 1 else [*codes, ""][:3]
    letters = re.sub("[^A-Za-z0-9]", "-", channel)
    return "FDSN:" + "_".join(
        [network, code, location, *(letters if len(letters) == 3 else ["", "", letters])]
    )


def encode_block(block: Block, spool: str, sequence: int, survey: str = "") -> bytes:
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
    if survey:
        ours["Survey"] = survey
    samples = np.ascontiguousarray(block.samples, dtype=block.samples.dtype.str[1:])
    record = new_record(MAX_MESSAGE_BYTES, samples, timing, {"Tremord": ours})
    record.sourceid = _source_id(block.station, block.channel)
    record.starttime = block.start_ns
    record.samprate = block.rate_hz
    (raw,) = packed(record, samples)
    return raw


def addressed(payload: bytes, survey: str) -> bytes:
    """The message, with its first record naming the survey that it is for, if that is known."""
    if not survey:
        return payload
    try:
        first = _decode_record(payload[: (end := _record_end(payload, 0))])
    except WireError:
        return payload  # The node counts it as malformed.
    return encode_block(first.block, first.id.spool, first.id.sequence, survey) + payload[end:]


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
        check_version(ours["Version"])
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
    survey = check_text(ours["Survey"], "a survey's identity", MAX_NAME_LENGTH) if "Survey" in ours else None
    return Received(identity, block, raw, survey)
