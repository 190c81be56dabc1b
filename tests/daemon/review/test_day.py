"""A day on one card: its spans, whom positions fit, and the options that settle it by hand."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from support import wghs
from support.analysis import relative_errors
from support.days import FieldDay, S, field_day
from support.processes import TREMORD, run_tremord
from tremord.daemon.review.day.listening import Listener
from tremord.daemon.review.day.matching import match_spans
from tremord.daemon.review.day.still import still_spans
from tremord.daemon.survey.survey import Survey
from tremord.drivers.simulator.faults import Gap
from tremord.drivers.simulator.files import write_simulation
from tremord.drivers.simulator.simulation import START_NS, Simulation, Stage, named, simulate
from tremord.dsp.arrays.shapes import double_triangle, irregular

SMALL, WIDE = double_triangle(9), irregular(28, 5, 7)
EDGES_S = [(0, 200), (290, 800), (920, 1500)]


def tremord(*arguments, check=True):
    done = run_tremord(*arguments)
    assert "Traceback" not in done.stderr and not (check and done.returncode), done.stderr
    return done


def table(path, rows):
    path.write_text(
        "name,east,north\n" + "".join(f"{k},{at.x_m},{at.y_m}\n" for k, at in named(rows).items())
    )
    return path


def written(folder, *layouts):
    stages = [
        Stage("", "array", START_NS + a * S, START_NS + b * S, named(rows))
        for (a, b), rows in zip(EDGES_S, [double_triangle(0.3), *layouts], strict=True)
    ]
    simulation = Simulation(stages, seed=4, noise_ratio=0.01, footsteps_per_min=0.3)
    tables = [table(folder / f"{number}.csv", rows) for number, rows in enumerate(layouts)]
    return simulation, write_simulation(simulation, folder)[0], tables


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    return written(tmp_path_factory.mktemp("card"), SMALL, WIDE)


def layouts_of(folder):
    survey = Survey.open(folder, writable=False)
    found = survey.layouts()
    survey.close()
    return found


def edges_s(layouts):
    return (np.array([each.edges_ns for each in layouts]) - START_NS) / S


@pytest.mark.parametrize("seed", [3, 4, 7])
def test_every_span_of_a_day_is_found_and_given_its_positions(seed):
    day = field_day(seed, minutes=(6, 8))
    stills = still_spans(listener := Listener(day))
    assert [each.kind for each in stills] == [each.kind for each in day.stages]
    true_ns = [(each.start_ns, each.end_ns) for each in day.stages]
    assert np.abs(np.subtract([each.span_ns for each in stills], true_ns)).max() <= 30 * S
    backwards = [each.positions for each in day.stages[:0:-1]]
    assert match_spans(listener.names, stills, backwards) == (list(range(len(backwards), 0, -1)), [])


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_lorries_a_visitor_and_new_batteries_split_nothing(seed):
    assert still_spans(Listener(field_day(seed, carried=False))) == []


@pytest.mark.parametrize("rate_hz", [20, 50, 250])
def test_a_huddle_is_told_from_an_array_at_any_rate(rate_hz):
    stages = [
        Stage("", "array", START_NS + a * S, START_NS + b * S, named(rows))
        for (a, b), rows in zip(EDGES_S, [double_triangle(0.3), WIDE], strict=False)
    ]
    stills = still_spans(Listener(Simulation(stages, rate_hz=rate_hz, noise_ratio=0.005)))
    assert [each.kind for each in stills] == ["huddle", "array"]


def real(data, layout):
    recording, positions = wghs.opened(data, layout)
    blocks = {}
    for each in (each for each in recording.coverage() if each.channel.endswith("Z")):
        parts = recording.read(each.station, each.channel, *each.spans_ns[0])
        blocks[each.station] = replace(parts[0], samples=np.concatenate([p.samples for p in parts]))
    return blocks, positions


@pytest.mark.parametrize("layout", ["c50", "bigx"])
def test_real_hum_is_not_split_by_a_loud_minute_on_every_station(data, layout):
    rng, (blocks, _) = np.random.default_rng(1), real(data, layout)
    for block in blocks.values():
        block.samples[90_000:96_000] = rng.normal(0, 30 * block.samples[60_000:90_000].std(), 6000)
    assert still_spans(Listener(FieldDay({name: [each] for name, each in blocks.items()}, [], ""))) == []


def test_two_real_layouts_after_a_huddle_are_told_apart(data):
    rng = np.random.default_rng(2)
    (small, small_at), (wide, wide_at) = real(data, "c50"), real(data, "bigx")
    shared, joined = small["UT.STN19"].samples[150_000:180_000], {}
    for name, block in small.items():
        level = block.samples[60_000:].std()
        parts = [
            shared + rng.normal(0, 0.02 * shared.std(), len(shared)),
            rng.normal(0, 30 * level, 18_000),
            wide[name].samples[30_000:120_000],
            rng.normal(0, 30 * level, 12_000),
            block.samples[60_000:150_000],
        ]
        joined[name] = [replace(block, start_ns=START_NS, samples=np.concatenate(parts))]
    stills = still_spans(listener := Listener(FieldDay(joined, [], "")))
    assert [each.kind for each in stills] == ["huddle", "array", "array"]
    found_s = (np.array([each.span_ns for each in stills]) - START_NS) / S
    assert np.abs(found_s - [(0, 300), (480, 1380), (1500, 2400)]).max() <= 10
    assert [match_spans(listener.names, stills, [at]) for at in (wide_at, small_at)] == [([1], []), ([2], [])]


def test_analyze_finds_the_span_that_the_positions_fit_and_says_which(card):
    simulation, files, (small, _) = card
    done = tremord("analyze", files, "--stations", small, "--json")
    document = json.loads(done.stdout)
    errors = relative_errors(document, simulation.true_velocity)
    assert len(errors) > 10 and np.abs(errors).max() < 0.1
    used = document["understood"][-1]["remarks"][-1]
    assert "Array 1" in used["text"] and "--from 2024-06-01T10:04:5" in used["settle"]
    assert used["text"] in done.stderr


def test_one_shape_in_two_sizes_stops_with_both_until_one_is_chosen(tmp_path):
    simulation, files, (small, wide) = written(tmp_path, SMALL, 2.5 * SMALL)
    refused = tremord("analyze", files, "--stations", wide, check=False)
    assert refused.returncode and refused.stderr.count("--from 2024-06-01T10:") == 2
    done = tremord("analyze", files, "--stations", wide, "--from", "2024-06-01T12:15:20+02:00", "--json")
    errors = relative_errors(json.loads(done.stdout), simulation.true_velocity)
    assert len(errors) > 10 and np.abs(errors).max() < 0.1
    # Together they must agree on the velocity, which only one order does.
    tremord("import", tmp_path / "survey", files, "--stations", wide, "--stations", small)
    assert [each.positions for each in layouts_of(tmp_path / "survey")[1:]] == [
        named(SMALL),
        named(2.5 * SMALL),
    ]


def test_huddle_takes_the_huddle_of_a_day(card):
    assert json.loads(tremord("huddle", card[1], "--json").stdout)["huddle"]["verdict"] == "pass"


def test_import_makes_a_layout_of_each_span_and_takes_positions_later(card, tmp_path):
    _, files, (small, wide) = card
    done = tremord("import", tmp_path, files, "--stations", wide)
    assert "Array 1 has no positions yet" in done.stderr and "Huddle 1: 2024-06-01 10:00:00" in done.stderr
    assert tremord("import", tmp_path, files, "--stations", small).stdout.startswith("0 samples")
    layouts = layouts_of(tmp_path)
    assert [each.positions for each in layouts] == [{}, named(SMALL), named(WIDE)]
    assert np.abs(edges_s(layouts) - EDGES_S).max() <= 10
    document = json.loads(tremord("analyze", tmp_path, "--to", "2024-06-01T10:10:00", "--json").stdout)
    assert [each["kind"] for each in document["layouts"]] == ["huddle", "array"]
    assert document["layouts"][-1]["end_ns"] == START_NS + 600 * S
    assert sum(each["source"].startswith("Positions") for each in document["understood"]) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a pty.")
def test_import_on_a_terminal_asks_for_each_arrays_positions(card, tmp_path):
    _, files, (small, _) = card
    keyboard, terminal = os.openpty()
    os.write(keyboard, f"missing.csv\n{small}\n\n".encode())
    done = subprocess.run(
        [*TREMORD, "import", tmp_path, files], stdin=terminal, capture_output=True, text=True
    )
    os.close(keyboard)
    os.close(terminal)
    assert done.returncode == 0 and "missing.csv" in done.stderr
    assert [each.positions for each in layouts_of(tmp_path)] == [{}, named(SMALL), {}]


def test_a_span_by_hand_is_all_that_is_imported(card, tmp_path):
    span = ("--from", "2024-06-01T10:16:00Z", "--to", "2024-06-01 10:20")
    done = tremord("import", tmp_path, card[1], "--stations", card[2][1], *span)
    assert done.stdout.startswith(f"{7 * 240 * 100:,} samples")
    assert edges_s(layouts_of(tmp_path)).tolist() == [[960, 1200]]


@pytest.mark.parametrize(
    ("span", "said"),
    [
        (("--from", "2031-01-01"), "from 2024-06-01 10:00:00 to 2024-06-01 10:25:00 UTC"),
        (("--to", "noon"), "--to is 'noon'"),
        (("--from", "2024-06-01T11:00", "--to", "2024-06-01T10:00"), "later than --from"),
    ],
)
def test_a_span_that_cannot_be_is_refused(card, span, said):
    done = tremord("analyze", card[1], *span, check=False)
    assert done.returncode and said in " ".join(done.stderr.split())


def test_a_node_may_take_anothers_place(tmp_path):
    faults = {"XX.A03": Gap(start_s=450), "XX.A08": Gap(end_s=450)}
    simulation = simulate(np.vstack([WIDE, WIDE[2]]), duration_s=900, seed=3, noise_ratio=0.01, faults=faults)
    files, positions = write_simulation(simulation, tmp_path)
    document = json.loads(tremord("analyze", files, "--stations", positions, "--json").stdout)
    errors = relative_errors(document, simulation.true_velocity)
    assert len(errors) > 10 and np.abs(errors).max() < 0.1
    assert all(each["windows_used"] for each in document["stations"])
