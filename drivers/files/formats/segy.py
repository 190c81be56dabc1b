"""SEG-Y revisions 0 to 2, in either byte order, a trace at a time."""

import struct
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tremord.drivers.files.piece import Piece, UnreadableError
from tremord.drivers.files.reading import Reading, time_ns
from tremord.drivers.files.spread import by_sensor
from tremord.drivers.files.traces import Trace, trace_pieces
from tremord.drivers.position import Position
from tremord.dsp.types import Samples

TRACE_HEADER_BYTES = 240
_TEXT_BYTES, _FILE_HEADER_BYTES = 3200, 3600
_IBM, IEEE = 1, 5
_TYPES = {_IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 8: "i1"}
_LATER_TYPES = _TYPES | {9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
_COMPONENTS = {12: "Z", 13: "Y", 14: "X"}
_SEISMIC = (0, 1, 11, *_COMPONENTS)
_FEET, _UTC = 2, (2, 4)
# Byte offsets in the file's header, of those that revision 2 adds, in a trace's, and in its first extension.
_INTERVAL, _COUNT, _FORMAT, _UNITS, _REVISION, _MORE_TEXTS = 3216, 3220, 3224, 3254, 3500, 3504
_LONG_COUNT, _FINE_INTERVAL, _MORE_HEADERS, _FIRST_TRACE, _TRAILERS = 3268, 3272, 3506, 3520, 3528
_RECORD, _KIND, _SCALAR, _SOURCE, _GROUP, _DELAY, OWN_COUNT, TIME = 8, 28, 70, 72, 80, 108, 114, 156
_EXTENDED, _EXTENSION_NAME = 136, 232


@dataclass(frozen=True)
class Form:
    """What a file says of all its traces."""

    order: str
    code: int
    first: int
    stop: int
    count: int = 0
    interval_us: float = 0
    more_headers: int = 0
    unit_m: float = 1.0


def recognises(head: bytes) -> bool:
    return _byte_order(head) is not None


def _is_revision_2(head: bytes) -> bool:
    """Some writers swap its two bytes with the rest."""
    return head[_REVISION : _REVISION + 2] in (b"\2\0", b"\2\1", b"\0\2", b"\1\2")


def _byte_order(head: bytes) -> str | None:
    """The format has no mark, so its fields must make sense, and the text before them be text or blank."""
    if len(head) < _FILE_HEADER_BYTES + TRACE_HEADER_BYTES:
        return None
    text = head[:_TEXT_BYTES].replace(b"\0", b"")
    if sum(byte < 9 for byte in text) > 10:
        return None
    later = _is_revision_2(head)
    for order in "><":
        interval, code = (struct.unpack_from(order + "H", head, at)[0] for at in (_INTERVAL, _FORMAT))
        own_interval = struct.unpack_from(order + "H", head, _FILE_HEADER_BYTES + OWN_COUNT + 2)[0]
        if code in (_LATER_TYPES if later else _TYPES) and (interval or own_interval or later):
            return order
    return None


def index(path: Path, reading: Reading) -> list[Piece]:
    return trace_pieces(path, by_sensor(path, read_traces(path, reading), reading), reading)


def read_traces(path: Path, reading: Reading) -> list[Trace]:
    with path.open("rb") as file:
        head = file.read(_FILE_HEADER_BYTES + TRACE_HEADER_BYTES)
    return traces_of(path, _form(head, path.stat().st_size), reading)


def _form(head: bytes, size: int) -> Form:
    order = _byte_order(head) or ">"

    def field(kind: str, at: int) -> Any:
        return struct.unpack_from(order + kind, head, at)[0]

    code, count, interval_us = field("H", _FORMAT), field("H", _COUNT), field("H", _INTERVAL)
    unit_m = 0.3048 if field("H", _UNITS) == _FEET else 1.0
    texts = field("h", _MORE_TEXTS) if field("H", _REVISION) else 0
    first, more = _FILE_HEADER_BYTES + _TEXT_BYTES * texts, 0
    if _is_revision_2(head):
        count, interval_us = field("I", _LONG_COUNT) or count, field("d", _FINE_INTERVAL) or interval_us
        first = field("Q", _FIRST_TRACE) or first
        size -= _TEXT_BYTES * max(field("i", _TRAILERS), 0)
        # Revision 2.1 keeps only the first two of its four bytes.
        more = field("I", _MORE_HEADERS) if field("I", _MORE_HEADERS) < 2**16 else field("H", _MORE_HEADERS)
    if not _FILE_HEADER_BYTES <= first <= size:
        raise UnreadableError("its header does not say where its traces begin")
    return Form(order, code, first, size, count or field("I", _LONG_COUNT), interval_us, more, unit_m)


def traces_of(path: Path, form: Form, reading: Reading) -> list[Trace]:
    """Each is numbered by its place in its field record."""
    traces: list[Trace] = []
    order, offset, number, record = form.order, form.first, 0, None
    with path.open("rb") as file:
        file.seek(offset)
        while len(header := file.read(TRACE_HEADER_BYTES)) == TRACE_HEADER_BYTES:
            count, step_us, more, late_ns = _extent(header, file, form)
            first = offset + TRACE_HEADER_BYTES * (1 + more)
            end = first + count * int(_LATER_TYPES[form.code][1])
            if not count or not step_us > 0 or end > form.stop:
                break
            own_record, own_number = struct.unpack_from(order + "2i", header, _RECORD)
            number, record = own_number or (number + 1 if own_record == record else 1), own_record
            offset = file.seek(end)
            if (kind := struct.unpack_from(order + "h", header, _KIND)[0]) in _SEISMIC:
                start_ns = _start_ns(header, order, reading)
                traces.append(
                    Trace(
                        number,
                        None if start_ns is None else start_ns + late_ns,
                        1e6 / step_us,
                        count,
                        partial(_load, path, order, form.code, first),
                        channel=_COMPONENTS.get(kind),
                        position=_position(header, order, _GROUP, form.unit_m),
                        source=_position(header, order, _SOURCE, form.unit_m),
                        record=own_record,
                    )
                )
    if traces and offset < form.stop:
        reading.note(f"{path}: {form.stop - offset} bytes are damaged or cut short; the rest is used.")
    return traces


def _extent(header: bytes, file: BinaryIO, form: Form) -> tuple[int, float, int, int]:
    """A trace's samples, their interval, its further headers, and the nanoseconds of its start."""
    count, step_us = struct.unpack_from(form.order + "2H", header, OWN_COUNT)
    # A trace's own two bytes hold neither a long count nor a fraction of a microsecond.
    count = form.count if form.count > 0xFFFF else count or form.count
    if not step_us or form.interval_us > 0xFFFF or abs(step_us - form.interval_us) < 1:
        step_us = form.interval_us
    extension = file.read(TRACE_HEADER_BYTES) if form.more_headers else b""
    if extension[_EXTENSION_NAME:] not in (b"SEG00001", "SEG00001".encode("cp500")):
        return count, step_us, form.more_headers, 0
    own_count, late_ns, own_us, _, more = struct.unpack_from(form.order + "IidiH", extension, _EXTENDED)
    return own_count or count, own_us or step_us, more or form.more_headers, late_ns


def _position(header: bytes, order: str, at: int, unit_m: float) -> Position | None:
    (scalar,) = struct.unpack_from(order + "h", header, _SCALAR)
    x, y = struct.unpack_from(order + "2i", header, at)
    (units,) = struct.unpack_from(order + "h", header, _GROUP + 8)
    scale = unit_m * (-1 / scalar if scalar < 0 else scalar or 1)
    return Position(x * scale, y * scale) if units in (0, 1) else None


def _start_ns(header: bytes, order: str, reading: Reading) -> int | None:
    year, day, hour, minute, second, basis = struct.unpack_from(order + "6h", header, TIME)
    year = 1970 + (year - 70) % 100 if 0 <= year < 100 else year
    if not (1900 <= year < 2100 and 1 <= day <= 366):
        return None
    if basis not in _UTC:
        reading.note_no_time_zone("SEG-Y")
    (delay_ms,) = struct.unpack_from(order + "h", header, _DELAY)
    since = timedelta(days=day - 1, hours=hour, minutes=minute, seconds=second, milliseconds=delay_ms)
    return time_ns(datetime(year, 1, 1) + since)


def _load(path: Path, order: str, code: int, offset: int, first: int, count: int) -> Samples:
    kind = np.dtype(order + _LATER_TYPES[code])
    raw = np.fromfile(path, kind, count, offset=offset + first * kind.itemsize)
    if code == _IBM:
        words = raw.astype(np.int64)
        return (1 - 2 * (words >> 31)) * (words & 0xFFFFFF) * 16.0 ** ((words >> 24 & 127) - 70)
    if kind.kind == "f":
        return raw.astype(kind.str[1:])
    return raw.astype(np.int32 if np.can_cast(kind, np.int32) else np.float64)
