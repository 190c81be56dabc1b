"""What a station costs: three channels at 200 Hz, a frame for each scan, on a pty, with GNSS and a node."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil

import harness  # noqa: F401
from support import frames
from support.devices import gnss_receiver, in_background, send_paced, serial_device, station_file
from support.processes import running, serving

SECONDS = 20
SCANS = 'source = "serial://port"\nrate_hz = 200\nbits = 24\nchannels = ["EHZ", "EHN", "EHE"]\n'
SAMPLES = frames.noise(200 * (SECONDS + 20))
DRIVERS = {
    "binary": ('sync = "AA55"\ncounter_bits = 8\nchecksum = "crc16"', frames.binary(SAMPLES)),
    "sadc": ("", frames.sadc(SAMPLES, 200)),
}


def measure(folder, driver, keys, parts):
    with (
        serving("central", folder / "survey") as node,
        gnss_receiver(folder) as timing,
        serial_device(folder / "port") as port,
    ):
        timing = timing if driver == "binary" else ""
        file = station_file(folder, node.mqtt_port, "A01", f'driver = "{driver}"\n{SCANS}{keys}', timing)
        started_s = time.monotonic()
        with running("station", file) as station:
            process, device = psutil.Process(station.process.pid), str((folder / "port").resolve())
            while device not in (
                os.path.realpath(path) for path in Path(f"/proc/{process.pid}/fd").iterdir()
            ):
                time.sleep(0.02)
            start_s = time.monotonic() - started_s
            with in_background(lambda stop: send_paced(partial(os.write, port), parts, 200, stop)):
                time.sleep(8)
                process.cpu_percent()
                time.sleep(SECONDS)
                load, megabytes = process.cpu_percent(), process.memory_info().rss / 1e6
                accepted = node.results()["node"]["messages"]["accepted"]
    print(
        f"{driver}: reads after {start_s:.1f} s; {load:.1f} % of a core, {megabytes:.0f} MB, {accepted} sent"
    )


for driver, (keys, parts) in DRIVERS.items():
    with tempfile.TemporaryDirectory() as temporary:
        measure(Path(temporary), driver, keys, parts)
