"""Stations die, and are retired or replaced."""

import shutil
from dataclasses import replace

import pytest

from support.field import S, archived, change, findings, shifted, site, taken, tally, write_files, write_table
from tremord.daemon.api import analyze
from tremord.daemon.central.leaving import before_leaving
from tremord.daemon.central.roster import Roster
from tremord.daemon.results.advice import Advice
from tremord.daemon.wire.blocks import BlockId
from tremord.dsp.arrays.shapes import double_triangle

SITE = site(positions_m=double_triangle(20))
DEAD = "XX.A03"
OTHERS = set(SITE.positions) - {DEAD}


@pytest.fixture
def node(kit, tmp_path):
    with kit.node(tmp_path / "survey", "--stations", write_table(tmp_path / "t.csv", SITE.positions)) as node:
        kit.deliver(taken(SITE, 0, 120))
        kit.off(DEAD)
        yield node


def station(document, name=DEAD):
    return next((each for each in document["stations"] if each["id"] == name), {})


def test_completeness_counts_to_the_layouts_end(tmp_path):
    files = write_files(tmp_path / "files", taken(SITE, 0, 300) + taken(SITE, 300, 600, OTHERS))
    document = analyze(files, write_table(tmp_path / "t.csv", SITE.positions))
    assert [each["completeness"]["HHZ"]["fraction"] for each in document["stations"]] == [
        1,
        1,
        0.5,
        1,
        1,
        1,
        1,
    ]
    assert ("gap", DEAD) in findings(document)


def test_the_advice_waits_a_minute_for_a_dead_station_and_no_longer():
    now_s, done = 0, Advice(action="done", message="Done.", target_depth_m=30)
    roster = Roster(lambda: now_s)
    roster.note_data(BlockId(DEAD, "s", 0), taken(SITE, 0, 5, [DEAD])[0])
    now_s = 30
    assert before_leaving(done, roster.live([], False)).action == "wait"
    now_s = 61
    advice = before_leaving(done, roster.live([], False))
    assert advice.action == "done" and f"{DEAD} is out of contact" in advice.message


def test_a_spare_with_its_id_counts_at_its_place_after_a_wrongly_dated_start(kit, node, tmp_path):
    shutil.rmtree(kit.spool(DEAD))
    kit.deliver(taken(SITE, 120, 200, OTHERS))
    kit.deliver(wrong := shifted(taken(SITE, 195, 200, [DEAD], block_s=1), -150 * S))
    kit.deliver(taken(SITE, 200, 400))
    document = node.wait_for_results(
        lambda d: (
            (station(d).get("completeness") or {}).get("HHZ", {}).get("recorded_s") == 320
            and not findings(d, "error")
        )
    )
    assert [each["id"] for each in document["stations"]] == list(SITE.positions)
    right = taken(SITE, 0, 120) + taken(SITE, 120, 200, OTHERS) + taken(SITE, 200, 400)
    assert archived(tmp_path / "survey") == tally(right + [replace(b, station=f"{DEAD}~2") for b in wrong])


def test_a_retired_station_is_no_fault_until_it_records_again(kit, node):
    assert "still recording" in change(node, "retirements", station="A01").json()["detail"]
    node.wait_for_results(lambda d: ("stale", DEAD) in findings(d))
    kit.deliver(taken(SITE, 120, 240, OTHERS))
    assert change(node, "retirements", station="A03").status_code == 201
    document = node.wait_for_results(lambda d: ("gap", DEAD) in findings(d, "info"))
    assert station(document)["live"]["retired"] and not any(DEAD in each for each in findings(document))
    assert station(document)["completeness"]["HHZ"]["fraction"] == 0.5
    kit.deliver(taken(SITE, 240, 260))
    node.wait_for_results(lambda d: ("gap", DEAD) in findings(d) and not station(d)["live"]["retired"])


def test_a_spare_under_another_id_takes_the_place_in_a_new_layout(kit, node):
    def with_spare(from_s, to_s):
        return [replace(b, station="XX.B01") if b.station == DEAD else b for b in taken(SITE, from_s, to_s)]

    node.wait_for_results(lambda d: ("stale", DEAD) in findings(d))
    kit.deliver(with_spare(120, 130))
    assert "must have none of its own" in change(node, "retirements", station=DEAD, spare="A01").text
    assert change(node, "retirements", station=DEAD, spare="B01", settle_s=10).status_code == 201
    kit.deliver(with_spare(130, 400))
    document = node.wait_for_results(lambda d: d["layouts"][-1]["duration_s"] > 250)
    assert [each["duration_s"] for each in document["layouts"]] == pytest.approx([130, 260])
    assert station(document, "XX.B01")["x_m"] == pytest.approx(SITE.positions[DEAD].x_m)
    assert not findings(document, "error") and station(document)["x_m"] is None
