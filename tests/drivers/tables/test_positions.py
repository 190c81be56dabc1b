import numpy as np
import openpyxl
import pytest
from pyproj import Proj

from tremord.drivers.names import match_names
from tremord.drivers.position import Position
from tremord.drivers.tables.positions import read_positions
from tremord.dsp.errors import InputError

EXPECTED = {"A1": Position(0, 0), "A2": Position(12.5, -3), "A3": Position(-7, 20.25)}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "xy.csv").write_bytes(text.encode(encoding))
    return read_positions(tmp_path / "xy.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "A1 0 0\nA2 12.5 -3\nA3 -7 20.25",
        "station,x_m,y_m\r\nA1,0,0\r\n\r\nA2,12.5,-3\r\nA3,-7,20.25\r\n",
        "Site 4\nNORTHING (m);Easting (m);Name\n0;0;A1\n-3;12,5;A2\n20,25;-7;A3\n;;\n",
        "0\t0\tA1\t\n12.5\t-3\tA2\t\n-7\t20.25\tA3\t\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no stations"),
        ("A 0 0\nA 1 1", "line 2: A is listed twice"),
        ("A 3 4\nB 3 4", "same point"),
        ("name,x,y\nA,1,nan", "y is 'nan'"),
        ("name,x (deg),y (deg)\nA,1,2", "not in metres"),
        ("A 139.7001 35.6001\nB 139.7003 35.6004", "degrees"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["UT.STN11", "UT_STN11", "STN11", "stn11"])
def test_a_name_matches_however_the_table_writes_it(name):
    assert match_names(["UT.STN11", "UT.STN1"], {name: Position(1, 2)}) == {"UT.STN11": Position(1, 2)}


def test_a_name_that_fits_two_stations_matches_neither():
    assert match_names(["AA.S1", "BB.S1"], {"S1": Position(1, 2)}) == {}


def on_the_ellipsoid(latitude, longitude):
    """Where PROJ puts the expected points around an origin."""
    x, y = np.array([(each.x_m, each.y_m) for each in EXPECTED.values()]).T
    longitudes, latitudes = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")(
        x, y, inverse=True
    )
    return list(zip(EXPECTED, latitudes.tolist(), longitudes.tolist(), strict=True))


def sexagesimal(degrees, signs):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.5f} {signs[degrees < 0]}"


@pytest.mark.parametrize("origin", [(-41.3, 174.8), (64.1, -21.9), (-16.8, 179.99995)])
@pytest.mark.parametrize(
    ("head", "line", "tail"),
    [
        ("Name,Longitude (°),Lat\n", lambda n, a, o: f"{n},{o:.9f},{a:.9f}\n", ""),
        ("sep=;\nid;lat;lon\n", lambda n, a, o: f"{n};{sexagesimal(a, 'NS')};{sexagesimal(o, 'EW')}\n", ""),
        (
            '<gpx xmlns="http://www.topografix.com/GPX/1/1">',
            lambda n, a, o: f'<wpt lat="{a}" lon="{o}"><name>{n}</name></wpt>',
            "</gpx>",
        ),
        (
            '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="">',
            lambda n, a, o: (
                f'<Station code="{n}"><Latitude>{a}</Latitude><Longitude>{o}</Longitude></Station>'
            ),
            "</Network></FDSNStationXML>",
        ),
    ],
)
def test_degrees_give_the_metres_that_proj_does(tmp_path, origin, head, line, tail):
    found = read(tmp_path, head + "".join(line(*row) for row in on_the_ellipsoid(*origin)) + tail, "cp1252")
    for name, due in EXPECTED.items():
        assert (found[name].x_m, found[name].y_m) == pytest.approx((due.x_m, due.y_m), abs=0.002)


def test_coarse_degrees_carry_their_rounding_as_an_error(tmp_path):
    assert 3 < read(tmp_path, "name,lat,lon\nA,35.6001,139.7001\nB,35.6004,139.7003")["A"].error_m < 3.5


def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the day"])
    sheet = book.create_sheet()
    for row in (
        ["Site 4"],
        [],
        ["Northing", "Easting", "Point"],
        *([p.y_m, p.x_m, n] for n, p in EXPECTED.items()),
    ):
        sheet.append(row)
    book.save(tmp_path / "xy.xlsx")
    assert read_positions(tmp_path / "xy.xlsx") == EXPECTED


@pytest.mark.parametrize(("name", "encoding"), [("Forêt", "cp1252"), ("観測点", "cp932")])
def test_a_name_in_a_windows_code_page(tmp_path, name, encoding):
    assert list(read(tmp_path, f"station,x,y\n{name},0,0\nB,5,5", encoding)) == [name, "B"]


def test_a_row_that_begins_with_a_spreadsheets_error_is_not_skipped_as_a_comment(tmp_path):
    with pytest.raises(InputError, match="line 3: x is '#REF!'"):
        read(tmp_path, "x,y,station\n0,0,A1\n#REF!,-3,A2\n-7,20.25,A3")
