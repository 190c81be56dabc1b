"""Whole days on one card: the spans that are found, whom the positions fit, and the curves.

python benchmarks/bench_day.py [DAYS [FIRST_SEED [curves]]]
"""

import sys
from collections import Counter

import numpy as np

import harness  # noqa: F401
from support.analysis import analysed, valid_points
from support.days import field_day
from tremord.daemon.fieldwork.between import Between
from tremord.daemon.review.day.listening import Listener
from tremord.daemon.review.day.matching import match_spans
from tremord.daemon.review.day.still import still_spans


def curve_differences(day, stage, span_ns):
    """At the points that are valid both in the span that was found and in the true one."""
    found, true = (
        dict(zip(*valid_points(analysed(Between(day, each), stage.positions))[:2], strict=True))
        for each in (span_ns, (stage.start_ns, stage.end_ns))
    )
    return [abs(found[hz] / true[hz] - 1) for hz in found.keys() & true.keys()]


def one_day(seed, curves):
    day = field_day(seed)
    stills = still_spans(listener := Listener(day))
    if [each.kind for each in stills] != [each.kind for each in day.stages]:
        print(f"{seed} {day.description}: found {[each.kind for each in stills]}", flush=True)
        return np.inf, [], []
    true_ns = np.array([(each.start_ns, each.end_ns) for each in day.stages])
    off_s = np.abs(np.array([each.span_ns for each in stills]) - true_ns).max() / 1e9
    tables, arrays = [each.positions for each in day.stages[1:]], range(1, len(stills))
    alone = [match_spans(listener.names, stills, [each]) for each in tables]
    fits = ["asks" if tied else "right" if [i] == own else "WRONG" for i, (own, tied) in enumerate(alone, 1)]
    own, tied = match_spans(listener.names, stills, tables[::-1])
    fits.append("all right" if own == list(arrays)[::-1] and not tied else "all ask" if tied else "all WRONG")
    differences = [curve_differences(day, day.stages[i], stills[i].span_ns) for i in arrays if curves]
    worst = [max(each, default=0) for each in differences]
    print(f"{seed} {day.description}: {off_s:.0f} s; {fits}; curves {np.round(worst, 3)}", flush=True)
    return off_s, fits, differences


def main(days="30", first="7000", curves=""):
    seeds = range(int(first), int(first) + int(days))
    off_s, fits, differences = zip(*(one_day(seed, curves) for seed in seeds), strict=True)
    print(
        f"Every edge within 30 s on {sum(each <= 30 for each in off_s)} of {days}; median "
        f"{np.median(off_s):.0f} s"
    )
    print("Positions:", dict(Counter(each for own in fits for each in own)))
    if found := [each for own in differences for each in own if each]:
        points = np.concatenate(found)
        print(
            f"Curves: {sum(max(each) <= 0.02 for each in found)} of {len(found)} are within 2 % at every "
            f"point; {(points > 0.02).sum()} of {len(points)} points are not; the worst is "
            f"{points.max():.1%}"
        )
    split = [seed for seed in seeds if still_spans(Listener(field_day(seed, carried=False)))]
    print(f"Of {days} recordings in which nothing was carried, these are split or cut: {split}")


if __name__ == "__main__":
    main(*sys.argv[1:])
