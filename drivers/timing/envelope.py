"""When a digitiser took its samples, from when they arrived.

An arrival can be late but never early, so the sample times are the highest straight line under all arrivals.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tremord.dsp.types import NS_PER_S, FloatArray

LARGEST_RATE_ERROR = 0.12
"""An ADS1115's own oscillator may be 10 % off, which is 11 % of its period."""
_MEMORY_NS = 240 * NS_PER_S
_SETTLED, _AMONG = 8, 30
_RECENT = 600
_FLOOR_NS = 50_000
_NEARLY_NARROWEST = 1.15
_TOOTHED = 0.45
"""Neighbours on a sawtooth are correlated by more than this, and those of random jitter are not."""
_WANDER = 0.5e-6
"""Of one crystal against another, within the memory."""

Arrival = tuple[int, int]
"""A scan's number, and the tick at which it had arrived."""


class Fit(NamedTuple):
    origin: int
    origin_ns: int
    period_ns: float
    error_ns: float
    rate_error: float

    def tick_ns(self, number: int) -> int:
        return self.origin_ns + round((number - self.origin) * self.period_ns)

    def lateness_ns(self, arrivals: Sequence[Arrival]) -> FloatArray:
        numbers, ticks_ns = np.array(arrivals, np.int64).T
        return ticks_ns - self.origin_ns - (numbers - self.origin) * self.period_ns


class Envelope:
    """Keeps the promptest arrival of every second or two."""

    def __init__(self, nominal_hz: float) -> None:
        self.fit: Fit | None = None
        self.span_ns = 0
        self.lateness_ns: FloatArray = np.empty(0)
        """Of the recent arrivals, ascending."""
        self._nominal_ns = NS_PER_S / nominal_hz
        self._promptest: deque[Arrival] = deque()
        self._among = 0
        self._recent: deque[Arrival] = deque(maxlen=_RECENT)

    def add(self, arrivals: Sequence[Arrival]) -> Fit:
        guess = self.fit or Fit(*arrivals[0], self._nominal_ns, 0, 0)
        if not self._promptest and len(arrivals) > 1:
            half = len(arrivals) // 2
            self._promptest.append(arrivals[int(guess.lateness_ns(arrivals[:half]).argmin())])
            self._recent.extend(arrivals[:half])
            arrivals = arrivals[half:]
        self._recent.extend(arrivals)
        rivals = list(arrivals)
        # The promptest of only a few says little, so once the fit has settled a place is won among many.
        if len(self._promptest) > _SETTLED and self._among < _AMONG:
            rivals.append(self._promptest.pop())
        else:
            self._among = 0
        self._among += len(arrivals)
        self._promptest.append(rivals[int(guess.lateness_ns(rivals).argmin())])
        while self._promptest[-1][1] - self._promptest[0][1] > _MEMORY_NS:
            self._promptest.popleft()
        self.span_ns = self._promptest[-1][1] - self._promptest[0][1]
        self.fit = self._fitted(arrivals[-1][0])
        return self.fit

    def _fitted(self, newest: int) -> Fit:
        guess = Fit(newest, self._promptest[-1][1], self._nominal_ns, 0, 0)
        numbers = np.array([number - newest for number, _ in self._promptest], float)
        offsets_ns = guess.lateness_ns(self._promptest)
        slopes_ns = self._possible_slopes(numbers, offsets_ns)
        ends_ns = np.min(offsets_ns - slopes_ns[:, None] * numbers, axis=1)
        middle = len(slopes_ns) // 2
        line = Fit(
            newest, guess.origin_ns + round(ends_ns[middle]), self._nominal_ns + slopes_ns[middle], 0, 0
        )
        self.lateness_ns = np.sort(line.lateness_ns(self._recent))
        # Batching makes lateness come in steps, and the truth may be one step below the lowest seen.
        prompt = self.lateness_ns[: len(self.lateness_ns) * 2 // 3 + 2]
        step_ns = np.diff(prompt).max(initial=0) if len(prompt) > 2 else self._nominal_ns
        usual_ns = np.median(self.lateness_ns)
        sparse_ns = abs(usual_ns) * (12 / len(self.lateness_ns) + 10 / len(numbers) ** 1.3)
        # Far from the nominal rate, the first arrivals that seem promptest are not, and others lie below.
        sparse_ns -= self.lateness_ns[0] * (usual_ns < 0)
        rivals_ns = np.abs(ends_ns - ends_ns[middle]).max()
        error_ns = float(1.5 * step_ns + sparse_ns + rivals_ns + _FLOOR_NS + _WANDER * self.span_ns / 4)
        rate_error = min(LARGEST_RATE_ERROR, 2 * error_ns / max(self.span_ns, 1))
        unseen_ns = -rate_error * numbers[-1] * self._nominal_ns
        return line._replace(error_ns=float(error_ns + unseen_ns), rate_error=rate_error)

    def _possible_slopes(self, numbers: FloatArray, offsets_ns: FloatArray) -> FloatArray:
        """The changes to the nominal period that leave the promptest arrivals in about the narrowest band.

        When batches beat against the sampling they form a sawtooth, and one tooth allows a range of slopes.
        """
        if np.ptp(numbers) == 0:
            return np.zeros(1)
        centred = numbers - numbers.mean()
        slope_ns = centred @ offsets_ns / (centred @ centred)
        left_ns = offsets_ns - offsets_ns.mean() - slope_ns * centred
        reach_ns = 2 * np.ptp(left_ns) / np.ptp(numbers)
        # A busy moment may delay all of a second's arrivals, so the band leaves out the latest few.
        top = len(numbers) - 1 - len(numbers) // 25
        for _ in range(3):
            slopes_ns = slope_ns + reach_ns * np.linspace(-1, 1, 33)
            ordered = np.sort(offsets_ns - slopes_ns[:, None] * numbers, axis=1)
            width_ns = ordered[:, top] - ordered[:, 0]
            kept = slopes_ns[width_ns <= _NEARLY_NARROWEST * width_ns.min() + 1]
            slope_ns, reach_ns = (kept[0] + kept[-1]) / 2, np.ptp(kept) / 2 + reach_ns / 16
        if left_ns[1:] @ left_ns[:-1] < _TOOTHED * left_ns @ left_ns:
            slope_ns = _highest_line(numbers, offsets_ns)
        if abs(slope_ns) > LARGEST_RATE_ERROR * self._nominal_ns:
            return np.zeros(1)
        return np.array([kept[0], slope_ns, kept[-1]])


def _highest_line(x: FloatArray, y: FloatArray) -> float:
    """The slope of the line under all the points that is highest at their middle."""
    early = x <= x.mean()
    slopes = (y[~early] - y[early, None]) / (x[~early] - x[early, None])
    heights = y[early, None] + slopes * (x.mean() - x[early, None])
    return float(slopes.flat[heights.argmin()])
