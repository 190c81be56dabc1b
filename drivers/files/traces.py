"""The traces of a seismograph's file, and which sensor each belongs to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from tremord.drivers.files.labels import names_of
from tremord.drivers.files.piece import Piece, UnreadableError, in_pieces
from tremord.drivers.files.reading import Reading, checked_rate
from tremord.drivers.position import Position
from tremord.drivers.understood import listed
from tremord.dsp.types import Samples


@dataclass(frozen=True)
class Trace:
    """`load` takes the first sample and how many. What the header does not say is None."""

    number: int
    start_ns: int | None
    rate_hz: float
    count: int
    load: Callable[[int, int], Samples]
    station: str | None = None
    channel: str | None = None
    position: Position | None = None
    source: Position | None = None
    record: int = 0


def trace_pieces(path: Path, traces: Sequence[Trace], reading: Reading) -> list[Piece]:
    """Traces that name no component are the verticals of a spread, unless they may be one sensor's three."""
    numbers, labels = list(dict.fromkeys(trace.number for trace in traces)), reading.options.columns
    if not all(trace.channel for trace in traces):
        if labels and len(labels) != len(numbers):
            raise UnreadableError(f"it has {len(numbers)} traces, and --columns names {len(labels)}")
        if not labels and len(numbers) == 3 and len({trace.position for trace in traces}) < 3:
            raise UnreadableError(
                "its three traces name no components; give their order, as in --columns Z,N,E"
            )
        if labels:
            reading.remark(path.name, f"the traces are {listed(labels)}, as --columns says.")
        elif len(numbers) > 1:
            reading.remark(path.name, f"the traces are the verticals of {len(numbers)} stations, in order.")
    names = dict(zip(numbers, names_of(labels, ""), strict=False))
    pieces = []
    for trace in traces:
        if trace.channel:
            station, channel = trace.station or path.stem, trace.channel
        elif labels:
            if not (name := names[trace.number]):
                continue
            station, channel = name[0] or trace.station or path.stem, name[1]
        else:
            station, channel = f"{trace.number:02}" if len(numbers) > 1 else trace.station or path.stem, "Z"
        start_ns = reading.start_of_undated(path) if trace.start_ns is None else trace.start_ns
        rate_hz = checked_rate(trace.rate_hz)
        pieces += in_pieces(
            path, station, channel, start_ns, rate_hz, trace.count, trace.load, trace.position
        )
    return pieces
