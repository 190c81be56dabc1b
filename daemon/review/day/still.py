"""The spans in which the sensors stood still.

A loud or missing stretch may be a move. It is one only if a station that it touched is no longer as alike to
the others as before, so a lorry, a visitor or a new battery splits nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tremord.daemon.fieldwork.layout import LayoutKind
from tremord.daemon.review.day.listening import Listener
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.moves.likeness import (
    SURELY_MOVED,
    Likeness,
    all_feel_the_ground,
    change,
    closeness,
    follows,
    least_move,
)
from tremord.dsp.types import NS_PER_S, FloatArray

_S = NS_PER_S
_TESTABLE_NS, _ENOUGH_NS = 40 * _S, 480 * _S
"""Chosen: the least quiet time that shows a move, and the most that is read for it."""
_LEAST_HUDDLE_NS, _LEAST_ARRAY_NS = 90 * _S, 300 * _S
"""Chosen: a shorter rest is the crew walking back for the next sensor."""
_HUDDLE = 0.7
_STEP_NS, _MOST_STEPS = 10 * _S, 36


@dataclass(frozen=True)
class Still:
    span_ns: Span
    kind: LayoutKind
    likeness: Likeness


@dataclass(frozen=True)
class _Rest:
    span_ns: Span
    best_ns: Span
    """Its longest quiet stretch."""

    @property
    def length_ns(self) -> int:
        return self.span_ns[1] - self.span_ns[0]

    @property
    def heard_ns(self) -> Span:
        spare_ns = max(self.best_ns[1] - self.best_ns[0] - _ENOUGH_NS, 0) // 2
        return self.best_ns[0] + spare_ns, self.best_ns[1] - spare_ns

    def joined(self, later: "_Rest") -> "_Rest":
        best_ns = max(self.best_ns, later.best_ns, key=lambda each: each[1] - each[0])
        return _Rest((self.span_ns[0], later.span_ns[1]), best_ns)


def still_spans(listener: Listener, progress: Callable[[float], None] = lambda share: None) -> list[Still]:
    """None at all where nothing was moved: the whole recording is then one layout."""
    if spans.length(listener.shared_ns) < _LEAST_HUDDLE_NS:
        return []
    day = _Day(listener, *listener.disturbances(progress))
    rests = day.merged([_Rest(each, each) for each in day.quiet_ns()], day.may_differ)
    if not rests or (len(rests) == 1 and not day.were_carried_outside(rests[0].span_ns)):
        return []
    kept = day.merged(day.long_enough(rests), day.differ)
    if len(kept) == 1 and not day.were_carried_outside(kept[0].span_ns):
        return []
    found = [Still(each.span_ns, day.kind(each, kept), day.likeness(each)) for each in kept]
    for index, each in enumerate(found):
        before_ns = found[index - 1].span_ns[1] if index else listener.shared_ns[0][0]
        after_ns = found[index + 1].span_ns[0] if index + 1 < len(found) else listener.shared_ns[-1][1]
        edges_ns = (
            day.grown(each.likeness, each.span_ns[0], before_ns),
            day.grown(each.likeness, each.span_ns[1], after_ns),
        )
        found[index] = replace(each, span_ns=edges_ns)
    return found if len(found) > 1 or day.were_carried_outside(found[0].span_ns) else []


class _Day:
    def __init__(self, listener: Listener, loud_ns: list[list[Span]], off_ns: list[list[Span]]) -> None:
        self._listener, self._loud_ns, self._off_ns = listener, loud_ns, off_ns

    def quiet_ns(self) -> list[Span]:
        """In which no station was loud, and none was switched on or off."""
        switched_ns = [(edge, edge + 1) for own in self._off_ns for span in own for edge in span]
        breaks_ns = [*switched_ns, *(span for own in self._loud_ns for span in own)]
        found = spans.without(spans.joined(self._listener.shared_ns, 8 * _S), breaks_ns)
        return [each for each in found if each[1] - each[0] >= _TESTABLE_NS]

    def likeness(self, rest: _Rest) -> Likeness:
        return self._listener.likeness(rest.heard_ns)

    def _least_move(self, *rests: _Rest) -> float:
        heard, edges_ns = self._listener.likeness, (each.heard_ns for each in rests)
        return least_move([(heard((a, (a + b) // 2)), heard(((a + b) // 2, b))) for a, b in edges_ns])

    def merged(self, rests: list[_Rest], differ: Callable[[_Rest, _Rest], bool]) -> list[_Rest]:
        found = rests[:1]
        for rest in rests[1:]:
            found[-1:] = [found[-1], rest] if differ(found[-1], rest) else [found[-1].joined(rest)]
        return found

    def may_differ(self, first: _Rest, later: _Rest) -> bool:
        """Eager, so that a rest between two carries stays apart from both layouts."""
        most = self._change(first, later, self._loud_ns, self._off_ns).max()
        return bool(
            most > SURELY_MOVED
            or (most > self._least_move(first, later) and not self._are_bridged(first, later))
        )

    def differ(self, first: _Rest, later: _Rest) -> bool:
        """One station alone must have been handled: a restart may change its clock, and a fault its
        signal."""
        sound = follows(self.likeness(first)) & follows(self.likeness(later))
        if (sound * self._change(first, later, self._loud_ns)).max() > SURELY_MOVED:
            return True
        changes = self._change(first, later, self._loud_ns, self._off_ns)
        several = (changes > self._least_move(first, later)).sum() >= 2 and not self._are_bridged(
            first, later
        )
        return bool(several or (changes > SURELY_MOVED).sum() >= 2)

    def _change(self, first: _Rest, later: _Rest, *kinds: list[list[Span]]) -> FloatArray:
        """By station; 0 for one that nothing of those kinds has disturbed in between."""
        between_ns = (first.best_ns[1] - 1, later.best_ns[0] + 1)
        touched = np.any([[spans.touch(own, between_ns) for own in each] for each in kinds], axis=0)
        return np.asarray(touched * change(self.likeness(first), self.likeness(later)))

    def _are_bridged(self, first: _Rest, later: _Rest) -> bool:
        """Whether every sensor felt the ground all the way from one to the other."""
        between_ns = (first.span_ns[1], later.span_ns[0])
        if any(spans.touch(own, (between_ns[0] - _S, between_ns[1] + _S)) for own in self._off_ns):
            return False
        return self.grown(self.likeness(first), *between_ns) == between_ns[1]

    def were_carried_outside(self, span_ns: Span) -> bool:
        """Whether half of the stations were disturbed before or after it, in over a minute that it lacks."""
        by_station = zip(self._loud_ns, self._off_ns, strict=True)
        disturbed = sum(
            any(not span_ns[0] <= a < b <= span_ns[1] for a, b in loud + off) for loud, off in by_station
        )
        outside_ns = spans.without(self._listener.shared_ns, [span_ns])
        # Stations that are switched on one after another have not been carried.
        loud_ns = spans.union(span for own in self._loud_ns for span in own)
        telling_ns = spans.shared([outside_ns, spans.union([*loud_ns, *self.quiet_ns()])], 2)
        return 2 * disturbed >= len(self._loud_ns) and spans.length(telling_ns) > 60 * _S

    def long_enough(self, rests: list[_Rest]) -> list[_Rest]:
        least_ns = min(_LEAST_ARRAY_NS, max(each.length_ns for each in rests) // 2)
        huddles = [each for each in rests if closeness(self.likeness(each)) > _HUDDLE]
        # While the first sensors are carried off, most of the others still look like a huddle.
        closest = max(
            huddles, key=lambda each: np.nanmean(np.abs(self.likeness(each).coherency)), default=None
        )
        short_huddle = closest if closest and closest.length_ns >= _LEAST_HUDDLE_NS else None
        return [each for each in rests if each.length_ns >= least_ns or each is short_huddle]

    def kind(self, rest: _Rest, rests: list[_Rest]) -> LayoutKind:
        """On rock a small array is nearly as alike as a huddle, but a real one beside it is more so."""
        own, best = (max(closeness(self.likeness(each)) for each in some) for some in ([rest], rests))
        return "huddle" if own > _HUDDLE and 1 - own < 2 * (1 - best) + 0.08 else "array"

    def grown(self, still: Likeness, edge_ns: int, limit_ns: int) -> int:
        """An edge, moved outwards past a lorry or footsteps that came just after a move or before one."""
        step_ns = _STEP_NS if limit_ns > edge_ns else -_STEP_NS
        for near_ns, far_ns in pairwise(range(edge_ns, edge_ns + (_MOST_STEPS + 1) * step_ns, step_ns)):
            if abs(limit_ns - near_ns) < _STEP_NS:
                return limit_ns
            moment = self._listener.likeness((min(near_ns, far_ns), max(near_ns, far_ns)))
            if not all_feel_the_ground(still, moment):
                return near_ns
        return edge_ns
