"""A day's spans in words."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tremord.daemon.fieldwork.layout import Layout
from tremord.drivers.timing.utc import iso
from tremord.drivers.understood import Remark, Understood
from tremord.dsp.maths.spans import Span


def by_hand(span_ns: Span) -> str:
    start, end = (iso(each).replace(" ", "T") + "Z" for each in span_ns)
    return f"--from {start} --to {end}"


def describe_day(layouts: Sequence[Layout], tables: Mapping[int, Path]) -> Understood:
    """`tables` is by a layout's place in the list."""
    remarks = []
    for index, layout in enumerate(layouts):
        start_ns, end_ns = layout.edges_ns
        at = f", at the positions of {tables[index].name}" if index in tables else ""
        minutes = (end_ns - start_ns) / 60e9
        remarks.append(Remark(f"{layout.name}: {iso(start_ns)} to {iso(end_ns)} UTC, {minutes:.0f} min{at}."))
    return Understood("The sensors were carried. By their waveforms, they stood still in", remarks)
