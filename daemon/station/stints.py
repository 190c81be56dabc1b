"""For which survey a station recorded each block. No I/O.

A stint is an unbroken recording at one place. It belongs to the survey whose node was heard during it. One in
which no node was heard goes with the neighbour from which the least time and distance part it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from tremord.dsp.arrays.geodesy import local_metres
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import NS_PER_S

ANY = ""
"""The survey of a node that has no identity, and of blocks that were recorded before any node was heard."""
LAST_SEQUENCE = 2**62
_BREAK_NS = 60 * NS_PER_S
"""Chosen: no station is carried to another site in a shorter gap."""
_SAME_SITE_S = 300.0
"""Chosen: a change of battery takes less, and packing up and laying out again take more."""
_MOVED_M, _FAR_M = 200.0, 2000.0
"""Chosen: well over a poor fix's error; and wider than any array."""
_WILD_NS, _UNSET_NS = 7 * 86_400 * NS_PER_S, 600 * NS_PER_S
"""A jump of over the first, in a stint shorter than the second, is a clock being set."""

Place = tuple[float, float]
"""Latitude and longitude."""


@dataclass(frozen=True)
class Stint:
    firsts: Mapping[str, int] = field(default_factory=dict)
    """Each station's next sequence number when it began."""
    survey: str | None = None
    """The identity that was heard in it."""
    name: str = ""
    """That survey's folder."""
    span_ns: Span | None = None
    place_deg: Place | None = None

    def is_broken_by(self, start_ns: int, place_deg: Place | None) -> bool:
        """Whether samples from that time and place begin another."""
        if self.span_ns is None:
            return False
        jump_ns = start_ns - self.span_ns[1]
        if abs(jump_ns) > _WILD_NS:
            return self.span_ns[1] - self.span_ns[0] > _UNSET_NS
        return jump_ns > _BREAK_NS or (_distance_m(self.place_deg, place_deg) or 0) > _MOVED_M

    def extended(self, span_ns: Span, place_deg: Place | None) -> "Stint":
        if self.span_ns and abs(span_ns[0] - self.span_ns[1]) <= _WILD_NS:
            span_ns = (min(self.span_ns[0], span_ns[0]), span_ns[1])
        return replace(self, span_ns=span_ns, place_deg=self.place_deg or place_deg)


def sequences(stints: Sequence[Stint], number: int, station: str) -> range:
    """Those of one station in one stint."""
    stop = stints[number + 1].firsts.get(station, 0) if number + 1 < len(stints) else LAST_SEQUENCE
    return range(stints[number].firsts.get(station, 0), stop)


def owners(stints: Sequence[Stint], patient: bool = False) -> list[str | None]:
    """The survey of each; None where nothing says yet.

    While `patient`, what lies between two surveys waits until the later has a sample to measure from.
    """
    found = [each.survey for each in stints]
    heard = [-1, *(number for number, each in enumerate(stints) if each.survey), len(stints)]
    for before, after in pairwise(heard):
        between = range(before + 1, after)
        for number, owner in zip(between, _between(stints, before, after, patient), strict=True):
            # A node with no identity was heard in it, so it is not the last survey's.
            found[number] = ANY if stints[number].survey == ANY else owner
    return found


def left_ns(stints: Sequence[Stint], survey: str) -> int | None:
    """When the station last left a survey for another, if it has since come back after some time."""
    own = owners(stints)
    away = max((n for n, each in enumerate(stints) if each.survey and each.survey != survey), default=0)
    timed = [(n, each) for n, each in enumerate(stints) if own[n] == survey and each.span_ns]
    before, after = [each for n, each in timed if n < away], [each for n, each in timed if n > away]
    if not (before and after and before[-1].span_ns) or _parting(before[-1], after[0]) <= _SAME_SITE_S:
        return None
    return before[-1].span_ns[1]


def _between(stints: Sequence[Stint], before: int, after: int, patient: bool) -> list[str | None]:
    """Of the unheard stints between two heard ones, of which either may lie past an end of the list."""
    chain = stints[max(before, 0) : after + 1]
    count, partings = after - before - 1, [_parting(*pair) for pair in pairwise(chain)]
    first, last = (stints[n].survey if 0 <= n < len(stints) else None for n in (before, after))
    if first is None:
        near = _near(partings[::-1]) if last else 0
        return [*[ANY] * (count - near), *[last] * near]
    if last is None:
        near = _near(partings)
        return [*[first] * near, *[None] * (count - near)]
    if first == last:
        return [None if all(_is_far(each, chain[n]) for n in (0, -1)) else first for each in chain[1:-1]]
    if patient and chain[-1].span_ns is None:
        return [None] * count
    cut = max(range(len(partings)), key=lambda n: (partings[n], n))
    return [*[first] * cut, *[last] * (count - cut)]


def _near(partings: Sequence[float]) -> int:
    """How many lead up to the first that could be a change of site."""
    return next((n for n, each in enumerate(partings) if each > _SAME_SITE_S), len(partings))


def _parting(earlier: Stint, later: Stint) -> float:
    """In seconds. Where both places are known they decide: any move parts more than any pause."""
    if earlier.span_ns is None or later.span_ns is None:
        return _SAME_SITE_S
    gap_s = abs(later.span_ns[0] - earlier.span_ns[1]) / NS_PER_S
    if (distance_m := _distance_m(earlier.place_deg, later.place_deg)) is None:
        return gap_s
    return 1e12 * distance_m if distance_m > _MOVED_M else _SAME_SITE_S * gap_s / (_SAME_SITE_S + gap_s)


def _is_far(one: Stint, other: Stint) -> bool:
    return (_distance_m(one.place_deg, other.place_deg) or 0) > _FAR_M


def _distance_m(one: Place | None, other: Place | None) -> float | None:
    if one is None or other is None:
        return None
    return float(np.hypot(*local_metres(*np.array([one, other]).T)[1]))
