"""Whole recordings and the demo, through stations, a broker and the node."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pytest

from support.live import ramp_station, read_with_obspy
from support.processes import free_port, mosquitto, run_tremord, serving


def replay(*arguments):
    ports = ["--port", free_port(), "--mqtt-port", free_port()]
    return run_tremord("replay", *arguments, "--speed", "max", "--json", *ports)


def document_of(done):
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def c50(data):
    arguments = [data / "wghs/c50", "--stations", data / "wghs/nz_wghs_c50.txt"]
    return arguments, document_of(run_tremord("analyze", *arguments, "--json"))


@pytest.mark.parametrize("broker", [nullcontext, mosquitto], ids=["embedded", "mosquitto"])
def test_a_replay_gives_the_offline_curves_and_archives_every_sample(c50, tmp_path, broker):
    arguments, offline = c50
    with broker() as url:
        live = document_of(replay(*arguments, "--survey", tmp_path, *(["--broker", url] if url else [])))
    assert sum(point["valid"] for point in offline["curves"]["combined"]) > 10
    for name, curve in offline["curves"].items():
        for point, expected in zip(live["curves"][name], curve, strict=True):
            assert point == pytest.approx(expected, rel=1e-6)
    for got, sent in zip(read_with_obspy(tmp_path / "archive"), read_with_obspy(arguments[0]), strict=True):
        assert (got.id, got.stats.starttime) == (sent.id, sent.stats.starttime)
        assert np.array_equal(got.data, sent.data)


def test_small_floats_at_an_odd_rate_are_archived_whole(data, tmp_path):
    folder = data / "sesame-m21"
    document_of(replay(folder / "sac", "--stations", folder / "stations.csv", "--survey", tmp_path))
    archived, recorded = read_with_obspy(tmp_path / "archive"), read_with_obspy(folder / "sac")
    assert sorted(trace.data.tobytes() for trace in archived) == sorted(
        trace.data.astype(np.float32).tobytes() for trace in recorded
    )
    assert [trace.stats.sampling_rate for trace in archived] == pytest.approx([114.2857] * 42, abs=1e-4)


def test_two_replays_on_one_broker_do_not_mix_and_a_survey_takes_a_recording_once(tmp_path):
    ramp_station(tmp_path, 1883, 300)
    (trace,) = read_with_obspy(tmp_path / "ramp.mseed")
    for sign, name in ((1, "up"), (-1, "down")):
        (tmp_path / name).mkdir()
        for trace.stats.station in ("A01", "A02"):
            trace.data = sign * np.abs(trace.data)
            trace.write(str(tmp_path / name / f"{trace.id}.mseed"))

    def play(name):
        return replay(tmp_path / name, "--survey", tmp_path / f"{name}-survey", "--broker", url)

    with mosquitto() as url, ThreadPoolExecutor() as pool:
        assert all(document_of(done)["node"]["finished"] for done in pool.map(play, ["up", "down"]))
        again = play("up")
    assert again.returncode == 2 and "already has data" in again.stderr
    for name in ("up", "down"):
        archived = read_with_obspy(tmp_path / f"{name}-survey/archive")
        for got, sent in zip(archived, read_with_obspy(tmp_path / name), strict=True):
            assert np.array_equal(got.data, sent.data)


def test_a_station_with_no_position_stops_a_replay_before_it_starts(data, tmp_path):
    lines = (data / "wghs/nz_wghs_c50.txt").read_text().splitlines()
    (tmp_path / "positions.txt").write_text("\n".join(line for line in lines if "STN17" not in line))
    done = replay(
        data / "wghs/c50", "--stations", tmp_path / "positions.txt", "--survey", tmp_path / "survey"
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "STN17" in done.stderr
    assert not (tmp_path / "survey").exists()


def test_the_demo_passes_its_huddle_and_then_grows_a_curve_near_the_true_one():
    def valid_points(document):
        return [point for point in document["curves"].get("combined", []) if point["valid"]]

    with serving("demo", "--speed", 200) as demo:
        document = demo.wait_for_results(lambda document: len(valid_points(document)) > 10, "a curve")
        assert demo.stop() == 0
        assert "Traceback" not in demo.log()
    assert document["huddle"]["verdict"] == "pass"
    truth = np.array([(point["frequency_hz"], point["velocity_m_s"]) for point in document["truth"]]).T
    ratios = [
        point["velocity_m_s"] / np.interp(point["frequency_hz"], *truth) for point in valid_points(document)
    ]
    assert np.median(np.abs(np.array(ratios) - 1)) < 0.05
