"""Why a station's phase departs from its prediction: its leads, its clock, its sensor or its place.

Each gives the lag θ its own shape over frequency:

    reversed  π            late  2πfτ            moved  m(f)·δ, with m the waves' mean wavenumber
    another sensor  arg H(f; peers' corner) − arg H(f; its own), with H a mass on a spring

Each shape is fitted over a grid, at the cost Σ 5 ln(1 + z² / 4) of residuals z in standard deviations. That
is Student's t of four degrees of freedom, so that a few wild frequencies do not choose. The rule is this
project's.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremord.dsp.faults.prediction import Prediction
from tremord.dsp.maths.bands import RUN_POINTS
from tremord.dsp.maths.statistics import median, wrapped
from tremord.dsp.signal.instrument import Sensor
from tremord.dsp.types import BoolArray, ComplexArray, FloatArray

_LEAST_TURN_RAD, _SIGMAS = np.radians(10), 2.5
"""Chosen: twice the huddle's limit, and about what two geophones 10 % apart in corner show at that corner."""
_RUN, _RUN_MISSES = 9, 1
"""Chosen: the turn must last three quarters of an octave, but for one frequency."""
_LEAST_SIZE, _MOST_SIZE, _MOST_SIGMA_RAD = 0.5, 1.5, 0.5
"""Chosen. With |g| outside these, or more scatter, the phase says little."""
_FLOOR_RAD, _FLOOR_OF_AMPLITUDE = np.radians(3), 0.1
"""Chosen: what ground and planting add to a sound station's phase, and to the log of its amplitude."""
_MOST_LEFT = 0.4
"""Chosen: the share of the cost of no fault at all that a named one may leave."""
_MARGIN, _MARGIN_SHARE = 10.0, 0.2
"""Chosen: by how much, and by what share of its own cost, a shape must beat a simpler or likelier one."""
_DELAYS_S = np.sinh(np.linspace(-1, 1, 1601) * np.arcsinh(1000)) / 50
"""Chosen: up to 20 s each way, in steps of 0.2 ms near zero and of 1 % far from it."""
_CORNERS_HZ = (None, *np.geomspace(0.1, 20, 40).tolist())
"""Chosen: a broadband sensor, and corners 15 % apart."""
_MOVES = np.outer(np.geomspace(0.03, 2.5, 32), np.exp(2j * np.pi * np.arange(32) / 32)).ravel()
"""In radii, east + i north. Chosen: to anywhere in the array."""
LEAST_SURE_DELAY_S = 0.25
"""Chosen. Where a delay and a move fit alike, as in waves from one side, a longer one is put on the clock."""


@dataclass(frozen=True)
class Turn:
    """A station's own lag, and the simplest account of it."""

    cause: Literal["polarity", "clock_offset", "response", "position"] | None
    """None where no shape fits."""
    turned: BoolArray
    """By frequency: where the lag is surely beyond the limit."""
    lag_rad: FloatArray
    """By frequency, as the cause would give it; as measured if there is none."""
    evidence: float
    """How far the cause lowers the cost. For a sensor, that of its amplitude is added."""
    late_s: float = 0.0
    in_amplitude: bool = False
    """Whether the station's amplitude also has the shape of that sensor's."""


def find_turn(prediction: Prediction, radius_m: float, ignored: BoolArray) -> Turn | None:
    """None unless the lag surely passes `_LEAST_TURN_RAD` for most of an octave."""
    size, lag_rad = np.abs(prediction.gain), np.angle(prediction.gain)
    sigma_rad = prediction.sigma[1] / size.clip(1e-6, 1)
    clear = ~ignored & (size > _LEAST_SIZE) & (size < _MOST_SIZE) & (sigma_rad < _MOST_SIGMA_RAD)
    turned = clear & (np.abs(lag_rad) - _SIGMAS * sigma_rad > _LEAST_TURN_RAD)
    if not _lasts(turned, clear):
        return None

    def fit(shapes: FloatArray) -> tuple[float, int]:
        costs = _cost(wrapped(lag_rad[clear] - shapes[:, clear]) / np.hypot(sigma_rad[clear], _FLOOR_RAD))
        return float(costs.min()), int(costs.argmin())

    frequency_hz = prediction.frequency_hz
    delays, ratios = 2 * np.pi * frequency_hz * _DELAYS_S[:, None], _sensor_ratios(frequency_hz.tobytes())
    moves = radius_m * np.c_[_MOVES.real, _MOVES.imag] @ prediction.lag_per_metre
    (none, _), (reversal, _) = (fit(np.full((1, len(size)), angle)) for angle in (0, np.pi))
    (late, delay), (late_reversal, other_delay) = fit(delays), fit(delays + np.pi)
    (unlike, sensor), (moved, _) = fit(-np.angle(ratios)), fit(moves)
    if abs(_DELAYS_S[other_delay]) <= LEAST_SURE_DELAY_S:
        reversal = min(reversal, late_reversal + _MARGIN)
    elif _beats(late_reversal, late):
        late, delay = late_reversal, other_delay
    if min(reversal, late, unlike, moved) > _MOST_LEFT * none:
        return Turn(None, turned, lag_rad, 0)
    # Far below its corner a geophone is 180° off too, but it is also far quieter.
    amplitude = _amplitude_evidence(prediction.log_amplitude[clear], np.log(np.abs(ratios[sensor, clear])))
    if not _beats(min(late, unlike - max(amplitude, 0), moved), reversal):
        return Turn("polarity", turned, np.full(len(size), np.pi), none - reversal)
    if _beats(unlike, min(late, moved) + max(amplitude, 0)):
        evidence, agrees = none - unlike + amplitude, amplitude > _MARGIN
        return Turn("response", turned, -np.angle(ratios[sensor]), evidence, in_amplitude=agrees)
    if _beats(late, moved) or (abs(_DELAYS_S[delay]) > LEAST_SURE_DELAY_S and not _beats(moved, late)):
        return Turn("clock_offset", turned, delays[delay], none - late, float(_DELAYS_S[delay]))
    return Turn("position", turned, lag_rad, none - moved)


def _lasts(turned: BoolArray, clear: BoolArray) -> bool:
    """A long delay's lag passes through 0 again and again, so a good share of the band will also do."""
    unbroken = sliding_window_view(turned, _RUN).sum(axis=1).max() >= _RUN - _RUN_MISSES
    return bool(unbroken or turned.sum() >= max(RUN_POINTS, clear.sum() / 2))


def _cost(z: FloatArray) -> FloatArray:
    return 5 * np.log1p(z**2 / 4).sum(axis=-1)


def _beats(cost: float, other: float) -> bool:
    return cost * (1 + _MARGIN_SHARE) + _MARGIN < other


def _amplitude_evidence(observed: FloatArray, shape: FloatArray) -> float:
    """How far a sensor's shape lowers the cost of the log amplitude, whatever its gain."""
    left = np.array([observed, observed - shape])
    before, after = _cost(np.nan_to_num(left - median(left)[:, None]) / _FLOOR_OF_AMPLITUDE)
    return float(before - after)


@lru_cache(maxsize=2)
def _sensor_ratios(grid: bytes) -> ComplexArray:
    """Each trial sensor's response over each other's, by frequency."""
    responses = np.array([Sensor(corner_hz).response(np.frombuffer(grid)) for corner_hz in _CORNERS_HZ])
    return (responses[:, None] / responses).reshape(-1, responses.shape[1])
