"""Dispersion curves against the truth of simulated sites, in the full wavefield and then in plane waves.

In the full wavefield an array sees a mixture of modes, so that part of each error is not the estimator's.

python benchmarks/bench_accuracy.py [SITES]
"""

import sys

import numpy as np

from harness import in_parallel
from support.analysis import analysed, relative_errors, valid_points
from support.sites import site


def simulated(number, full_wavefield):
    description, simulation = site(number, full_wavefield)
    document, by_method = analysed(simulation), {}
    for method in document["curves"]:
        _, velocity_m_s, sigma_m_s = valid_points(document, method)
        errors = relative_errors(document, simulation.true_velocity, method)
        by_method[method] = np.array([errors, errors * velocity_m_s / (1 + errors) / sigma_m_s])
    return description, len(simulation.positions), by_method


def summary(errors, in_sigmas):
    if not len(errors):
        return "no valid point"
    return (
        f"{len(errors)} valid, median {np.median(np.abs(errors)):.2%}, worst {np.abs(errors).max():.1%}, "
        f"{np.mean(np.abs(errors) > 0.1):.2%} over 10 %, {np.mean(np.abs(in_sigmas) < 2):.1%} within 2σ"
    )


def sweep(count, full_wavefield):
    print("The full wavefield" if full_wavefield else "Plane waves")
    results = in_parallel(simulated, [(number, full_wavefield) for number in range(count)])
    for description, _, by_method in results:
        print(f"{description}: {summary(*by_method['combined'])}")
    for method in results[0][2]:
        print(f"All sites, {method}: {summary(*np.hstack([found[method] for *_, found in results]))}")
    octaves = [found["combined"].shape[1] / 12 for _, sensors, found in results if sensors >= 7]
    print(f"With 7 or 8 sensors: at least {min(octaves):.1f} octaves, median {np.median(octaves):.1f}")
    octaves = [found["combined"].shape[1] / 12 for _, sensors, found in results if sensors == 3]
    print(f"With 3 sensors: {min(octaves):.1f} to {max(octaves):.1f} octaves")


if __name__ == "__main__":
    sites = int(sys.argv[1]) if sys.argv[1:] else 44
    sweep(sites // 2, True)
    sweep(sites, False)
