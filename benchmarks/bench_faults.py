"""How often a sound array is blamed, how often each fault is named, and what a crew that obeys gets.

python benchmarks/bench_faults.py [SOUND_RUNS [RUNS [FIRST_SEED [PART...]]]]

The parts are `full`, `plane` and `crew`. In `full`, the first RUNS of the sound arrays also get each fault.
"""

import sys

import numpy as np

from harness import in_parallel
from support.analysis import analysed, relative_errors, valid_points
from support.array_faults import named, run
from support.crew import follow_advice
from support.drawn_arrays import PLANTED, drawn_array, planted
from support.held import Held
from tremord.drivers.simulator.grounds import DEEP, SOFT, STIFF

DISTURBANCES = ("footsteps", "machine", "tone")
"""These are made by the simulator of plane waves, which has a machine of one band."""
CREWS = {"soft": (SOFT, 40, 100), "stiff": (STIFF, 50, 100), "deep": (DEEP, 400, 25)}


def errors(document):
    return {(each["code"], *each["stations"]) for each in document["findings"] if each["severity"] == "error"}


def blame(document):
    """Errors, and warnings that name a station."""
    return errors(document) | {each for each in named(document) if len(each) > 1}


def miss(document, due):
    """None if the fault is named on its station and there is no other error; else what was said."""
    return None if due in named(document) and errors(document) <= {due} else blame(document)


def full_wavefield(seed, with_faults):
    """The sound array's errors and warnings, and each fault's miss. A wrong place takes five stations."""
    drawn = drawn_array(seed)
    held, misses = Held.of(drawn.simulation()), {}
    sound = analysed(held)
    for name, code in PLANTED.items() if with_faults else ():
        if code != "position" or len(held.positions) >= 5:
            source, table, due = planted(held, drawn, name)
            misses[name] = miss(analysed(source, table), due)
    return drawn, errors(sound), blame(sound) - errors(sound), misses


def plane_waves(seed, name):
    document, _, due = run(seed, name)
    return miss(document, due)


def report(name, misses):
    wrong = {case: each for case, each in misses.items() if each is not None}
    print(f"{name}: right in {len(misses) - len(wrong)} of {len(misses)}", flush=True)
    for case, each in wrong.items():
        print(f"    {case}: {sorted(each)}")


def crew(name, sensors):
    ground, depth_m, rate_hz = CREWS[name]
    document, steps = follow_advice(
        ground, depth_m, sensors, noise_ratio=0.02, footsteps_per_min=0.2, rate_hz=rate_hz
    )
    errors = np.abs(relative_errors(document, ground.rayleigh_velocity))
    frequency_hz, velocity_m_s, _ = valid_points(document)
    needed = velocity_m_s / frequency_hz <= 2.5 * depth_m
    minutes = "+".join(f"{layout['duration_s'] / 60:.0f}" for layout in document["layouts"][1:])
    return (
        f"{name}, {sensors} sensors: {steps[-1]} after {minutes} min, at "
        f"{document['advice']['depth_m']:.0f} of {depth_m} m; "
        f"worst error {errors[needed].max():.1%} down to that depth, {errors.max():.1%} in all"
    )


def main(sound_runs="300", runs="60", first_seed="6000", *parts):
    seeds, parts = (
        range(int(first_seed), int(first_seed) + int(sound_runs)),
        parts or ("full", "plane", "crew"),
    )
    if "full" in parts:
        found = in_parallel(full_wavefield, [(seed, i < int(runs)) for i, seed in enumerate(seeds)])
        report("sound, no error", {str(drawn): wrong or None for drawn, wrong, _, _ in found})
        report("sound, no station warned of", {str(drawn): warned or None for drawn, _, warned, _ in found})
        for name in PLANTED:
            report(name, {str(drawn): misses[name] for drawn, _, _, misses in found if name in misses})
    for name in DISTURBANCES if "plane" in parts else ():
        report(name, dict(enumerate(in_parallel(plane_waves, [(seed, name) for seed in range(int(runs))]))))
    if "crew" in parts:
        print(*in_parallel(crew, [(name, sensors) for name in CREWS for sensors in (4, 7)]), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
