"""Binary SAC, in either byte order."""

import math
import re
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from tremord.drivers.files.labels import component
from tremord.drivers.files.piece import Piece, UnreadableError, in_pieces, station_id
from tremord.drivers.files.reading import Reading
from tremord.drivers.position import METRES_PER_DEGREE, Position, on_the_globe
from tremord.dsp.types import NS_PER_S, Samples

_HEADER_BYTES = 632
_UNSET = -12345
_TIME_SERIES = 1
# Byte offsets of the header's fields.
_DELTA, _BEGIN, _REFERENCE_TIME, _VERSION, _COUNT, _FILE_TYPE, _EVEN = 0, 20, 280, 304, 316, 340, 420
_LATITUDE, _LONGITUDE, _AZIMUTH, _INCIDENCE = 124, 128, 228, 232
_STATION, _LOCATION, _CHANNEL, _NETWORK = 440, 464, 600, 608


def recognises(head: bytes) -> bool:
    return _byte_order(head) is not None


def _byte_order(head: bytes) -> str | None:
    if len(head) >= _HEADER_BYTES:
        for order in "<>":
            version, _, _, count = struct.unpack_from(order + "4i", head, _VERSION)
            (file_type,) = struct.unpack_from(order + "i", head, _FILE_TYPE)
            if version in (6, 7) and count >= 0 and (file_type == _UNSET or 0 < file_type < 60):
                return order
    return None


def index(path: Path, reading: Reading, binary: Path | None = None) -> list[Piece]:
    """The file's one trace, in pieces. `binary` stands in for a file that is text."""
    binary = binary or path
    with binary.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        order = _byte_order(head) or "<"
        version, count, file_type, even = (
            struct.unpack_from(order + "i", head, at)[0] for at in (_VERSION, _COUNT, _FILE_TYPE, _EVEN)
        )
        file.seek(_HEADER_BYTES + 4 * count)
        footer = file.read(16)
    delta_s, begin_s = (struct.unpack_from(order + "f", head, at)[0] for at in (_DELTA, _BEGIN))
    if file_type not in (_TIME_SERIES, _UNSET) or even == 0 or not 1e-7 < delta_s < 1e5:
        raise UnreadableError("it is not an evenly sampled time series")
    rate_hz, begin_s = _rate_hz(delta_s), 0.0 if begin_s == _UNSET else _as_written(begin_s)
    if version == 7 and len(footer) == 16:  # This version repeats both in double precision.
        fine_delta_s, fine_begin_s = struct.unpack(order + "2d", footer)
        if math.isclose(fine_delta_s, delta_s, rel_tol=1e-6) and fine_delta_s != delta_s:
            rate_hz = 1 / fine_delta_s
        if math.isclose(fine_begin_s, begin_s, rel_tol=1e-6):
            begin_s = fine_begin_s
    if (start_ns := _start_ns(head, order, begin_s)) is None:
        start_ns = reading.start_of_undated(path)
    present = min(count, (binary.stat().st_size - _HEADER_BYTES) // 4)
    if present < count:
        reading.note(f"{path} is cut short: {count - present} of its {count} samples are missing.")
    station = station_id(_text(head, _NETWORK), _text(head, _STATION), _text(head, _LOCATION), path)
    latitude, longitude, azimuth_deg, incidence_deg = (
        struct.unpack_from(order + "f", head, at)[0] for at in (_LATITUDE, _LONGITUDE, _AZIMUTH, _INCIDENCE)
    )
    azimuth_deg, incidence_deg = _angle_deg(azimuth_deg), _angle_deg(incidence_deg)
    channel = _text(head, _CHANNEL) or _unnamed_channel(path, azimuth_deg, incidence_deg, reading)
    load = partial(_load, binary, order)
    pieces = in_pieces(
        path, station, channel, start_ns, rate_hz, present, load, _position(latitude, longitude)
    )
    return [replace(piece, azimuth_deg=azimuth_deg, incidence_deg=incidence_deg) for piece in pieces]


def _angle_deg(value: float) -> float | None:
    return _as_written(value) if abs(value) <= 360 else None


def _unnamed_channel(
    path: Path, azimuth_deg: float | None, incidence_deg: float | None, reading: Reading
) -> str:
    """A code that tells it from its station's others, until their angles or `--columns` name them all."""
    ending, columns = re.split(r"[._-]", path.stem)[-1], reading.options.columns
    if incidence_deg in (0, 180):
        return "Z"
    if named := component(ending):
        return named
    if len(columns) == 1:
        return columns[0]
    if columns:
        return path.stem
    if azimuth_deg is not None and incidence_deg is not None:
        return f"{azimuth_deg:g}/{incidence_deg:g}°"
    raise UnreadableError("it does not name its component; give --columns Z, or set KCMPNM")


def _position(latitude_deg: float, longitude_deg: float) -> Position | None:
    """A float32 holds a longitude to a metre or two."""
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 360):
        return None
    step_m = METRES_PER_DEGREE * float(np.spacing(np.float32(max(abs(latitude_deg), abs(longitude_deg)))))
    return on_the_globe(latitude_deg, longitude_deg, 0.0, step_m / math.sqrt(12))


def _as_written(value: float) -> float:
    """The shortest decimal that rounds to this float32: what its writer meant."""
    return float(str(np.float32(value)))


def _rate_hz(delta_s: float) -> float:
    """A whole rate where the interval is one to float32's precision, else the interval as written."""
    whole_hz = round(1 / delta_s)
    return float(whole_hz) if abs(whole_hz * delta_s - 1) < 1.5e-7 else 1 / _as_written(delta_s)


def _start_ns(head: bytes, order: str, begin_s: float) -> int | None:
    fields = struct.unpack_from(order + "6i", head, _REFERENCE_TIME)
    year, day, hour, minute, second, millisecond = fields
    if year == _UNSET:
        return None
    if _UNSET in fields or not (1900 <= year <= 2200 and 1 <= day <= 366 and abs(begin_s) < 1e9):
        raise UnreadableError("it has no start time; set NZYEAR to NZMSEC, and B")
    reference = datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)
    whole_s = int(reference.timestamp()) + hour * 3600 + minute * 60 + second
    return whole_s * NS_PER_S + millisecond * 1_000_000 + round(begin_s * NS_PER_S)


def _text(head: bytes, at: int) -> str:
    text = head[at : at + 8].split(b"\0")[0].decode("latin-1").strip()
    return "" if text == str(_UNSET) else text


def _load(path: Path, order: str, first: int, count: int) -> Samples:
    return np.fromfile(path, order + "f4", count, offset=_HEADER_BYTES + 4 * first).astype(np.float32)
