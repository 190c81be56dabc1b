"""Checks asked of stations that record, and probes of ports that no file describes."""

import json
import os
import termios
import time
from contextlib import ExitStack, suppress
from functools import partial

import httpx

from support import frames
from support.devices import gnss_receiver, in_background, send_paced, serial_device, station_file
from support.processes import run_tremord, running, serving
from tremord.daemon.station.config import StationConfig

ASCII = 'driver = "ascii"\nsource = "serial://port"\nrate_hz = 100\nchannels = ["EHZ", "XX.A02:EHZ", ""]'


def test_every_station_answers_a_check_and_goes_on_recording(tmp_path):
    samples = frames.noise(9000)
    samples[:, 1] = 7
    with (
        serving("central", tmp_path / "survey") as node,
        gnss_receiver(tmp_path) as timing,
        serial_device(tmp_path / "port") as port,
        running("station", station_file(tmp_path, node.mqtt_port, "A01", ASCII, timing)),
    ):
        os.set_blocking(port, False)
        node.wait_for_results(
            lambda d: d["stations"] and d["stations"][0]["live"]["driver"].get("connections")
        )
        with in_background(partial(send_paced, partial(os.write, port), frames.ascii_lines(samples), 100)):
            node.wait_for_results(
                lambda d: [(s["live"]["timing"] or {}).get("state") for s in d["stations"]] == ["locked"] * 2
            )
            assert httpx.post(f"{node.url}/api/checks", trust_env=False).status_code == 202
            document = node.wait_for_results(lambda d: all(each["live"]["check"] for each in d["stations"]))
    sound, flat = ({c["part"]: c["verdict"] for c in each["live"]["check"]} for each in document["stations"])
    assert (sound["digitiser"], sound["gnss"], sound["pps"], sound["broker"]) == ("pass",) * 4
    assert flat["digitiser"] == "fail" and {each["live"]["state"] for each in document["stations"]} == {
        "recording"
    }


def test_a_probe_tells_what_is_on_each_port_and_offers_a_file_that_loads(tmp_path):
    def send(far, baud, parts, per_s, stop):
        """At another baud rate, a real port gives rubbish."""

        def write(data):
            with suppress(BlockingIOError):
                os.write(far, data if termios.tcgetattr(far)[5] == baud else b"\xfe\x80\x00" * len(data))

        os.set_blocking(far, False)
        send_paced(write, parts * 20, per_s, stop)

    sent = frames.noise(1000)
    devices = {
        "a": (termios.B38400, frames.sadc(sent), len(frames.sadc(sent)) / 10),
        "b": (termios.B9600, [frames.epoch(int(time.time()) + n) for n in range(9)], 1),
        "c": (termios.B115200, frames.anyshake_v3(sent), 10),
        "d": (termios.B38400, frames.gcf_serial(sent), 3),
        "e": (termios.B9600, frames.ascii_lines(sent), 100),
    }
    with ExitStack() as stack:
        for name, device in devices.items():
            stack.enter_context(
                in_background(partial(send, stack.enter_context(serial_device(tmp_path / name)), *device))
            )
        stack.enter_context(serial_device(tmp_path / "f"))
        found = json.loads(
            run_tremord("check", "--json", *(f"--port={tmp_path / name}" for name in "abcdef")).stdout
        )
    assert [each["message"] for each in found["ports"]] == [
        "has an SADC board at 38400 baud.",
        "has a GNSS receiver at 9600 baud.",
        "has an AnyShake Explorer at 115200 baud.",
        "has a Güralp digitiser at 38400 baud.",
        "has lines of 3 numbers at 9600 baud.",
        "is silent.",
    ]
    (tmp_path / "offered.toml").write_text(found["suggestion"])
    config = StationConfig.load(tmp_path / "offered.toml")
    assert (config.digitiser.bits, config.digitiser.rate_hz, len(config.digitiser.channels)) == (24, 100, 3)
    assert config.timing.nmea == f"serial://{tmp_path / 'b'}?baud=9600"
