"""Forms in which real devices differ from the plainest: Scream over TCP, IIO's rates, GNS and NAV-PVT."""

import struct
from itertools import accumulate

import numpy as np
import pytest

from support import frames
from support.devices import iio_folder
from tremord.drivers.digitisers.makes.gcf import GcfTcpDecoder
from tremord.drivers.digitisers.makes.iio import IioConfig
from tremord.drivers.registry import DriverContext
from tremord.drivers.timing.nmea import NmeaDecoder
from tremord.dsp.errors import InputError

SENT = frames.noise(400)
VERSION_31 = [
    each[:1024] + struct.pack(">BB32xHB2x", 31, 0, n, 1) for n, each in enumerate(frames.scream(SENT))
]


@pytest.mark.parametrize("step", [1, 700, 100_000])
@pytest.mark.parametrize(
    "packets", [frames.scream(SENT), VERSION_31, frames.gcf_serial(SENT)], ids=["40", "31", "serial"]
)
def test_gcf_over_tcp_is_read_from_scream_and_from_a_terminal_server(packets, step):
    decoder, raw = GcfTcpDecoder(keep_ids=False), b"".join(packets)
    decoder.connect()
    decoder.keep_alive()
    assert decoder.outgoing() == b"\xf9"
    blocks = [block for at in range(0, len(raw), step) for block in decoder.feed(raw[at : at + step])]
    columns = [np.concatenate([b.samples for b in blocks if b.channel[-1] == end]) for end in "ZNE"]
    assert np.array_equal(columns, SENT.T) and not decoder.counts["skipped_bytes"]


def iio(tmp_path, name, files, **keys):
    iio_folder(tmp_path / "sysfs")
    (tmp_path / "device").touch()
    for file, text in {"name": name, **files}.items():
        (tmp_path / "sysfs" / file).write_text(text)
    config = IioConfig(
        **{"source": "device", "sysfs": "sysfs", "rate_hz": 1000, "channels": ["EHZ", "EHN"]} | keys
    )
    config.decoder(context := DriverContext("A", tmp_path, {}), "iio")
    return config, config.parse_source(context)


@pytest.mark.parametrize(
    ("name", "due"),
    [
        ("ad7124-8", {"in_voltage0_sampling_frequency": "1000", "in_voltage1_sampling_frequency": "1000"}),
        ("ads131e08", {"in_voltage_sampling_frequency": "1"}),
    ],
)
def test_an_iio_rate_is_set_wherever_the_driver_keeps_it(tmp_path, name, due):
    config, source = iio(tmp_path, name, dict.fromkeys(due, "4"))
    config.open_port(source).close()
    assert {file: (tmp_path / "sysfs" / file).read_text() for file in due} == due


def test_an_iio_rate_that_the_driver_rounds_is_refused(tmp_path, monkeypatch):
    config, source = iio(
        tmp_path, "ad7173", {"sampling_frequency": "2597", "sampling_frequency_available": "2597 504"}
    )
    monkeypatch.setattr(type(tmp_path), "write_text", lambda path, text: None)
    with pytest.raises(OSError, match=r"samples at 2597 Hz.*offers 2597 504 Hz"):
        config.open_port(source)


def test_an_iio_driver_that_buffers_one_input_says_so(tmp_path):
    with pytest.raises(InputError, match=r'only one input.*driver = "ads1115"'):
        iio(tmp_path, "ads1115", {})


def test_gns_gives_a_fix_and_with_a_date_its_time():
    def epoch(clock, modes):
        return frames.nmea(f"GNGNS,{clock},3530.0000,S,13930.0000,E,{modes},13,0.9,25.6,11.2,,,V")

    decoder = NmeaDecoder()
    fixes = decoder.feed(
        epoch("100000.00", "NAN")
        + frames.nmea("GNZDA,100000.00,01,06,2024,00,00")
        + epoch("100001.00", "RAN")
    )
    assert [fix.utc_ns for fix in fixes] == [1_717_236_001 * 10**9]
    assert (decoder.sky.fix, decoder.sky.satellites, decoder.sky.latitude_deg) == ("rtk", 13, -35.5)
    assert not decoder.feed(epoch("100002.00", "NNN")) and decoder.sky.fix == "none"


def test_nav_pvt_alone_gives_a_fix():
    def frame(kind, flags):
        """Each field at its offset in u-blox's description."""
        payload = bytearray(92)
        struct.pack_into("<H5BB", payload, 4, 2024, 6, 1, 10, 0, 0, 7)
        struct.pack_into("<iBB", payload, 16, -41_000, kind, flags)
        struct.pack_into("<Bii", payload, 23, 11, 1_395_000_000, -355_000_000)
        struct.pack_into("<iI", payload, 36, 25_600, 1500)
        body = b"\x01\x07" + struct.pack("<H", 92) + payload
        return b"\xb5\x62" + body + bytes([sum(body) % 256, sum(accumulate(body)) % 256])

    decoder = NmeaDecoder()
    assert not decoder.feed(frame(0, 0)) and decoder.sky.fix == "none"
    assert [fix.utc_ns for fix in decoder.feed(frame(3, 1))] == [1_717_236_000 * 10**9]
    sky = decoder.sky
    assert (sky.satellites, sky.latitude_deg, sky.longitude_deg, sky.height_m, sky.accuracy_m) == (
        11,
        -35.5,
        139.5,
        25.6,
        1.5,
    )
