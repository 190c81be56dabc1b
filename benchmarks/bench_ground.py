"""Profiles from raw samples of random ordinary sites with the full wavefield, and where it breaks the model.

python benchmarks/bench_ground.py [ordinary|plane|near|body|lateral [SITES [FIRST_SEED]]]

Seeds under 4,000 were used in tuning. The truth is the simulator's ground.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import harness  # noqa: F401
from support.known_ground import mean_vs_error, promises, simulated, stiffens
from support.ordinary import BROKEN
from tremord.daemon.inversion.job import invert
from tremord.daemon.inversion.problem import pose
from tremord.dsp.errors import InputError
from tremord.dsp.ground.engineering import mean_vs
from tremord.dsp.inversion.settings import InversionSettings

FIRST_SEEDS = {"ordinary": 4000, "plane": 4100, "near": 4200, "body": 4300, "lateral": 4400}


class Row(NamedTuple):
    error: float
    held: bool
    width: float
    from_5_m: float
    from_2_m: float
    resolved_m: float
    stiffens: bool
    valid: int
    promised: int
    broken_promises: int
    near: int
    """Valid points within 10 % of the true fundamental mode."""


def one_site(seed, case):
    # Every other site has verticals only, and so has each kind of ground every other time.
    known = simulated(seed, None if case == "ordinary" else case, verticals=(seed + seed // 10) % 2 == 0)
    started_s = time.monotonic()
    try:
        site = invert(pose(known.results, InversionSettings()), processes=1)
    except InputError as error:
        print(f"{seed} {known.description}: {error}", flush=True)
        return None
    truth, (low, high), (promised, errors) = mean_vs(known.ground), site.vs30_range_m_s, promises(known, site)
    row = Row(
        site.vs30_m_s / truth - 1,
        low <= truth <= high,
        (high - low) / truth,
        *(mean_vs_error(site, known.ground, least_m) for least_m in (5, 2)),
        site.depth_resolved_m,
        stiffens(known.ground),
        len(promised),
        promised.sum(),
        (errors[promised] > 0.1).sum(),
        (errors <= 0.1).sum(),
    )
    print(
        f"{seed} {known.description}: {row.error:+.1%}, {low:.0f} to {high:.0f}{' MISSED' * (not row.held)};",
        f"{row.from_5_m:.0%} down to {row.resolved_m:.0f} m; {row.promised} of {row.valid} promised,",
        f"{row.broken_promises} wrongly; misfit {site.misfit:.2f}; {time.monotonic() - started_s:.0f} s",
        flush=True,
    )
    return row


def sweep(case, count, first=None):
    first = FIRST_SEEDS[case] if first is None else int(first)
    with ProcessPoolExecutor() as pool:
        rows = list(filter(None, pool.map(one_site, range(first, first + int(count)), [case] * int(count))))
    each = Row(*map(np.array, zip(*rows, strict=True)))
    error, plain = np.abs(each.error), each.stiffens
    print(
        f"{case}: a profile on {len(rows)} of {count}.",
        f"Vs30: median error {np.median(error):.1%}, 95th percentile {np.percentile(error, 95):.1%},",
        f"worst {error.max():.1%}; the range holds {each.held.sum()},",
        f"median width {np.median(each.width):.1%}.",
        f"Mean Vs within 10 % to the depth resolved, a median {np.median(each.resolved_m):.0f} m:",
        f"from 5 m at {np.sum(each.from_5_m < 0.1)}, from 2 m at {np.sum(each.from_2_m < 0.1)}.",
        f"Of {each.promised.sum()} points promised, {each.broken_promises.sum()} are over 10 % off;",
        f"on ground that stiffens, {each.promised[plain].sum()} of {each.valid[plain].sum()} are promised,",
        f"and {each.near[plain].sum()} are within 10 %. On all ground,",
        f"{each.near.sum()} of {each.valid.sum()} are.",
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        sweep(sys.argv[1], *(sys.argv[2:] or [10]))
    else:
        for case, count in (("ordinary", 40), *((each, 10 if each == "plane" else 6) for each in BROKEN)):
            sweep(case, count)
