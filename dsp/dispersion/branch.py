"""At which frequencies the wavefield fit's branch can be trusted, and so any method.

The rules are this project's own, and so is each number not said to be derived. benchmarks/bench_accuracy.py
holds them as a set: too lax and valid points are over 10 % off, too strict and the curves get shorter.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremord.dsp.dispersion.curve import Reasons, Rule, first_reasons
from tremord.dsp.dispersion.wavefield_fit import ONE_DISTANCE, WavefieldFit
from tremord.dsp.maths.bands import neighbourhood_mean, runs
from tremord.dsp.reasons import NOT_THE_GROUNDS, PointReason
from tremord.dsp.signal.array_data import LEAST_STATIONS, ArrayData
from tremord.dsp.signal.ladder import LOG_STEP
from tremord.dsp.types import BoolArray, FloatArray

ELONGATED = 0.3
"""Width over length, below which an array is as good as a line for long waves."""
_HALF_LOBE = np.sqrt(np.log(2))
"""Derived: with stations of RMS spread s the response starts as exp(−k²s²), which is a half at this ks."""
_LEAST_SIGNIFICANCE = 5.0
"""Standard deviations above unrelated noise: high, as every frequency is tested at every update."""
_CROSSING_POINTS = 3
"""Grid frequencies to either side of a zero of J0 in which to look for coherence."""
_LEAST_KR, _FAINT_KR = 0.25, 1.0
"""Over the longest pair. J0 has fallen by only 1.6 % at the first; under the second, doubt is due to size."""
_LEAST_DIRECT_KR = 0.15
"""The same, on a miniature array: waves of 70 times a centred triangle's radius."""
_LEAST_LINE_KR, _ONE_SIDED = np.pi, 0.2
"""The same, on a line: under half a wavelength it cannot tell the slowest waves along it from their mean.
From this unevenness it needs twice that, as a source at one end may be near, and its modes not yet apart."""
_END_OF_SCAN = 0.95
"""Of the highest trial wavenumber."""
_LEAST_CERTAINTY, _LENT_CERTAINTY = 0.9, 0.1
"""The probability needed, and the most that surer neighbours can add."""
_LEAST_SUPPORT, _MOST_SHORTFALL = 4.0, 4.0
"""Differences of log evidence: odds of 55 to 1."""
_MOST_SUPPORT, _LENT_SUPPORT, _SUPPORT_POINTS = 20, 4, 2
"""The most that one frequency counts for in a mean, the most that it gains, and the mean's reach."""
_STALL_KR, _STALL_POINTS, _LEAST_STALL_POINTS = 1.5, 2, 3
"""Growth is tested above this kr of the longest pair, so far to either side, given so many known points."""
_LEAST_GROWTH = 0.35
"""Of ln k against ln f, which is phase over group velocity. A wave that leaks in from elsewhere gives 0."""
_LARGEST_JUMP, _END_POINTS = 1.5, 3
"""A ratio of velocities, and the last points of a stretch whose slowest stands for its end."""
OF_THE_RECORD = (*NOT_THE_GROUNDS, "undersampled", "too_few_windows", "incoherent")
"""The reasons that come from the record itself, before any wave is fitted."""


def branch_reasons(data: ArrayData, fit: WavefieldFit, limits: Sequence[Rule] = ()) -> Reasons:
    """Why no method can be trusted at each frequency, or "".

    The record is asked first, then any `limits`, the array's size and the evidence, so that a point's
    reason is the cause and not a symptom. What passes must also be continuous with the rest.
    """
    k, distance_m = fit.wavenumber_rad_m, np.where(data.usable, data.geometry.distance_m, np.nan)
    shortest_kr, longest_kr = k * np.fmin.reduce(distance_m, axis=1), k * np.fmax.reduce(distance_m, axis=1)
    reason = first_reasons(
        [
            *_record_rules(data, one_distance=longest_kr < ONE_DISTANCE * shortest_kr),
            *limits,
            *_size_rules(data, fit, shortest_kr, longest_kr),
            *_evidence_rules(fit, longest_kr),
        ]
    )
    stalled = (longest_kr > _STALL_KR) & _stalled(np.log(k), fit.sigma, reason == "")
    reason[(reason == "") & stalled] = "stalled"
    reason[(reason == "") & _jumped(data.frequency_hz, k, reason == "")] = "jump"
    return reason


def with_cause(branch: Reasons, where: BoolArray, cause: PointReason) -> Reasons:
    """With a cause that explains any reason but those of the record itself."""
    return np.where(where & ~np.isin(branch, OF_THE_RECORD), cause, branch)


