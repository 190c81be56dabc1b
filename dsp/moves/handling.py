"""When a sensor was far louder than the ground: it may have been in somebody's hands."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremord.dsp.maths import spans
from tremord.dsp.maths.bands import runs
from tremord.dsp.maths.spans import Span
from tremord.dsp.types import BoolArray, FloatArray

TICK_S = 2
_LOUD = 5.0
"""Chosen: times the usual amplitude. A carried sensor is 30 or more; the hum itself seldom reaches 3."""
_MINUTE_TICKS, _AROUND_MINUTES = 60 // TICK_S, 30
_LEAST_TICKS, _PAUSE_TICKS = 4, 1
"""Chosen: a few footsteps are shorter, and no carry is."""


def tick_levels(samples: FloatArray, rate_hz: float, ticks: int) -> FloatArray:
    """For each tick, the standard deviation of the samples and of their differences; NaN in a gap.

    The first feels a tilt, and the second a knock under a loud microseism.
    """
    width = max(2, int(TICK_S * rate_hz))
    first = np.minimum(np.arange(ticks) * TICK_S * rate_hz, len(samples) - width).astype(int)
    rows = sliding_window_view(samples, width)[first]
    return np.stack([rows.std(axis=1), np.diff(rows, axis=1).std(axis=1)], axis=1)


def loud_runs(levels: FloatArray, ratio: float = _LOUD) -> list[Span]:
    """In ticks. The usual level is the lower quartile of the minutes' medians, over the hour around."""
    padded = np.pad(levels, ((0, -len(levels) % _MINUTE_TICKS), (0, 0)), constant_values=np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of minutes with no sample.
        minutes = np.nanmedian(np.where(padded > 0, padded, np.nan).reshape(-1, _MINUTE_TICKS, 2), axis=1)
    around = np.pad(minutes, ((_AROUND_MINUTES,) * 2, (0, 0)), constant_values=np.nan)
    ordered = np.sort(sliding_window_view(around, 2 * _AROUND_MINUTES + 1, axis=0))
    usual = np.take_along_axis(ordered, np.isfinite(ordered).sum(axis=2, keepdims=True) // 4, axis=2)[..., 0]
    loud = (levels > ratio * np.repeat(usual, _MINUTE_TICKS, axis=0)[: len(levels)]).any(axis=1)
    return [run for run in spans.joined(_runs(loud), _PAUSE_TICKS) if run[1] - run[0] >= _LEAST_TICKS]


def louder_still(levels: FloatArray, run: Span) -> list[Span]:
    """Of a long loud run that is only a louder place: its two ends, and what stands out in it."""
    inner = [(run[0] + a, run[0] + b) for a, b in loud_runs(levels[run[0] : run[1]], _LOUD / 2)]
    return spans.union([(run[0], run[0] + 1), *inner, (run[1] - 1, run[1])])


def absent_runs(levels: FloatArray) -> list[Span]:
    """In ticks: long enough to have carried the sensor, switched off."""
    return [run for run in _runs(np.isnan(levels[:, 0])) if run[1] - run[0] >= _LEAST_TICKS]


def _runs(marked: BoolArray) -> list[Span]:
    return [(each.start, each.stop) for each in runs(marked)]
