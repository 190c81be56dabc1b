import numpy as np
import pytest

from support.closed_forms import GRID_HZ, coherencies_of, sensed
from tremord.dsp.faults.near_source import find_near_source

BAND = (GRID_HZ > 8) & (GRID_HZ < 16)


def test_a_source_is_put_at_the_nearest_station_with_the_excess_that_spreading_gives():
    distance_m = np.array([12, 9, 1, 10, 15])
    source = BAND[:, None, None] * 1000 / np.sqrt(np.outer(distance_m, distance_m))
    found = find_near_source(coherencies_of(sensed([1] * 5, field=source + np.eye(5))))
    assert (found.station, found.band_hz) == ("C", (GRID_HZ[BAND][0], GRID_HZ[BAND][-1]))
    assert found.excess_db == pytest.approx(10 * np.log10(1001 / 101), abs=0.01)


def test_neither_a_gain_nor_a_stations_own_noise_is_a_source():
    assert find_near_source(coherencies_of(sensed([1, 1, 10, 1, 1]))) is None
    assert find_near_source(coherencies_of(sensed([1] * 5, np.outer(BAND, [0, 0, 10, 0, 0])))) is None


def test_the_station_furthest_from_a_road_is_not_near_a_source_of_long_waves():
    faded = np.where(GRID_HZ[:, None] > 1, [1, 1, 0.3, 1, 1], 1)
    field = faded[:, :, None] * faded[:, None]
    assert find_near_source(coherencies_of(sensed([1] * 5, field=field))) is None
