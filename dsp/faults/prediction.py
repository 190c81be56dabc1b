"""A station against what its neighbours' wavefield predicts at its place, travel time included."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremord.dsp.arrays.pairs import pair_indices
from tremord.dsp.faults.kriging import Kriged, krige
from tremord.dsp.maths.bands import RUN_POINTS
from tremord.dsp.maths.statistics import median
from tremord.dsp.signal.coherency import Coherencies
from tremord.dsp.signal.ladder import POINTS_PER_OCTAVE
from tremord.dsp.types import BoolArray, ComplexArray, FloatArray, IntArray

SLOWEST_M_S = 50.0
"""Chosen: no wave is slower, even in peat."""
ENOUGH_PEERS = 4
"""Three stations fit some plane wave whatever their phases, so it takes a fourth to check one."""
_MOST_PEERS = 7
"""Chosen: 21 pairs. The cost goes as the sixth power of this, and far stations see another wavefield."""
LEAST_AVERAGES = 16
"""Chosen: for a pair's coherency to count."""
_LEAST_SHARE_OF_BAND = 0.7
"""Chosen. A station with less of the band than this, against the typical one, would blind its neighbours."""
_MOST_TONE_SHARE = 0.3
"""Chosen. A machine's tone need not be a plane wave, so its frequencies do not count."""
_SHARP, _MOST_REDUCED = 0.15, 3.0
"""Chosen: the gain's standard deviation under which a prediction can fail, and the χ² that fails it."""
_LONG_WAVES = 0.5
"""Chosen: the real coherency that too few peers must all have, lest they take one lobe for another."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A station's coherencies with its peers, by frequency and peer. Their phase is its lag."""

    frequency_hz: FloatArray
    known: BoolArray
    """By frequency: whether there were data to predict from, and to compare with."""
    observed: ComplexArray
    kriged: Kriged
    log_amplitude: FloatArray
    """By frequency: ln of its amplitude over its peers' median; NaN where there is none."""
    distance_m: FloatArray
    """To each peer, the nearest first."""

    @cached_property
    def gain(self) -> ComplexArray:
        """By frequency, the least-squares g in observed = g · expected. It is 1 for a sound station.

        Noise of ε times the signal's power gives |g| = 1 / √(1 + ε), and arg g is the sensor's own lag.
        """
        return np.sum(self.observed * self.kriged.expected.conj(), axis=1) / self._size

    @cached_property
    def sigma(self) -> FloatArray:
        """The standard deviation of `gain` along 1, and across it. Infinite where it is not `known`.

        A peer's misfit may be all its own, and so may this station's: that is added undivided.
        """
        along = self.kriged.expected * np.array([1, 1j])[:, None, None]
        variance = _form(self.kriged.covariance, along, along) / self._size**2 + self.own_variance
        return np.where(self.known, np.sqrt(variance), np.inf)

    @cached_property
    def own_variance(self) -> FloatArray:
        """By frequency: that of a factor which is common to all of a sound station's pairs."""
        return self.kriged.misfit**2 * len(self.distance_m) / self._size

    @cached_property
    def lag_per_metre(self) -> FloatArray:
        """What a move east and north, along a first axis, adds to the lag: the waves' mean wavenumber."""
        return np.sum(self.kriged.slope * self.kriged.expected.conj(), axis=2).imag / self._size

    def product(self, one: ComplexArray, other: ComplexArray) -> FloatArray:
        """oneᵀ C⁻¹ other by frequency, which for a residual is its χ². Leading axes are broadcast."""
        return _form(self._weight, one, other) * self.known

    @cached_property
    def reduced(self) -> FloatArray:
        """By frequency: χ² for each number predicted, which is about 1 for a sound station in its place."""
        residual = self.observed - self.kriged.expected
        return self.product(residual, residual) / (2 * len(self.distance_m))

    def fits_short_waves(self) -> bool:
        """Whether it is as predicted in the highest octave in which the prediction is sharp."""
        sharp = np.flatnonzero(self.sigma.max(axis=0) < _SHARP)[-POINTS_PER_OCTAVE:]
        return len(sharp) >= RUN_POINTS and bool(np.median(self.reduced[sharp]) < _MOST_REDUCED)

    @cached_property
    def _weight(self) -> FloatArray:
        return np.linalg.inv(self.kriged.covariance)

    @cached_property
    def _size(self) -> FloatArray:
        return np.maximum(np.sum(np.abs(self.kriged.expected) ** 2, axis=1), 1e-12)


