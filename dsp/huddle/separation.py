"""Telling the distance between a huddle's sensors from a fault: both show at high frequency.

The rules are this project's.
"""

import numpy as np

from tremord.dsp.huddle.agreement import PHASE_COHERENCE, Comparison
from tremord.dsp.maths.bands import lasting, running_median
from tremord.dsp.maths.statistics import median
from tremord.dsp.types import BoolArray, FloatArray

LOWEST_HZ = 2.5
"""Chosen. Below this no wave is short enough to differ across a few metres: at 100 m/s it is 40 m long."""
_LONGEST_CROSSING_S = 0.025
"""Chosen: the time to cross 2.5 m at 100 m/s. A longer delay is a clock's."""
_LONG_WAVES_BELOW_HZ = 4.0
"""Chosen. Short waves start an octave higher, so that the two bands see different ground."""
_SHORT_WAVES_TO_HZ = 18
"""Chosen: short waves are used at least up to here, where `_LONGEST_CROSSING_S` is under half a turn."""
_LEAST_POINTS = 6
"""Chosen: half an octave of the grid."""
_MOST_ADDED = 0.5
"""Midway between what distance adds to the log gain for each unit of −ln γ, 0, and what noise adds, 1."""
_CLOCK_SHARE, _SIGMAS = 0.9, 2.5
"""Chosen. A clock gives long waves all of the short waves' delay; distance must give surely less."""
_LONGEST_UNSURE_S = 0.005
"""Chosen. A clock's error of a longer delay could hide behind the travel time that is added to it."""
_DEEP_SLOWNESSES, _CLIMBS_HZ = (0.2, 0.45, 0.7), (3, 4.5, 7, 10, 15, 22, 33)
"""The trial r and f₀. Chosen to span grounds from deep soil to a skin of it on rock."""
_SHAPE_ERROR = 0.05
"""Chosen: how closely any of those can follow a real ground's slowness."""
_LEAST_GAIN = 7.0
"""Calibrated between sound huddles and a clock 1 ms off; benchmarks/bench_huddle.py holds it."""
_LEAST_PAIRS, _LONGEST_STRUNG_S = 6, 0.012
"""Four sensors; and, chosen, the time to cross 1.5 m of soft clay."""
_LEAST_SPREAD, _LEAST_FADING = 0.15, 1.8
"""Chosen: the share of the longest delay that two pairs in three have, and the factor by which the typical
pair's loss of coherence grows from long waves to short."""
_SHARED_BINS = 1.5
"""Chosen: the factor on a variance for neighbouring frequencies' sharing FFT bins."""
_OPPOSED_BELOW_HZ = 13.0
"""Chosen: J₀ turns negative there across 3 m at 100 m/s, the widest huddle on the slowest ground."""
DIFFUSE = 0.7
"""Chosen: waves from all around leave less coherence than this where they oppose."""
_SURELY_OPPOSED = -0.05
"""Chosen, well above J₀'s least value of −0.40."""


def opposed_from_hz(pairs: Comparison, most_coherence: float = 1.0) -> FloatArray:
    """For each pair that moves against each other as only an array's does, the lowest frequency of that.

    Across a distance r the real part of the coherency is J₀(kr), which is negative from kr = 2.4 to 5.5 (Aki,
    1957). Noise only takes it towards zero, with a scatter of 1 / √(2n). A wrong sign or clock also turns it
    negative, but leaves the coherence above a `most_coherence` such as `DIFFUSE`.
    """
    upper = pairs.coherence * np.cos(pairs.lag_rad) + _SIGMAS / np.sqrt(2 * pairs.averages)
    opposed = (running_median(upper) < _SURELY_OPPOSED) & (running_median(pairs.coherence) <= most_coherence)
    found_hz = (
        pairs.frequency_hz[lasting(*each)] for each in zip(opposed.T, np.isfinite(upper).T, strict=True)
    )
    return np.array([each[0] for each in found_hz if len(each) and each[0] < _OPPOSED_BELOW_HZ])


def explains_incoherence(sensor: Comparison, lost: BoolArray, tested: BoolArray) -> bool:
    """Distance takes coherence from some frequency upwards and leaves the power alone. Noise adds power.

    A sensor's own noise raises its log gain by −ln γ. So distance is blamed if the loss starts above
    `LOWEST_HZ` with a sound band below it, is still half as large at the top of the band as at its onset,
    and comes with a change of log gain whose median is under `_MOST_ADDED` of the loss.
    """
    onset = int(np.argmax(lost))
    below, above = tested & (np.arange(len(lost)) < onset), tested & (np.arange(len(lost)) >= onset)
    if sensor.frequency_hz[onset] < LOWEST_HZ or np.count_nonzero(below) < _LEAST_POINTS:
        return False
    loss = -np.log(np.maximum(sensor.coherence, PHASE_COHERENCE))
    added = np.abs(sensor.log_gain - median(sensor.log_gain[below]))
    recovers = median(loss[above][-_LEAST_POINTS:]) < loss[onset] / 2
    return bool(not recovers and median(added[lost] / loss[lost].clip(1e-6)) < _MOST_ADDED)


