"""Edges of layouts that were set while no station was heard, and are put right when the stations are.

Such an edge can only be timed by the node's clock. So the survey keeps when it was asked for, and later moves
it by the difference between that clock and the stations'.
"""

import time
from dataclasses import asdict, dataclass, replace
from typing import Literal

from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.survey.log import Entry
from tremord.daemon.survey.survey import Survey
from tremord.drivers.timing.utc import iso
from tremord.dsp.types import NS_PER_S

SAME_CLOCK_NS = 7 * 86_400 * NS_PER_S
"""Data further than this from the node's clock are taken to be on another: a replay, or a wrong date."""
_KEY = "unconfirmed"
_WORTH_MOVING_NS = 3 * NS_PER_S
"""Chosen: over the time that a block takes to arrive."""

Side = Literal["start_ns", "end_ns"]


@dataclass(frozen=True)
class Heard:
    """The stations' clocks against the node's."""

    now_ns: int
    node_ns: int
    runs: tuple[tuple[int, float], ...] = ()
    """Of each station that says: when it began recording, by its own clock, and how many seconds ago."""


@dataclass(frozen=True)
class _Unconfirmed:
    layout: int
    side: Side
    edge_ns: int
    """As it stands. If the crew has corrected it since, their word counts."""
    asked_ns: int
    """By the node's clock."""
    floor_ns: int
    """Where the data ended then."""
    settle_ns: int


def note_unconfirmed(survey: Survey, layout: Layout, side: Side, floor_ns: int, settle_ns: int = 0) -> None:
    new = _Unconfirmed(layout.id, side, getattr(layout, side), time.time_ns(), floor_ns, settle_ns)
    others = [each for each in survey.detail(_KEY, []) if (each["layout"], each["side"]) != (layout.id, side)]
    survey.set_detail(_KEY, [*others, asdict(new)])


def confirm(survey: Survey, heard: Heard, for_good: bool) -> bool:
    """Says whether any edge has moved. Unless `for_good`, more stations may yet move it again."""
    waiting, moved = [_Unconfirmed(**each) for each in survey.detail(_KEY, [])], False
    # Clocks that read earlier than the data they have sent are not yet set.
    if not waiting or heard.now_ns < max(each.floor_ns for each in waiting):
        return False
    with survey.transaction():
        layouts = {each.id: each for each in survey.layouts()}
        waiting = [
            e for e in waiting if e.layout in layouts and getattr(layouts[e.layout], e.side) == e.edge_ns
        ]
        if abs(heard.now_ns - heard.node_ns) < SAME_CLOCK_NS:
            due_ns = _due_ns(waiting, list(layouts.values()), heard)
            if moved := any(abs(due_ns[each] - each.edge_ns) > _WORTH_MOVING_NS for each in waiting):
                waiting = [_move(survey, each, due_ns[each]) for each in waiting]
        if moved or for_good:
            survey.set_detail(_KEY, [] if for_good else [asdict(each) for each in waiting])
    return moved


def _due_ns(waiting: list[_Unconfirmed], layouts: list[Layout], heard: Heard) -> dict[_Unconfirmed, int]:
    """No edge passes the one before it, nor a confirmed one after it."""
    by_edge: dict[tuple[int, str], _Unconfirmed] = {(each.layout, each.side): each for each in waiting}
    edges = [
        (by_edge.get((layout.id, side)), edge_ns)
        for layout in layouts
        for side, edge_ns in zip(("start_ns", "end_ns"), layout.edges_ns, strict=True)
    ]
    due_ns, before_ns = {}, 0
    for number, (each, edge_ns) in enumerate(edges):
        if each:
            since_s = (heard.node_ns - each.asked_ns) / NS_PER_S
            # What a station has recorded since it was switched on lies after any earlier request.
            later_ns = [
                start_ns for start_ns, age_s in heard.runs if age_s < since_s and start_ns >= each.floor_ns
            ]
            asked_ns = min(each.asked_ns + heard.now_ns - heard.node_ns, heard.now_ns, *later_ns)
            limit_ns = next((at_ns for other, at_ns in edges[number:] if not other), 2**62)
            due_ns[each] = min(max(max(asked_ns, each.floor_ns) + each.settle_ns, before_ns), limit_ns)
        before_ns = due_ns[each] if each else edge_ns
    return due_ns


def _move(survey: Survey, edge: _Unconfirmed, to_ns: int) -> _Unconfirmed:
    layout = next(each for each in survey.layouts() if each.id == edge.layout)
    moved = replace(layout, start_ns=to_ns) if edge.side == "start_ns" else replace(layout, end_ns=to_ns)
    survey.update_layout(moved)
    text = f"The stations' clocks put the {edge.side[:-3]} of {layout.name} at {iso(to_ns)} UTC."
    survey.log.add([Entry(time.time_ns(), "edit", None, {"text": text, "was": {edge.side: edge.edge_ns}})])
    return replace(edge, edge_ns=to_ns)
