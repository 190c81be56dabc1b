"""A simulated day as files, and the requests by which a browser hands files to a node."""

from contextlib import contextmanager

import httpx

from support.field import S, write_table
from support.processes import wait_until
from tremord.drivers.simulator.files import write_simulation
from tremord.drivers.simulator.simulation import START_NS, Simulation, Stage, named
from tremord.dsp.arrays.shapes import centred_triangle

PLAN = (("huddle", 0, 150, 0.1), ("array", 240, 600, 6), ("array", 690, 1050, 20))
"""Each stage's kind, its first and last second, and its radius in metres."""


def write_day(folder):
    """The simulation, the folder of its recordings, and a table for each array."""
    stages = [
        Stage("", kind, START_NS + start_s * S, START_NS + end_s * S, named(centred_triangle(radius_m)))
        for kind, start_s, end_s, radius_m in PLAN
    ]
    simulation = Simulation(stages, noise_ratio=0.005)
    tables = [write_table(folder / f"array {n}.csv", stages[n].positions) for n in (1, 2)]
    return simulation, write_simulation(simulation, folder)[0], tables


class Uploader:
    def __init__(self, client):
        self.client = client

    def state(self):
        return self.client.get("/api/upload").json()

    def announce(self, role, count, size_bytes):
        return self.client.post(
            "/api/upload/files", json={"role": role, "count": count, "size_bytes": size_bytes}
        )

    def put(self, role, name, content):
        return self.client.put("/api/upload/file", params={"role": role, "name": name}, content=content)

    def send(self, role, files):
        """Paths, or contents by name."""
        files = files if isinstance(files, dict) else {path.name: path.read_bytes() for path in files}
        self.announce(role, len(files), sum(map(len, files.values()))).raise_for_status()
        for name, content in files.items():
            self.put(role, name, content).raise_for_status()

    def read(self, **options):
        self.client.post("/api/upload/reading", json=options).raise_for_status()
        return self.settled()

    def start_import(self, spans=None, reading=None):
        body = {"reading": reading or self.state()["reading"], "spans": spans}
        return self.client.post("/api/upload/import", json=body)

    def imported(self, spans=None):
        reply = self.start_import(spans)
        assert reply.status_code == 202, reply.text
        state = self.settled()
        assert state["stage"] == "imported", state["error"]
        return state

    def settled(self):
        def at_rest():
            state = self.state()
            return state["stage"] not in ("reading", "importing") and state

        return wait_until(at_rest, "the node to finish with the files")


@contextmanager
def uploading(node):
    with httpx.Client(base_url=node.url, trust_env=False, timeout=60) as client:
        yield Uploader(client)
    assert "Traceback" not in node.log()
