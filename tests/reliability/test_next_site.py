"""What a station recorded at one site goes to that site's survey, and to no other."""

import asyncio
from collections import Counter

import aiomqtt
import pytest

from support.analysis import relative_errors
from support.field import S, archived, findings, in_files, site, spooled, taken, tally, write_table
from support.processes import run_tremord, wait_until
from tremord.daemon.api import analyze
from tremord.daemon.wire.blocks import encode_block
from tremord.daemon.wire.topics import Topics
from tremord.drivers.simulator.grounds import SOFT, STIFF

FIRST = site(SOFT)
SECOND = site(STIFF, FIRST.start_ns + 7200 * S, seed=1)
NAMES = list(FIRST.positions)


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "stations.csv", FIRST.positions)


@pytest.mark.parametrize("home", ["node", "import"])
def test_a_backlog_is_kept_out_of_the_next_site_and_brought_home(kit, tmp_path, table, home):
    one, two = tmp_path / "one", tmp_path / "two"
    with kit.node(one, "--stations", table):
        kit.deliver(taken(FIRST, 0, 60))
    kit.record(taken(FIRST, 60, 1260))
    kit.off()
    # They are switched on before the node is.
    kit.record(taken(SECOND, 0, 60))
    with kit.node(two, "--stations", table) as node:
        kit.deliver(taken(SECOND, 60, 600))
        document = node.wait_for_results(lambda d: ("other_survey", *NAMES) in findings(d))
    assert document["stations"][0]["live"]["held"] == [{"name": "one", "blocks": 240}]
    assert archived(two) == tally(taken(SECOND, 0, 600))
    if home == "node":
        with kit.node(one):
            kit.deliver()
        assert sum((spooled(kit.spool(name)) for name in NAMES), Counter()) == Counter()
    else:
        kit.record(taken(SECOND, 600, 660))
        kit.off()
        for _ in range(2):
            said = run_tremord("import", one, *map(kit.spool, NAMES)).stdout
            assert said.count("12 blocks stay in it, as they are of the survey 'two'") == 4
    assert in_files(one / "archive") == tally(taken(FIRST, 0, 1260))


def test_stations_that_come_back_from_another_site_end_the_layout_that_they_left(kit, tmp_path, table):
    for folder, blocks in (("one", taken(FIRST, 0, 60)), ("two", taken(SECOND, 0, 60))):
        with kit.node(tmp_path / folder, "--stations", table):
            kit.deliver(blocks)
        kit.off()
    with kit.node(tmp_path / "one") as node:
        kit.deliver(taken(SECOND, 3600, 3660))
        (layout,) = node.wait_for_results(lambda d: d["layouts"] and d["layouts"][0]["end_ns"])["layouts"]
    assert layout["end_ns"] == FIRST.start_ns + 60 * S


def as_release_1(port, blocks, first):
    """Its messages name no survey, and it sends its newest block before its backlog."""

    async def send():
        async with aiomqtt.Client("127.0.0.1", port) as client:
            for name in NAMES:
                records = [
                    encode_block(b, "old", n)
                    for n, b in enumerate((b for b in blocks if b.station == name), first)
                ]
                for payload in filter(None, (records[-1], b"".join(records[:-1]))):
                    await client.publish(Topics("default").blocks(name), payload)

    asyncio.run(send())


def test_a_backlog_that_names_no_survey_counts_in_no_layout_and_is_brought_home(kit, tmp_path, table):
    one, two, tail, own = tmp_path / "one", tmp_path / "two", taken(FIRST, 60, 1260), taken(SECOND, 0, 600)
    with kit.node(one, "--stations", table):
        kit.deliver(taken(FIRST, 0, 60))
    kit.off()
    with kit.node(two, "--stations", table) as node:
        node.wait_for_results(lambda d: d["node"]["broker"]["connected"] and d["layouts"])
        as_release_1(kit.mqtt_port, tail, 0)
        node.wait_for_results(
            lambda d: d["stations"] and min(s["live"]["age_s"] or 0 for s in d["stations"]) > 1
        )
        as_release_1(kit.mqtt_port, own, 240)
        wait_until(lambda: archived(two) == tally(tail + own), "the blocks")
        node.wait_for_results(lambda d: ("other_survey", *NAMES) in findings(d))
    document = analyze(two)
    assert document["layouts"][0]["duration_s"] == 600
    assert abs(relative_errors(document, STIFF.rayleigh_velocity)).max(initial=0) < 0.1
    assert run_tremord("import", one, two, "--strays").returncode == 0
    assert in_files(one / "archive") == tally(taken(FIRST, 0, 1260))
