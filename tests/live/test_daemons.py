"""The station and the central node as real processes."""

import asyncio
import signal
import socket
import subprocess
import sys

import aiomqtt
import numpy as np
import psutil
import pytest

from support.live import ramp_block, ramp_station, read_with_obspy
from support.processes import free_port, is_listening, run_tremord, running, serving, wait_until
from tremord.daemon.station.config import open_station
from tremord.daemon.wire.blocks import encode_block
from tremord.daemon.wire.messages import decode_ack
from tremord.daemon.wire.topics import Topics
from tremord.dsp.errors import InputError


def assert_archived_ramp(survey, seconds):
    (trace,) = read_with_obspy(survey / "archive")
    assert np.array_equal(trace.data, np.arange(100 * seconds))


def accepted(document):
    return document["node"]["messages"]["accepted"]


def test_a_station_that_starts_first_says_so_once_and_loses_nothing(tmp_path):
    port = free_port()
    with running("station", ramp_station(tmp_path, port, 900)) as station:
        station.wait_for_log("waiting for the broker")
        with serving("central", tmp_path / "survey", mqtt_port=port) as node:
            assert station.process.wait(120) == 0
            assert node.stop(signal.SIGINT) == 0
        assert station.log().count("waiting for the broker") == 1
    assert_archived_ramp(tmp_path / "survey", 900)


def test_a_node_that_starts_first_waits_and_killing_either_side_loses_and_repeats_nothing(tmp_path):
    port, survey = free_port(), tmp_path / "survey"
    file = ramp_station(tmp_path, port, 60, speed=15)
    with serving("central", survey, mqtt_port=port) as node:
        node.wait_for_results(lambda document: "a station" in document["node"]["waiting_for"])
        with running("station", file) as station:
            document = node.wait_for_results(accepted)
            station.stop(signal.SIGKILL)
        node.stop(signal.SIGKILL)
    assert document["node"]["waiting_for"] is None
    assert [entry["id"] for entry in document["stations"]] == ["XX.A01"]
    wait_until(lambda: not is_listening(port), "the embedded broker to die with its node")
    with running("station", file) as station, serving("central", survey, mqtt_port=port):
        assert station.process.wait(120) == 0
    assert_archived_ramp(survey, 60)


def test_an_embedded_broker_that_dies_is_started_again_and_nothing_is_lost(tmp_path):
    with serving("central", tmp_path / "survey") as node:
        with running("station", ramp_station(tmp_path, node.mqtt_port, 30, speed=15)) as station:
            node.wait_for_results(accepted)
            (broker,) = psutil.Process(node.process.pid).children()
            broker.kill()
            assert station.process.wait(120) == 0
        node.wait_for_log("started again")
        assert node.stop() == 0
    assert_archived_ramp(tmp_path / "survey", 30)


def test_junk_repeats_and_disorder_are_counted_and_leave_the_archive_right(tmp_path):
    topics = Topics()
    blocks = topics.blocks("XX.A01")
    records = [encode_block(ramp_block(second), "spool", second) for second in range(5)]
    junk = [
        (blocks, b""),
        (blocks, np.random.default_rng(0).bytes(500)),
        (blocks, records[0][:-7]),
        (blocks, records[0][:-1] + bytes([records[0][-1] ^ 1])),
        (topics.blocks("XX.A02"), records[0]),
        (topics.all_blocks.replace("+", "%00"), records[0]),
        (topics.status("XX.A01"), b'{"version": 1, "status": NaN}'),
    ]

    async def send(port):
        async with aiomqtt.Client("127.0.0.1", port) as client, asyncio.timeout(120):
            await client.subscribe(topics.ack("XX.A01"))
            await client.subscribe(topics.node)
            await anext(client.messages)
            for topic, payload in junk:
                await client.publish(topic, payload)
            for second in (4, 1, 1, 3, 0, 4, 2):
                await client.publish(blocks, records[second])
                while not (reply := await anext(client.messages)).topic.matches(topics.ack("XX.A01")):
                    pass
                assert decode_ack(reply.payload).ranges == ((second, second),)

    with serving("central", tmp_path / "survey") as node:
        asyncio.run(send(node.mqtt_port))
        counts = node.results()["node"]["messages"]
        assert node.stop() == 0
        assert "Traceback" not in node.log()
    assert counts == {"accepted": 5, "duplicate": 2, "malformed": len(junk), "foreign": 0, "dropped": 0}
    assert_archived_ramp(tmp_path / "survey", 5)


def test_a_station_gives_up_on_a_server_that_says_nothing_and_stops_cleanly(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        with running("station", ramp_station(tmp_path, server.getsockname()[1], 5)) as station:
            with server.accept()[0] as first, server.accept()[0]:
                first.settimeout(120)
                assert b"MQTT" in first.makefile("rb").read(), "read to its end: the station has hung up"
                assert station.stop() == 0
            assert "waiting for the broker" in station.log()
            assert "Traceback" not in station.log()


@pytest.mark.parametrize("taken", ["--port", "--mqtt-port", "--broker"])
def test_a_port_in_use_or_a_broker_that_is_down_gets_one_message(tmp_path, taken):
    with socket.create_server(("127.0.0.1", 0)) as other:
        value = f"mqtt://u:secret@127.0.0.1:{free_port()}" if taken == "--broker" else other.getsockname()[1]
        options = {"--port": free_port(), "--mqtt-port": free_port(), taken: value}
        done = run_tremord(
            "central", tmp_path / "survey", *(f"{key}={value}" for key, value in options.items())
        )
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert taken in line and "secret" not in line
    assert not (tmp_path / "survey").exists()


@pytest.mark.parametrize(
    ("right", "wrong", "hint"),
    [
        ("broker =", "brokr =", "`broker`"),
        ("speed =", "sped =", "`speed`"),
        ('"replay"', '"repaly"', "'replay'"),
        ("mqtt://", "", "mqtt://HOST"),
        ("ramp.mseed", "lost.mseed", "lost.mseed"),
        ("speed =", 'station = "A9"\nspeed =', "XX.A01"),
    ],
)
def test_a_mistake_in_a_stations_file_is_named(tmp_path, right, wrong, hint):
    file = ramp_station(tmp_path, free_port(), 1)
    file.write_text(file.read_text().replace(right, wrong))
    with pytest.raises(InputError, match=f"station.toml.*{hint}"), open_station(file):
        pass


def test_a_station_imports_no_heavy_package(tmp_path):
    script = (
        "import sys, pathlib, tremord.cli.main, tremord.cli.running\n"
        "from tremord.daemon.station.config import open_station\n"
        "with open_station(pathlib.Path(sys.argv[1])): print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, ramp_station(tmp_path, free_port(), 1)]
    modules = set(subprocess.check_output(command, text=True).split())
    assert "aiomqtt" in modules
    assert not modules & {"obspy", "scipy", "fastapi", "numba", "matplotlib"}
