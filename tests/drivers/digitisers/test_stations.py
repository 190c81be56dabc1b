"""Each driver from a pty or a socket, through a real station and central node, into the archive."""

import json
import os
import signal
import socket
import termios
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.clients.seedlink.basic_client import Client
from seedlink_client import SeedLink

from support import frames
from support.devices import gnss_receiver, iio_folder, in_background, send_paced, serial_device, station_file
from support.frames import START_S, noise
from support.processes import free_port, run_tremord, running, serving, wait_until
from support.seedlink_server import seedlink_server
from tremord.daemon.station.config import StationConfig
from tremord.drivers.transport.endpoint import Source
from tremord.drivers.transport.ports import open_port
from tremord.dsp.errors import InputError

SENT = noise(400)
SCANS = 'rate_hz = 100\nchannels = ["EHZ", "EHN", "EHE"]'
BINARY = f'driver = "binary"\nsync = "AA55"\nbits = 24\ncounter_bits = 8\nchecksum = "crc16"\n{SCANS}'
PORT = 'source = "serial://port?baud=115200"\n'
EXAMPLES = sorted((Path(__file__).parents[3] / "deploy/stations").glob("*.toml"))


def archived(survey, station):
    """Each channel's samples in order of time, and when they begin."""
    traces = [
        trace for path in (survey / "archive").rglob(f"XX.{station}.*") for trace in obspy.read(str(path))
    ]
    traces.sort(key=lambda trace: trace.stats.starttime)
    columns = [
        np.concatenate([t.data for t in traces if t.id.endswith(end)] or [[]]).tolist() for end in "ZNE"
    ]
    return columns, traces[0].stats.starttime.timestamp


def live(node, station):
    return next((each["live"] for each in node.results()["stations"] if each["id"] == f"XX.{station}"), None)


def wait_for_connection(node, station, count=1):
    wait_until(
        lambda: (found := live(node, station)) and found["driver"].get("connections", 0) >= count, station
    )


def wait_for_samples(node, station, count):
    def complete():
        with urllib.request.urlopen(f"{node.url}/api/timing?station=XX.{station}") as response:
            spans = json.load(response)["spans"]
        return sum(span["end_ns"] - span["start_ns"] for span in spans) > (count - 20) * 1e7 and spans

    wait_until(lambda: (found := live(node, station)) and found["age_s"] is not None, f"data of {station}")
    spans = wait_until(complete, f"all of {station}")
    wait_until(lambda: (found := live(node, station))["age_s"] > 3.5 and not found["backlog_blocks"], "quiet")
    return spans


