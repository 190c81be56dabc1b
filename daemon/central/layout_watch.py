"""The open layout against the stations' clocks: its edges, and whether it takes in any data."""

import time
from collections.abc import Mapping, Sequence
from statistics import median_low

from tremord.daemon.central.seen import STALE_AFTER_S, Seen
from tremord.daemon.fieldwork.agreed import agreeing, by_station
from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.survey import edges
from tremord.daemon.survey.editor import Editor, revision
from tremord.daemon.survey.layouts import data_end_ns
from tremord.daemon.survey.survey import Survey
from tremord.drivers.timing.utc import iso
from tremord.dsp.finding import Finding
from tremord.dsp.maths import spans
from tremord.dsp.types import NS_PER_S

_LATE_NS = 5 * NS_PER_S
"""Chosen: over the time that a block takes to arrive."""
_WORTH_TELLING_NS = 600 * NS_PER_S
"""Chosen: a node's clock that is further out makes its log hard to follow."""

Stations = Mapping[str, Seen]


class LayoutWatch:
    """`look` writes to the survey. Any thread may read the rest."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._started_s = survey, time.monotonic()
        self.idle: str | None = None
        """Why the open layout takes in no data, once that is a fault."""
        self.settling: str | None = None
        self._clock: Finding | None = None

    def findings(self) -> list[Finding]:
        idle = Finding("no_data", "warning", (), self.idle) if self.idle else None
        return [each for each in (idle, self._clock) if each]

    def now_ns(self, stations: Stations) -> int | None:
        """By the clocks that agree: the node's may be wrong, and a replay's is its own. None if none is
        heard."""
        group = self._agreeing(stations)
        return median_low(end_ns for _, end_ns in group.values()) if group else None

    def look(self, stations: Stations, problems: Sequence[str]) -> bool:
        """Says whether a layout has changed. `problems` are why the node cannot archive."""
        group, changed = self._agreeing(stations), False
        now_ns = median_low(end_ns for _, end_ns in group.values()) if group else None
        if now_ns is not None:
            runs = tuple(run for seen, _ in group.values() if (run := seen.run(time.monotonic())))
            heard, most = edges.Heard(now_ns, time.time_ns(), runs), 2 * len(group) > self._known(stations)
            self._note_first(min([now_ns, *(start_ns for start_ns, _ in runs)]))
            changed = edges.confirm(self._survey, heard, for_good=most)
            changed |= self._end_if_left([seen for seen, _ in group.values()])
        layout = next((each for each in self._survey.layouts() if each.end_ns is None), None)
        self._clock = _clock_finding(now_ns, [seen for seen, _ in group.values()])
        ahead_ns = layout.edges_ns[0] - now_ns if layout and now_ns is not None else 0
        settling = layout and 0 < ahead_ns <= self._survey.detail("settle_ns", 0) + _LATE_NS
        self.settling = (
            f"{layout.name} begins once the sensors have settled." if layout and settling else None
        )
        why = None if layout is None or settling else self._why_idle(layout, stations, now_ns, problems)
        self.idle = f"{layout.name} takes in no data. {why}" if layout and why else None
        return changed

    def _known(self, stations: Stations) -> int:
        return len({*stations, *(each.station for each in self._survey.counted().coverage())})

    def _agreeing(self, stations: Stations) -> dict[str, tuple[Seen, int]]:
        """With the end of each one's newest block."""
        now_s = time.monotonic()
        ends_ns = {
            name: seen.block.end_ns
            for name, seen in stations.items()
            if seen.block and seen.is_current(now_s)
        }
        likely_ns = [time.time_ns(), data_end_ns(self._survey)] if ends_ns else []
        return {
            name: (stations[name], ends_ns[name])
            for name in agreeing(ends_ns, self._known(stations), likely_ns)
        }

    def _note_first(self, heard_ns: int) -> None:
        """Only for a survey that began with its node. A time that has proved wild is replaced."""
        if (first_ns := self._survey.detail("first_heard_ns", False)) is False:
            return
        (counted := self._survey.counted()).coverage()
        wild_ns = spans.union(span for own in counted.strays.wild_ns.values() for span in own)

        def is_wild(time_ns: int) -> bool:
            return spans.touch(wild_ns, (time_ns - NS_PER_S, time_ns + NS_PER_S))

        if not is_wild(heard_ns) and (first_ns is None or heard_ns < first_ns or is_wild(first_ns)):
            self._survey.set_detail("first_heard_ns", heard_ns)

    def _end_if_left(self, group: Sequence[Seen]) -> bool:
        """Stations that have been at another site meanwhile no longer stand where the open layout has
        them."""
        layout = next((each for each in self._survey.layouts() if each.end_ns is None), None)
        left_ns = [
            seen.left_ns for seen in group if layout and seen.left_ns and seen.left_ns > layout.edges_ns[0]
        ]
        if 2 * len(left_ns) <= len(group):
            return False
        Editor(self._survey, [], revision(self._survey)).end(
            max(left_ns), "as the stations then left for another site"
        )
        return True

    def _why_idle(
        self, layout: Layout, stations: Stations, now_ns: int | None, problems: Sequence[str]
    ) -> str | None:
        now_s = time.monotonic()
        sending = {
            name: seen.block for name, seen in stations.items() if seen.block and not seen.is_stale(now_s)
        }
        if not sending:
            quiet_s = now_s - self._started_s
            return _why_silent(stations, now_s, problems) if quiet_s > STALE_AFTER_S else None
        recorded = by_station(self._survey.counted(with_doubled=True).coverage())
        for name, block in sending.items():
            own_ns = spans.clip(recorded.get(name, ()), layout.edges_ns)
            # A backlog may be all that has come so far.
            if not stations[name].is_current(now_s) or spans.touch(own_ns, (block.start_ns, block.end_ns)):
                return None
        dated_ns = now_ns or median_low(block.end_ns for block in sending.values())
        if layout.start_ns is not None and dated_ns < layout.start_ns:
            return (
                f"It starts at {iso(layout.start_ns)} UTC, and the stations' clocks say {iso(dated_ns)}. "
                "Their samples are kept. Check those clocks; if they are right, correct the layout's start."
            )
        return f"The stations date their samples {iso(dated_ns)} UTC, far from the rest. Check their clocks."


def _why_silent(stations: Stations, now_s: float, problems: Sequence[str]) -> str:
    if problems:
        return problems[0]
    if in_touch := [name for name, seen in stations.items() if now_s - seen.heard_s < STALE_AFTER_S / 2]:
        return (
            f"{', '.join(in_touch)} can be reached, but sent no samples. Check the digitisers and their "
            "cables."
        )
    return "No station is in touch. Check that they are on, their link, and the `survey` name in their files."


def _clock_finding(now_ns: int | None, group: Sequence[Seen]) -> Finding | None:
    """Only against clocks that are locked, as a replay's time is its own."""
    if now_ns is None or not any(seen.block and seen.block.timing.state == "locked" for seen in group):
        return None
    if not _WORTH_TELLING_NS < abs(ahead_ns := time.time_ns() - now_ns) < edges.SAME_CLOCK_NS:
        return None
    message = (
        f"The central node's clock is {abs(ahead_ns) / NS_PER_S / 3600:.1f} h "
        f"{'ahead of' if ahead_ns > 0 else 'behind'} the stations'. Layouts follow the stations, and the "
        "log's times follow the node."
    )
    return Finding("timing", "info", (), message)
