"""Which span some positions belong to."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from tremord.daemon.review.day.still import Still
from tremord.drivers.position import Position, spacing_m
from tremord.dsp.moves.fit import Fit, fit_positions, joint_misfit
from tremord.dsp.moves.likeness import SURELY_MOVED, change

_MINIATURE_M = 6.0
"""Chosen: an array no wider may pass for a huddle."""
_AS_GOOD, _AS_GOOD_JOINTLY = 0.15, 0.03
"""Chosen: how much worse a rival may fit. The right shape, in any size, has a misfit up to 0.15 in
simulations and 0.3 on real ground."""
_NO_FIT = 0.55
"""Chosen: a wrong real array has 0.7."""
_MOST_PERMUTED = 7

Positions = Mapping[str, Position]


def match_spans(
    names: Sequence[str], stills: Sequence[Still], tables: Sequence[Positions]
) -> tuple[list[int], list[int]]:
    """Each table's span; and the spans between which the waveforms cannot decide, if there are such.

    There must be no more tables than spans. Where there is one for every array, their order decides a tie.
    """
    arrays = [index for index, each in enumerate(stills) if each.kind == "array"]
    small = any(spacing_m(each)[1] < _MINIATURE_M for each in tables if len(each) > 1)
    open_to = list(range(len(stills))) if small or len(arrays) < len(tables) else arrays
    in_order = (arrays if len(arrays) == len(tables) else open_to)[: len(tables)]
    if len(open_to) == 1 or (len(tables) > 1 and len(open_to) > _MOST_PERMUTED):
        return in_order, [] if len(arrays) == len(tables) or len(open_to) == 1 else open_to
    fits = [{index: _fit(names, stills[index], table) for index in open_to} for table in tables]

    def misfit(order: Sequence[int]) -> float:
        found = [own[index] for own, index in zip(fits, order, strict=True)]
        return joint_misfit([each for each in found if each]) if all(found) else np.inf

    misfits = {order: misfit(order) for order in permutations(open_to, len(tables))}
    best = min(misfits, key=misfits.__getitem__)
    bound = 1.15 * misfits[best] + (_AS_GOOD if len(tables) == 1 else _AS_GOOD_JOINTLY)
    if len(tables) == 1 and misfits[best] > _NO_FIT:
        return list(best), open_to
    rivals = [order for order, own in misfits.items() if own <= bound]
    if len(arrays) == len(tables) and tuple(in_order) in rivals:
        return in_order, []
    unlike = [
        each
        for each in rivals
        if any(a != b and _differ(stills[a], stills[b]) for a, b in zip(each, best, strict=True))
    ]
    return list(best), sorted({index for order in (best, *unlike) for index in order}) if unlike else []


def _differ(one: Still, other: Still) -> bool:
    """The same layout with one sensor set right gives nearly the same curve."""
    changes = np.sort(change(one.likeness, other.likeness))
    return not (changes[-1] > SURELY_MOVED and changes[-2] < 0.6 * changes[-1])


def _fit(names: Sequence[str], still: Still, table: Positions) -> Fit | None:
    places_m = [complex(table[name].x_m, table[name].y_m) if name in table else np.nan for name in names]
    return fit_positions(still.likeness, np.array(places_m, complex))
