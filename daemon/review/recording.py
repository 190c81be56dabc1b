"""A recording as one layout, checked before any work is spent on it."""

from pathlib import Path

from tremord.daemon.analysis.record.channels import verticals
from tremord.daemon.fieldwork.layout import Layout, LayoutKind
from tremord.drivers.block import Coverage, SampleSource
from tremord.drivers.files.recording import Recording
from tremord.drivers.names import match_names
from tremord.drivers.position import Position, spacing_m
from tremord.drivers.tables.positions import read_positions
from tremord.drivers.timing.utc import iso
from tremord.dsp.errors import InputError
from tremord.dsp.maths import spans

LEAST_STATIONS = {"huddle": 2, "array": 2}


def recording_layout(source: SampleSource, positions_path: Path | None, kind: LayoutKind = "array") -> Layout:
    """The layout that takes all of a recording. An array with no positions gets what needs none."""
    channels = verticals(source.coverage())
    if not channels:
        found = ", ".join(sorted({each.channel for each in source.coverage()}))
        raise InputError(f"The recording has no vertical channel, only {found}. A vertical's code ends in Z.")
    positions = _positions(list(channels), positions_path) if positions_path else {}
    if (
        not positions_path
        and kind == "array"
        and isinstance(source, Recording)
        and len(channels) >= LEAST_STATIONS[kind]
    ):
        positions = match_names(channels, source.positions)
    if positions or kind == "huddle":
        _check_enough(channels, kind)
    return Layout(1, kind.capitalize(), kind, positions=positions)


def describe_array(layout: Layout, table: Path | None) -> str:
    """As it was understood, so that a wrong unit or column shows."""
    least_m, most_m = spacing_m(layout.positions)
    return (
        f"Positions from {table or 'the headers'}: {len(layout.positions)} stations "
        f"({', '.join(layout.positions)}), {least_m:.1f} to {most_m:.1f} m apart."
    )


def _positions(stations: list[str], path: Path) -> dict[str, Position]:
    listed = read_positions(path)
    matched = match_names(stations, listed)
    if missing := [station for station in stations if station not in matched]:
        raise InputError(
            f"{path} has no position for {', '.join(missing)}. It lists: {', '.join(listed)}. "
            "Add what is missing, or leave that station's files out."
        )
    return matched


def _check_enough(channels: dict[str, Coverage], kind: LayoutKind) -> None:
    least = LEAST_STATIONS[kind]
    needs = f"{'A huddle' if kind == 'huddle' else 'An array'} needs at least {least} stations"
    if len(channels) < least:
        raise InputError(
            f"{needs} with a vertical channel, and the recording has only {', '.join(channels)}."
        )
    if not spans.shared((each.spans_ns for each in channels.values()), least):
        times = "; ".join(
            f"{name} from {iso(each.spans_ns[0][0])} to {iso(each.spans_ns[-1][1])}"
            for name, each in channels.items()
        )
        raise InputError(
            f"The records do not overlap in time. {needs} recording at once, but (in UTC) {times}. "
            "Check that the files are of one layout, and the loggers' clocks."
        )
