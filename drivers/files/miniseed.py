"""miniSEED 2 and 3."""

import re
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pymseed import DataEncoding, MiniSEEDError, MS3Record, sourceid2nslc

from tremord.drivers.files.piece import PIECE_SAMPLES, Piece, UnreadableError, station_id
from tremord.dsp.types import NS_PER_S, Samples

_RECORD_START = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]|MS\x03")
_JOIN_NS = 1_000
_CHUNK_BYTES = 1 << 22
_LONGEST_RECORD_BYTES = 1 << 20


def recognises(head: bytes) -> bool:
    """Whether a record starts in the first bytes; a damaged start does not hide the rest."""
    for found in _RECORD_START.finditer(head):
        try:
            MS3Record.parse(memoryview(head)[found.start() :])
        except MiniSEEDError as error:
            if error.status_code > 0 and found.start() == 0:  # The record is longer than the head.
                return True
        else:
            return True
    return False


class _Run:
    """Records of one channel that follow each other in time, and where they lie in the file."""

    __slots__ = ("count", "edges", "encoding", "path", "rate_hz", "source_id", "start_ns")

    def __init__(self, path: Path, record: MS3Record) -> None:
        self.path, self.source_id, self.encoding = path, record.sourceid, record.encoding
        self.start_ns, self.rate_hz = record.starttime, record.samprate
        self.count = 0
        self.edges = array("q")

    def continues_with(self, record: MS3Record) -> bool:
        # libmseed's own tolerance of half a sample would hide clock steps.
        late_ns = record.starttime - self.start_ns - round(self.count * NS_PER_S / self.rate_hz)
        alike = record.samprate == self.rate_hz and record.encoding == self.encoding
        return alike and abs(late_ns) <= _JOIN_NS and self.count < PIECE_SAMPLES

    def add(self, offset: int, record: MS3Record) -> None:
        self.count += record.samplecnt
        if self.edges and self.edges[-1] == offset:
            self.edges[-1] += record.reclen
        else:
            self.edges.extend((offset, offset + record.reclen))

    def load(self) -> Samples:
        raw = bytearray()
        with self.path.open("rb") as file:
            for first, stop in zip(self.edges[::2], self.edges[1::2], strict=True):
                file.seek(first)
                raw += file.read(stop - first)
        try:
            parts = [record.np_datasamples.copy() for record in MS3Record.from_buffer(raw, unpack_data=True)]
        except MiniSEEDError as error:
            raise UnreadableError(f"the records from byte {self.edges[0]} cannot be decoded") from error
        return np.concatenate(parts) if parts else np.empty(0, np.int32)

    def piece(self) -> Piece:
        try:
            network, station, location, channel = sourceid2nslc(self.source_id)
        except ValueError as error:
            raise UnreadableError(f"{self.source_id!r} is not an FDSN source identifier") from error
        name = station_id(network, station, location, self.path)
        # A code of one letter comes back with the separators of its empty band and source.
        channel = channel.strip("_ ")
        return Piece(self.path, name, channel, self.start_ns, self.rate_hz, self.count, self.load)


def index(path: Path, notes: list[str]) -> list[Piece]:
    """The file's pieces. Damage is stepped over and counted in a note."""
    runs: list[_Run] = []
    newest: dict[str, _Run] = {}
    lost_bytes = path.stat().st_size
    with path.open("rb") as file:
        for offset, record in _records(file):
            lost_bytes -= record.reclen
            if record.samplecnt <= 0 or not record.samprate > 0 or record.encoding == DataEncoding.TEXT:
                continue
            run = newest.get(record.sourceid)
            if run is None or not run.continues_with(record):
                run = newest[record.sourceid] = _Run(path, record)
                runs.append(run)
            run.add(offset, record)
    if lost_bytes and runs:
        notes.append(f"{path}: {lost_bytes} bytes are damaged or cut short; the rest is used.")
    return [run.piece() for run in runs]


def _records(file: BinaryIO) -> Iterator[tuple[int, MS3Record]]:
    """Each sound record and its offset. Decoding it now finds damage before anything relies on it."""
    offset = 0
    while True:
        file.seek(offset)
        chunk = file.read(_CHUNK_BYTES)
        last = len(chunk) < _CHUNK_BYTES
        stop = len(chunk) if last else len(chunk) - _LONGEST_RECORD_BYTES
        at = 0
        while at < stop:
            try:
                for record in MS3Record.from_buffer(memoryview(chunk)[at:], unpack_data=True):
                    yield offset + at, record
                    at += record.reclen
                    if at >= stop:
                        break
            except MiniSEEDError:
                found = _RECORD_START.search(chunk, at + 1)
                at = found.start() if found else stop
        if last:
            return
        offset += at
