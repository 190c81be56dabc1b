"""The real web server over a node whose results and samples a test dictates."""

import asyncio
import itertools
import math
import threading
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from tremord.daemon.results.document import Results
from tremord.daemon.results.json import from_json
from tremord.daemon.results.live import Status
from tremord.drivers.block import Block, Coverage
from tremord.web.server import bind, serve

S = 1_000_000_000
START_NS = 1_500_000_000 * S
FREQUENCIES_HZ = np.geomspace(1, 30, 60).tolist()


class ScriptedNode:
    """Stations on a circle of 20 m radius, with two minutes of noise each and a finished analysis."""

    def __init__(self, ids):
        noise = np.random.default_rng(1).integers(-500, 500, (len(ids), 12_000), dtype=np.int32)
        self.blocks = [Block(id, "EHZ", START_NS, 100.0, row) for id, row in zip(ids, noise, strict=True)]
        self.survey = SimpleNamespace(archive=self, counted=lambda with_doubled: self)
        self.revision = 1
        self.document = from_json(Results, _document(ids), "The script")

    def publish(self, **changes):
        self.document = replace(self.document, **changes)
        self.revision += 1

    def dispersion(self, layout):
        return None

    def results(self):
        return self.document

    def status(self):
        live = {station.id: station.live for station in self.document.stations}
        return Status(node=self.document.node, stations=live, revision=self.revision)

    def coverage(self):
        spans = {}
        for block in self.blocks:
            spans.setdefault((block.station, block.channel), []).append((block.start_ns, block.end_ns))
        return [Coverage(*key, 100.0, tuple(sorted(spans[key]))) for key in sorted(spans)]

    def read(self, station, channel, start_ns, end_ns):
        own = [block for block in self.blocks if (block.station, block.channel) == (station, channel)]
        return [block for block in own if block.start_ns < end_ns and block.end_ns > start_ns]


@contextmanager
def served(node, port=0):
    """Serves `node` from a thread, and gives the URL."""
    sock, stop = bind("127.0.0.1", port), asyncio.Event()
    url = f"http://127.0.0.1:{sock.getsockname()[1]}"
    thread = threading.Thread(target=lambda: asyncio.run(serve(node, sock, stop)), daemon=True)
    thread.start()
    try:
        yield url
    finally:
        stop.set()
        thread.join(60)
        assert not thread.is_alive(), "the server did not stop"


def _station(id, angle):
    live = {"state": "recording", "age_s": 0.4, "backlog_blocks": 0, "timing": None, "driver": {}}
    return {
        "id": id,
        "x_m": 20 * math.sin(angle),
        "y_m": 20 * math.cos(angle),
        "rate_hz": 100.0,
        "channels": ["EHZ"],
        "windows_used": 9,
        "windows_rejected": {"transient": 1},
        "recent_rejections": [
            {"start_ns": START_NS + 80 * S, "end_ns": START_NS + 90 * S, "reason": "transient"}
        ],
        "live": live,
    }


def _document(ids):
    def level(value):
        return [None] + [value] * (len(FREQUENCIES_HZ) - 1)

    curve = [
        {"frequency_hz": f, "velocity_m_s": 200 + 400 / f, "sigma_m_s": 20 / f}
        | ({"valid": True, "reason": None} if f < 15 else {"valid": False, "reason": "aliased"})
        for f in FREQUENCIES_HZ
    ]
    layout = {"id": 1, "name": "Circle", "kind": "array", "start_ns": START_NS, "end_ns": None}
    pair = {"coherence": level(0.995), "phase_deg": level(1.5), "amplitude_ratio": level(1.25)}
    ring = {"radius_m": 20.0, "inner_m": 19.0, "outer_m": 21.0, "pairs": 3, "frequency_hz": FREQUENCIES_HZ}
    return {
        "schema": 1,
        "layout": 1,
        "layouts": [layout | {"duration_s": 120.0, "curves": {"combined": curve}}],
        "stations": [_station(id, 2 * math.pi * i / len(ids)) for i, id in enumerate(ids)],
        "findings": [{"code": "gap", "severity": "warning", "stations": ids[:1], "message": f"{ids[0]} gap"}],
        "huddle": {
            "verdict": "fail",
            "message": f"{ids[0]} differs.",
            "band_hz": [2.0, 20.0],
            "usable_band_hz": None,
            "duration_s": 120.0,
            "limits": {"min_coherence": 0.99, "max_phase_deg": 3.0, "max_gain_error": 0.1},
            "frequency_hz": FREQUENCIES_HZ,
            "self_noise_db": {id: level(-30.0) for id in ids},
            "pairs": [pair | {"stations": list(two)} for two in itertools.combinations(ids, 2)],
        },
        "spectra": {"frequency_hz": FREQUENCIES_HZ, "power_db": {id: level(30.0) for id in ids}},
        "rings": [ring | {"coherency": level(0.5), "sigma": level(0.02), "fitted": level(0.48)}],
        "curves": {"combined": curve, "spac": curve[:20]},
        "reasons": {"aliased": "The waves are too short for this array.", "transient": "A burst of noise."},
        "node": {
            "survey": "scripted",
            "broker": {"url": "mqtt://127.0.0.1:1883", "connected": True},
            "waiting_for": None,
            "messages": {"accepted": 360},
            "finished": False,
        },
        "truth": None,
    }
