"""Seismic Unix: SEG-Y's traces with no header for the file, in the byte order of its writer."""

import struct
from pathlib import Path

import numpy as np

from tremord.drivers.files.formats.segy import IEEE, OWN_COUNT, TIME, TRACE_HEADER_BYTES, Form, traces_of
from tremord.drivers.files.piece import Piece
from tremord.drivers.files.reading import Reading
from tremord.drivers.files.spread import by_sensor
from tremord.drivers.files.traces import Trace, trace_pieces


def byte_order(path: Path, head: bytes, size: int) -> str | None:
    """The format has no mark. A count that reads alike in both orders leaves the samples to decide."""
    orders = [order for order in "<>" if len(head) > TRACE_HEADER_BYTES and _fits(path, head, size, order)]
    return max(orders, key=lambda order: _ordinary(head, order), default=None)


def _fits(path: Path, head: bytes, size: int, order: str) -> bool:
    """Its first trace has a possible time, and ends where the file does or a like trace begins."""
    count, interval_us = struct.unpack_from(order + "2H", head, OWN_COUNT)
    year, day, hour, minute, second = struct.unpack_from(order + "5H", head, TIME)
    timed = (year < 100 or 1900 <= year < 2100) and (day <= 366 or day == 9999)
    if not (count and interval_us and timed and hour <= 24 and minute <= 60 and second <= 60):
        return False
    length = TRACE_HEADER_BYTES + 4 * count
    with path.open("rb") as file:
        file.seek(length + OWN_COUNT)
        return size == length or file.read(4) == head[OWN_COUNT : OWN_COUNT + 4]


def _ordinary(head: bytes, order: str) -> int:
    """How many samples have an exponent that a measurement might."""
    words = np.frombuffer(head, order + "u4", (len(head) - TRACE_HEADER_BYTES) // 4, TRACE_HEADER_BYTES)
    return int(np.count_nonzero(np.abs((words >> 23 & 255).astype(int) - 127) < 50))


def index(path: Path, reading: Reading) -> list[Piece]:
    return trace_pieces(path, by_sensor(path, read_traces(path, reading), reading), reading)


def read_traces(path: Path, reading: Reading) -> list[Trace]:
    with path.open("rb") as file:
        head, size = file.read(32_768), path.stat().st_size
    return traces_of(path, Form(byte_order(path, head, size) or "<", IEEE, 0, size), reading)
