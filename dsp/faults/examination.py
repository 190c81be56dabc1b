"""From suspects to faults: each station is judged against what the others' wavefield predicts at its place.

`outliers.py` proposes suspects, batch by batch, and knows nothing of travel time. Here each is cleared or
its fault is named, and then the rest are searched for faults too slight to have made them suspects.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tremord.dsp.faults.band_losses import BandLoss, find_band_loss
from tremord.dsp.faults.outliers import Outlier
from tremord.dsp.faults.prediction import ENOUGH_PEERS, SLOWEST_M_S, Neighbourhoods, Prediction
from tremord.dsp.faults.turns import LEAST_SURE_DELAY_S, Turn, find_turn
from tremord.dsp.maths.bands import RUN_POINTS, span_hz
from tremord.dsp.maths.spans import ALWAYS, Span
from tremord.dsp.maths.statistics import wrapped
from tremord.dsp.signal.lags import Lag
from tremord.dsp.types import BoolArray

_MOST_LAG_SEARCHES, _LAG_PEERS = 6, 3
"""Chosen to bound the cost: so many suspects' waveforms are correlated, each with so many neighbours'."""
_LEAST_EXPECTED = 0.45
"""Chosen, as the level at which `outliers.py` judges: the real coherency due of a passing suspect."""
_WHOLE_SIZE = 0.9
"""Chosen: the |g| from which a lag is taken to have been there all along."""
_REVERSED = -0.5
"""Halfway between a reversed sensor's share, −1, and a deaf one's, 0."""
_SLOWEST_LONG_WAVE_M_S = 150.0
"""Chosen. Two peers cannot see a wave that crosses their line, so a lag within this speed is in doubt."""
_LONGEST_WAVES_HZ = 0.2
"""Chosen: about the foot of the grid, and the peak of the ocean's microseism."""
_HARMLESS_RAD, _LEAST_SPAN_RAD = np.radians(5), 0.15
"""The huddle's limit on phase; and, chosen, the k times radius from which an array measures anything."""


@dataclass(frozen=True)
class Fault:
    """What is wrong with one station."""

    station: str
    code: Literal["polarity", "clock_offset", "response", "incoherent", "mended"]
    size: float
    """Seconds late for a clock, radians for a response, and else the share of the coherency that is due."""
    band_hz: tuple[float, float]
    """Where it was seen."""
    spans_ns: Sequence[Span] = (ALWAYS,)
    """When the station is to be kept out: never, if the fault is in doubt or in one band."""
    lost: BoolArray | None = None
    """By frequency, where it is to be kept out, for a fault in one band."""


