"""The survey that `tremord demo` plays: a huddle, a move, and an array."""

from dataclasses import dataclass

import numpy as np

from tremord.drivers.simulator.grounds import SOFT
from tremord.drivers.simulator.simulation import START_NS, Simulation, Stage, named
from tremord.dsp.shapes import double_triangle
from tremord.dsp.types import NS_PER_S

_MINUTE_NS = 60 * NS_PER_S


@dataclass(frozen=True, slots=True)
class DemoSurvey:
    simulation: Simulation
    stages: list[Stage]
    truth: list[tuple[float, float]]
    """The true curve, as frequency in Hz and velocity in m/s."""


def demo_survey(seed: int = 0) -> DemoSurvey:
    """Seven three-component stations on soft ground: 5 minutes of huddle, 1 of carrying, 2 hours of array."""
    huddle_m, array_m = double_triangle(0.15), double_triangle(25.0)
    stages = [
        Stage("Huddle", "huddle", START_NS, START_NS + 5 * _MINUTE_NS, named(huddle_m)),
        Stage(
            "Double triangle, 25 m",
            "array",
            START_NS + 6 * _MINUTE_NS,
            START_NS + 126 * _MINUTE_NS,
            named(array_m),
        ),
    ]
    simulation = Simulation(
        stages, SOFT, seed=seed, noise_ratio=0.005, footsteps_per_min=0.15, channels=("HHZ", "HHN", "HHE")
    )
    frequency_hz = np.geomspace(0.5, 45, 120)
    truth = zip(frequency_hz.tolist(), simulation.true_velocity(frequency_hz).tolist(), strict=True)
    return DemoSurvey(simulation, stages, list(truth))
