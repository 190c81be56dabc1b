"""In the full wavefield, a station is judged against what is due at its place."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from support.analysis import analysed, valid_points
from support.array_faults import named
from support.drawn_arrays import cross, drawn_array, planted
from support.held import Held
from support.huddles import errors
from tremord.drivers.simulator.forces import Forces, Road, SteadySource
from tremord.drivers.simulator.simulation import simulate
from tremord.dsp.arrays.shapes import circle, double_triangle
from tremord.dsp.ground.layers import Ground, Layer
from tremord.dsp.signal.instrument import Sensor

CONTRAST = Ground((Layer(25, 500, 200, 1900), Layer(0, 2000, 1000, 2500)))
CLAY = Ground((Layer(20, 1500, 140, 1700), Layer(40, 1600, 220, 1800), Layer(0, 1800, 400, 1900)))


def blamed(document):
    return {each for each in named(document) if len(each) > 1}


@cache
def slow_cross():
    """90 m wide, with waves along its eastern arm, and no signal in the long waves, as with geophones."""
    forces = Forces(300, 320, Road(90), damping=0.01)
    held = Held.of(simulate(cross(45), CLAY, 600, rate_hz=25, noise_ratio=0.02, seed=1001, sources=forces))
    for number, name in enumerate(held.positions):
        held = held.noisy(name, 100, (0, 1.3), seed=number)
    return held


@pytest.mark.parametrize("case", ["90 m", "large"])
def test_travel_time_along_an_arm_is_no_fault(case):
    document = analysed(drawn_array(1037).simulation() if case == "large" else slow_cross())
    assert blamed(document) == set() and len(document["array"]["stations"]) == 14


def test_a_clock_is_measured_without_the_travel_time():
    document = analysed(slow_cross().late("XX.A02", 1))
    assert blamed(document) == {("clock_offset", "XX.A02")}
    assert any("1.0 s behind" in each["message"] for each in document["findings"])


def test_an_unlike_sensor_at_the_centre_is_named_and_leaves_the_curve():
    # A corner of 1 Hz leads by 43° at 2 Hz, and by 14° at 6 Hz.
    document = analysed(slow_cross().filtered("XX.A01", Sensor(1.0).response))
    assert errors(document) == {("response", "XX.A01")} and "XX.A01" not in document["array"]["stations"]
    (hz, m_s, _), (sound_hz, sound_m_s, _) = valid_points(document), valid_points(analysed(slow_cross()))
    both, i, j = np.intersect1d(hz, sound_hz, return_indices=True)
    assert len(both) > 12 and np.abs(m_s[i] / sound_m_s[j] - 1).max() < 0.02


def test_the_near_field_below_a_sharp_contrasts_resonance_is_no_wrong_place():
    forces = Forces(30, 400, Road(200), 0.02, 0.1)
    source = simulate(
        double_triangle(15), CONTRAST, 900, rate_hz=25, noise_ratio=0.01, seed=1005, sources=forces
    )
    document = analysed(source)
    assert errors(document) == set() and "position" not in {each[0] for each in named(document)}
    assert len(document["array"]["stations"]) == 7


def test_a_station_beside_a_steady_source_is_not_told_to_mend_its_clock_or_place():
    drawn = drawn_array(1400, (15, 45), ("double triangle",))
    steady = SteadySource(*circle(max(30, drawn.radius_m + 10), 1, 160)[0])
    source = replace(drawn, forces=replace(drawn.forces, steady=steady)).simulation()
    assert {each[0] for each in blamed(analysed(source))} <= {"source", "incoherent"}


@pytest.mark.parametrize(
    ("seed", "name"),
    [
        (1010, "misplaced by 10 %"),
        (1010, "unlike sensor"),
        (1053, "swapped"),
        (5032, "18 seconds"),
        (5038, "one second"),
        (5042, "unlike sensor"),
    ],
)
def test_a_slight_fault_or_one_in_a_large_array_is_named(seed, name):
    drawn = drawn_array(seed)
    source, table, due = planted(Held.of(drawn.simulation()), drawn, name)
    assert blamed(analysed(source, table)) == {due}
