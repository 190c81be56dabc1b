"""Whether some positions are where the sensors stood."""

from dataclasses import dataclass

import numpy as np

from tremord.dsp.maths.bessel import jv
from tremord.dsp.moves.likeness import BANDS_HZ, Likeness
from tremord.dsp.types import ComplexArray, FloatArray

_VELOCITIES_M_S = np.geomspace(50, 3500, 110)
"""From peat to rock, in steps of 4 %."""
_ORDERS = 3
_MOST_PAIRS = 400


@dataclass(frozen=True)
class Fit:
    """What some positions leave unexplained."""

    residual: FloatArray
    """By band and velocity, as a share of how much the pairs differ from each other in all bands."""

    @property
    def misfit(self) -> float:
        """0 if the positions explain every difference between the pairs, and about 1 if they explain none."""
        return float(self.residual.min(axis=1).sum())


def fit_positions(found: Likeness, places_m: ComplexArray) -> Fit | None:
    """`places_m` is east + i north for each station, or NaN. None if under three pairs can be tested.

    Waves of one wavenumber k, from any mix of directions, give a pair at distance r and azimuth θ the
    coherency γ = Σ iⁿ Jₙ(kr) (aₙ cos nθ + bₙ sin nθ) (DLMF 10.12). The first terms are fitted by least
    squares. A layout of the same shape and another size fits as well, with every velocity scaled.
    """
    apart_m = places_m[:, None] - places_m[list(found.partners)]
    once = ~np.isin(np.arange(len(places_m)), found.partners)[:, None]
    once = once | (np.arange(len(places_m))[:, None] > np.array(found.partners))
    pairs = np.argwhere(once & np.isfinite(apart_m) & np.isfinite(found.coherency).any(axis=2))
    if len(pairs) < 3:
        return None
    chosen = tuple(pairs[:: 1 + len(pairs) // _MOST_PAIRS].T)
    coherency, apart_m = np.nan_to_num(found.coherency[chosen]), apart_m[chosen]
    residual = np.array([_residual(coherency[:, i], apart_m, hz) for i, hz in enumerate(BANDS_HZ)])
    spread = (np.abs(coherency - coherency.real.mean(axis=0)) ** 2).sum()
    return Fit(residual / max(spread, 1e-9))


def joint_misfit(fits: list[Fit]) -> float:
    """Of several layouts on one ground, which must agree on the velocity."""
    return Fit(np.sum([each.residual for each in fits], axis=0)).misfit


def _residual(coherency: ComplexArray, apart_m: ComplexArray, frequency_hz: float) -> FloatArray:
    kr = np.outer(2 * np.pi * frequency_hz / _VELOCITIES_M_S, np.abs(apart_m))
    azimuth, left = np.angle(apart_m), np.zeros(len(_VELOCITIES_M_S))
    # Few pairs would fit anything with every term.
    orders = range(min(_ORDERS, 1 + len(apart_m) // 4) + 1)
    for part, own in ((coherency.real, orders[::2]), (coherency.imag, orders[1::2])):
        terms = [jv(n, kr) * turn(n * azimuth) for n in own for turn in (np.cos, np.sin)[: 1 + (n > 0)]]
        basis = np.stack(terms, axis=1)
        # The ridge keeps the weights near what a wavefield can have: none is over 2.
        gram = basis @ basis.transpose(0, 2, 1) + 1e-3 * len(part) * np.eye(len(terms))
        weights = np.linalg.solve(gram, (basis @ part)[..., None])
        left += ((part - (weights * basis).sum(axis=1)) ** 2).sum(axis=1)
    return left
