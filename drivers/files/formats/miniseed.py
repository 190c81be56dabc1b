"""miniSEED 2 and 3."""

import re
from array import array
from pathlib import Path

import numpy as np
from pymseed import DataEncoding, MiniSEEDError, MS3Record, MS3TraceList, sourceid2nslc

from tremord.drivers.files.formats.miniseed_records import RECORD_START, Kind, headers
from tremord.drivers.files.piece import PIECE_SAMPLES, Piece, UnreadableError, station_id
from tremord.drivers.files.reading import Reading
from tremord.dsp.types import NS_PER_S, Samples

_VOLUME = re.compile(rb"000001V 0(05|08|10|11)")
"""Full SEED, whose records come after a description of any length."""
_JOIN_NS = 1_000
_TEXT = int(DataEncoding.TEXT)


def recognises(head: bytes) -> bool:
    """Whether a record starts in the first bytes; a damaged start does not hide the rest."""
    if _VOLUME.match(head):
        return True
    for found in RECORD_START.finditer(head):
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

    __slots__ = ("count", "edges", "kind", "path", "start_ns")

    def __init__(self, path: Path, kind: Kind, start_ns: int) -> None:
        self.path, self.kind, self.start_ns = path, kind, start_ns
        self.count = 0
        self.edges = array("q")

    def continues_with(self, kind: Kind, start_ns: int) -> bool:
        # libmseed's own tolerance of half a sample would hide clock steps.
        late_ns = start_ns - self.start_ns - self.count * NS_PER_S / kind.rate_hz
        return kind == self.kind and abs(late_ns) <= _JOIN_NS and self.count < PIECE_SAMPLES

    def add(self, offset: int, length: int, count: int) -> None:
        self.count += count
        if self.edges and self.edges[-1] == offset:
            self.edges[-1] += length
        else:
            self.edges.extend((offset, offset + length))

    def load(self) -> Samples:
        raw = bytearray()
        with self.path.open("rb") as file:
            for first, stop in zip(self.edges[::2], self.edges[1::2], strict=True):
                file.seek(first)
                raw += file.read(stop - first)
        try:
            with MS3TraceList.from_buffer(raw, unpack_data=True) as traces:
                parts = [segment.np_datasamples.copy() for trace in traces for segment in trace]
            if sum(map(len, parts)) < self.count:  # That leaves out a last record that states no length.
                parts = [each.np_datasamples.copy() for each in MS3Record.from_buffer(raw, unpack_data=True)]
        except MiniSEEDError as error:
            raise UnreadableError(f"the records from byte {self.edges[0]} cannot be decoded") from error
        return np.concatenate(parts) if parts else np.empty(0, np.int32)

    def piece(self) -> Piece:
        try:
            network, station, location, channel = sourceid2nslc(self.kind.source_id)
        except ValueError as error:
            raise UnreadableError(f"{self.kind.source_id!r} is not an FDSN source identifier") from error
        name = station_id(network, station, location, self.path)
        # A code of one letter comes back with the separators of its empty band and source.
        channel = channel.strip("_ ")
        return Piece(self.path, name, channel, self.start_ns, self.kind.rate_hz, self.count, self.load)


def index(path: Path, reading: Reading) -> list[Piece]:
    """The file's pieces. Damage is stepped over and counted in a note."""
    runs: list[_Run] = []
    newest: dict[str, _Run] = {}
    lost_bytes = path.stat().st_size
    with path.open("rb") as file:
        for offset, length, kind, start_ns, count in headers(file):
            lost_bytes -= length
            if count <= 0 or not kind.rate_hz > 0 or kind.encoding == _TEXT:
                continue
            run = newest.get(kind.source_id)
            if run is None or not run.continues_with(kind, start_ns):
                run = newest[kind.source_id] = _Run(path, kind, start_ns)
                runs.append(run)
            run.add(offset, length, count)
    if lost_bytes and runs:
        reading.note(f"{path}: {lost_bytes} bytes are damaged or cut short; the rest is used.")
    return [run.piece() for run in runs]
