"""Whether the coherencies hold more than one wavenumber at a frequency.

The real part of a pair's coherency is, for one wavenumber and for two,

    γ = a·D·J0(kr) + harmonics + misfit        γ = a·D·J0(k₁r) + b·D·J0(k₂r) + harmonics + misfit

with D and the harmonics of one-sided waves as in `evidence.py`. Each model gets the likeliest size of the
harmonics and of the misfit, so uneven sources and wrong positions count for neither. It takes three distinct
distances to tell the two apart. The test and its numbers are this project's own.
"""

import numpy as np

from tremord.dsp.dispersion.evidence import damping, harmonic_covariance
from tremord.dsp.dispersion.measure import Dispersion
from tremord.dsp.maths.bands import runs
from tremord.dsp.maths.bessel import j0
from tremord.dsp.reasons import NOT_THE_GROUNDS
from tremord.dsp.signal.array_data import ArrayData
from tremord.dsp.types import BoolArray, FloatArray, IntArray

_MOST_STATIONS = 8
"""Chosen to keep the work near 10 ms."""
_LEAST_KR = 2.0
"""Chosen, over the longest pair. Below it J0 is nearly a parabola, and so is any sum of two."""
_RATIOS = 1.07 ** np.array([-14, -12, -10, -8, *range(-6, 7), 8])
"""Chosen: the wavenumbers tried, over the apparent one. From 0.39 to 1.7, and closest where the power is."""
_LEAST_APART = 1.2
"""Chosen: two wavenumbers that are closer may be one, smeared by the smoothing where the curve is steep."""
_LEAST_SHARE, _MOST_POWER = 0.08, 1.05
"""Chosen: a weaker second wave hardly moves the curve, and the two cannot have much over all the power."""
_MISFITS = np.array([0.006, 0.013, 0.028, 0.06])
_UNEVENNESSES = np.array([0.0, 0.06, 0.18, 0.5])
"""As in `evidence.py`, in coarser steps."""
_PROBE = 0.04
"""Chosen, in ln k: the interval for J0's slope, which lets the one wavenumber leave the apparent one."""
_LEAST_GAIN, _MOST_GAIN, _LEAST_SUM = 4.0, 20.0, 30.0
"""Chosen, in −2 ln L: what a frequency needs to join a band, the most it counts for, and what the band needs.

So one frequency is never enough. Where one mode takes over from another, they mix over only two or three.
"""
_SPOILED = (*NOT_THE_GROUNDS, "body_waves")


def mixed_frequencies(dispersion: Dispersion) -> BoolArray:
    """The bands in which two wavenumbers explain the coherencies significantly better than one.

    All between the first and the last valid point are tried, as a mixture may itself spoil a point. A line
    is not tried: to it, each direction is another wavenumber.
    """
    curve, yardstick = dispersion.curves["combined"], dispersion.yardstick
    data, k = yardstick.data.thinned(_MOST_STATIONS), yardstick.fit.wavenumber_rad_m
    inside = np.maximum.accumulate(curve.valid) & np.maximum.accumulate(curve.valid[::-1])[::-1]
    tried = inside & (k * data.geometry.distance_m.max() > _LEAST_KR) & ~np.isin(curve.reason, _SPOILED)
    gain, mixed = np.zeros(len(k)), np.zeros(len(k), bool)
    if tried.any() and not data.geometry.is_line:
        gain[tried] = _gain(data, tried, k[tried])
    for run in runs(gain > _LEAST_GAIN):
        mixed[run] = np.minimum(gain[run], _MOST_GAIN).sum() >= _LEAST_SUM
    return mixed


def _gain(data: ArrayData, rows: BoolArray, k: FloatArray) -> FloatArray:
    """How far a second wavenumber lowers −2 ln L, at these frequencies."""
    usable, kr = data.usable[rows], k[:, None] * data.geometry.distance_m
    covariance = harmonic_covariance(k, data.geometry.offset_m)[:, 0] * usable[:, None] * usable[..., None]
    values, axes = np.linalg.eigh(covariance)
    misfit, unevenness = (grid.ravel()[:, None] for grid in np.meshgrid(_MISFITS, _UNEVENNESSES))
    variance = misfit**2 + unevenness**2 * np.maximum(values, 0)[:, None]

    # The data, the one wave and its slope, and then each wave that is tried.
    slope = _wave(kr * np.exp(_PROBE)) - _wave(kr * np.exp(-_PROBE))
    own = np.stack([data.coherency[rows].real, _wave(kr), slope], axis=1)
    columns = (np.hstack([own, _wave(kr[:, None] * _RATIOS[:, None])]) * usable[:, None]) @ axes
    gram = (columns[:, None] / variance[:, :, None]) @ columns[:, None].swapaxes(-1, -2)
    unused = (~usable).sum(axis=1)[:, None] * np.log(misfit.T**2)
    cost = gram[..., 0, 0] + np.log(variance).sum(axis=-1) - unused

    one = cost - _fit(gram, np.array([1]), np.array([2]))[0][..., 0]
    first, second = np.nonzero(_RATIOS[:, None] * _LEAST_APART <= _RATIOS)
    explained, a, b = _fit(gram, first + own.shape[1], second + own.shape[1])
    sound = (np.minimum(a, b) > _LEAST_SHARE * np.abs(a + b)) & (a + b < _MOST_POWER)
    two = cost - np.where(sound, explained, 0).max(axis=-1)
    return one.min(axis=1) - two.min(axis=1)


def _wave(kr: FloatArray) -> FloatArray:
    return j0(kr) * damping(kr)


def _fit(gram: FloatArray, i: IntArray, j: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Least squares of column 0 on each pair of columns: the squares explained, and the two factors."""
    ii, jj, ij, yi, yj = gram[..., i, i], gram[..., j, j], gram[..., i, j], gram[..., 0, i], gram[..., 0, j]
    # With one distance in the array, the two columns are in proportion.
    determinant = np.maximum(ii * jj - ij**2, 1e-9 * ii * jj + 1e-30)
    a, b = (yi * jj - yj * ij) / determinant, (yj * ii - yi * ij) / determinant
    return a * yi + b * yj, a, b
