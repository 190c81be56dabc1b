import pytest

from tremord.drivers.positions import Position, match_positions, read_positions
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
        ("name,x (ft),y (ft)\nA,1,2", "not in metres"),
        ("A 139.7001 35.6001\nB 139.7003 35.6004", "degrees"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["UT.STN11", "UT_STN11", "STN11", "stn11"])
def test_a_name_matches_however_the_table_writes_it(name):
    assert match_positions(["UT.STN11", "UT.STN1"], {name: Position(1, 2)}) == {"UT.STN11": Position(1, 2)}


def test_a_name_that_fits_two_stations_matches_neither():
    assert match_positions(["AA.S1", "BB.S1"], {"S1": Position(1, 2)}) == {}
