"""One curve, chosen here, in the forms in which other programs and people give it."""

import math

import numpy as np
import openpyxl
import pytest

from tremord.drivers.tables.curves import understand_curve
from tremord.dsp.errors import InputError

FREQUENCY_HZ, VELOCITY_M_S, SIGMA = [2.5, 4.0, 8.0, 16.0], [720.0, 540.0, 330.0, 215.0], 0.04


def rows(line):
    points = (
        {"f": f, "v": v, "t": 1 / f, "omega": math.tau * f, "length": v / f, "ft": v / 0.3048, "km": v / 1000}
        | {"p": 1 / v, "p_km": 1000 / v, "s": SIGMA * v, "s_ft": SIGMA * v / 0.3048, "s_km": SIGMA * v / 1000}
        | {"low": v - SIGMA * v, "high": v + SIGMA * v, "other": 1.4 * v, "s2": 2 * SIGMA * v}
        | {"low95": v - 1.96 * SIGMA * v, "high95": v + 1.96 * SIGMA * v}
        for f, v in zip(FREQUENCY_HZ, VELOCITY_M_S, strict=True)
    )
    return "".join(line.format(**each) + "\n" for each in points)


def read(tmp_path, text, encoding="utf-8", name="picks.txt"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return understand_curve(tmp_path / name)


def assert_same(curve, sigma):
    expected = [FREQUENCY_HZ, VELOCITY_M_S, [sigma] * 4]
    np.testing.assert_allclose([curve.frequency_hz, curve.velocity_m_s, curve.sigma], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("Vr [ft/sec];Period [s]", "{ft};{t}"),
        ("Velocity\tFrequency\n(feet per second)\t(Hz)", "{ft}\t{f}"),
        ("freq vel\n(Hz) (ft/s)", "{f} {ft}"),
        ("freq,vel\n# Hz,fps", "{f},{ft}"),
        ("Line 3 shot 12\nVelocities in ft/s\nf,c", "{f},{ft}"),
        ("Units: feet\nf,c", "{f},{ft}"),
        ("f,f unit,c,c unit", "{f},Hz,{ft},ft/s"),
        ("f,c", "{f} Hz,{ft} ft/s"),
        ("Geophysics Group, Ft Collins\nVs30 = 1100 ft/s\nf,c (m/s)", "{f},{v}"),
        ("Frequency (cycles per second),Speed (metres per second)", "{f},{v}"),
        ("ω (rad/s),slowness (s/km)", "{omega},{p_km}"),
        ("Phase velocity,Wave length", "{v},{length}"),
        ("Fréquence (Hz);Vitesse de phase (km/s)", "{f};{km}"),
        ("f,Love (m/s),Group velocity,Rayleigh phase velocity", "{f},{other},{other},{v}"),
        ("f,c mode 1,c mode 0", "{f},{other},{v}"),
    ],
)
def test_a_unit_counts_wherever_the_table_gives_it(tmp_path, head, line):
    curve, understood = read(tmp_path, f"{head}\n{rows(line)}")
    assert_same(curve, 0.05)
    assert "Guessed: sigma is 5%" in str(understood)


@pytest.mark.parametrize(
    ("head", "line", "told"),
    [
        ("Std. dev. (%),T,V", "4,{t},{v}", "per cent"),
        ("f,v,uncertainty", "{f},{v},4%", "per cent"),
        ("Errors in percent\nf,v,error", "{f},{v},4", "per cent"),
        ("f,v,COV", "{f},{v},0.04", "share"),
        ("f,v (m/s),sd (km/s)", "{f},{v},{s_km}", "kilometres a second"),
        ("f,v (ft/s),σ (m/s)", "{f},{ft},{s}", "metres a second"),
        ("f,v (ft/s),error", "{f},{ft},{s_ft}", "Guessed: 'error' is sigma, in feet"),
        ("f,v,2σ (m/s)", "{f},{v},{s2}", "2 sigma"),
        ("f,frequency error,v,velocity error", "{f},0.1,{v},{s}", "not used: 'frequency error'"),
        ("Frequency Phase velocity Std", "{f} {v} {s}", "'Phase velocity'"),
        ("f,v,v_low95,v_high95", "{f},{v},{low95},{high95}", "bounds 1.96 sigma"),
        ("Upper,Lower,Mean velocity,Freq", "{high},{low},{v},{f}", "bounds 1 sigma"),
        ("c_low [m/s]\tc_mean [m/s]\tc_up [m/s]\tlambda [m]", "{low}\t{v}\t{high}\t{length}", "wavelength"),
        ("# | Frequency | Slowness | Stddev | Weight |", "{f} {p} 1.0408333333 1", "Geopsy"),
        ("# Rayleigh wave, mode 0", "{f} {p} 1.0408333333", "Geopsy"),
        (
            "# Left out, as they may not be the fundamental mode: 3 of 7 valid points.",
            "{f} {p} 1.0408333333",
            "",
        ),
    ],
)
def test_sigma_is_read_in_its_own_unit_and_told(tmp_path, head, line, told):
    curve, understood = read(tmp_path, f"{head}\n{rows(line)}")
    assert_same(curve, SIGMA)
    assert told in str(understood)


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("周波数(Hz),位相速度(km/s),標準偏差(m/s)", "shift_jis"),
        ("频率/Hz,相速度/(km/s),误差/(m/s)", "gbk"),
        ('"Частота, Гц","Скорость, км/с","Погрешность, м/с"', "cp1251"),
    ],
)
def test_headings_in_other_languages_and_code_pages(tmp_path, head, encoding):
    assert_same(read(tmp_path, f"{head}\n{rows('{f},{km},{s}')}", encoding)[0], SIGMA)


