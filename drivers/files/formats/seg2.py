"""SEG-2. ObsPy's reader loads a file whole, and takes no notice of its UTC headers or its delay."""

import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tremord.drivers.files.dating import written_ns
from tremord.drivers.files.labels import component
from tremord.drivers.files.piece import Piece, UnreadableError
from tremord.drivers.files.reading import Reading
from tremord.drivers.files.traces import Trace, trace_pieces
from tremord.drivers.position import Position
from tremord.dsp.types import NS_PER_S, Samples

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK, _FIXED_BYTES = 0x4422, 32
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_PACKED = 3
"""Four samples in ten bytes: their exponents, then their mantissas."""
_METRES = {"METERS": 1.0, "METRES": 1.0, "FEET": 0.3048, "INCHES": 0.0254, "CENTIMETERS": 0.01}
Headers = dict[str, str]


def recognises(head: bytes) -> bool:
    order = _ORDERS.get(head[:2])
    return order is not None and len(head) > _FIXED_BYTES and struct.unpack_from(order + "H", head, 2)[0] < 3


def index(path: Path, reading: Reading) -> list[Piece]:
    return trace_pieces(path, _told_apart(read_traces(path, reading)), reading)


def read_traces(path: Path, reading: Reading) -> list[Trace]:
    """Samples are descaled, so that channels of unlike gain compare."""
    with path.open("rb") as file:
        fixed = file.read(_FIXED_BYTES)
        order = _ORDERS[fixed[:2]]
        room, count = struct.unpack_from(order + "2H", fixed, 4)
        offsets = struct.unpack_from(f"{order}{count}I", file.read(room))
        common = _headers(file.read(min(max(min(offsets, default=0) - file.tell(), 0), 2**20)), order)
        found = [_trace(path, file, order, at, i, common, reading) for i, at in enumerate(offsets, 1)]
    traces = [trace for trace in found if trace]
    if not traces:
        raise UnreadableError("it holds test or auxiliary traces only, or is cut short")
    return traces


def _headers(raw: bytes, order: str) -> Headers:
    found, at = {}, 0
    while at + 2 <= len(raw) and (length := struct.unpack_from(order + "H", raw, at)[0]) > 2:
        words = raw[at + 2 : at + length].split(b"\0")[0].decode("latin-1").split(None, 1)
        if len(words) == 2:
            found[words[0].upper()] = words[1].strip()
        at += length
    return found


def _trace(
    path: Path, file: BinaryIO, order: str, offset: int, number: int, common: Headers, reading: Reading
) -> Trace | None:
    file.seek(offset)
    fixed = file.read(_FIXED_BYTES).ljust(_FIXED_BYTES, b"\0")
    mark, length, _, count, code = struct.unpack_from(order + "2H2IB", fixed)
    if mark != _TRACE_MARK or length < _FIXED_BYTES or code not in (*_TYPES, _PACKED):
        reading.note(f"{path}: trace {number} is damaged or missing; the rest is used.")
        return None
    headers = common | _headers(file.read(length - _FIXED_BYTES), order)
    if headers.get("TRACE_TYPE", "").upper() in ("TEST_DATA", "DEAD", "UPHOLE", "RADAR_DATA"):
        return None
    if not (interval_s := _number(headers, "SAMPLE_INTERVAL", 0)) > 0:
        raise UnreadableError(f"trace {number} has no SAMPLE_INTERVAL")
    left = max(path.stat().st_size - offset - length, 0)
    present = min(count, left // 10 * 4 if code == _PACKED else left // int(_TYPES[code][1]))
    if present < count:
        reading.note(f"{path} is cut short: {count - present} samples of trace {number} are missing.")
    scale = (_number(headers, "DESCALING_FACTOR", 1) or 1) / (_number(headers, "STACK", 1) or 1)
    start_ns = _start_ns(path, headers, reading)
    return Trace(
        number,
        None if start_ns is None else start_ns + round(_number(headers, "DELAY", 0) * NS_PER_S),
        round(1 / interval_s, 7),
        present,
        partial(_load, path, order, code, offset + length, scale),
        headers.get("STATION_NAME") or headers.get("STATION_CODE"),
        component(headers.get("REGISTRATION_DIRECTION", "")),
        _position(headers, "RECEIVER_LOCATION"),
        _position(headers, "SOURCE_LOCATION"),
    )


def _told_apart(traces: list[Trace]) -> list[Trace]:
    """Several sensors under one name are numbered, in the order in which each component comes."""
    keys = [(trace.station, trace.channel) for trace in traces]
    if len(set(keys)) == len(keys) or not all(trace.channel for trace in traces):
        return traces
    return [replace(trace, station=f"{keys[: i + 1].count(keys[i]):02}") for i, trace in enumerate(traces)]


def _numbers(headers: Headers, key: str) -> list[float]:
    words = headers.get(key, "").replace(",", ".").split()
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = [np.nan]
    if not all(abs(value) < 1e9 for value in values):
        raise UnreadableError(f"its {key} is {headers[key]!r}, not a number")
    return values


def _number(headers: Headers, key: str, default: float) -> float:
    return (_numbers(headers, key) or [default])[0]


def _position(headers: Headers, key: str) -> Position | None:
    """One number is a distance along a line, and two or three are x, y and z."""
    unit_m = _METRES.get(headers.get("UNITS", "METERS").upper())
    try:
        values = _numbers(headers, key)
    except UnreadableError:
        return None
    if not unit_m or not 1 <= len(values) <= 3:
        return None
    x_m, y_m, z_m = (unit_m * value for value in [*values, 0.0, 0.0][:3])
    return Position(x_m, y_m, z_m)


def _start_ns(path: Path, headers: Headers, reading: Reading) -> int | None:
    zone = "_UTC" if {"ACQUISITION_DATE_UTC", "ACQUISITION_TIME_UTC"} <= headers.keys() else ""
    date, clock = (headers.get(f"ACQUISITION_{part}{zone}", "") for part in ("DATE", "TIME"))
    if (start_ns := written_ns(path, date, clock, reading)) is None:
        return None
    if not zone:
        reading.note_no_time_zone("SEG-2")
    return start_ns + round(1000 * _number(headers, "ACQUISITION_TIME_MICROSECONDS" + zone, 0))


def _load(path: Path, order: str, code: int, offset: int, scale: float, first: int, count: int) -> Samples:
    if code == _PACKED:
        words = np.fromfile(path, order + "i2", -(-count // 4) * 5, offset=offset + first // 4 * 10)
        groups = words.reshape(-1, 5).astype(np.int32)
        exponents = groups[:, :1] >> np.array([0, 4, 8, 12]) & 15
        # The mantissas are in ones' complement.
        samples = ((groups[:, 1:] + (groups[:, 1:] < 0)) << exponents).ravel()[:count]
    else:
        kind = np.dtype(order + _TYPES[code])
        samples = np.fromfile(path, kind, count, offset=offset + first * kind.itemsize)
    if scale == 1 and samples.dtype.kind == "i":
        return samples.astype(np.int32)
    return samples.astype(np.float64) * scale
