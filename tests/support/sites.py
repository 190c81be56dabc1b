"""Seeded simulated sites that cover the grounds, shapes, sizes, sources and noise that surveys meet."""

import numpy as np

from tremord.drivers.simulator.forces import Forces, Road
from tremord.drivers.simulator.grounds import DEEP, SOFT, STIFF
from tremord.drivers.simulator.simulation import simulate
from tremord.drivers.simulator.wavefield import EVEN, Sources
from tremord.dsp.arrays import shapes

SHAPES = (
    "centred_triangle",
    "double_triangle",
    "pentagon",
    "centreless_triangle",
    "l_shape",
    "t_shape",
    "irregular",
)
# Each ground with radii that suit it, from the smallest array that anyone lays to the largest.
SIZES = (
    *(("soft", SOFT, radius_m) for radius_m in (1, 4, 12, 30, 60)),
    *(("stiff", STIFF, radius_m) for radius_m in (10, 25, 50)),
    *(("deep", DEEP, radius_m) for radius_m in (20, 150, 400)),
)


def site(number, full_wavefield=False):
    """A description and a simulation. The cycles are coprime, so any run of numbers mixes them."""
    rng = np.random.default_rng(number)
    shape, (name, ground, radius_m) = SHAPES[number % 7], SIZES[number % 11]
    one_sided, noisy = number % 2 == 1, number % 3 == 2
    make = getattr(shapes, shape)
    positions_m = make(radius_m, number) if shape == "irregular" else make(radius_m)
    sources = (
        Sources(rng.uniform(0, 360), rng.choice([20, 40, 90]), rng.choice([0, 0.2])) if one_sided else EVEN
    )
    if full_wavefield:
        nearest_m = max(60, 3 * radius_m)
        sources = Forces(nearest_m, 5 * nearest_m, Road(sources.back_azimuth_deg) if one_sided else None)
    simulation = simulate(
        positions_m,
        ground,
        1800 if radius_m <= 30 else 3600 if radius_m <= 100 else 7200,
        seed=number,
        sources=sources,
        noise_ratio=rng.uniform(0.1, 0.5) if noisy else rng.uniform(0.001, 0.02),
        footsteps_per_min=0.3,
        rate_hz=200.0 if radius_m < 5 else 100.0 if radius_m <= 100 else 50.0,
    )
    words = [
        name,
        shape,
        f"{radius_m} m",
        "one-sided" if one_sided else "even",
        "noisy" if noisy else "quiet",
    ]
    return ", ".join(words), simulation
