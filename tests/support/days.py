"""Whole field days on nodes that never stop recording: a huddle, carries, and one to three layouts.

The simulator gives each station's place at every time. What hands and lorries add is made here, and is unlike
the simulator's own carrying, which is steady noise.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from support.strata import draw_ground
from tremord.drivers.block import Coverage
from tremord.drivers.position import Position
from tremord.drivers.simulator.forces import Forces, Road
from tremord.drivers.simulator.simulation import START_NS, Simulation, Stage, named
from tremord.dsp.arrays.shapes import circle, double_triangle, irregular, pentagon

S, RATE_HZ = 10**9, 100


@dataclass(frozen=True)
class FieldDay:
    """A `SampleSource`."""

    blocks: dict
    stages: list
    description: str

    def coverage(self):
        return [
            Coverage(name, own[0].channel, own[0].rate_hz, tuple((b.start_ns, b.end_ns) for b in own))
            for name, own in sorted(self.blocks.items())
        ]

    def read(self, station, channel, start_ns, end_ns):
        return [part for b in self.blocks[station] if len((part := b.between(start_ns, end_ns)).samples)]


def field_day(seed, minutes=(10, 18), layouts=None, carried=True):
    """Without `carried`: one array, with the same footsteps and lorries, a visitor and a change of
    batteries."""
    rng = np.random.default_rng([seed, 20])
    kind = str(rng.choice(["steps", "gradient", "crust", "fill", "lens", "till"]))
    ground, damping = draw_ground(kind, rng)
    places = _places(rng, layouts or int(rng.integers(1, 4)))
    stages, carries = _schedule(rng, places if carried else places[-1:], minutes)
    nearest_m = rng.uniform(110, 160)
    road = Road(rng.uniform(0, 360)) if rng.random() < 0.4 else None
    conditions = {
        "seed": seed,
        "sources": Forces(nearest_m, 3 * nearest_m, road, damping),
        "noise_ratio": float(np.exp(rng.uniform(np.log(0.003), np.log(0.05)))),
        "footsteps_per_min": rng.uniform(0.1, 0.6),
    }
    moves = _every_rest(stages, carries)
    simulation = Simulation(moves, ground, **conditions)
    start_ns, end_ns = stages[0].start_ns, stages[-1].end_ns
    blocks = {name: simulation.read(name, "HHZ", start_ns, end_ns)[0] for name in stages[0].positions}
    samples = {name: block.samples.astype(float) for name, block in blocks.items()}
    usual = np.median(np.abs(next(iter(samples.values())))) * 1.5
    for name, from_ns, to_ns, _ in carries:
        _handle(rng, samples[name][_index(from_ns) : _index(to_ns)], usual)
    for _ in range(rng.integers(1, 4)):
        _lorry(rng, samples, moves, usual)
    own = {name: [replace(blocks[name], samples=each.astype(np.int32))] for name, each in samples.items()}
    if not carried:
        own = _serviced(rng, own, usual)
    together = len({each[1] for each in carries}) < len(carries) / 2
    how = f"carried {'together' if together else 'one at a time'}" if carried else "never carried"
    return FieldDay(own, stages, f"{kind}; {len(own)} sensors in {len(stages)} spans, {how}")


def _index(time_ns):
    return (time_ns - START_NS) * RATE_HZ // S


def _places(rng, count):
    """Of a huddle and each layout. The centre stays put, and sometimes half of the others do."""
    shapes = [double_triangle(1), pentagon(1), np.vstack([[0, 0], circle(0.35, 3, 20), circle(1, 5)])]
    unit = shapes[rng.integers(3)] @ [1, 1j]
    found = [np.r_[0, rng.uniform(0.2, 0.6) * np.exp(2j * np.pi * np.arange(1, len(unit)) / len(unit))]]
    size_m = rng.uniform(7, 13)
    for number in range(count):
        shape = unit if rng.random() < 0.5 else irregular(1, int(rng.integers(2**31)), len(unit)) @ [1, 1j]
        shape = shape - shape[0]
        at = size_m * shape / np.abs(shape).max() * np.exp(2j * np.pi * rng.random())
        if number and rng.random() < 0.4:
            staying = rng.permutation(len(unit))[: len(unit) // 2]
            at[staying] = found[-1][staying]
        found.append(at)
        size_m *= rng.uniform(1.7, 2.3)
    return [named(np.c_[at.real, at.imag]) for at in found]


def _schedule(rng, places, minutes):
    """The stages, and each carry: who, from when, until when and to where."""
    stages, carries, now_ns, together = [], [], START_NS, rng.random() < 0.5
    for number, at in enumerate(places):
        movers = [name for name in at if number and at[name] != places[number - 1][name]]
        left_ns = now_ns
        for name in rng.permutation(movers).tolist():
            from_ns = left_ns if together else now_ns + int(rng.integers(10, 100)) * S * (now_ns > left_ns)
            to_ns = from_ns + int(rng.integers(60, 240) if together else rng.integers(15, 60)) * S
            carries.append((name, from_ns, to_ns, at[name]))
            now_ns = max(now_ns, to_ns)
        huddle = number == 0 and len(places) > 1
        end_ns = now_ns + int(60 * rng.uniform(*((3, 8) if huddle else minutes))) * S
        stages.append(Stage(str(number), "huddle" if huddle else "array", now_ns, end_ns, at))
        now_ns = end_ns
    return stages, carries


def _every_rest(stages, carries):
    """A stage from each setting down to the next."""
    at: dict[str, Position] = dict(stages[0].positions)
    found, start_ns = [], stages[0].start_ns
    for name, _, to_ns, place in sorted(carries, key=lambda each: each[2]):
        if to_ns > start_ns:
            found.append(Stage("", "array", start_ns, to_ns, dict(at)))
        at[name], start_ns = place, to_ns
    return [*found, Stage("", "array", start_ns, stages[-1].end_ns, at)]


def _noise(rng, count, low_hz, high_hz):
    sos = signal.butter(2, (low_hz, high_hz), "band", fs=RATE_HZ, output="sos")
    made = signal.sosfilt(sos, rng.standard_normal(count))
    return made / made.std()


def _handle(rng, samples, usual):
    """Swings and knocks that come and go, with nothing of the ground."""
    unsteady = np.exp(0.6 * _noise(rng, len(samples), 0.05, 0.5))
    swings = _noise(rng, len(samples), 0.3, 3) + 0.3 * _noise(rng, len(samples), 3, 40)
    samples[:] = np.clip(usual * 10 ** rng.uniform(1.3, 2.5) * unsteady * swings, -(2**23), 2**23 - 1)


def _lorry(rng, samples, moves, usual):
    """A slow plane wave that swells to 8 to 25 times the hum, and dies away."""
    count = int(rng.uniform(20, 70) * RATE_HZ)
    first = int(rng.integers(len(next(iter(samples.values()))) - count))
    at = next(each.positions for each in moves if _index(each.end_ns) > first)
    spectrum = np.fft.rfft(usual * rng.uniform(8, 25) * np.hanning(count) * _noise(rng, count, 4, 20))
    slowness = np.exp(2j * np.pi * rng.random()) / rng.uniform(150, 300)
    for name, own in samples.items():
        delay_s = (complex(at[name].x_m, at[name].y_m) * slowness).real
        turn = np.exp(-2j * np.pi * np.fft.rfftfreq(count, 1 / RATE_HZ) * delay_s)
        own[first : first + count] += np.fft.irfft(spectrum * turn, count)


def _serviced(rng, blocks, usual):
    """One is levelled again where it stands, and some are off for a minute."""
    count = len(next(iter(blocks.values()))[0].samples)
    first = int(rng.integers(count - 3000))
    _handle(rng, blocks[str(rng.choice(list(blocks)))][0].samples[first : first + 3000], usual)
    for name in rng.permutation(list(blocks))[: rng.integers(len(blocks) + 1)].tolist():
        (block,), first = blocks[name], int(rng.integers(1000, count - 7000))
        blocks[name] = [block.cut(0, first), block.cut(first + 6000, count)]
    return blocks
