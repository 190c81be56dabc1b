"""Where a sensor stands."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tremord.dsp.arrays.geodesy import local_metres

METRES_PER_DEGREE = 111_000
_Key = TypeVar("_Key")


@dataclass(frozen=True, slots=True)
class Position:
    """Metres east, north and up."""

    x_m: float
    y_m: float
    z_m: float = 0.0
    error_m: float | None = None
    """One standard deviation; None is as good as a tape."""
    latitude_deg: float | None = None
    longitude_deg: float | None = None


def on_the_globe(latitude_deg: float, longitude_deg: float, z_m: float, error_m: float | None) -> Position:
    """Its metres mean nothing until it has been `projected` with the others."""
    return Position(0.0, 0.0, z_m, error_m, latitude_deg, longitude_deg)


def projected(positions: Mapping[_Key, Position]) -> dict[_Key, Position]:
    """With metres east and true north of the first."""
    degrees = np.array([(each.latitude_deg, each.longitude_deg) for each in positions.values()], float)
    rows = np.round(local_metres(*degrees.T), 4) + 0
    return {
        name: replace(position, x_m=x_m, y_m=y_m)
        for (name, position), (x_m, y_m) in zip(positions.items(), rows.tolist(), strict=True)
    }


def spacing_m(positions: Mapping[_Key, Position]) -> tuple[float, float]:
    """The smallest and the largest distance between two of them."""
    points = np.array([complex(each.x_m, each.y_m) for each in positions.values()])
    distances = np.abs(points[:, None] - points)[np.triu_indices(len(points), 1)]
    return (float(distances.min()), float(distances.max())) if len(distances) else (0.0, 0.0)
