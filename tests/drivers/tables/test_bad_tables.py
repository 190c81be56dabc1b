"""Whatever a file holds, a reader gives finite figures or a refusal that names the file, and soon."""

import io
import json
import random
import re
import struct
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from tremord.drivers.tables.curves import read_curve
from tremord.drivers.tables.positions import read_places
from tremord.drivers.tables.sensors import read_sensors
from tremord.dsp.errors import InputError


def positions(path, crs=None):
    return [(at.x_m, at.y_m, at.z_m, at.error_m or 0) for at in read_places(path, crs).positions.values()]


def curve(path):
    found = read_curve(path)
    return [found.frequency_hz, found.velocity_m_s, found.sigma]


def sensors(path):
    found = read_sensors(path)
    figures = [x for e in found.responses.values() for x in (e.corner_hz or 0, e.damping, e.gain or 0)]
    return [*figures, *found.azimuths_deg.values()]


def positions_on_a_grid(path):
    return positions(path, "EPSG:32632")


POINT = {"properties": {"name": "A"}, "geometry": {"type": "Point", "coordinates": [10.5, 50.25, 3]}}
KML = "<kml><Placemark><name>A</name><Point><coordinates>10.5,50.25,3</coordinates></Point></Placemark></kml>"
SOUND = [
    (positions, "In feet\nname,x,y,z,error\nA,0,0,1,0.1\nB,10.5,3,1,0.1\nC,-4,8,1,0.1"),
    (positions, "DD.MMSS\nname;lat;lon\nA;50.15;10.30\nB;50°15'01 N;10.3001\nC;50.1502;10.3003"),
    (positions, "name,x,y,lat,lon\nA,0,0,50.0000,10.0000\nB,7,11,50.0001,10.0001"),
    (positions, "A 0 0\nB 10.5 3\nC -4 8"),
    (positions, KML),
    (positions, json.dumps({"crs": "EPSG:4326", "features": [POINT]})),
    (positions_on_a_grid, "name,x,y\nA,500000,5400000\nB,500010,5400020"),
    (curve, "# Mode 0\nf,v,sigma,mode,valid\nHz,m/s,%,,\n3,400,3,0,1\n6,300,3,0,1\n9,200,3,0,1"),
    (curve, "wavelength v min max\n100 400 390 410\n30 300 290 310"),
    (curve, "3 0.0025 1.05\n6 0.004 1.05"),
    (sensors, "name,period,unit,damping,gain (dB),azimuth\nA,1,s,0.7,20,10\nB,0.2,s,0.7,20,350"),
]
SCRAPS = [
    *"\n\r\t,;| \"'#-.%°\0<>{}[]()",
    *[
        "",
        "0",
        "-0",
        "nan",
        "inf",
        "1e999",
        "1e-320",
        "1e308",
        "9" * 400,
        "null",
        "٣",
        "²",
        "３",
        "60",
        "179.9",
    ],
    *[
        "ft",
        "km/s",
        "x",
        "lat",
        "name",
        "Total",
        "Love",
        "mode 7",
        "ECEF",
        "EPSG:5703",
        "NMEA",
        "DMS",
        "北",
        "W",
    ],
]


def spoilt(text, chance):
    parts = re.findall(r"[\w.]+|[^\w.]", text)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(parts))
        parts[at : at + chance.choice([0, 1, 1, 1, 5])] = [
            chance.choice(chance.choice([SCRAPS, SCRAPS, parts]))
        ]
    return "".join(parts).encode(chance.choice(["utf-8", "utf-8", "utf-16", "gb18030"]))


def assert_read_or_refused(read, path, raw):
    path.write_bytes(raw)
    try:
        assert np.isfinite(read(path)).all(), raw
    except InputError as error:
        assert path.name in str(error), raw


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(len(SOUND)))
def test_a_spoilt_text_is_read_or_refused(tmp_path, seed):
    (read, text), chance = SOUND[seed], random.Random(seed)
    (tmp_path / "table").write_bytes(text.encode())
    read(tmp_path / "table")
    for _ in range(200):
        assert_read_or_refused(read, tmp_path / "table", spoilt(text, chance))


def zipped(parts):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()


def workbook(rows, change=lambda xml: xml):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {(name := "xl/worksheets/sheet1.xml"): change(parts[name])})


def test_a_damaged_workbook_or_kmz_is_read_or_refused(tmp_path):
    chance = random.Random(1)
    for sound in (workbook([["name", "x", "y"], ["A", 1, 2]]), zipped({"doc.kml": KML})):
        for _ in range(100):
            raw = bytearray(sound)
            raw[chance.randrange(len(raw))] = chance.randrange(256)
            assert_read_or_refused(positions, tmp_path / "packed", raw)


LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
ENTITIES = f'<!DOCTYPE kml [<!ENTITY e0 "ha">{LAUGHS}]><kml>&e9;</kml>'


def lying_about_its_size():
    raw = bytearray(zipped({"doc.kml": bytes(120_000_000)}))
    struct.pack_into("<I", raw, raw.rindex(b"PK\x01\x02") + 24, 1000)
    return raw


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: zipped({"doc.kml": bytes(60_000_000)}), "unpacks to over 50 MB"),
        (lying_about_its_size, "damaged"),
        (lambda: workbook([[1]], lambda xml: xml + b" " * 11_000_000), "over 10 MB of cells"),
        (lambda: workbook([["x" * 30_000] * 40]), "1,000,000 characters"),
        (lambda: workbook([[1]], lambda xml: ENTITIES.encode()), "entities"),
        (lambda: b"A,1,2\n" * 200_000, "limit of 1,000,000 bytes"),
        (lambda: b"A,1,2\n" * 150_000, "limit of 20,000 lines"),
        (lambda: b"1" * 900_000 + b"x", "10,000 characters"),
    ],
)
def test_a_file_past_a_limit_is_refused_without_being_unpacked(tmp_path, make, words):
    (tmp_path / "large").write_bytes(make())
    for read in (positions, curve, sensors):
        tracemalloc.start()
        try:
            with pytest.raises(InputError, match=f"large.*{words}"):
                read(tmp_path / "large")
            assert tracemalloc.get_traced_memory()[1] < 100e6
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize("read", [positions, sensors])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (ENTITIES.encode, "entities"),
        (lambda: ENTITIES.encode("utf-16"), "entities"),
        (lambda: b"<kml>" + b"<a/>" * 2_000_000, "XML tags"),
    ],
)
def test_xml_that_would_fill_the_memory_is_not_parsed(tmp_path, read, make, words):
    (tmp_path / "large").write_bytes(make())
    with pytest.raises(InputError, match=f"large.*{words}"):
        read(tmp_path / "large")
