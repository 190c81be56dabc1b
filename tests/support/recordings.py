"""Recordings written as other programs write them, and what the product reads from them."""

import struct

import numpy as np
import obspy

from tremord.daemon.analysis.record.channels import three_components, verticals
from tremord.drivers.files.reading import FileOptions
from tremord.drivers.files.recording import open_recording

START = obspy.UTCDateTime(2025, 3, 17, 23, 58)
ZNE = np.random.default_rng(8).integers(-9000, 9000, (3, 1200), dtype=np.int32)


def opened(*paths, **options):
    return open_recording(paths, FileOptions(**options))


def samples(recording, channel):
    blocks = recording.read(channel.station, channel.channel, -(2**62), 2**62)
    return np.concatenate([block.samples for block in blocks])


def motion(recording):
    """Up, north and east of its only station, as the analysis would take them."""
    (channels,) = three_components(recording.coverage()).values()
    return np.array([samples(recording, each) for each in channels])


def upward(recording):
    return {name: samples(recording, each) for name, each in verticals(recording.coverage()).items()}


def guesses(recording):
    return " ".join(str(each) for each in recording.understood.remarks if each.settle)


def write(path, row, channel, form="MSEED", station="K7", **header):
    header = {"station": station, "channel": channel, "sampling_rate": 50, "starttime": START} | header
    obspy.Trace(np.ascontiguousarray(row), header).write(str(path), form)


def along(azimuth_deg, incidence_deg):
    """What an axis records of `ZNE`."""
    a, i = np.radians([azimuth_deg, incidence_deg])
    return np.cos(i) * ZNE[0] + np.sin(i) * (np.cos(a) * ZNE[1] + np.sin(a) * ZNE[2])


def segy_trace(row, order=">", record=1, number=1, late_s=0, interval_us=20_000, x=0, kind=1):
    """By the byte positions of the standard. With `late_s` None it has no date."""
    header = bytearray(240)
    struct.pack_into(order + "2i", header, 8, record, number)
    struct.pack_into(order + "h", header, 28, kind)
    struct.pack_into(order + "i", header, 80, x)
    struct.pack_into(order + "2H", header, 114, len(row) % 2**16, interval_us)
    if late_s is not None:
        at = START + late_s
        struct.pack_into(order + "6h", header, 156, at.year, at.julday, at.hour, at.minute, at.second, 4)
    return bytes(header) + np.asarray(row, order + "f4").tobytes()


def segy(path, traces, order=">", fields=()):
    head = bytearray(b"@" * 3200 + bytes(400))
    for at, kind, value in [(3216, "H", 20_000), (3224, "H", 5), *fields]:
        struct.pack_into(order + kind, head, at, value)
    path.write_bytes(head + b"".join(traces))
    return path


def seg2(path, rows, *common):
    def strings(lines):
        return b"".join(struct.pack("<H", len(s) + 3) + s.encode() + b"\0" for s in lines) + b"\0\0"

    text, own = strings(common), strings(["SAMPLE_INTERVAL 0.05"])
    blocks = [
        struct.pack("<2H2IB19x", 0x4422, 32 + len(own), 4 * len(row), len(row), 2) + own + row.tobytes()
        for row in rows
    ]
    offsets = [32 + 4 * len(rows) + len(text) + i * len(blocks[0]) for i in range(len(rows))]
    head = struct.pack("<4H6B18x", 0x3A55, 1, 4 * len(rows), len(rows), 1, 0, 0, 1, 10, 0)
    path.write_bytes(head + struct.pack(f"<{len(rows)}I", *offsets) + text + b"".join(blocks))
