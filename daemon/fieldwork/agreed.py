"""The time that the stations agree on. No one clock is trusted, and none is read here.

A session is a stretch in which some station recorded, with no long pause. The rules are the project's own.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tremord.drivers.block import Coverage
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

_MINUTE_NS = 60 * NS_PER_S
SESSION_GAP_NS = 60 * _MINUTE_NS
"""Chosen: further from the others' recording than a crew switches a station on."""
FAR_NS = 12 * 60 * _MINUTE_NS
"""Chosen: a working day."""
_VERY_FAR_NS = 30 * 24 * 60 * _MINUTE_NS
_SHORT_NS = 15 * _MINUTE_NS
"""Chosen: a receiver that starts cold may take a quarter of an hour to learn the time."""
_TOO_SHORT_NS = 85 * NS_PER_S
"""Chosen: less than any huddle needs."""
_UNSET_BEFORE_NS = 978_307_200 * NS_PER_S
"""2001. Clocks that were never set start in 1970, 1980 or 2000."""

Recorded = Mapping[str, Sequence[Span]]
"""Each station's times, ascending."""


class _Session(NamedTuple):
    is_common: bool
    """Whether over half of the most stations that any session has are in it."""
    is_set: bool
    recorded_ns: int
    span_ns: Span


def by_station(coverage: Iterable[Coverage]) -> dict[str, list[Span]]:
    """When each has a sample on any channel."""
    found: dict[str, list[Span]] = {}
    for each in coverage:
        found.setdefault(each.station, []).extend(each.spans_ns)
    return {station: spans.union(own) for station, own in found.items() if own}


def wild_sessions(recorded: Recorded, vouched_ns: Iterable[Span] = ()) -> list[Span]:
    """Those whose date cannot be believed. One that touches a time that the crew has vouched for can be."""
    every_ns = spans.union(span for own in recorded.values() for span in own)
    if len(sessions_ns := spans.joined(every_ns, SESSION_GAP_NS)) < 2:
        return []
    counts = [sum(spans.touch(own, span) for own in recorded.values()) for span in sessions_ns]
    sessions = [
        _Session(
            2 * count > max(counts),
            span[0] > _UNSET_BEFORE_NS,
            spans.length(spans.clip(every_ns, span)),
            span,
        )
        for count, span in zip(counts, sessions_ns, strict=True)
    ]
    main, vouched_ns = max(sessions), spans.union(vouched_ns)
    sure = [each for each in sessions if each is main or spans.touch(vouched_ns, each.span_ns)]
    anchors = [*sure, *(e for e in sessions if e.is_common and e.is_set and e.recorded_ns > _SHORT_NS)]
    return [each.span_ns for each in sessions if each not in sure and _is_wild(each, main, anchors)]


def _is_wild(session: _Session, main: _Session, anchors: Sequence[_Session]) -> bool:
    start_ns, end_ns = session.span_ns
    away_ns = min(max(each.span_ns[0] - end_ns, start_ns - each.span_ns[1]) for each in anchors)
    short = session.recorded_ns < _SHORT_NS
    if main.is_set and not session.is_set and away_ns > _VERY_FAR_NS:
        return True
    if not session.is_common:
        return short or away_ns > FAR_NS
    # Every Pi starts with the time at which it was last switched off.
    at_a_start = session.recorded_ns < _TOO_SHORT_NS and end_ns < main.span_ns[0] and away_ns > FAR_NS
    return at_a_start or (short and away_ns > _VERY_FAR_NS)


def agreed_span(recorded: Recorded, with_lone: bool = False) -> Span | None:
    """From the first to the last of the unbroken runs in which two stations recorded at once, if any did.

    `with_lone` adds the long runs that had no company, unless an array's station never had any.
    """
    runs = {name: spans.joined(own, _MINUTE_NS) for name, own in recorded.items()}
    if not (core_ns := spans.shared(runs.values(), 2)):
        return spans.hull(span for own in runs.values() for span in own)
    shared = {name: [run for run in own if spans.touch(core_ns, run)] for name, own in runs.items()}
    is_array = bool(spans.shared(runs.values(), 3))
    lone = (run for name, own in runs.items() if with_lone and (shared[name] or not is_array) for run in own)
    long = (run for run in lone if run[1] - run[0] > _TOO_SHORT_NS)
    return spans.hull([*long, *(run for own in shared.values() for run in own)])


def agreeing(now_ns: Mapping[str, int], known: int, likely_ns: Sequence[int]) -> list[str]:
    """The largest group of stations whose clocks agree on the hour; of two such, the nearer to a likely time.

    None, if they are no majority of the `known` stations and are far from every likely time.
    """

    def away_ns(group: list[str]) -> int:
        return min((abs(now_ns[group[0]] - each) for each in likely_ns), default=0)

    groups = [
        [name for name, own_ns in now_ns.items() if start_ns <= own_ns < end_ns]
        for start_ns, end_ns in spans.joined(((each, each + 1) for each in now_ns.values()), SESSION_GAP_NS)
    ]
    best = max(groups, key=lambda group: (len(group), -away_ns(group)), default=[])
    return best if best and (2 * len(best) > known or away_ns(best) < FAR_NS) else []