def explains_lag(pairs: Comparison, turned: BoolArray, tested: BoolArray) -> bool:
    """Waves from one side reach one sensor first. Long waves are faster, where a clock delays all alike.

    Each pair gets a delay for long waves and another for short ones, and weighted least squares over the
    pairs fits τ_long = s τ_short. A clock gives s = 1 and travel gives s = c_short / c_long. Distance is
    blamed if |s| is surely below `_CLOCK_SHARE`. Failing that, a short delay is put down to distance if it
    `_grows_as_waves_slow`. On ground with no dispersion it is taken for a clock, unless the sensors
    `_are_strung_out`.
    """
    frequency_hz = pairs.frequency_hz
    onset_hz = frequency_hz[turned][0]
    low = tested & (frequency_hz < _LONG_WAVES_BELOW_HZ)
    # Higher up, the phase of the widest pairs could wrap.
    high = (
        tested
        & ~low
        & (frequency_hz > 2 * _LONG_WAVES_BELOW_HZ)
        & (frequency_hz < max(2 * onset_hz, _SHORT_WAVES_TO_HZ))
    )
    if _are_strung_out(pairs, tested) or (onset_hz >= LOWEST_HZ and _grows_as_waves_slow(pairs, tested)):
        return True
    if onset_hz < LOWEST_HZ or min(np.count_nonzero(low), np.count_nonzero(high)) < _LEAST_POINTS:
        return False
    (long_s, sigma_s), (short_s, _) = _delay_s(pairs, low), _delay_s(pairs, high)
    if not 0 < np.abs(short_s).max() < _LONGEST_CROSSING_S:
        return False
    weight = short_s / sigma_s**2
    share = np.sum(weight * long_s) / np.sum(weight * short_s)
    return bool(abs(share) + _SIGMAS * np.sqrt(_overcount(short_s) / np.sum(weight * short_s)) < _CLOCK_SHARE)


def _grows_as_waves_slow(pairs: Comparison, tested: BoolArray) -> bool:
    """Whether the lags, over the whole band, are more like travel time than like a constant delay.

    Travel gives φ = ω τ s(f), where the slowness s = r + (1 − r) / (1 + (f₀ / f)³) climbs from that of the
    ground below to that of the top layer; a clock gives s = 1. Each pair has its own τ, and all have one r
    and f₀. The best of those must lower χ² by `_LEAST_GAIN`. On stiff ground or thin soil the climb comes
    only above 10 Hz, where two fixed bands would miss it.
    """
    delay_s, _ = _delay_s(pairs, tested)
    if np.abs(delay_s).max() > _LONGEST_UNSURE_S:
        return False
    frequency_hz = pairs.frequency_hz[tested]
    omega, lag_rad = 2 * np.pi * frequency_hz[:, None], np.nan_to_num(pairs.lag_rad[tested])
    variance = _SHARED_BINS * pairs.sigma_rad[tested] ** 2 + (_SHAPE_ERROR * omega * delay_s) ** 2
    weight = np.nan_to_num(1 / variance)
    climbs = (r + (1 - r) / (1 + (f0 / frequency_hz) ** 3) for r in _DEEP_SLOWNESSES for f0 in _CLIMBS_HZ)
    shapes = np.array([np.ones(len(frequency_hz)), *climbs])[..., None] * omega
    size = np.maximum(np.sum(weight * shapes**2, axis=1), 1e-12)
    clock, *travel = np.sum(np.sum(weight * shapes * lag_rad, axis=1) ** 2 / size, axis=1)
    return bool(max(travel) - clock > _LEAST_GAIN * _overcount(delay_s))


def _are_strung_out(pairs: Comparison, tested: BoolArray) -> bool:
    """Whether every sensor has a slight delay of its own, and the coherence shows that they stand apart.

    One wrong clock leaves most pairs with no delay. Several wrong ones leave the coherence as it was, where
    distance lowers that of the short waves.
    """
    high = tested & (pairs.frequency_hz > 2 * _LONG_WAVES_BELOW_HZ)
    low = tested & (pairs.frequency_hz < _LONG_WAVES_BELOW_HZ)
    if pairs.lag_rad.shape[1] < _LEAST_PAIRS or min(low.sum(), high.sum()) < _LEAST_POINTS:
        return False
    # Long waves first, as a long delay's phase would wrap among the short ones.
    if np.abs(_delay_s(pairs, low)[0]).max() > _LONGEST_STRUNG_S:
        return False
    delay_s = np.abs(_delay_s(pairs, tested)[0])
    before, after = (median((1 - pairs.coherence[band]).T) for band in (low, high))
    spread = _LEAST_SPREAD * delay_s.max() < np.quantile(delay_s, 1 / 3)
    return bool(
        spread and delay_s.max() < _LONGEST_STRUNG_S and median(after) > _LEAST_FADING * median(before)
    )


def _overcount(by_pair: FloatArray) -> float:
    """N / 2: by how much the pairs of N stations outnumber their independent lags."""
    return float(1 + np.sqrt(1 + 8 * len(by_pair))) / 4


def _delay_s(pairs: Comparison, band: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Each pair's best constant delay, τ = Σ(ω φ / σ²) / Σ(ω² / σ²), and its standard deviation.

    The variance is 1 / Σ(ω² / σ²), times `_SHARED_BINS`, times the mean squared misfit where that passes 1.
    """
    omega = 2 * np.pi * pairs.frequency_hz[band, None]
    weight, lag_rad = np.nan_to_num(pairs.sigma_rad[band] ** -2.0), np.nan_to_num(pairs.lag_rad[band])
    information = np.maximum(np.sum(weight * omega**2, axis=0), 1e-12)
    delay_s = np.sum(weight * omega * lag_rad, axis=0) / information
    misfit = np.mean(weight * (lag_rad - omega * delay_s) ** 2, axis=0)
    return delay_s, np.sqrt(_SHARED_BINS * np.maximum(misfit, 1) / information)
