"""An array's pairs, and the rings that they form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tremord.dsp.coherency import pair_indices
from tremord.dsp.types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Geometry:
    """Arrays by pair are in the order of `pair_indices`."""

    positions_m: FloatArray
    """Rows of (x, y)."""

    @cached_property
    def offset_m(self) -> FloatArray:
        """From each pair's first station to its second."""
        first, second = pair_indices(len(self.positions_m))
        return self.positions_m[second] - self.positions_m[first]

    @cached_property
    def distance_m(self) -> FloatArray:
        return np.hypot(*self.offset_m.T)

    @cached_property
    def azimuth_rad(self) -> FloatArray:
        return np.arctan2(*self.offset_m.T)

    @cached_property
    def incidence(self) -> FloatArray:
        """By station and pair: -1 for the pair's first station, 1 for its second, and otherwise 0."""
        first, second = pair_indices(len(self.positions_m))
        stations = np.arange(len(self.positions_m))[:, None]
        return (stations == second).astype(float) - (stations == first)


@dataclass(frozen=True, eq=False)
class Ring:
    """Pairs of about one length."""

    pairs: IntArray
    distance_m: FloatArray
    weights: FloatArray
    """Each pair's share of the half circle of azimuths, so that their mean is one over direction."""

    @property
    def radius_m(self) -> float:
        return float(self.weights @ self.distance_m)


def find_rings(geometry: Geometry, pairs: IntArray, width: float) -> list[Ring]:
    """Split pairs at the widest gaps in length, until no ring's outer radius exceeds its inner by `width`."""
    ordered = pairs[np.argsort(geometry.distance_m[pairs], kind="stable")]
    log_distance = np.log(geometry.distance_m[ordered])
    if log_distance[-1] - log_distance[0] <= np.log1p(width):
        return [_ring(geometry, ordered)]
    # Among gaps that are alike, the middle one leaves rings that are alike.
    middle = np.sqrt(np.arange(1, len(ordered)) * np.arange(len(ordered) - 1, 0, -1))
    cut = 1 + int(np.argmax(np.diff(log_distance) * np.sqrt(middle)))
    return find_rings(geometry, ordered[:cut], width) + find_rings(geometry, ordered[cut:], width)


def _ring(geometry: Geometry, pairs: IntArray) -> Ring:
    # Parallel pairs share one direction's weight.
    degrees = np.round(np.degrees(geometry.azimuth_rad[pairs]) / 5) * 5 % 180
    directions, which, counts = np.unique(degrees, return_inverse=True, return_counts=True)
    gaps = np.diff(directions, append=directions[0] + 180)
    share = (gaps + np.roll(gaps, 1)) / 360
    return Ring(pairs, geometry.distance_m[pairs], (share / counts)[which])
