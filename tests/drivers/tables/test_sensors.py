"""Two geophones, of 2 Hz and 10 Hz, as people list them."""

import openpyxl
import pytest

from tremord.drivers.tables.sensors import read_sensors
from tremord.dsp.errors import InputError


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "kit.csv").write_bytes(text.encode(encoding))
    return read_sensors(tmp_path / "kit.csv")


def assert_same(sensors):
    assert [*sensors.responses] == ["K1", "K2"]
    found = [value for each in sensors.responses.values() for value in (each.corner_hz, each.damping)]
    assert found == pytest.approx([2, 0.6, 10, 0.25], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Damping ratio;Resonant frequency [Hz];Geophone\n0,6;2;K1\n0,25;10;K2", "utf-16"),
        ("Sensor,Natural period,Damping (%)\nK1,0.5,60\nK2,0.1,25", "utf-8"),
        ("name,T0,h\n,ms,\nK1,500,0.6\nK2,100,0.25", "utf-8"),
        ("name,corner (s),h\nK1,0.5,0.6\nK2,0.1,0.25", "utf-8"),
        ("name,corner (rad/s),h\nK1,12.5664,0.6\nK2,62.832,0.25", "utf-8"),
        ("name,corner,damping\nK1,0.5 s,60%\nK2,10 Hz,25%", "utf-8"),
        ("name,corner,unit,damping\nK1,0.5,s,0.6\nK2,10,Hz,0.25", "utf-8"),
        ("id,Sample rate (Hz),Frequency (Hz),h\nK1,250,2,0.6\nK2,250,10,0.25", "utf-8"),
        ("id,f0,Logger frequency,h,Damping resistor\nK1,2,250,0.6,5\nK2,10,250,0.25,5", "utf-8"),
        ("Capteur;Fréquence propre;Amortissement\nK1;2;0,6\nK2;10;0,25\nTotal;12;0,85", "cp1252"),
        ("観測点,固有周期(秒),減衰定数\nK1,0.5,0.6\nK2,0.1,0.25", "shift_jis"),
    ],
)
def test_corners_and_dampings_are_read_under_any_of_their_names(tmp_path, text, encoding):
    sensors = read(tmp_path, text, encoding)
    assert_same(sensors)
    assert "Corners of 2, 10 Hz" in str(sensors.understood)


def test_a_workbook_is_read_as_text_is(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Our kit"], ["Node", "h", "Period"], [None, None, "s"], ["K1", 0.6, 0.5], ["K2", 0.25, 0.1]):
        book.active.append(row)
    book.save(tmp_path / "kit.xlsx")
    assert_same(read_sensors(tmp_path / "kit.xlsx"))


def test_a_frequency_that_is_not_understood_is_named_and_not_taken_for_the_corner(tmp_path):
    sensors = read(tmp_path, "name,Clock frequency,damping\nK1,250,0.6")
    assert sensors.responses["K1"].corner_hz is None
    assert "not used: 'Clock frequency'" in (told := str(sensors.understood)) and "no corner is given" in told


@pytest.mark.parametrize(
    ("heading", "gain"), [("Gain (dB)", 100), ("Sensitivity (V/cm/s)", 4000), ("gain", 40)]
)
def test_a_gain_is_read_in_its_unit(tmp_path, heading, gain):
    assert read(tmp_path, f"name,{heading}\nK1,40").responses["K1"].gain == pytest.approx(gain)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,corner,frequency\nK1,2,250", "'corner' and 'frequency' could each be"),
        ("name,corner,period\nK1,2,2", "no corner of 2 Hz"),
        ("Corners are periods\nname,corner\nK1,2", "may be in Hz, or a period"),
        ('name,gain\nK1,"28,800"\nK2,950', "could be 28800 or 28.800"),
        ("name,damping\nK1,70", "damping between"),
        ("name,corner\nK1,2\nK1,10", "K1 is listed twice"),
        ("name,Tiefe\nK1,2", "Not understood: 'Tiefe'"),
    ],
)
def test_a_table_with_two_readings_or_none_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=f"kit.csv.*{words}"):
        read(tmp_path, text)