def test_every_driver_fills_the_archive_with_what_was_sent(tmp_path):
    serial = {
        "GCF": ('driver = "gcf"', frames.gcf_serial(SENT)),
        "ANY3": ('driver = "anyshake"\nchannels = ["EHZ", "EHN", "EHE"]', frames.anyshake_v3(SENT)),
        "SADC": (f'driver = "sadc"\nbits = 24\n{SCANS}', frames.sadc(SENT)),
        "ASCII": (f'driver = "ascii"\n{SCANS}', frames.ascii_lines(SENT)),
        "BIN": (BINARY + '\ncapture = "raw"', frames.binary(SENT)),
    }
    udp = {"SHAKE": ("shake", frames.shake(SENT)), "SCREA": ("gcf", frames.scream(SENT))}
    stations, senders = {}, {}
    with ExitStack() as stack:
        node = stack.enter_context(serving("central", tmp_path / "survey"))

        def start(name, digitiser):
            file = station_file(tmp_path / name, node.mqtt_port, name, digitiser)
            stations[name] = stack.enter_context(running("station", file))

        for name, (digitiser, parts) in serial.items():
            (tmp_path / name).mkdir()
            senders[name] = (
                partial(os.write, stack.enter_context(serial_device(tmp_path / name / "port"))),
                parts,
            )
            start(name, PORT + digitiser)
        sender = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        for name, (driver, parts) in udp.items():
            port = free_port()
            senders[name] = (
                lambda data, port=port: sender.sendto(data, ("127.0.0.1", port)),
                [parts[0], *parts],
            )
            start(name, f'driver = "{driver}"\nsource = "udp://127.0.0.1:{port}"')
        iio_folder(tmp_path / "IIO/sysfs")
        os.mkfifo(tmp_path / "IIO/device")
        device = stack.enter_context((tmp_path / "IIO/device").open("r+b", buffering=0))
        senders["IIO"] = (device.write, [(scan << 8 | 0x5A).astype(">i4").tobytes() for scan in SENT])
        start("IIO", f'driver = "iio"\nsource = "device"\nsysfs = "sysfs"\n{SCANS}')

        def feed(name):
            write, parts = senders[name]
            wait_for_connection(node, name)
            send_paced(write, parts, len(parts) / 4)
            wait_for_samples(node, name, 400)

        with ThreadPoolExecutor(len(senders)) as pool:
            list(pool.map(feed, senders))
        assert live(node, "SHAKE")["driver"]["repeated_packets"] == 1
        assert live(node, "SHAKE")["timing"]["error_ns"] == 10**7
    for name in senders:
        columns, start_s = archived(tmp_path / "survey", name)
        assert columns == SENT.T.tolist(), name
        assert start_s == START_S or (name in ("ASCII", "BIN", "IIO") and abs(start_s - time.time()) < 200)
    assert (tmp_path / "IIO/sysfs/scan_elements/in_voltage3_en").read_text() == "0"

    (capture,) = (tmp_path / "BIN/raw").iterdir()
    with serving("central", tmp_path / "again") as node:
        file = station_file(
            tmp_path / "player", node.mqtt_port, "BIN", f'source = "file://{capture}"\n{BINARY}'
        )
        assert run_tremord("station", file).returncode == 0
    assert archived(tmp_path / "again", "BIN") == archived(tmp_path / "survey", "BIN")


@pytest.mark.parametrize("version", [3, 4])
def test_seedlink_brings_two_stations_through_a_break_and_a_restart(tmp_path, version):
    sent = noise(1500)
    first, second = (frames.miniseed_records(sent, name) for name in ("A01", "A02"))
    records = [record for pair in zip(first, second, strict=True) for record in pair]
    served = records[:50]
    # Version 3's numbers wrap during the run.
    with (
        seedlink_server(served, version, first=0xFFFFFF - 30 if version == 3 else 1, break_after=21) as (
            port,
            heard,
        ),
        serving("central", tmp_path / "survey") as node,
    ):
        digitiser = f'driver = "seedlink"\nsource = "tcp://127.0.0.1:{port}"\n'
        digitiser += 'stations = ["XX.A01", "XX.A02", "XX.NO"]'
        file = station_file(tmp_path / "station", node.mqtt_port, "A01", digitiser)
        with running("station", file) as station:
            wait_for_connection(node, "A02", 2)
            node.wait_for_results(lambda document: "refused" in str(document["findings"]))
            station.stop(signal.SIGKILL)
        served += records[50:]
        with running("station", file):
            (span,) = wait_for_samples(node, "A02", 1500)
    assert span["state"] == "locked" and ("SLPROTO 4.0" in heard) == (version == 4)
    for name in ("A01", "A02"):
        assert archived(tmp_path / "survey", name) == (sent.T.tolist(), START_S)


def test_other_clients_can_read_the_test_server():
    records = frames.miniseed_records(SENT)
    with seedlink_server(records, 3) as (port, _):
        span = (obspy.UTCDateTime(START_S), obspy.UTCDateTime(START_S + 4))
        stream = Client("127.0.0.1", port, timeout=30).get_waveforms("XX", "A01", "", "EHZ", *span)
        assert stream.select(channel="EHZ").merge()[0].data.tolist() == SENT[:, 0].tolist()
    with seedlink_server(records, 4) as (port, heard), SeedLink("127.0.0.1", port, timeout=30) as client:
        client.add_stream("XX_A01")
        packets = client.collect(reconnect=False)
        assert [next(packets).payload for _ in records] == records and "SLPROTO 4.0" in heard


