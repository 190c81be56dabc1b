"""Small inputs for tests of the station and the central node, and a reader of what they archived."""

import numpy as np
import obspy

from tremord.drivers.block import Block

START_NS = 1_600_000_000 * 10**9


def ramp_block(second, station="XX.A01"):
    """One second at 100 Hz, in which each sample is its own number."""
    samples = np.arange(100 * second, 100 * second + 100, dtype=np.int32)
    return Block(station, "HHZ", START_NS + second * 10**9, 100.0, samples)


def ramp_station(folder, mqtt_port, seconds, speed='"max"'):
    """The TOML file of a station XX.A01 that plays that many `ramp_block`s."""
    header = {"network": "XX", "station": "A01", "channel": "HHZ", "sampling_rate": 100}
    trace = obspy.Trace(np.arange(100 * seconds, dtype=np.int32), header | {"starttime": START_NS / 1e9})
    trace.write(str(folder / "ramp.mseed"))
    path = folder / "station.toml"
    path.write_text(
        f'id = "XX.A01"\nbroker = "mqtt://127.0.0.1:{mqtt_port}"\nspool = "spool"\n'
        f'[digitiser]\ndriver = "replay"\nfiles = ["ramp.mseed"]\nspeed = {speed}\n'
    )
    return path


def read_with_obspy(folder):
    """The traces of a file, or of all under a folder. Only pieces that touch are joined."""
    stream = obspy.Stream()
    for path in sorted([folder, *folder.rglob("*")]):
        if path.is_file() and not path.name.startswith(("LICENSE", "SOURCE")):
            stream += obspy.read(str(path))
    samples = sum(map(len, stream))
    stream.merge(-1).sort()
    assert sum(map(len, stream)) == samples, "some samples are there twice"
    return stream
