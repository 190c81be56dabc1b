"""Sensors that differ, and are described, stay in the array."""

import pytest

from support.analysis import relative_errors
from tremord.daemon.analysis.engine import Engine
from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.results.json import to_json
from tremord.drivers.simulator.faults import Polarity, Response
from tremord.drivers.simulator.simulation import simulate
from tremord.dsp.arrays.shapes import double_triangle
from tremord.dsp.settings import AnalysisSettings
from tremord.dsp.signal.instrument import Sensor


@pytest.mark.parametrize(("own_hz", "others_hz", "gain"), [(1, 4.5, 1), (10, 0.2, 1), (2, 2, -1)])
def test_one_unlike_sensor_is_corrected_and_kept(own_hz, others_hz, gain):
    faults = {f"XX.A0{n}": [Response(corner_hz=others_hz, damping=0.7)] for n in range(1, 8)}
    sensors = dict.fromkeys(faults, Sensor(others_hz, 0.7, 1)) | {"XX.A03": Sensor(own_hz, 0.7, gain)}
    faults["XX.A03"] = [Response(corner_hz=own_hz, damping=0.7), *[Polarity()] * (gain < 0)]
    simulation = simulate(double_triangle(15), duration_s=900, seed=2, faults=faults)
    layout = Layout(1, "Array", "array", positions=simulation.positions)
    document = to_json(Engine(simulation, AnalysisSettings(sensors=sensors)).update([layout], final=True))
    assert [each for each in document["findings"] if each["stations"]] == []
    errors = relative_errors(document, simulation.true_velocity)
    assert len(errors) > 12 and abs(errors).max() < 0.08