@pytest.mark.parametrize(
    "text",
    [
        "Mode no.,f,v\n" + rows("1,{f},{other}") + rows("0,{f},{v}"),
        "f,v,mode\n" + rows("{f},{v},fundamental") + rows("{f},{other},1st higher"),
        "f,v,mode\n" + rows("{f},{v},R0") + rows("{f},{other},L0"),
        "f,v\n# Mode 0\n" + rows("{f},{v}") + "# Mode 1\n" + rows("{f},{other}"),
        "f,v\n" + rows("{f},{v}") + "Love\n" + rows("{f},{other}"),
        "Rayleigh and Love waves\nwave,f,v\n" + rows("L,{f},{other}") + rows("R,{f},{v}"),
    ],
)
def test_other_modes_and_waves_are_left_out_and_counted(tmp_path, text):
    curve, understood = read(tmp_path, text)
    assert_same(curve, 0.05)
    assert "4 rows of" in str(understood)


@pytest.mark.parametrize(
    ("head", "line", "words"),
    [
        ("Love-wave dispersion\nT,c", "{t},{v}", "Love waves"),
        ("# love\n# picked twice", "{f} {p}", "Love waves"),
        ("f,c_love", "{f},{v}", "Love waves"),
        ("f,c,wave", "{f},{v},Love", "Love waves"),
        ("Love waves\nf,c,type", "{f},{v},observed", "Love waves"),
        ("ラブ波\n周波数,速度", "{f},{v}", "Love waves"),
        ("# Rayleigh group velocities\nf,c", "{f},{v}", "group velocity"),
        ("T (s),U (km/s)", "{t},{km}", "group velocity"),
        ("Frequenz;Gruppengeschwindigkeit", "{f};{v}", "group velocity"),
        ("f,v,kind", "{f},{v},group", "group velocity"),
        ("First higher mode\nf,v", "{f},{v}", "higher mode"),
        ("f,v,sigma", "{f},{v},0.04", "may be a share"),
        ("f,v (km/s),sigma", "{f},{km},{s}", "sigma of 4000%"),
        ("f,v,min,max", "{f},{v},{s},{s}", "either side"),
        ("wavelength,v (ft/s)", "{length},{ft}", "wavelength may be in metres"),
        ("Phase velocity Wave length", "{v} {length}", "4 words head 2 columns"),
        ("f,v,c", "{f},{v},{other}", "'v' and 'c' could each be"),
    ],
)
def test_a_curve_of_another_kind_or_with_two_readings_is_refused(tmp_path, head, line, words):
    with pytest.raises(InputError, match=f"picks.txt.*{words}"):
        read(tmp_path, f"{head}\n{rows(line)}")


def test_our_own_table_loses_its_invalid_points_and_says_which_have_no_sigma(tmp_path):
    head = "frequency_hz,velocity_m_s,sigma_m_s,valid,reason,higher_mode\n"
    curve, understood = read(tmp_path, head + "2,,,False,too few,False\n3,400,8,True,,False\n5,300,,True")
    assert curve.sigma == pytest.approx([0.02, 0.05])
    assert "1 row marked not valid" in str(understood) and "for 1 point with none" in str(understood)


def test_a_file_whose_name_alone_says_love_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"name of .* speaks of Love waves"):
        read(tmp_path, rows("{f} {p}"), name="dispersion-love.txt")


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for name, scale in (("Love", 1.4), ("Rayleigh", 1)):
        sheet = book.create_sheet(name)
        for row in (["Velocities in km/s"], [], [None, "Period", "Velocity", "Error (%)"]):
            sheet.append(row)
        for f, v in zip(FREQUENCY_HZ, VELOCITY_M_S, strict=True):
            sheet.append([None, 1 / f, scale * v / 1000, SIGMA])
            sheet.cell(sheet.max_row, 4).number_format = "0.0%"
    book.save(tmp_path / "picks.xlsx")
    curve, understood = understand_curve(tmp_path / "picks.xlsx")
    assert_same(curve, SIGMA)
    assert "sheet Rayleigh" in understood.source
