"""A recording as layouts, checked before any work is spent on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tremord.daemon.analysis.record.channels import verticals
from tremord.daemon.fieldwork.agreed import by_station
from tremord.daemon.fieldwork.between import Between
from tremord.daemon.fieldwork.counted import Counted
from tremord.daemon.fieldwork.layout import Layout, LayoutKind, next_name
from tremord.daemon.review.day.listening import Listener
from tremord.daemon.review.day.matching import match_spans
from tremord.daemon.review.day.still import Still, still_spans
from tremord.daemon.review.day.timeline import by_hand, describe_day
from tremord.drivers.block import Coverage, SampleSource
from tremord.drivers.files.recording import Recording
from tremord.drivers.names import match_names
from tremord.drivers.position import Position, spacing_m
from tremord.drivers.tables.positions import Places, Recorded, read_places
from tremord.drivers.timing.utc import iso
from tremord.drivers.understood import Remark, Understood, listed
from tremord.dsp.errors import InputError
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

_LEAST_STATIONS = 2
_SWAP_NS = 10 * NS_PER_S
"""Chosen: two files' ends may overlap by this much, though one node took the other's place."""


@dataclass(frozen=True)
class Day:
    layouts: Sequence[Layout]
    """Where nothing was moved there is one, with open edges."""
    understood: Sequence[Understood]
    doubt: str | None = None
    """Why some positions were given to no layout."""


class Files:
    """A recording, or the span of it that the user chose. A span that was chosen is never split."""

    def __init__(self, recording: Recording, span_ns: Span | None = None, crs: str | None = None) -> None:
        self.recording, self._span_ns, self._crs = recording, span_ns, crs
        self.source: SampleSource = Between(recording, span_ns) if span_ns else recording
        if not (coverage := self.source.coverage()):
            raise InputError(outside(recording))
        self._channels = verticals(coverage)
        if not self._channels:
            found = ", ".join(sorted({each.channel for each in coverage}))
            raise InputError(
                f"The recording has no vertical channel, only {found}. Name them with --columns."
            )

    def one_layout(self, table: Path | None, kind: LayoutKind) -> tuple[Layout, list[Understood]]:
        """Of a whole day: the span that the positions fit, or else the longest of the kind."""
        day = self.day([table] if table else [], kind)
        if day.doubt:
            raise InputError(day.doubt)
        if len(day.layouts) == 1 and day.layouts[0].start_ns is None:
            return day.layouts[0], list(day.understood)
        chosen = max(
            day.layouts,
            key=lambda each: (bool(each.positions), each.kind == kind, each.edges_ns[1] - each.edges_ns[0]),
        )
        why = "the positions fit it" if chosen.positions else "it is the longest of its kind"
        if chosen.kind != kind:
            why = (
                f"it is the longest, though none looks like {'a huddle' if kind == 'huddle' else 'an array'}"
            )
        used = Remark(
            f"Only {chosen.name} is used, as {why}.", f"{by_hand(chosen.edges_ns)}, or other times."
        )
        *files, timeline = day.understood
        layout = replace(chosen, id=1, name=kind.capitalize(), kind=kind)
        return layout, [*files, replace(timeline, remarks=[*timeline.remarks, used])]

    def day(
        self,
        tables: Sequence[Path] = (),
        kind: LayoutKind = "array",
        progress: Callable[[float], None] = lambda share: None,
    ) -> Day:
        """A layout for each span in which the sensors stood still. `kind` is for a day of one span."""
        places = [self.places(path) for path in tables]
        understood = [self.recording.understood, *(each.understood for each in places)]
        if tables or kind == "huddle":
            _check_enough(self._channels, kind)
        listener = Listener(Counted(self.source))
        stills = [] if self._span_ns else still_spans(listener, progress)
        if len(tables) > max(len(stills), 1):
            raise InputError(
                f"There are {len(tables)} files of positions, and the sensors stood still only "
                f"{len(stills) or 1} time{'s' * (len(stills) > 1)}. Give each file alone, with --from and "
                "--to."
            )
        if len(stills) > 1:
            return self._moved(listener.names, stills, dict(zip(tables, places, strict=True)), understood)
        span_ns = stills[0].span_ns if stills else spans.ALWAYS
        positions = self.positions(places[0], tables[0], span_ns) if tables else {}
        if not tables and kind == "array" and len(self._channels) >= _LEAST_STATIONS:
            positions = match_names(self._channels, self.recording.positions)
            understood += [_of_headers(positions)] if positions else []
        if positions:
            _check_enough(self._channels, kind)
        if not stills:
            return Day([Layout(1, kind.capitalize(), kind, positions=positions)], understood)
        layouts = [Layout(1, next_name(kind, ()), kind, *span_ns, positions)]
        return Day(layouts, [*understood, describe_day(layouts, dict(enumerate(tables)))])

    def places(self, table: Path) -> Places:
        recorded = by_station(self.source.coverage())

        def are_apart(one: str, other: str) -> bool:
            return spans.length(spans.shared([recorded[one], recorded[other]], 2)) < _SWAP_NS

        return read_places(table, self._crs, Recorded(list(self._channels), self.recording.files, are_apart))

    def positions(self, places: Places, table: Path, span_ns: Span) -> dict[str, Position]:
        """Of every station that recorded in a span."""
        present = [name for name, each in self._channels.items() if spans.touch(each.spans_ns, span_ns)]
        if missing := [name for name in present if name not in places.positions]:
            raise InputError(
                f"{table} has no position for {', '.join(missing)}. It lists: {listed(places.names, 50)}. "
                "Add what is missing, or leave that station's files out."
            )
        return {name: places.positions[name] for name in present}

    def _moved(
        self, names: list[str], stills: list[Still], tables: dict[Path, Places], understood: list[Understood]
    ) -> Day:
        given = [each.positions for each in tables.values()]
        chosen, tied = match_spans(names, stills, given) if tables else ([], [])
        table_of = {index: path for index, path in zip(chosen, tables, strict=True) if index not in tied}
        layouts: list[Layout] = []
        for index, still in enumerate(stills):
            path = table_of.get(index)
            kind = "array" if path else still.kind
            positions = self.positions(tables[path], path, still.span_ns) if path else {}
            layouts.append(Layout(index + 1, next_name(kind, layouts), kind, *still.span_ns, positions))
        doubt = (
            f"The waveforms do not tell which layout goes with {listed(each.name for each in tables)}. One "
            "shape in two sizes fits both, and wrong positions fit none. Say which is meant: "
            f"{'; or '.join(by_hand(stills[index].span_ns) for index in tied)}."
        )
        return Day(layouts, [*understood, describe_day(layouts, table_of)], doubt if tied else None)


def outside(source: SampleSource) -> str:
    """That a span of the user's holds nothing."""
    start_ns, end_ns = spans.hull(span for each in source.coverage() for span in each.spans_ns) or (0, 0)
    return (
        f"Nothing was recorded between --from and --to. The data run from {iso(start_ns)} to {iso(end_ns)} "
        "UTC. Give times between those, with their zone if it is not UTC."
    )


def _of_headers(positions: Mapping[str, Position]) -> Understood:
    least_m, most_m = spacing_m(positions)
    size = f"{len(positions)} stations ({listed(positions)}), {least_m:.1f} to {most_m:.1f} m apart."
    return Understood("Positions from the headers", [Remark(size)])


def _check_enough(channels: dict[str, Coverage], kind: LayoutKind) -> None:
    needs = f"{'A huddle' if kind == 'huddle' else 'An array'} needs at least {_LEAST_STATIONS} stations"
    if len(channels) < _LEAST_STATIONS:
        raise InputError(
            f"{needs} with a vertical channel, and the recording has only {', '.join(channels)}."
        )
    if not spans.shared((each.spans_ns for each in channels.values()), _LEAST_STATIONS):
        times = "; ".join(
            f"{name} from {iso(each.spans_ns[0][0])} to {iso(each.spans_ns[-1][1])}"
            for name, each in channels.items()
        )
        raise InputError(
            f"The records do not overlap in time. {needs} recording at once, but (in UTC) {times}. "
            "Check that the files are of one layout, and the loggers' clocks."
        )
