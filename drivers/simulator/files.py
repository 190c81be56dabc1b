"""A simulation saved as a crew would bring it home."""

from pathlib import Path

from pymseed import DataEncoding, MS3Record, nslc2sourceid

from tremord.drivers.block import Block
from tremord.drivers.simulator.simulation import Simulation
from tremord.dsp.types import NS_PER_S

_HOUR_NS = 3600 * NS_PER_S


def write_simulation(simulation: Simulation, folder: Path) -> tuple[Path, Path]:
    """Write each channel as miniSEED, and the last stage's positions; give the folder and the table."""
    data, table = folder / "data", folder / "stations.csv"
    data.mkdir(parents=True, exist_ok=True)
    for found in simulation.coverage():
        with (data / f"{found.station}.{found.channel}.mseed").open("wb") as file:
            for start_ns in range(simulation.start_ns, simulation.end_ns, _HOUR_NS):
                for block in simulation.read(found.station, found.channel, start_ns, start_ns + _HOUR_NS):
                    file.write(_packed(block))
    rows = [f"{station},{at.x_m:.6f},{at.y_m:.6f}\n" for station, at in simulation.positions.items()]
    table.write_text("station,x_m,y_m\n" + "".join(rows), encoding="utf-8")
    return data, table


def _packed(block: Block) -> bytes:
    record = MS3Record(reclen=4096, encoding=DataEncoding.STEIM2)
    network, station = block.station.split(".")
    record.sourceid = nslc2sourceid(network, station, "", block.channel)
    # Only version 3 holds a drifting clock's rate exactly.
    record.formatversion = 2 if block.rate_hz == round(block.rate_hz) and len(block.channel) == 3 else 3
    record.starttime, record.samprate = block.start_ns, block.rate_hz
    return b"".join(record.generate(block.samples, "i"))
