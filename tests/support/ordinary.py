"""Ordinary sites, drawn at random and surveyed for Vs30 as a competent crew would."""

from dataclasses import dataclass, replace

import numpy as np

from support.strata import KINDS, draw_ground
from tremord.daemon.fieldwork.layout import Layout
from tremord.drivers.simulator.forces import Forces, LateralChange, Road, SteadySource
from tremord.drivers.simulator.simulation import START_NS, Simulation, Stage, named
from tremord.drivers.simulator.wavefield import Sources
from tremord.dsp.arrays.shapes import circle, double_triangle, irregular, pentagon
from tremord.dsp.ground.engineering import mean_vs
from tremord.dsp.ground.layers import Ground

BROKEN = ("plane", "near", "body", "lateral")
_MINUTE_NS = 60 * 10**9
_BASALT_EVERY = 13
"""Shares no factor with the number of kinds, so basalt takes each one's turn equally often."""


@dataclass(frozen=True)
class Site:
    kind: str
    ground: Ground
    simulation: Simulation
    layouts: list[Layout]
    description: str
    sources: Forces | Sources
    """With the true damping."""


def ordinary_site(seed, broken=None, verticals=None):
    """`broken` changes only the wavefield, except that "plane" draws another ground if it has to."""
    if broken not in (None, *BROKEN):
        raise ValueError(f"broken is one of {BROKEN}, not {broken!r}")
    kind = KINDS[seed % len(KINDS)]
    if seed % _BASALT_EVERY == _BASALT_EVERY - 1:
        kind = ("buried basalt", "surface basalt")[seed // _BASALT_EVERY % 2]
    ground_rng, rng = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    tossed = rng.random() < 0.5
    channels = ("HHZ",) if (tossed if verticals is None else verticals) else ("HHZ", "HHN", "HHE")
    ground, damping = draw_ground(kind, ground_rng)
    while broken == "plane" and not _has_plane_waves(ground, len(channels) == 3):
        ground, damping = draw_ground(kind, ground_rng)

    radius_m = rng.uniform(20, 45) * np.clip(mean_vs(ground) / 500, 1, 1.5)
    shape, stages = _stages(rng, radius_m)
    sources, origin = _sources(rng, radius_m, damping, broken)
    noise_ratio = float(np.exp(rng.uniform(np.log(0.003), np.log(0.05))))
    simulation = Simulation(
        stages,
        ground,
        seed=seed,
        sources=sources,
        channels=channels,
        noise_ratio=noise_ratio,
        footsteps_per_min=rng.uniform(0, 0.3),
    )
    layouts = [Layout(n, s.name, "array", s.start_ns, s.end_ns, s.positions) for n, s in enumerate(stages, 1)]
    description = (
        f"{kind}, Vs30 {mean_vs(ground):.0f} m/s; {shape} of {len(simulation.positions)}, "
        f"{' and '.join(stage.name for stage in stages)}; {''.join(code[-1] for code in channels)}; "
        f"{origin}; noise {noise_ratio:.3f}"
    )
    return Site(kind, ground, simulation, layouts, description, sources)


def _has_plane_waves(ground, horizontals):
    """Asks the plane-wave simulator itself, which refuses a ground whose modes disba loses."""
    stage = Stage("", "array", START_NS, START_NS + _MINUTE_NS, named([(0, 0)]))
    channel = "HHN" if horizontals else "HHZ"
    trial = Simulation([stage], ground, sources=Sources(love_share=0.5), channels=(channel,))
    try:
        trial.read("XX.A01", channel, START_NS, START_NS + 10**9)
    except ValueError:
        return False
    return True


def _stages(rng, radius_m):
    shapes = {
        "double triangle": double_triangle(1),
        "pentagon": pentagon(1),
        "nested triangles": np.vstack([[0, 0], circle(0.25, 3), circle(0.5, 3, 60), circle(1, 3)]),
        "nested rings": np.vstack([[0, 0], circle(0.35, 3, 20), circle(1, 5)]),
        "irregular": irregular(1, int(rng.integers(2**31)), int(rng.integers(7, 11))),
    }
    two = rng.random() < 0.8
    # A pentagon alone spans too few distances.
    shape = str(rng.choice([name for name in shapes if two or name != "pentagon"]))
    unit = shapes[shape] @ [1, 1j]
    unit -= unit.mean()
    unit /= np.abs(unit).max()
    stages, start_ns = [], START_NS
    for size_m in [radius_m / rng.uniform(2.5, 5), radius_m] if two else [radius_m]:
        at = size_m * unit * np.exp(2j * np.pi * rng.random())
        end_ns = start_ns + int(rng.integers(15, 26)) * _MINUTE_NS
        stages.append(Stage(f"{size_m:.0f} m", "array", start_ns, end_ns, named(np.c_[at.real, at.imag])))
        start_ns = end_ns + _MINUTE_NS
    return shape, stages


def _sources(rng, radius_m, damping, broken):
    """The sources, and a few words on them. Every case draws the same random numbers."""
    nearest_m = rng.uniform(max(50, 2 * radius_m), 150)
    back_azimuth_deg, other_deg = rng.uniform(0, 360, 2)
    road = Road(back_azimuth_deg) if rng.random() < 0.4 else None
    share = rng.uniform(0.2, 0.8)
    forces = Forces(nearest_m, nearest_m * rng.uniform(3, 6), road, damping, share)
    words = f"{'a road' if road else 'all around'} from {nearest_m:.0f} m"
    match broken:
        case "plane":
            sources = Sources(back_azimuth_deg, 120 if road else 360, love_share=share)
            return sources, f"plane waves from {'one side' if road else 'all around'}"
        case "near":
            distance_m = max(30, radius_m + 10)
            steady = SteadySource(*circle(distance_m, 1, other_deg)[0].tolist())
            return replace(forces, steady=steady), f"{words}, and a source at {distance_m:.0f} m"
        case "body":
            return replace(forces, body_share=0.2), f"{words}, and 20 % from below"
        case "lateral":
            return replace(forces, lateral=LateralChange(0.05, other_deg)), f"{words}, 5 % lateral change"
    return forces, words
