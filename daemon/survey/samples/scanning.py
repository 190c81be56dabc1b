"""Reading a day file without its index. No I/O."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from pymseed import DataEncoding, MS3Record, PymseedError

from tremord.daemon.survey.samples.chunks import RECORD_BYTES
from tremord.daemon.wire.records import timing_state
from tremord.drivers.block import Block, Timing

_CODE_AT = 8
"""From the format: where a record's header has its station, location, channel and network."""


@dataclass(frozen=True)
class Scanned:
    offset: int
    block: Block
    checked: bool
    """Whether its encoding has a check of its own, which it has passed."""


def scan(raw: bytes, code: str, station: str, channel: str) -> Iterator[Scanned]:
    """Every record of one channel that can be read. They are sought by name, as a cut may have moved them."""
    network, name, location, letters = code.split(".")
    mark = f"{name:5}{location:2}{letters:3}{network:2}".encode()
    at = raw.find(mark, _CODE_AT)
    while at >= 0:
        offset = at - _CODE_AT
        found = _read(raw[offset : offset + RECORD_BYTES], offset, station, channel)
        # One that was cut short has the next one's header inside it.
        if found and (found.checked or raw.find(mark, at + 1, offset + RECORD_BYTES) < 0):
            yield found
        at = raw.find(mark, at + 1)


def _read(raw: bytes, offset: int, station: str, channel: str) -> Scanned | None:
    try:
        record = MS3Record.parse(raw, unpack_data=True)
        samples, state = record.np_datasamples.copy(), timing_state(record)
    except (PymseedError, ValueError):
        return None
    whole = record.formatversion == 2 and record.reclen == RECORD_BYTES and len(samples) == record.samplecnt
    if not (whole and len(samples) and record.samprate > 0 and samples.dtype.kind in "if"):
        return None
    # Steim's first frame repeats the last sample, to which all the differences must add up.
    checked = record.encoding == DataEncoding.STEIM2
    if checked and struct.unpack_from(">i", raw, int.from_bytes(raw[44:46]) + 8)[0] != samples[-1]:
        return None
    block = Block(station, channel, record.starttime, record.samprate, samples, Timing(state))
    return Scanned(offset, block, checked)
