"""How soon a sample shows in the dashboard's API, and how often the curve is refreshed, at normal speed.

    python benchmarks/bench_live.py ../shared/data [SECONDS]

The node is a process of its own. The nine stations of wghs/c50 run here, on a clock that this script can
read. They first send 20 minutes as a backlog, so that there is a curve to refresh.
"""

import asyncio
import json
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.processes import serving
from tremord.daemon.central.layouts import data_span_ns
from tremord.daemon.mqtt import BrokerUrl
from tremord.daemon.station.spool import Spool
from tremord.daemon.station.station import Station
from tremord.daemon.tasks import race
from tremord.daemon.wire import Topics
from tremord.drivers.files.recording import open_recording
from tremord.drivers.replay import Pace, ReplayDriver

HEAD_START_S = 1200


async def get(url):
    def fetch():
        with urllib.request.urlopen(url) as response:
            return json.load(response)

    return await asyncio.to_thread(fetch)


async def watch(url, pace, seconds):
    async def newest():
        traces = (await get(f"{url}/api/waveforms"))["traces"]
        return {trace["station"]: trace["newest_ns"] for trace in traces}

    while min((await newest()).values(), default=0) < pace.now_ns() - 3e9:  # noqa: ASYNC110
        await asyncio.sleep(1)
    await asyncio.sleep(10)
    delays_s, waits_s, refreshes_s = [], [], []
    seen, curve = await newest(), None
    end_s = time.monotonic() + seconds
    while time.monotonic() < end_s:
        before, seen = seen, await newest()
        for station in seen:
            if seen[station] > before[station]:
                delays_s.append((pace.now_ns() - seen[station]) / 1e9 + 0.01)
                waits_s.append((pace.now_ns() - before[station]) / 1e9)
        if (now := (await get(f"{url}/api/results"))["curves"]) != curve:
            curve = now
            refreshes_s.append(time.monotonic())
        await asyncio.sleep(0.1)
    for name, values in [
        ("a block's last sample to the API", delays_s),
        ("a block's first sample to the API", waits_s),
        ("between changes of the curves", np.diff([*refreshes_s, end_s])),
    ]:
        print(f"{name}: median {np.median(values):.2f} s, worst {max(values):.2f} s, of {len(values)}")


async def play(recording, node, folder, seconds):
    skipped_s = 0
    pace = Pace(data_span_ns(recording)[0], 1.0, lambda: time.monotonic() + skipped_s)
    await pace.reach(pace.start_ns)
    skipped_s = HEAD_START_S
    broker = BrokerUrl("127.0.0.1", node.mqtt_port)
    stations = [
        Station(name, ReplayDriver(recording, name, pace), Spool(folder / name), broker, Topics(), True)
        for name in {found.station for found in recording.coverage()}
    ]
    await race(watch(node.url, pace, seconds), *(station.run() for station in stations))


def main(data, seconds="60"):
    wghs = Path(data) / "wghs"
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("central", Path(folder) / "survey", "--stations", wghs / "nz_wghs_c50.txt") as node,
    ):
        asyncio.run(play(open_recording([wghs / "c50"]), node, Path(folder), float(seconds)))


if __name__ == "__main__":
    main(*sys.argv[1:])
