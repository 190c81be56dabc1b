"""Random working weeks, as `tests/support/week.py` plays and checks them.

python benchmarks/bench_sites.py [WEEKS [STEPS [FIRST_SEED]]]
"""

import sys
import traceback
from concurrent.futures import ProcessPoolExecutor

import harness  # noqa: F401
from support.week import Week


def one_week(seed, steps):
    try:
        week = Week(seed).run(steps)
    except AssertionError:
        print(f"Seed {seed}: {traceback.format_exc()}", flush=True)
        return False
    print(f"Seed {seed}: {steps} steps at {len(week.sites)} sites", flush=True)
    return True


def main(weeks="6", steps="40", first="100"):
    seeds = range(int(first), int(first) + int(weeks))
    with ProcessPoolExecutor() as pool:
        right = sum(pool.map(one_week, seeds, [int(steps)] * len(seeds)))
    print(f"{right} of {weeks} weeks are exact after every step")


if __name__ == "__main__":
    main(*sys.argv[1:])
