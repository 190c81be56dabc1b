"""Sample times of a digitiser with no clock and 50 ppm of drift, on a simulated computer.

python benchmarks/bench_timing.py [SEEDS]
"""

import sys

import numpy as np

from harness import in_parallel
from support.clocks import Scenario

USB = {"batch_s": 0.016, "jitter_s": 0.0002}
SCENARIOS = {
    "3 ms of jitter, 100 Hz": {},
    "16 ms batches, 200 Hz": USB | {"rate_hz": 200},
    "16 ms batches, 100 Hz": USB,
    "16 ms batches and 1 ms of jitter, 100 Hz": USB | {"jitter_s": 0.001},
    "bursts up to 200 ms apart": {"bursts_s": 0.2},
    "3 dropped samples": {"dropped": frozenset({3000, 4500, 4501})},
}


def run(name, seed):
    scenario = Scenario(duration_s=120, seed=seed, drift_ppm=50 * (-1) ** seed, **SCENARIOS[name])
    true_s, error_s, bound_s, _ = scenario.run()
    late = true_s > 60
    return (
        error_s[late].max(),
        error_s[true_s > 90].max(),
        np.median(bound_s[late]),
        np.mean(error_s > bound_s),
    )


def main(seeds="20"):
    for name in SCENARIOS:
        after_60, after_90, bound_s, outside = np.array(
            in_parallel(run, [(name, s) for s in range(int(seeds))])
        ).T
        print(
            f"{name}: worst {1000 * after_60.max():.3f} ms after 60 s, {1000 * after_90.max():.3f} after 90; "
            f"typical bound {1000 * np.median(bound_s):.2f} ms, {outside.mean():.3%} of samples outside it"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
