"""How alike the stations are in a stretch of time. It changes when one is moved, and little otherwise.

The rules and their thresholds are the project's own, set on simulated days and on public recordings.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremord.dsp.types import BoolArray, ComplexArray, FloatArray

WINDOW_S = 4
_EDGES = np.array([2, 4, 6, 8, 10, 12, 14, 16, 19, 22, 26, 30, 35, 41, 48, 56, 65, 76, 88, 102, 120])
"""Of the bands, in steps of 1 / WINDOW_S: 0.5 to 30 Hz."""
BANDS_HZ = (_EDGES[:-1] + _EDGES[1:] - 1) / 2 / WINDOW_S
_HANN_BINS = 1.9
"""The bins of a Hann window that count as one independent estimate."""
_OCTAVE_BANDS = 4
_CHANCE = 2.0
_LEAST_MOVE, _MOVE, SURELY_MOVED = 0.12, 0.35, 0.5
"""Of `change`. Real hum changes by up to 0.33 from one five minutes to another, and 0.4 in less time."""
_COHERENT, _KEPT = 0.6, 0.5
_HUDDLE_HZ = (8, 25)
"""Chosen: on soil, sensors 5 m apart differ here, and those side by side do not."""


@dataclass(frozen=True)
class Likeness:
    """Of every station with a few partners, so that its size grows only as their number."""

    coherency: ComplexArray
    """By station, partner and band. NaN for a station with itself, and for two that have no time in
    common."""
    variance: FloatArray
    partners: Sequence[int]


def unit_spectra(samples: FloatArray, rate_hz: float, late_s: float, windows: int) -> ComplexArray:
    """Of half-overlapping windows, each with unit power in every band, so that no footstep outweighs the hum.

    The first sample was taken `late_s` after the first window's start. A window with a gap is all zero.
    """
    width = round(WINDOW_S * rate_hz)
    wanted = np.arange(windows) * WINDOW_S / 2 * rate_hz
    first = np.minimum(np.round(wanted), len(samples) - width).astype(int)
    rows = sliding_window_view(samples, width)[first]
    rows = np.diff(rows, axis=1, prepend=rows[:, :1])  # Or a microseism would leak into every band.
    bins = np.arange(_EDGES[0], _EDGES[-1])
    spectra = np.fft.rfft(np.nan_to_num(rows) * np.hanning(width))[:, np.minimum(bins, width // 2)]
    # A difference is dated half a sample before its later sample.
    delay_s = late_s + (first - wanted - 0.5) / rate_hz
    spectra *= np.exp(-2j * np.pi * np.outer(delay_s, bins / WINDOW_S))
    power = np.repeat(_band_means(np.abs(spectra) ** 2), np.diff(_EDGES), axis=1)
    in_band = np.repeat(_EDGES[1:] <= 0.45 * width, np.diff(_EDGES))
    usable = (power > 0) & np.isfinite(rows).all(axis=1, keepdims=True) & in_band
    return np.asarray(np.divide(spectra, np.sqrt(power), out=np.zeros_like(spectra), where=usable))


def likeness(spectra: ComplexArray, partners: Sequence[int]) -> Likeness:
    """γ = ⟨X_i X_j*⟩ of unit spectra, by station, window and bin; its variance is about (1 − |γ|²) / n."""
    own, other = spectra.transpose(2, 0, 1), spectra[list(partners)].transpose(2, 1, 0)
    cross = _band_means((own @ other.conj()).transpose(1, 2, 0))
    windows = _band_means(((own != 0).astype(float) @ (other != 0)).transpose(1, 2, 0))
    windows[list(partners), range(len(partners))] = 0
    windows = np.where(windows >= 3, windows, np.nan)
    with np.errstate(invalid="ignore"):
        coherency = np.asarray(cross / windows, complex)
    estimates = windows * np.diff(_EDGES) / _HANN_BINS
    return Likeness(coherency, (1.05 - np.abs(coherency) ** 2) / estimates, partners)


def change(one: Likeness, other: Likeness) -> FloatArray:
    """By station: the RMS change of its coherencies beyond chance, in the octave where that is greatest."""
    excess = np.abs(one.coherency - other.coherency) ** 2 - _CHANCE * (one.variance + other.variance)
    by_band = np.nansum(excess, axis=1) / np.maximum(np.isfinite(excess).sum(axis=1), 1)
    by_octave = sliding_window_view(by_band, _OCTAVE_BANDS, axis=1).mean(axis=2)
    return np.asarray(np.sqrt(np.maximum(by_octave.max(axis=1), 0)))


def least_move(halves: Sequence[tuple[Likeness, Likeness]]) -> float:
    """The `change` that shows a move: well above that between the halves of a time with no move."""
    return float(np.clip(3 * max(np.median(change(*each)) for each in halves), _LEAST_MOVE, _MOVE))


def follows(found: Likeness) -> BoolArray:
    """By station: whether it moves with the others at the longest wavelengths, as a faulty one does not."""
    own = np.nansum(found.coherency.real, axis=1) / np.maximum(np.isfinite(found.coherency).sum(axis=1), 1)
    usual = np.median(own, axis=0)
    bands = np.argsort(-usual)[:2]
    return np.asarray(own[:, bands].mean(axis=1) > max(0.8 * usual[bands].mean(), _COHERENT))


def all_feel_the_ground(still: Likeness, moment: Likeness) -> bool:
    """Whether every station keeps its usual coherency at long wavelengths, as under a lorry and not in
    hand."""
    usual = np.where(
        (np.abs(still.coherency) > _COHERENT) & np.isfinite(moment.coherency), still.coherency, 0
    )
    usual[..., np.cumsum(usual.any(axis=(0, 1))) > _OCTAVE_BANDS] = 0
    kept = (np.nan_to_num(moment.coherency) * usual.conj()).real.sum(axis=(1, 2))
    whole = (np.abs(usual) ** 2).sum(axis=(1, 2))
    return bool(2 * (whole > 0).sum() > len(whole) and (kept >= _KEPT * whole).all())


def closeness(found: Likeness) -> float:
    """Near 1 in a huddle: the median over pairs of the real coherency at short wavelengths, of either
    sign."""
    known = np.flatnonzero(np.isfinite(found.coherency).any(axis=(0, 1)) & (_HUDDLE_HZ[1] >= BANDS_HZ))
    if not len(known):
        return 0.0
    bands = known[BANDS_HZ[known] >= min(_HUDDLE_HZ[0], BANDS_HZ[known[-1]])]
    pairs = np.abs(found.coherency[..., bands].real.mean(axis=2))
    return float(np.nanmedian(pairs))


def _band_means(values: FloatArray | ComplexArray) -> FloatArray:
    return np.asarray(np.add.reduceat(values, _EDGES[:-1] - _EDGES[0], axis=-1) / np.diff(_EDGES))