def _form(matrices: FloatArray, one: ComplexArray, other: ComplexArray) -> FloatArray:
    """The sum of two bilinear forms: of the real parts, and of the imaginary."""
    real = np.sum((one.real[..., None, :] @ matrices[0])[..., 0, :] * other.real, axis=-1)
    return real + np.sum((one.imag[..., None, :] @ matrices[1])[..., 0, :] * other.imag, axis=-1)


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """An array's stations, each of which can be predicted from the nearest of the others."""

    coherencies: Coherencies
    positions_m: FloatArray
    _made: dict[tuple[int, ...], Prediction] = field(default_factory=dict)

    @cached_property
    def radius_m(self) -> float:
        """From the stations' mean place to the furthest; a millimetre if all have one place."""
        return float(
            np.linalg.norm(self.positions_m - self.positions_m.mean(axis=0), axis=1).max(initial=1e-3)
        )

    def predict(self, station: int, doubted: Collection[int] = ()) -> Prediction:
        """From stations that are not `doubted`, of which there must be two besides this one."""
        peers = self.peers(station, doubted)
        if (key := (station, *peers.tolist())) not in self._made:
            self._made[key] = self.predict_at(station, self.positions_m[station], peers)
        return self._made[key]

    def peers(self, station: int, doubted: Collection[int]) -> IntArray:
        """The nearest first."""
        order = np.argsort(
            np.linalg.norm(self.positions_m - self.positions_m[station], axis=1), kind="stable"
        )
        order = order[~np.isin(order, [station, *doubted])]
        broad = order[self._broad[order]]
        return (broad if len(broad) >= 2 else order)[:_MOST_PEERS]

    def agreement(self, station: int, count: int) -> float:
        """Its best real coherency with any of so many neighbours, as the mean of an octave."""
        peers = self.peers(station, ())[:count]
        real = self._matrix[:, peers, station].real * (self._averages[:, peers, station] >= LEAST_AVERAGES)
        return float(sliding_window_view(real, POINTS_PER_OCTAVE, axis=0).mean(axis=2).max())

    def predict_at(self, station: int, place_m: FloatArray, peers: IntArray) -> Prediction:
        """As if the station stood at some place."""
        first, second = pair_indices(len(peers))
        frequency_hz, members = self.coherencies.frequency_hz, [*peers, station]
        among, own_m = self._matrix[:, peers[first], peers[second]], place_m - self.positions_m[peers]
        averages = np.nanmin(self._averages[:, np.c_[members], members], axis=(1, 2))
        known = averages >= LEAST_AVERAGES
        known &= self.coherencies.tone_share[:, members].max(axis=1) < _MOST_TONE_SHARE
        if len(peers) < ENOUGH_PEERS:
            long = known & (among.real.min(axis=1) > _LONG_WAVES)
            # From the first frequency that has signal to the first that has short waves.
            known = long & (np.cumsum(known & ~long & (np.cumsum(long) > RUN_POINTS)) == 0)
        scatter = np.mean(1 - np.abs(among) ** 2, axis=1) / np.sqrt(2 * np.maximum(averages, 1))
        largest_rad_m = 2 * np.pi * frequency_hz / SLOWEST_M_S
        level = np.log(self.coherencies.power) / 2
        return Prediction(
            frequency_hz,
            known,
            self._matrix[:, peers, station],
            krige(among, own_m[first] - own_m[second], own_m, largest_rad_m, scatter),
            level[:, station] - median(level[:, peers]),
            np.hypot(*own_m.T),
        )

    @cached_property
    def _broad(self) -> BoolArray:
        """By station: whether it has data over most of the band that the others have."""
        band = np.sum(median(self._averages) >= LEAST_AVERAGES, axis=0)
        return band >= _LEAST_SHARE_OF_BAND * np.median(band)

    @cached_property
    def _matrix(self) -> ComplexArray:
        return self.coherencies.matrix()

    @cached_property
    def _averages(self) -> FloatArray:
        """By frequency and both stations; NaN on the diagonal."""
        first, second = pair_indices(len(self.positions_m))
        full = np.full(self._matrix.shape, np.nan)
        full[:, first, second] = full[:, second, first] = self.coherencies.averages
        return full
