"""What shakes a sensor besides the wavefield: footsteps and machines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tremord.drivers.simulator.wavefield import SIGNAL_RMS_COUNTS, generator
from tremord.dsp.types import FloatArray

_STEP_INTERVAL_S = 0.55
_STEP_S = 0.5
_STEP_DECAY_S = 0.05


@dataclass(frozen=True, slots=True)
class Tone:
    """A steady machine, on the verticals."""

    frequency_hz: float
    level: float = 0.5
    """Its RMS over that of the vertical signal."""
    back_azimuth_deg: float = 0.0
    velocity_m_s: float = math.inf
    """Infinite is in phase everywhere, like mains hum."""
    stations: tuple[str, ...] | None = None
    """Those that feel it; by default all."""

    def counts(self, time_s: FloatArray, x_m: float, y_m: float, response: complex) -> FloatArray:
        azimuth = math.radians(self.back_azimuth_deg)
        early_s = (x_m * math.sin(azimuth) + y_m * math.cos(azimuth)) / self.velocity_m_s
        phase = math.tau * self.frequency_hz * (time_s + early_s) + np.angle(response)
        return math.sqrt(2) * self.level * SIGNAL_RMS_COUNTS * abs(response) * np.cos(phase)


@dataclass(frozen=True, slots=True)
class Walk:
    """A few footsteps beside one station."""

    start_s: float
    steps: int
    peak_counts: float
    frequency_hz: float

    @property
    def end_s(self) -> float:
        return self.start_s + (self.steps - 1) * _STEP_INTERVAL_S + _STEP_S

    def add_to(self, counts: FloatArray, time_s: FloatArray, gain: float) -> None:
        for step in range(self.steps):
            onset_s = self.start_s + step * _STEP_INTERVAL_S
            first, stop = np.searchsorted(time_s, (onset_s, onset_s + _STEP_S))
            age_s = time_s[first:stop] - onset_s
            envelope = age_s / _STEP_DECAY_S * np.exp(1 - age_s / _STEP_DECAY_S)
            counts[first:stop] += (
                gain * self.peak_counts * envelope * np.sin(math.tau * self.frequency_hz * age_s)
            )


def walks(keys: tuple[int, ...], per_min: float, start_s: float, end_s: float) -> Iterator[Walk]:
    """The walks that touch a span. Each minute draws its own, so the span asked for does not matter."""
    if not per_min:
        return
    for minute in range(math.floor(start_s / 60) - 1, math.floor(end_s / 60) + 1):
        rng = generator(*keys, minute)
        for _ in range(rng.poisson(per_min)):
            peak_counts = SIGNAL_RMS_COUNTS * rng.uniform(15, 40)
            walk = Walk(
                60 * (minute + rng.random()), int(rng.integers(3, 7)), peak_counts, rng.uniform(12, 25)
            )
            if walk.start_s < end_s and walk.end_s > start_s:
                yield walk
