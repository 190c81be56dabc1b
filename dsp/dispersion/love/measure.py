"""The steps from cross-spectra to the Love curve, and the choice of stations at each frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce
from operator import add

import numpy as np

from tremord.dsp.arrays.pairs import Geometry, pair_indices
from tremord.dsp.dispersion.curve import Curve
from tremord.dsp.dispersion.love.beam import strongest_beams
from tremord.dsp.dispersion.love.branch import fastest_m_s, judged
from tremord.dsp.dispersion.love.ellipticity import fit_ellipticity
from tremord.dsp.dispersion.love.fit import LoveFit, fit_love
from tremord.dsp.dispersion.love.marked import LoveCurve
from tremord.dsp.dispersion.love.models import Models, horizontal_values
from tremord.dsp.reasons import NOT_THE_GROUNDS
from tremord.dsp.signal.three_component import FREQUENCY_HZ, Motion, loudest_hz
from tremord.dsp.types import ComplexArray, FloatArray, IntArray

_OF_THE_RECORD = (*NOT_THE_GROUNDS, "undersampled")
"""The reasons against a Rayleigh point that hold for the horizontals too."""
_RAYLEIGH_KR = (1.67, 33.75)
"""Over the aperture. Chosen: the ellipticity and the beams are given for Rayleigh waves within these."""
_GROUPS = 10
"""Of the jackknife. Chosen: each is one more fit, and ten give σ to about a quarter."""
_LEAST_GROUPS = 2
"""Derived: a pair's windows must outlast the leaving out of any one group, or its scatter is unknown."""
_LEAST_STATIONS = 4
"""Chosen: three pairs hold too few numbers to part two kinds of wave from any mix of directions."""


@dataclass(frozen=True)
class Horizontals:
    """By the frequencies of `love`. NaN is unknown."""

    love: LoveCurve
    rayleigh_share: FloatArray
    """Of the coherent horizontal power."""
    ellipticity: FloatArray
    ellipticity_sigma: FloatArray
    """As a fraction."""
    transverse_m_s: FloatArray
    """The peaks of the transverse and the radial beam."""
    radial_m_s: FloatArray


def measure_horizontals(stretches: Sequence[Motion], positions_m: FloatArray, rayleigh: Curve) -> Horizontals:
    """The Love curve and the ellipticity, with errors from leaving out each group of stretches in turn.

    A valid Rayleigh point helps the Love fit, which does without one elsewhere. The ellipticity needs one.
    """
    count = min(len(stretches), _GROUPS)
    groups = [
        reduce(add, stretches[i * len(stretches) // count : (i + 1) * len(stretches) // count])
        for i in range(count)
    ]
    models_of = cache(lambda stations: Models(positions_m[list(stations)]))
    at = np.isin(rayleigh.frequency_hz, FREQUENCY_HZ)
    frequency_hz, ceiling_m_s = rayleigh.frequency_hz[at], fastest_m_s(rayleigh)[at]
    rows = np.searchsorted(FREQUENCY_HZ, frequency_hz)
    middle_hz = loudest_hz(_horizontal_power(groups))[rows]
    omega = 2 * np.pi * middle_hz
    rayleigh_k = np.where(rayleigh.valid[at], omega / rayleigh.velocity_m_s[at], 0)
    fits, beside = [], np.full((4, len(rows)), np.nan)
    for row, (i, k_r, reason) in enumerate(zip(rows, rayleigh_k, rayleigh.reason[at], strict=True)):
        stations = _complete_stations(groups, i)
        if reason in _OF_THE_RECORD or len(stations) < _LEAST_STATIONS:
            fits.append(LoveFit(reason=reason if reason in _OF_THE_RECORD else "too_few_windows"))
            continue
        models, (coherency, ratio) = models_of(tuple(stations)), _coherencies(groups, i, stations)
        fits.append(fit_love(models, horizontal_values(coherency), k_r, omega[row] / ceiling_m_s[row]))
        if _RAYLEIGH_KR[0] < k_r * models.aperture_m < _RAYLEIGH_KR[1]:
            beams_m_s = omega[row] / np.array(strongest_beams(models, coherency[..., 0], k_r))
            beside[:, row] = *fit_ellipticity(models, coherency, ratio, k_r), *beams_m_s
    k, sigma, share = (
        np.array([(x.wavenumber_rad_m, x.sigma, x.rayleigh_share) for x in fits]).reshape(-1, 3).T
    )
    love = Curve(frequency_hz, omega / k, sigma, np.array([fit.reason or "" for fit in fits], object))
    faint, aperture_m = np.array([fit.faint for fit in fits], bool), Geometry(positions_m).distance_m.max()
    return Horizontals(judged(love, middle_hz, faint, ceiling_m_s, aperture_m), share, *beside)


def _horizontal_power(groups: list[Motion]) -> FloatArray:
    """By frequency, the median of the stations', so that one loud station does not shape it."""
    return np.median(
        np.sum([np.diagonal(g.power[:, 1], 0, 1, 2) for g in groups], axis=0, dtype=float), axis=1
    )


def _complete_stations(groups: list[Motion], i: int) -> IntArray:
    """The stations all of whose pairs have windows at frequency `i`, in enough groups for the jackknife.

    A pair with none would be fitted as a coherency of zero. The station that lacks the most pairs is dropped,
    until none is lacking.
    """
    lacking = np.sum([np.all(group.power[i] > 0, axis=0) for group in groups], axis=0) < _LEAST_GROUPS
    lacking |= lacking.T
    stations = np.arange(len(lacking))
    while (counts := lacking[np.ix_(stations, stations)].sum(axis=1)).any():
        stations = np.delete(stations, counts.argmax())
    return stations


def _coherencies(groups: list[Motion], i: int, stations: IntArray) -> tuple[ComplexArray, FloatArray]:
    """By component, component and pair, and H/V; along a last axis, of all and then less each group.

    Both horizontals are divided by the root of their summed power, which keeps the direction of the motion.
    """
    cross, power = (np.stack([getattr(g, name)[i] for g in groups], axis=-1) for name in ("cross", "power"))
    cross, power = cross.astype(complex), power.astype(float)
    cross, power = (
        x.sum(axis=-1, keepdims=True) - np.pad(x, [(0, 0)] * (x.ndim - 1) + [(1, 0)]) for x in (cross, power)
    )
    size = np.sqrt(np.maximum(power[[0, 1, 1]], 1e-150))
    a, b = (stations[each] for each in pair_indices(len(stations)))
    scale = size[:, None, a, b] * size[None, :, b, a]
    ratio = np.median(size[1, stations, stations] / size[0, stations, stations], axis=0)
    return cross[a, :, b].transpose(1, 2, 0, 3) / scale, ratio