def sensor_faults(
    array: Neighbourhoods,
    outliers: Sequence[Outlier],
    lag_of: Callable[[Outlier, list[str]], Lag | None],
    ignored: BoolArray,
) -> list[Fault]:
    """The faults of suspects, and any of sign, time or response. `lag_of` correlates one with some peers.

    One fault spoils its neighbours' predictions, so the clearest is set aside before the next is sought. Most
    of the stations must be left.
    """
    names = array.coherencies.stations
    suspects, faults = [names.index(each.station) for each in outliers], []
    for number, (station, outlier) in enumerate(zip(suspects, outliers, strict=True)):
        peers = [names[i] for i in array.peers(station, suspects)[:_LAG_PEERS]]
        lag = lag_of(outlier, peers) if outlier.active and number < _MOST_LAG_SEARCHES else None
        if fault := _judge_suspect(outlier, array.predict(station, suspects), lag, array.radius_m):
            faults.append(fault)
    faults += _far_clocks(array, suspects, lag_of)[: max((len(names) - 1) // 2 - len(faults), 0)]
    while len(faults) + 1 < len(names) / 2:
        doubted = [names.index(each.station) for each in faults]
        if not (fault := _clearest_turn(array, doubted, ignored)):
            break
        faults.append(fault)
    return faults


def band_faults(array: Neighbourhoods, doubted: Collection[int], ignored: BoolArray) -> list[Fault]:
    """The stations that share too little of the motion in some band, or in all, the worst first."""
    names, faults, doubted = array.coherencies.stations, [], list(doubted)
    while len(doubted) + 1 < len(names) / 2:
        predictions = {i: array.predict(i, doubted) for i in range(len(names)) if i not in doubted}
        losses = {i: loss for i, each in predictions.items() if (loss := find_band_loss(each, ignored))}
        if not losses:
            break
        worst = max(losses, key=lambda i: losses[i].poor.sum() * (1 - losses[i].share))
        faults.append(_loss_fault(names[worst], predictions[worst], losses[worst]))
        doubted.append(worst)
    return faults


def _judge_suspect(
    outlier: Outlier, prediction: Prediction, lag: Lag | None, radius_m: float
) -> Fault | None:
    """None if the wavefield explains it, or if all that is wrong is its place or one band.

    The waveforms' lag holds travel time, so it names a clock only if no wave is that slow. The lag against
    the prediction holds none, and gives the size where the two agree.
    """
    name, nowhere = outlier.station, np.zeros(len(prediction.known), bool)
    travel_s = prediction.distance_m[:_LAG_PEERS].max() / SLOWEST_M_S
    late_s = lag.late_s if lag and abs(lag.late_s) > max(travel_s, LEAST_SURE_DELAY_S) else 0
    turn = find_turn(prediction, radius_m, nowhere)
    # A steady lag that the scatter carries to and fro across the limit has not come and gone.
    whole = turn and turn.cause in ("response", "clock_offset") and _size(prediction, turn) > _WHOLE_SIZE
    if not (outlier.steady or whole):
        return _passing_fault(outlier, prediction, late_s)
    if late_s:
        if turn and turn.cause == "clock_offset" and abs(turn.late_s - late_s) < travel_s:
            late_s = turn.late_s
        return Fault(name, "clock_offset", late_s, outlier.band_hz)
    if turn and (fault := _turn_fault(name, prediction, turn, radius_m)):
        return fault
    if (loss := find_band_loss(prediction, nowhere, suspect=True)) and loss.lost.all():
        return _loss_fault(name, prediction, loss)
    if (
        turn
        and not turn.cause
        and len(prediction.distance_m) >= ENOUGH_PEERS
        and _is_mostly_turned(prediction, turn)
    ):
        return _response_fault(name, prediction, turn)
    return None


def _far_clocks(
    array: Neighbourhoods, suspects: list[int], lag_of: Callable[[Outlier, list[str]], Lag | None]
) -> list[Fault]:
    """Clocks that are seconds off where no band makes a suspect, as in a wide array or one of three.

    The stations that no octave shows to move with a neighbour are correlated with those neighbours. Each
    needs two that lag alike, or else the neighbour may be the one at fault.
    """
    names, faults = array.coherencies.stations, []
    agreement = {i: array.agreement(i, _LAG_PEERS) for i in range(len(names)) if i not in suspects}
    for station in sorted(agreement, key=agreement.__getitem__)[:_MOST_LAG_SEARCHES]:
        if agreement[station] >= _LEAST_EXPECTED or len(peers := array.peers(station, suspects)[:2]) < 2:
            break
        apart_m = np.linalg.norm(array.positions_m[peers] - array.positions_m[station], axis=1).max()
        band_hz = (_LONGEST_WAVES_HZ, max(2 * _LONGEST_WAVES_HZ, _SLOWEST_LONG_WAVE_M_S / max(apart_m, 1)))
        unheard = Outlier(names[station], (ALWAYS,), True, 0, band_hz, True)
        late_s = [lag.late_s if (lag := lag_of(unheard, [names[i]])) else 0 for i in peers]
        travel_s = max(apart_m / SLOWEST_M_S, LEAST_SURE_DELAY_S)
        if min(np.abs(late_s)) > travel_s > np.ptp(late_s):
            faults.append(Fault(names[station], "clock_offset", float(np.mean(late_s)), band_hz))
    return faults


def _size(prediction: Prediction, turn: Turn) -> float:
    """The least |g| of the turned band's middle half. A lag for part of the time lowers it."""
    return float(np.quantile(np.abs(prediction.gain)[turn.turned], 0.25))


def _is_mostly_turned(prediction: Prediction, turn: Turn) -> bool:
    """Whether no octave shows the phase to be right, as one would for a wrong place or a near field."""
    right = np.abs(np.angle(prediction.gain)) + 2 * prediction.sigma[1] < 3 * _HARMLESS_RAD
    return bool(right.sum() < turn.turned.sum() / 4)


def _passing_fault(outlier: Outlier, prediction: Prediction, late_s: float) -> Fault | None:
    """Of a suspect that followed the array at other times, which the whole record's coherencies blur."""
    frequency_hz = prediction.frequency_hz
    band = (frequency_hz >= outlier.band_hz[0]) & (frequency_hz <= outlier.band_hz[1])
    if np.median(prediction.kriged.expected.real[band]) < _LEAST_EXPECTED:
        return None
    if not outlier.active:
        return Fault(outlier.station, "mended", outlier.share, outlier.band_hz, outlier.spans_ns)
    *earlier, last = outlier.spans_ns
    spans_ns = [*earlier, (last[0], ALWAYS[1])]
    if late_s:
        return Fault(outlier.station, "clock_offset", late_s, outlier.band_hz, spans_ns)
    reversed_ = outlier.share < _REVERSED
    return Fault(
        outlier.station, "polarity" if reversed_ else "incoherent", outlier.share, outlier.band_hz, spans_ns
    )


def _clearest_turn(array: Neighbourhoods, doubted: list[int], ignored: BoolArray) -> Fault | None:
    """With too few peers, one station's lag turns the others' too. Its amplitude, or sheer size, tells."""
    names = array.coherencies.stations
    predictions = {i: array.predict(i, doubted) for i in range(len(names)) if i not in doubted}
    turns = {i: turn for i, each in predictions.items() if (turn := find_turn(each, array.radius_m, ignored))}
    if not turns:
        return None
    station = max(turns, key=lambda i: turns[i].evidence)
    turn, prediction = turns[station], predictions[station]
    fault = _turn_fault(names[station], prediction, turn, array.radius_m)
    late_s, apart_m = abs(turn.late_s), prediction.distance_m.max()
    if len(predictions) > ENOUGH_PEERS or turn.in_amplitude:
        return fault
    if not fault or late_s <= max(apart_m / _SLOWEST_LONG_WAVE_M_S, LEAST_SURE_DELAY_S):
        return None
    return fault if late_s > apart_m / SLOWEST_M_S else replace(fault, spans_ns=())


def _turn_fault(name: str, prediction: Prediction, turn: Turn, radius_m: float) -> Fault | None:
    band_hz = span_hz(prediction.frequency_hz, turn.turned)
    if turn.cause == "polarity":
        return Fault(name, "polarity", -1, band_hz)
    if turn.cause == "clock_offset":
        travel_s = prediction.distance_m[0] / _SLOWEST_LONG_WAVE_M_S
        in_doubt = len(prediction.distance_m) == 2 and abs(turn.late_s) < travel_s
        return Fault(name, "clock_offset", turn.late_s, band_hz, () if in_doubt else (ALWAYS,))
    if turn.cause != "response":
        return None
    fault, off = _response_fault(name, prediction, turn), np.abs(turn.lag_rad) > _HARMLESS_RAD
    long = prediction.known & (prediction.kriged.wavenumber_rad_m * radius_m < _LEAST_SPAN_RAD)
    if long[prediction.frequency_hz > prediction.frequency_hz[off].max(initial=0)].sum() >= RUN_POINTS:
        return replace(fault, spans_ns=(), lost=off)
    return fault


def _response_fault(name: str, prediction: Prediction, turn: Turn) -> Fault:
    largest_rad = float(np.abs(wrapped(turn.lag_rad))[turn.turned].max())
    return Fault(name, "response", largest_rad, span_hz(prediction.frequency_hz, turn.turned))


def _loss_fault(name: str, prediction: Prediction, loss: BandLoss) -> Fault:
    fault = Fault(name, "incoherent", loss.share, span_hz(prediction.frequency_hz, loss.poor))
    return fault if loss.lost.all() else replace(fault, spans_ns=(), lost=loss.lost)
