"""What each digitiser would send for given samples, written from its maker's description."""

import binascii
import io
import struct
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import numpy as np
import obspy

START_S = 1_767_225_600


def noise(count, channels=3, bits=24, seed=0):
    """By scan and channel, reaching both ends of the range."""
    half = 2 ** (bits - 1)
    samples = np.random.default_rng(seed).integers(-half, half, (count, channels))
    samples[1], samples[2] = -half, half - 1
    return samples


def sadc_time(second, synced=True):
    t = datetime.fromtimestamp(second, UTC)
    return bytes([0x81, t.year - 2000, t.month, t.day, t.second, t.minute, t.hour, 0x20 * synced, 0xFF])


def sadc_sample(channel, value, bits=24):
    raw = (int(value) % 2**bits).to_bytes(3, "little")[: 3 if bits == 24 else 2]
    end = sum((byte >> 7) << i for i, byte in enumerate(raw))
    end |= {24: 0xF8, 16: 0xFC, 18: 0xF0 | (int(value) % 2**18 >> 16) << 2}[bits]
    return bytes([0x82 + channel, *(byte & 0x7F for byte in raw), end])


def sadc(samples, rate_hz=100, bits=24, start_s=START_S):
    frames = []
    for number, scan in enumerate(samples):
        frames += [sadc_time(start_s + number // rate_hz)] * (number % rate_hz == 0)
        frames.append(b"".join(sadc_sample(channel, value, bits) for channel, value in enumerate(scan)))
    return [*frames, sadc_time(start_s + len(samples) // rate_hz)]


def anyshake_v3(samples, start_ms=START_S * 1000, gnss=True):
    """100 Hz in frames of 100 ms, as i32, i24 and i32."""
    frames, word = [], 3 << 27 | gnss << 26 | 3 << 24 | 2 << 22 | 3 << 20
    for first in range(0, len(samples), 10):
        body = struct.pack("<qII", start_ms + 10 * first, word, 0)
        for column, width in zip(samples[first : first + 10].T.tolist(), (4, 3, 4), strict=True):
            body += b"".join(value.to_bytes(width, "little", signed=True) for value in column)
        frames.append(b"\x01\xfe" + body + bytes([reduce(xor, body)]) + b"\xef\x10")
    return frames


def anyshake_v2(samples, start_ms=START_S * 1000):
    bodies = [
        struct.pack("<qI", start_ms + 10 * first, 0) + samples[first : first + 5].T.astype("<i4").tobytes()
        for first in range(0, len(samples), 5)
    ]
    return [b"\xfa\xde" + body + bytes([reduce(xor, body)]) for body in bodies]


def shake(samples, rate_hz=100, start_s=START_S):
    return [
        f"{{'{code}', {start_s + first / rate_hz:.3f}, {', '.join(map(str, column))}}}".encode()
        for first in range(0, len(samples), 25)
        for code, column in zip(("EHZ", "EHN", "EHE"), samples[first : first + 25].T, strict=False)
    ]


def gcf_block(column, stream, second, packed=False):
    day, second = divmod(second - 627_264_000, 86_400)
    steps = np.diff(column, prepend=column[0]).tolist()
    width = 3 if packed else 4
    head = struct.pack(">IIIBBBBi", 1, int(stream, 36), day << 17 | second, 0, 100, 1, len(column), column[0])
    return (
        head + b"".join((step % 256**width).to_bytes(width) for step in steps) + struct.pack(">i", column[-1])
    )


def gcf_blocks(samples, packed=False):
    return [
        gcf_block(column, f"6018{component}4", START_S + first // 100, packed)
        for first in range(0, len(samples), 100)
        for component, column in zip("ZNE", samples[first : first + 100].T, strict=False)
    ]


def gcf_serial(samples):
    frames = [struct.pack(">cBH", b"G", n % 256, len(b)) + b for n, b in enumerate(gcf_blocks(samples, True))]
    return [frame + struct.pack(">H", sum(frame) % 65_536) for frame in frames]


def scream(samples):
    blocks = gcf_blocks(samples)
    return [
        block.ljust(1024, b"\xaa") + struct.pack(">BBHB48x", 40, 1, n, 0) for n, block in enumerate(blocks)
    ]


def ascii_lines(samples):
    return [b"\r\n", *(",".join(map(str, scan)).encode() + b"\r\n" for scan in samples)]


def binary(samples, order="little", bits=24, checksum=True):
    """Sync AA 55, a counter of 8 bits, one scan, and perhaps CRC-16."""
    frames = []
    for number, scan in enumerate(samples.tolist()):
        body = bytes([number % 256]) + b"".join(
            value.to_bytes(bits // 8, order, signed=True) for value in scan
        )
        frames.append(b"\xaa\x55" + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, order) * checksum)
    return frames


def miniseed_records(samples, station="A01", rate_hz=100, start_s=START_S):
    """512-byte records from ObsPy, the channels taking turns."""
    by_channel = []
    for code, column in zip(("EHZ", "EHN", "EHE"), samples.T, strict=False):
        header = {"network": "XX", "station": station, "channel": code, "sampling_rate": rate_hz}
        trace, file = obspy.Trace(column.astype("i4"), header | {"starttime": start_s}), io.BytesIO()
        trace.stats.mseed = {"blkt1001": {"timing_quality": 100}}
        trace.write(file, "MSEED", reclen=512, encoding="STEIM2")
        by_channel += [(at, file.getvalue()[at : at + 512]) for at in range(0, file.tell(), 512)]
    return [record for _, record in sorted(by_channel, key=lambda each: each[0])]


def seedlink_packet(version, sequence, record):
    if version == 3:
        return b"SL%06X" % (sequence % 0x1000000) + record
    name = record[18:20] + b"_" + record[8:13].strip()
    return struct.pack("<4sIQB", b"SE2D", len(record), sequence, len(name)) + name + record


def nmea(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def epoch(second, status="A", clock=None):
    """A receiver's GGA and RMC for one second."""
    t = datetime.fromtimestamp(second, UTC)
    clock, place = clock or f"{t:%H%M%S}.00", "3530.0000,N,13930.0000,E"
    gga = nmea(f"GNGGA,{clock},{place},{int(status == 'A')},09,0.9,40.0,M,39.0,M,,")
    return gga + nmea(f"GNRMC,{clock},{status},{place},0.0,,{t:%d%m%y},,,{'A' if status == 'A' else 'N'},V")
