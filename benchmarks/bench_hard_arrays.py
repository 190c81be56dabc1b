"""Body waves, miniature arrays, lines and pairs, in the full wavefield, against the fundamental mode.

Each seed draws a dry ground that stiffens gently, on which that mode leads, and a direction for the road.

python benchmarks/bench_hard_arrays.py [SEEDS [FIRST]]
"""

import sys
import time
from dataclasses import replace

import numpy as np

from harness import DATA
from support import hard_arrays as hard
from support.analysis import analysed, valid_points
from support.hard_arrays import AROUND, LINE_M, THREE, codes, octaves_within, pair, results_of, road, survey
from tremord.drivers.files.recording import open_recording
from tremord.drivers.position import Position
from tremord.drivers.simulator import faults
from tremord.drivers.tables.positions import read_positions
from tremord.dsp.arrays.shapes import centred_triangle, irregular
from tremord.dsp.ground.layers import Ground, Layer


def cases(seed):
    """Each one's name, layouts, sources and other conditions."""
    rng = np.random.default_rng(seed)
    vs_m_s = rng.uniform(130, 200) * np.cumprod([1, *rng.uniform(1.2, 1.5, 2)])
    rows = zip((rng.uniform(3, 6), rng.uniform(8, 15), 0), vs_m_s, strict=True)
    common = {"seed": seed, "ground": Ground(tuple(Layer(h, 1.9 * vs, vs, 1850) for h, vs in rows))}
    beside, nested = road(rng.uniform(0, 360)), [("array", hard.NESTED_M, 10)]
    small = [("huddle", irregular(0.1, seed, 4), 4), ("array", centred_triangle(1), 20)]
    unlike = {f"XX.A0{n}": faults.Response(4.5 * rng.normal(1, 0.07)) for n in range(1, 5)}
    quiet, three, two = {"noise_ratio": 1e-4}, {"channels": THREE}, [("array", pair(8), 30)]
    for name, layouts, sources, conditions in (
        ("20 % body waves", nested, replace(AROUND, body_share=0.2), {}),
        ("body waves alone", nested, replace(AROUND, body_share=1), {"noise_ratio": 2}),
        ("1 m triangle", small, AROUND, quiet),
        ("1 m triangle, road", small, beside, quiet),
        ("1 m triangle, noisy", small, (AROUND, beside)[seed % 2], {}),
        ("1 m triangle, unlike", small, (beside, AROUND)[seed % 2], quiet | {"faults": unlike}),
        ("line", [("array", LINE_M, 10)], AROUND, {}),
        ("line, bursts from its end", [("array", LINE_M, 10)], hard.FROM_THE_END, {"noise_ratio": 0}),
        ("line, road, 3 components", [("array", LINE_M[::2], 10)], beside, three),
        ("pair, 3 components", two, AROUND, three),
        ("pair, road, 3 components", two, beside, three),
        ("six pairs, road", [("array", pair(r, a), 10) for r in (6, 15) for a in (0, 120, 240)], beside, {}),
    ):
        yield name, survey(layouts, sources, **common, **conditions)


def measured(name, simulation):
    document = results_of(simulation, hard.Traffic(simulation) if "bursts" in name else None)
    frequency_hz, velocity_m_s, sigma_m_s = valid_points(document)
    truth_m_s = simulation.true_velocity(frequency_hz) if len(frequency_hz) else velocity_m_s
    off_m_s = np.abs(velocity_m_s - truth_m_s)
    return (
        len(frequency_hz),
        np.sum(off_m_s > 0.1 * truth_m_s),
        np.sum(off_m_s > np.maximum(0.1 * truth_m_s, 2 * sigma_m_s)),
        np.max(off_m_s / truth_m_s, initial=0),
        octaves_within(document, simulation.true_velocity, 0.07 if "triangle" in name else 0.08),
        np.max(truth_m_s / frequency_hz, initial=0),
        "body_waves" in codes(document),
    )


def real():
    recording = open_recording([DATA / "rutford"])
    document = analysed(recording, read_positions(DATA / "rutford/AS_stations.txt"))
    print(f"rutford: {len(valid_points(document)[0])} valid points; findings {sorted(codes(document))}")
    recording, table = open_recording([DATA / "wghs/bigx"]), read_positions(DATA / "wghs/nz_wghs_bigx.txt")
    for size in (1, 10):
        started_s = time.process_time()
        analysed(recording, {name: Position(size * at.x_m, size * at.y_m) for name, at in table.items()})
        print(f"WGHS bigx, with its positions times {size}: {time.process_time() - started_s:.1f} s")


def main(count="6", first="4000"):
    real()
    by_case = {}
    for seed in range(int(first), int(first) + int(count)):
        for name, simulation in cases(seed):
            by_case.setdefault(name, []).append(measured(name, simulation))
    for name, rows in by_case.items():
        valid, over, surely, worst, octaves, longest_m, body = np.array(rows).T
        print(
            f"{name}: {valid.sum():.0f} valid, {over.sum():.0f} over 10 %, {surely.sum():.0f} also over 2σ, "
            f"worst {worst.max():.1%}; octaves {np.round(octaves, 1)}; longest m {np.round(longest_m)}; "
            f"body waves named at {body.sum():.0f}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
