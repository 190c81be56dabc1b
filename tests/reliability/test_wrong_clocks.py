"""No one clock, a station's or the node's, can move a layout or keep data out of it."""

import time

import pytest

from support.field import (
    YEAR_NS,
    S,
    archived,
    change,
    findings,
    in_files,
    places,
    shifted,
    site,
    taken,
    tally,
    write_files,
    write_table,
)
from support.processes import run_tremord
from tremord.daemon.api import analyze

SITE = site()
ODD = "XX.A02"


def lasts(seconds):
    return lambda document: document["layouts"] and document["layouts"][-1]["duration_s"] == seconds


def start_array(kit, survey, way, simulation):
    """While the stations are off. Gives the running node."""
    kit.off()
    if way == "dashboard":
        with kit.node(survey) as node:
            assert change(node, "layouts/end").status_code == 200
            assert (
                change(node, "layouts", positions=places(simulation.positions), settle_s=0).status_code == 201
            )
        return kit.node(survey)
    return kit.node(survey, "--stations", write_table(survey.parent / "table.csv", simulation.positions))


@pytest.mark.parametrize("way", ["--stations", "dashboard"])
def test_samples_dated_a_year_ahead_do_not_hold_up_the_next_layout(kit, tmp_path, way):
    stray = shifted(taken(SITE, 100, 110, [ODD]), YEAR_NS)
    with kit.node(tmp_path / "survey"):
        kit.deliver(taken(SITE, 0, 100) + stray)
    with start_array(kit, tmp_path / "survey", way, SITE) as node:
        kit.deliver(taken(SITE, 600, 720))
        document = node.wait_for_results(lasts(120))
    assert ("timing", ODD) in findings(document) and document["layouts"][0]["duration_s"] == 100
    assert archived(tmp_path / "survey") == tally(taken(SITE, 0, 100) + stray + taken(SITE, 600, 720))


@pytest.mark.parametrize("ahead_ns", [YEAR_NS, 3 * 3600 * S, 900 * S])
def test_they_do_not_hold_up_an_import(tmp_path, ahead_ns):
    huddle = write_files(
        tmp_path / "huddle", taken(SITE, 0, 100) + shifted(taken(SITE, 100, 110, [ODD]), ahead_ns)
    )
    array, table = write_files(tmp_path / "array", taken(SITE, 600, 720)), tmp_path / "table.csv"
    assert run_tremord("import", tmp_path / "survey", huddle, "--huddle").returncode == 0
    done = run_tremord("import", tmp_path / "survey", array, "--stations", write_table(table, SITE.positions))
    assert done.returncode == 0
    assert [each["duration_s"] for each in analyze(tmp_path / "survey")["layouts"]] == [100, 120]


@pytest.mark.parametrize(("way", "hours"), [("--stations", 3), ("dashboard", 3), ("dashboard", -3)])
def test_a_node_whose_clock_is_hours_out_records_the_array(kit, tmp_path, way, hours):
    today = site(start_ns=(int(time.time()) - 3600 * hours) * S)
    with kit.node(tmp_path / "survey"):
        kit.deliver(taken(today, 0, 100))
    with start_array(kit, tmp_path / "survey", way, today) as node:
        kit.deliver(taken(today, 600, 720))
        start_ns = today.start_ns + 600 * S
        document = node.wait_for_results(lambda d: lasts(120)(d) and d["layouts"][1]["start_ns"] == start_ns)
    assert document["layouts"][0]["duration_s"] == 100


def test_a_layout_that_takes_in_nothing_says_why(kit, tmp_path):
    def says(words):
        return lambda d: d["advice"] and d["advice"]["action"] == "fix" and words in d["advice"]["message"]

    with kit.node(tmp_path / "survey") as node:
        kit.deliver(taken(SITE, 0, 20))
        change(node, "layouts/end")
        change(node, "layouts", positions=places(SITE.positions), start_ns=SITE.start_ns + 3 * 3600 * S)
        kit.deliver(taken(SITE, 20, 30))
        assert ("no_data",) in findings(node.wait_for_results(says("starts at 2024-06-01 13:00:00")))
        node.wait_for_results(says("can be reached, but sent no samples"))
        kit.off()
        node.wait_for_results(says("No station is in touch"))


@pytest.mark.parametrize("unset", [[ODD], None])
def test_a_layout_begins_with_the_rightly_dated_samples(kit, tmp_path, unset):
    survey, right = tmp_path / "survey", taken(SITE, 20, 140)
    with kit.node(survey, "--stations", write_table(tmp_path / "table.csv", SITE.positions)):
        kit.deliver(stray := shifted(taken(SITE, 0, 20, unset), 30 * S - SITE.start_ns))
        kit.deliver(right)
    done = run_tremord("export", survey, "--format", "mseed", "--out", tmp_path / "out")
    assert done.returncode == 0 and "1970-01-01" in done.stderr
    assert in_files(tmp_path / "out") == tally(right) and archived(survey) == tally(stray + right)
    for document in (analyze(survey), analyze(write_files(tmp_path / "files", stray + right))):
        assert {each["completeness"]["HHZ"]["fraction"] for each in document["stations"]} == {1}
        assert ("timing", ODD) in findings(document)


def test_a_clock_that_goes_back_into_the_huddle_is_named_and_spoils_nothing(kit, tmp_path):
    back = shifted(taken(SITE, 130, 160, [ODD]), -60 * S)
    rest = [b for b in taken(SITE, 130, 200) if b.station != ODD or b.start_ns >= SITE.start_ns + 160 * S]
    with kit.node(tmp_path / "survey") as node:
        kit.deliver(taken(SITE, 0, 120))
        before = node.wait_for_results(lasts(120))
        change(node, "layouts/end")
        change(node, "layouts", positions=places(SITE.positions), settle_s=0)
        kit.deliver(taken(SITE, 120, 130) + back + rest)
        after = node.wait_for_results(lasts(80))
    assert ("timing", ODD) in findings(after) - findings(before)
    assert archived(tmp_path / "survey") == tally(taken(SITE, 0, 130) + back + rest)
    (odd,) = (each for each in after["stations"] if each["id"] == ODD)
    assert odd["completeness"]["HHZ"]["missing_s"] == 60
