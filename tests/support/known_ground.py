"""Surveys of ground whose truth is known, and how a profile compares with it."""

import csv
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from support.analysis import analysed
from support.ordinary import ordinary_site
from support.profiles import HEXAGON, ROBERTS_AND_ASTEN, SESAME
from tremord.daemon.analysis.engine import Engine
from tremord.daemon.results.document import Results
from tremord.daemon.results.json import from_json
from tremord.daemon.review.promise import with_site
from tremord.drivers.files.recording import open_recording
from tremord.drivers.simulator.forces import Forces
from tremord.drivers.simulator.simulation import simulate
from tremord.drivers.tables.positions import read_positions
from tremord.dsp.ground.engineering import mean_vs
from tremord.dsp.ground.layers import Ground, Layer
from tremord.dsp.settings import AnalysisSettings

RECORDED = ("crust", "lens", "rock", "contrast", "sesame-m21")
"""Simulated by other programs than ours."""


@dataclass(frozen=True)
class Known:
    results: Results
    ground: Ground
    description: str


def simulated(seed, broken=None, verticals=None):
    site = ordinary_site(seed, broken, verticals)
    results = Engine(site.simulation, AnalysisSettings()).update(site.layouts, final=True)
    return Known(results, site.ground, site.description)


def recorded(data, name):
    folder = data / name if name == "sesame-m21" else data / "ground" / name
    samples = folder / ("sac" if name == "sesame-m21" else "data")
    document = analysed(open_recording([samples]), read_positions(folder / "stations.csv"))
    ground = SESAME if name == "sesame-m21" else _truth(folder / "truth.csv")
    return Known(from_json(Results, document, name), ground, name)


def _truth(path):
    keys = ("thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3")
    rows = csv.DictReader(path.read_text().splitlines())
    return Ground(tuple(Layer(*(float(row[key]) for key in keys)) for row in rows))


def basalt(seed=0):
    """Roberts and Asten's ground and hexagon, for half an hour of verticals."""
    simulation = simulate(
        HEXAGON, ROBERTS_AND_ASTEN, 1800, seed=seed, noise_ratio=0.01, sources=Forces(120, 600)
    )
    return Known(from_json(Results, analysed(simulation), "basalt"), ROBERTS_AND_ASTEN, "Roberts and Asten")


def mean_vs_error(site, ground, least_m=5):
    """The worst, of the median profile's time-averaged Vs to each depth from `least_m` to the one
    resolved."""
    depths_m = np.geomspace(least_m, max(site.depth_resolved_m, least_m), 12)
    found = [[mean_vs(Ground(tuple(each.layers)), z) for z in depths_m] for each in site.ensemble]
    return np.abs(np.median(found, axis=0) / [mean_vs(ground, z) for z in depths_m] - 1).max()


def promises(known, site):
    """Of each valid point: whether it is promised, and how far it is from the true fundamental mode."""
    points = [each for each in with_site(known.results, site).curves["combined"] if each.valid]
    ground = replace(known.ground, root_step_m_s=0.1)
    # One at a time, as disba drops a whole curve if it loses the mode once. Then there is none to promise.
    true_m_s = np.array([ground.rayleigh_velocity([each.frequency_hz])[0] for each in points])
    errors = np.abs(np.array([each.velocity_m_s for each in points]) / true_m_s - 1)
    return np.array([not each.higher_mode for each in points]), np.nan_to_num(errors, nan=np.inf)


def stiffens(ground):
    return all(a.vs_m_s <= b.vs_m_s for a, b in pairwise(ground.layers))