def test_cabled_sensors_get_gnss_time_and_an_unplugged_logger_is_opened_again(tmp_path):
    digitiser = PORT + BINARY.replace('"EHN", "EHE"', '"XX.A02:EHZ", ""')
    with serving("central", tmp_path / "survey") as node, gnss_receiver(tmp_path, ahead_s=7200) as timing:
        with running("station", station_file(tmp_path, node.mqtt_port, "A01", digitiser, timing)):
            wait_until(lambda: "cannot be read" in str(live(node, "A01")), "the missing port to be reported")
            wait_until(lambda: live(node, "A01")["driver"]["clock"]["state"] == "locked", "a lock")
            for connection, part in enumerate((SENT[:200], SENT[200:]), 1):
                with serial_device(tmp_path / "port") as port:
                    wait_for_connection(node, "A01", connection)
                    send_paced(partial(os.write, port), frames.binary(part), 100)
                    time.sleep(0.5)
            spans = wait_for_samples(node, "A02", 400)
            clock = live(node, "A02")["driver"]["clock"]
    assert (clock["satellites"], clock["latitude_deg"]) == (9, 35.5) and len(spans) >= 1
    for name, column in (("A01", 0), ("A02", 1)):
        columns, start_s = archived(tmp_path / "survey", name)
        assert columns == [SENT[:, column].tolist(), [], []] and abs(start_s - 7200 - time.time()) < 200


def checked(file):
    done = run_tremord("check", file, "--json", "--port", file.with_name("port"))
    return done.returncode, {each["part"]: each["verdict"] for each in json.loads(done.stdout)["checks"]}


def test_check_passes_a_sound_station(tmp_path):
    with (
        serving("central", tmp_path / "survey") as node,
        gnss_receiver(tmp_path) as timing,
        serial_device(tmp_path / "port") as port,
        in_background(
            lambda stop: send_paced(partial(os.write, port), frames.binary(noise(3000)), 100, stop)
        ),
    ):
        status, verdicts = checked(station_file(tmp_path, node.mqtt_port, "A01", PORT + BINARY, timing))
    assert verdicts.pop("disk") != "fail" and not (tmp_path / "spool").exists()
    assert (status, set(verdicts.values())) == (0, {"pass"})


def test_check_fails_each_part_that_is_wrong(tmp_path):
    with gnss_receiver(tmp_path, status="V") as timing:
        file = station_file(tmp_path, free_port(), "A01", PORT + BINARY, timing.replace("assert", "nowhere"))
        file.write_text('spool = "station.toml/spool"\n' + file.read_text())
        status, verdicts = checked(file)
    assert (status, len(verdicts), set(verdicts.values())) == (1, 6, {"fail"})


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_file_loads(path, tmp_path):
    iio_folder(tmp_path / "sysfs")
    (tmp_path / "a.toml").write_text(path.read_text().replace('"iio"', '"iio"\nsysfs = "sysfs"'))
    assert StationConfig.load(tmp_path / "a.toml").open_driver().status()["bytes"] == 0
    assert len(EXAMPLES) == 11


@pytest.mark.parametrize(
    ("right", "wrong", "hint"),
    [
        ("rate_hz", "rate", "`rate_hz`"),
        ("bits = 24", "bits = 23", "16, 24 or 32"),
        ("serial://", "", "serial:///dev/ttyUSB0"),
        ("baud=", "bauds=", "baud=38400"),
        ('"EHN"', '"EHZ"', "both named"),
        ('crc16"', 'crc16"\n[timing]\nsorce = "gnss"', "`timing.source`"),
    ],
)
def test_a_mistake_in_the_digitisers_keys_is_named(tmp_path, right, wrong, hint):
    file = station_file(tmp_path, 1883, "A01", (PORT + BINARY).replace(right, wrong, 1))
    with pytest.raises(InputError, match=f"station.toml.*{hint}"):
        StationConfig.load(file).open_driver()


def test_a_port_that_vanishes_while_it_is_set_up_is_an_ordinary_failure(tmp_path, monkeypatch):
    def pulled_out(*_):
        raise termios.error(5, "Input/output error")

    with serial_device(tmp_path / "port"), pytest.raises(OSError, match="Input/output"):
        monkeypatch.setattr(termios, "tcsetattr", pulled_out)
        open_port(Source.parse("serial://port?baud=38400", tmp_path, "source"))
