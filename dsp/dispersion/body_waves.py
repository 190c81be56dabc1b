"""Waves that come steeply from below, told from surface waves by the shape of their wavenumbers.

A surface wave has one |k| at each frequency: a ring in the plane of wavenumbers. A body wave of velocity V
and incidence i has |k| = ω·sin i / V, so waves from below fill a disc about zero, whose radius K grows in
proportion to frequency. An even disc gives the coherency 2·J1(Kr) / Kr where a ring gives J0(kr).

Where the array resolves a disc inside a ring, `separate` takes it out. Where the fit has followed the disc
itself, `fills_a_disc` says so. Neither asks how fast the waves are. The tests and their numbers are this
project's own; benchmarks/bench_hard_arrays.py holds them, and bench_real.py that they spare surface waves.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremord.dsp.dispersion import evidence
from tremord.dsp.dispersion.curve import LARGEST_SIGMA
from tremord.dsp.dispersion.tracking import follow
from tremord.dsp.dispersion.wavefield_fit import WavefieldFit, pair_sets
from tremord.dsp.maths.bands import neighbourhood_mean
from tremord.dsp.maths.bessel import j0, j1
from tremord.dsp.signal.array_data import ArrayData
from tremord.dsp.signal.ladder import POINTS_PER_OCTAVE
from tremord.dsp.types import BoolArray, ComplexArray, FloatArray

_LEAST_STATIONS, _MOST_STATIONS = 5, 10
"""Fewer have too few distances to show two shapes; more add cost and little evidence."""
_PLATEAU, _PLATEAU_POINTS = (0.05, 0.6), POINTS_PER_OCTAVE
"""The longer pairs' mean coherency, and for how many frequencies, before a disc is sought at all. A ring
alone passes through this range in half an octave."""
_SIZE = 0.3
"""σ beforehand of the share of the power that either kind of wave has."""
_RESOLVED_KR = 3.5
"""Over the longest pair: how far the ring must lie outside the disc. J0 has then all but reached its trough.
"""
_LEAST_CERTAINTY, _LEAST_SUPPORT = 0.8, 4.0
"""Of the track that gives the ring's radius."""
_LEAST_SHARE, _LEAST_POINTS, _LEAST_PART = 0.08, 9, 0.7
"""A disc counts if it has this share, at 3σ, at so many frequencies, and at this part of those that resolve
it. Higher and leaky modes imitate it over a narrower band."""
_SLOWNESSES = (0.02, 0.05, 0.1, 0.2)
"""The disc's radii that are tried, over the ring's in the middle of its band."""
_DISC_UNEVENNESS, _LEAST_MISFIT, _UNKNOWN_RING = 0.05, 0.01, 0.15
"""σ of the disc's departure from even; and of a coherency's misfit, with the ring known and without."""
_SPIRAL = np.sqrt((np.arange(12) + 0.5) / 12) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(12))
_DISC = np.column_stack([np.r_[_SPIRAL, -_SPIRAL].real, np.r_[_SPIRAL, -_SPIRAL].imag])
"""Plane waves that fill the unit disc evenly, each with its opposite."""
_SHAPE_KR = 2.0
"""Over the longest pair. Below it a ring and a disc both give a parabola."""
_RADII = np.sqrt(2) * np.array([0.85, 1, 1.18])
"""Of the discs tried, over the ring's. Derived: √2 gives the same mean square."""
_MISFITS, _UNEVENNESSES = 0.002 * 1.7 ** np.arange(10), np.array([0.0, 0.02, 0.06, 0.15, 0.35])
"""As in `evidence.py`."""
_LEAST_GAIN, _MOST_GAIN = 30.0, 20.0
"""In −2 ln L: what a disc must gain over a ring in all, and the most that one frequency counts for."""
_LEAST_FALL, _FALL_POINTS = 1.15, 7
"""A velocity that falls by this factor between two half octaves is dispersion, which body waves lack."""


@dataclass(frozen=True)
class Separated:
    """An array's coherencies less their body waves. Arrays are by frequency."""

    data: ArrayData
    share: float
    """The body waves' part of the power: its median where it is measured."""
    shape: FloatArray
    """The coherency of an even disc, by frequency and pair."""
    doubt: FloatArray
    """σ of the share that was taken out."""

    def error(self, fit: WavefieldFit) -> FloatArray:
        """Of ln k: what that doubt does to the fit of the remaining waves."""
        return self.doubt * np.abs(np.sum(fit.gradient.real * self.shape, axis=1))

    def hides(self, fit: WavefieldFit, trusted: BoolArray) -> BoolArray:
        """Where that doubt spoils a point, or leaves waves too long to be told from the disc at all."""
        long = fit.wavenumber_rad_m * self.data.geometry.distance_m.max() < _RESOLVED_KR
        return np.where(trusted, self.error(fit) > LARGEST_SIGMA, long)


