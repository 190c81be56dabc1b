"""How soon a sample is drawn on the dashboard, and how often its curve is redrawn, at normal speed.

    python benchmarks/bench_live.py [SECONDS]

The node is a process of its own, watched by two Chromium pages. The nine stations of wghs/c50 run here, on a
clock that this script can read. They first send 20 minutes as a backlog, so that there is a curve to refresh.
"""

import asyncio
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil

from harness import DATA
from support.browser import chromium, dashboard, open_view
from support.processes import serving, wait_until
from tremord.daemon.station.spool import Spool
from tremord.daemon.station.station import Station
from tremord.daemon.survey.layouts import recording_span_ns
from tremord.daemon.system.tasks import race
from tremord.daemon.wire.address import BrokerUrl
from tremord.daemon.wire.topics import Topics
from tremord.drivers.files.recording import open_recording
from tremord.drivers.replay.driver import Pace, ReplayDriver

HEAD_START_S = 1200

# Each notes the time of the first frame after the page has been given something new to draw.
WATCH_WAVEFORMS = """() => {
  window.drawn = [];
  const json = Response.prototype.json;
  Response.prototype.json = async function () {
    const data = await json.call(this);
    const newest = data.traces.map((trace) => trace.newest_ns / 1e9);
    requestAnimationFrame(() => drawn.push([Date.now() / 1000, newest]));
    return data;
  };
}"""
WATCH_CURVE = """async () => {
  window.drawn = [];
  const { state } = await import("./js/link.js");
  let last = JSON.stringify(state.overview.curve);
  new MutationObserver(() => {
    const curve = JSON.stringify(state.overview.curve);
    if (curve !== last) requestAnimationFrame(() => drawn.push(Date.now() / 1000));
    last = curve;
  }).observe(document.querySelector("main"), { childList: true, subtree: true });
}"""


def watch(node, pace, seconds):
    def caught_up():
        backlogs = [station["live"]["backlog_blocks"] for station in node.results()["stations"]]
        time.sleep(1)
        return len(backlogs) == 9 and all(backlog is not None and backlog < 10 for backlog in backlogs)

    with chromium() as browser, dashboard(browser, node.url) as curve, dashboard(browser, node.url) as traces:
        open_view(traces, "waveforms")
        wait_until(caught_up, "the backlog")
        time.sleep(15)
        traces.evaluate(WATCH_WAVEFORMS)
        curve.evaluate(WATCH_CURVE)
        process = psutil.Process(node.process.pid)
        process.cpu_percent()
        start_s = time.time()
        curve.wait_for_timeout(1000 * seconds)
        refreshes_s = [start_s, *curve.evaluate("drawn"), time.time()]
        drawn_s, newest_s = map(np.array, zip(*traces.evaluate("drawn"), strict=True))
        load = f"{process.cpu_percent():.0f} % of a core, {process.memory_info().rss / 1e6:.0f} MB"
    recording_time_s = drawn_s + pace.now_ns() / 1e9 - time.time()
    # The sample that waited longest is the one just after those already on the screen.
    waits_s = (recording_time_s[1:, None] - newest_s[:-1])[np.diff(newest_s, axis=0) > 0]
    for name, values in [
        ("a block's first sample to the screen", waits_s),
        ("between changes of the curve", np.diff(refreshes_s)),
    ]:
        print(f"{name}: median {np.median(values):.2f} s, worst {max(values):.2f} s, of {len(values)}")
    print(f"the node: {load}")


async def play(recording, node, folder, seconds):
    skipped_s = 0
    pace = Pace(recording_span_ns(recording)[0], 1.0, lambda: time.monotonic() + skipped_s)
    await pace.reach(pace.start_ns)
    skipped_s = HEAD_START_S
    broker = BrokerUrl("127.0.0.1", node.mqtt_port)
    with ExitStack() as stack:
        stations = []
        for name in {found.station for found in recording.coverage()}:
            spool = stack.enter_context(closing(Spool(folder / name)))
            stations.append(Station(name, ReplayDriver(recording, name, pace), spool, broker, Topics(), True))
        await race(asyncio.to_thread(watch, node, pace, seconds), *(station.run() for station in stations))


def main(seconds="60"):
    wghs = DATA / "wghs"
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("central", Path(folder) / "survey", "--stations", wghs / "nz_wghs_c50.txt") as node,
    ):
        asyncio.run(play(open_recording([wghs / "c50"]), node, Path(folder), float(seconds)))


if __name__ == "__main__":
    main(*sys.argv[1:])