def _record_rules(data: ArrayData, one_distance: BoolArray) -> list[Rule]:
    """Where the record holds no shared ambient waves to measure."""
    empty = data.usable.sum(axis=1) == 0
    # Where J0 crosses zero, an array with one distance has no coherence, and that is itself the measurement.
    significance = np.maximum(data.significance, one_distance * _between(data.significance, _CROSSING_POINTS))
    return [
        (data.excluded, "excluded"),
        (
            data.coherencies.in_band.sum(axis=1) < min(LEAST_STATIONS, len(data.coherencies.stations)),
            "undersampled",
        ),
        (empty & data.coherencies.untimely.any(axis=1), "timing"),
        (empty, "too_few_windows"),
        (data.toned, "tone"),
        ((data.frequency_hz >= data.source_hz[0]) & (data.frequency_hz <= data.source_hz[1]), "near_source"),
        (significance < _LEAST_SIGNIFICANCE, "incoherent"),
    ]


def _between(values: FloatArray, reach: int) -> FloatArray:
    """What is reached on both sides of each frequency."""
    highest = sliding_window_view(np.pad(values, reach), reach).max(axis=1)
    return np.minimum(highest[: len(values)], highest[reach + 1 :])


def _size_rules(
    data: ArrayData, fit: WavefieldFit, shortest_kr: FloatArray, longest_kr: FloatArray
) -> list[Rule]:
    """Where the array moves as one, has no pair within a wavelength, or resolves nothing across its width.

    A straight line is let through: its curve rests on an assumption, which `small/sideways.py` tests.
    """
    k, (across_m, along_m) = fit.wavenumber_rad_m, data.geometry.spread_m
    narrow = across_m < ELONGATED * along_m and not data.geometry.is_line
    one_sided = neighbourhood_mean(fit.unevenness, _SUPPORT_POINTS) >= _ONE_SIDED
    least_kr = _LEAST_LINE_KR * (1 + one_sided) if data.geometry.is_line else _LEAST_KR
    return [
        (longest_kr < np.where(fit.direct, _LEAST_DIRECT_KR, least_kr), "wavelength_too_long"),
        ((shortest_kr > 2 * np.pi) | (k > _END_OF_SCAN * fit.trial_rad_m[-1]), "aliased"),
        (narrow & (k * across_m < _HALF_LOBE), "too_narrow"),
    ]


def _evidence_rules(fit: WavefieldFit, longest_kr: FloatArray) -> list[Rule]:
    """Where the chosen wavenumber is little better than none, or than a rival. Neighbours may lend some."""
    track = fit.track
    nearby = neighbourhood_mean(np.minimum(track.support, _MOST_SUPPORT), _SUPPORT_POINTS)
    support = np.minimum(nearby, track.support + _LENT_SUPPORT)
    certainty = np.clip(_between(track.certainty, 1), track.certainty, track.certainty + _LENT_CERTAINTY)
    doubtful = (certainty < _LEAST_CERTAINTY) | (track.shortfall > _MOST_SHORTFALL)
    return [
        (doubtful & (longest_kr < _FAINT_KR), "wavelength_too_long"),
        (support < _LEAST_SUPPORT, "poor_fit"),
        (doubtful, "ambiguous"),
    ]


def _stalled(log_k: FloatArray, sigma: FloatArray, known: BoolArray) -> BoolArray:
    """Where a line through five frequencies shows ln k growing more slowly than any wave's would.

    Its slope is c/U, which is 1 or more where velocity falls with frequency. It must be under
    `_LEAST_GROWTH`, and two standard errors under 1.
    """
    steps = np.arange(-_STALL_POINTS, _STALL_POINTS + 1)
    y = sliding_window_view(np.pad(log_k, _STALL_POINTS), len(steps))
    use = sliding_window_view(np.pad(known, _STALL_POINTS), len(steps))
    x = (steps - (use @ steps / np.maximum(use.sum(axis=1), 1))[:, None]) * use * LOG_STEP
    squares = np.maximum(np.sum(x**2, axis=1), 1e-12)
    growth = np.sum(x * np.where(use, y, 0), axis=1) / squares
    slow = (growth < _LEAST_GROWTH) & (growth + 2 * sigma / np.sqrt(squares) < 1)
    return (use.sum(axis=1) >= _LEAST_STALL_POINTS) & slow


def _jumped(frequency_hz: FloatArray, k: FloatArray, known: BoolArray) -> BoolArray:
    """Far faster than the longest stretch below, or slower above: an alias, which can look very sure."""
    if not known.any():
        return known
    main = max(runs(known), key=lambda run: run.stop - run.start)
    velocity, rows = frequency_hz / k, np.arange(len(k))
    above = (rows >= main.stop) & (velocity > _LARGEST_JUMP * velocity[main][-_END_POINTS:].min())
    return above | (rows < main.start) & (_LARGEST_JUMP * velocity < velocity[main.start])