def separate(data: ArrayData) -> Separated | None:
    """Fit a ring and a disc together, and take the disc away; None if no disc lasts.

    The ring's radius comes from a scan in which a constant stands for the disc. The disc has one slowness at
    all frequencies, the likeliest of `_SLOWNESSES`. Below the band in which the two are resolved, its share
    is taken to be that of the band's lowest half octave, give or take as much again.
    """
    if len(data.geometry.positions_m) < _LEAST_STATIONS or data.geometry.is_line or not _has_plateau(data):
        return None
    few, omega = data.thinned(_MOST_STATIONS), 2 * np.pi * data.frequency_hz
    longest_m = few.geometry.distance_m.max()
    k, misfit, unevenness, known = _ring(few)
    known &= k * longest_m > _RESOLVED_KR
    if known.sum() < _LEAST_POINTS:
        return None
    covariance = _ring_covariance(few, k, np.where(known, misfit, _UNKNOWN_RING), unevenness * known)
    slownesses_s_m = np.median((k / omega)[known]) * np.array(_SLOWNESSES)
    inverse = np.linalg.inv(covariance)
    fits = [_fit_disc(few, inverse, k * known, omega * each) for each in slownesses_s_m]
    best = int(np.argmin([cost[known].sum() for cost, *_ in fits]))
    (_, powers, sigma), radius = fits[best], omega * slownesses_s_m[best]
    share = powers.sum(axis=1)
    resolved = known & ((k - radius) * longest_m > _RESOLVED_KR)
    clear = resolved & (share > np.maximum(_LEAST_SHARE, 3 * sigma))
    if clear.sum() < max(_LEAST_POINTS, _LEAST_PART * resolved.sum()):
        return None
    first = np.flatnonzero(resolved)[: POINTS_PER_OCTAVE // 2]
    below, carried = np.arange(len(k)) < first[0], max(float(np.median(share[first])), 0)
    powers[below] = carried / len(_DISC)
    doubt = np.where(resolved, sigma, np.where(below, carried, np.maximum(np.abs(share), sigma)))
    waves = _plane_waves(radius, data.geometry.offset_m)
    left = data.coherencies.coherency - np.einsum("fpw,fw->fp", waves, powers)
    rest = replace(data, coherencies=replace(data.coherencies, coherency=left))
    return Separated(rest, float(np.median(share[clear])), waves.real.mean(axis=2), doubt)


def _has_plateau(data: ArrayData) -> bool:
    """Whether the longer pairs keep some coherency that the shorter pairs hardly exceed."""
    long = data.usable & (data.geometry.distance_m >= np.median(data.geometry.distance_m))
    level = np.sum(data.coherency.real * long, axis=1) / np.maximum(long.sum(axis=1), 1)
    level = neighbourhood_mean(level, 2)
    beyond = np.arange(len(level)) > np.argmax(level)
    return bool(np.sum(beyond & (level > _PLATEAU[0]) & (level < _PLATEAU[1])) >= _PLATEAU_POINTS)


def _ring(data: ArrayData) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    """The surface waves' k, misfit and unevenness beside any constant coherency, and where they are sure."""
    trial_rad_m = evidence.trial_wavenumbers(data.geometry.distance_m.max())
    tables = np.zeros((3, len(data.frequency_hz), len(trial_rad_m)))
    for rows, pairs, share, doubt in pair_sets(data):
        coherency, offset_m = data.coherency[rows][:, pairs], data.geometry.offset_m[pairs]
        found = evidence.scan(coherency, offset_m, trial_rad_m, share[rows], doubt[rows], plateau=_SIZE)
        tables[:, rows] = found.log_evidence, found.misfit, found.unevenness
    spoiled = data.toned | data.excluded
    tables[0, spoiled] = 0
    track = follow(data.frequency_hz, trial_rad_m, tables[0])
    _, misfit, unevenness = tables[:, np.arange(len(track.index)), track.index]
    known = (track.certainty > _LEAST_CERTAINTY) & (track.support > _LEAST_SUPPORT) & ~spoiled
    return trial_rad_m[track.index], np.maximum(misfit, _LEAST_MISFIT), unevenness, known


def _ring_covariance(
    data: ArrayData, k: FloatArray, misfit: FloatArray, unevenness: FloatArray
) -> FloatArray:
    """By frequency, part, pair and pair. A pair that cannot be used is given no weight."""
    harmonics = evidence.harmonic_covariance(k, data.geometry.offset_m) * unevenness[:, None, None, None] ** 2
    own = np.where(data.usable, misfit[:, None] ** 2, 1e6)
    return harmonics + (own[:, :, None] * np.eye(own.shape[1]))[:, None]


def _plane_waves(radius_rad_m: FloatArray, offset_m: FloatArray) -> ComplexArray:
    """By frequency, pair and wave of the disc."""
    return np.exp(1j * radius_rad_m[:, None, None] * (offset_m @ _DISC.T))


def _fit_disc(
    data: ArrayData, inverse: FloatArray, k: FloatArray, radius_rad_m: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """−2 ln L, the power of each of the disc's waves, and σ of their sum, by frequency.

    Linear least squares with Gaussian priors, weighted by `inverse`. The unknowns are those powers, the
    ring's share, and a small change of its radius. Where k is 0 there is no ring.
    """
    kr, count = k[:, None] * data.geometry.distance_m, len(_DISC)
    ring = np.stack([j0(kr), kr * j1(kr)], axis=-1) * (evidence.damping(kr) * (kr > 0))[..., None]
    columns = np.concatenate([_plane_waves(radius_rad_m, data.geometry.offset_m), ring], axis=-1)
    design = np.stack([columns.real, columns.imag], axis=1)
    observed = np.stack([data.coherency.real, data.coherency.imag], axis=1)[..., None]
    prior = np.diag([*np.full(count, _DISC_UNEVENNESS**2 / count), 1, _SIZE**2])
    prior[:count, :count] += (_SIZE / count) ** 2
    weighted = design.swapaxes(-1, -2) @ inverse
    normal = (weighted @ design).sum(axis=1) + np.linalg.inv(prior)
    pull, posterior = (weighted @ observed).sum(axis=1), np.linalg.inv(normal)
    found = posterior @ pull
    cost = np.linalg.slogdet(normal)[1] - np.sum(found * pull, axis=(1, 2))
    return cost, found[:, :count, 0], np.sqrt(posterior[:, :count, :count].sum(axis=(1, 2)))


def fills_a_disc(data: ArrayData, fit: WavefieldFit, trusted: BoolArray) -> bool:
    """Whether the branch is of body waves: it shows no dispersion, and a disc fits it better than a ring.

    Mixed modes also fill a disc, but over part of a branch that falls. So the gain is summed over all the
    trusted frequencies at which the array can tell the two shapes apart.
    """
    few, k = data.thinned(_MOST_STATIONS), fit.wavenumber_rad_m
    rows = trusted & (k * few.geometry.distance_m.max() > _SHAPE_KR) & few.usable.any(axis=1)
    if len(few.geometry.positions_m) < _LEAST_STATIONS or few.geometry.is_line or not rows.any():
        return False
    log_velocity, margin = np.log(data.frequency_hz / k)[trusted], 2 * fit.sigma[trusted]
    # As medians, since a branch's last few points stray where the array begins to alias.
    low, high = (
        np.median(sliding_window_view(log_velocity + side * margin, min(_FALL_POINTS, len(margin))), axis=1)
        for side in (-1, 1)
    )
    if np.any(np.maximum.accumulate(low) > high + np.log(_LEAST_FALL)):
        return False
    disc = np.min([_cost(few, rows, each * k[rows], _disc_coherency) for each in _RADII], axis=0)
    gain = np.clip(_cost(few, rows, k[rows], j0) - disc, -_MOST_GAIN, _MOST_GAIN)
    return bool(gain.sum() > _LEAST_GAIN and np.median(gain) > 0)


def _disc_coherency(kr: FloatArray) -> FloatArray:
    """2·J1(Kr) / Kr, the mean of exp(ik·r) over a disc."""
    return np.where(kr > 0, 2 * j1(kr) / np.maximum(kr, 1e-12), 1)


def _cost(
    data: ArrayData, rows: BoolArray, k: FloatArray, shape: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """−2 ln L of a·shape(kr) and its harmonics, at the likeliest a, misfit and unevenness."""
    usable, kr = data.usable[rows], k[:, None] * data.geometry.distance_m
    covariance = evidence.harmonic_covariance(k, data.geometry.offset_m, shape)
    values, axes = np.linalg.eigh(covariance * (usable[:, None] & usable[..., None])[:, None])
    parts = np.stack([data.coherency[rows].real, data.coherency[rows].imag], axis=1)
    observed = np.einsum("fcp,fcpa->fca", parts, axes)[:, None]
    even = np.einsum("fp,fpa->fa", shape(kr) * evidence.damping(kr) * usable, axes[:, 0])[:, None]
    misfit, unevenness = (grid.ravel()[:, None, None] for grid in np.meshgrid(_MISFITS, _UNEVENNESSES))
    variance = misfit**2 + unevenness**2 * np.maximum(values, 0)[:, None]
    weighted = even / variance[:, :, 0]
    explained = np.sum(weighted * observed[:, :, 0], axis=-1) ** 2 / np.sum(weighted * even, axis=-1)
    unused = 2 * (~usable).sum(axis=1)[:, None] * np.log(misfit.ravel() ** 2)
    return np.min(np.sum(observed**2 / variance + np.log(variance), axis=(2, 3)) - explained - unused, axis=1)
