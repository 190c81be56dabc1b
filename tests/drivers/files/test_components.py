"""Whatever a sensor's channels are called and wherever they point, the analysis gets up, north and east."""

import numpy as np
import pytest

from support.recordings import START, ZNE, along, guesses, motion, opened, upward, write
from tremord.daemon.analysis.record.channels import verticals
from tremord.drivers.files.summary import vertical_of
from tremord.dsp.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OBLIQUE = [(17.0, 54.7), (257.0, 54.7), (137.0, 54.7)]


def save(folder, codes, rows, form):
    if form == "CSV":
        table = np.c_[np.arange(1200) / 50, np.transpose(rows)]
        np.savetxt(folder / "K7.csv", table, "%.10g", ",", header=",".join(["time", *codes]), comments="")
        return
    for number, (code, row) in enumerate(zip(codes, rows, strict=True)):
        write(folder / f"f{9 - number}", row, code, form)


def save_with_angles(folder, codes, angles, form="SAC", **header):
    folder.mkdir(exist_ok=True)
    for number, (code, (azimuth, incidence)) in enumerate(zip(codes, angles, strict=True)):
        row, own = along(azimuth, incidence), {"sac": {"cmpaz": azimuth, "cmpinc": incidence}}
        if form == "GSE2":
            row, own = np.round(row).astype("i4"), {"gse2": {"hang": azimuth, "vang": incidence}}
        write(folder / f"f{number}", row, code, form, **own, **header)


@pytest.mark.parametrize("form", ["MSEED", "SAC", "GSE2", "SLIST"])
@pytest.mark.parametrize("codes", ["1 2 3", "EH1 EH2 EH3", "CH4 CH5 CH6", "9 10 11", "A B C", "p0 p1 p2"])
def test_columns_names_numbered_channels_in_order(tmp_path, codes, form):
    save(tmp_path, codes.split(), ZNE[[2, 0, 1]], form)
    recording = opened(tmp_path, columns=("E", "Z", "N"))
    assert np.array_equal(motion(recording), ZNE) and not guesses(recording)


def test_columns_leaves_named_channels_alone_and_must_name_every_numbered_one(tmp_path):
    save(tmp_path, ["HHZ", "HH1", "HH2"], ZNE, "MSEED")
    recording = opened(tmp_path, columns=("Z", "N", "E"))
    assert np.array_equal(motion(recording), ZNE) and "--columns is not applied" in str(recording.understood)
    save(tmp_path, "123", ZNE, "MSEED")
    with pytest.raises(InputError, match=r"f9: K7 has the 3 channels 1, 2, 3, and --columns names 2"):
        opened(tmp_path, columns=("Z", "N"))


def test_a_station_that_lacks_a_numbered_channel_is_named_like_the_others(tmp_path):
    save(tmp_path, "123", ZNE[[1, 0, 2]], "MSEED")
    write(tmp_path / "g2", ZNE[2], "2", station="K8")
    write(tmp_path / "g3", ZNE[1], "3", station="K8")
    assert np.array_equal(upward(opened(tmp_path, columns=("N", "Z", "E")))["K8"], ZNE[2])


@pytest.mark.parametrize("form", ["MSEED", "SAC", "TSPAIR", "CSV"])
@pytest.mark.parametrize(
    ("codes", "guessed"),
    [("UD NS EW", False), ("Vz Vy Vx", False), ("p0 p1 p2", True), ("GP2 GP3 GP4", True)],
)
def test_makers_names(tmp_path, codes, guessed, form):
    save(tmp_path, codes.split()[::-1], ZNE[::-1], form)
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE) and ("--columns" in guesses(recording)) == guessed


@pytest.mark.parametrize(
    "heads", ["velZ velN velE", "Z_vel Y_vel X_vel", "U-D N-S E-W", "Z 1 2", "Vert Nord Est"]
)
def test_headings_that_differ_in_an_axis_are_one_sensor(tmp_path, heads):
    save(tmp_path, heads.split(), ZNE, "CSV")
    assert np.array_equal(motion(opened(tmp_path)), ZNE)


def test_one_two_three_keep_the_third_as_vertical_and_say_so(tmp_path):
    save(tmp_path, ["SH1", "SH2", "SH3"], ZNE[[1, 2, 0]], "MSEED")
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE)
    assert "the vertical is channel SH3" in guesses(recording) and "--columns" in guesses(recording)
    assert "1 station (K7), from miniSEED, at 50 Hz." in str(recording.understood)


@pytest.mark.parametrize(
    "codes", ["HHZ HNZ", "1", "EH1", "V N E", "1 2 3", "BH3 BHZ", "CH2", "Q", "A B", "N"]
)
def test_the_vertical_that_is_stated_is_the_one_that_is_analysed(tmp_path, codes):
    save(tmp_path, codes.split(), ZNE[: len(codes.split())], "SAC")
    coverage = opened(tmp_path).coverage()
    used = verticals(coverage).get("K7")
    assert vertical_of({each.channel: each.rate_hz for each in coverage}) == (used and used.channel)


@pytest.mark.parametrize("form", ["SAC", "SACXY", "GSE2"])
@pytest.mark.parametrize(
    ("codes", "angles"),
    [
        ("123", [(0, 0), (0, 90), (90, 90)]),
        ("123", [(203, 90), (0, 180), (113, 90)]),
        ("123", [(20, 90), (75, 90), (0, 0)]),
        (["HHZ", "HHN", "HHE"], [(90, 90), (0, 0), (0, 90)]),
        (["HHZ", "HHN", "HHE"], [(40, 12), (350, 95), (80, 88)]),
        (["HHU", "HHV", "HHW"], OBLIQUE),
        (["Z", "H1", "H2"], [(0, 0), (310, 90), (40, 90)]),
    ],
)
def test_angles_in_headers_are_applied_whatever_they_are(tmp_path, codes, angles, form):
    save_with_angles(tmp_path, codes, angles, form)
    recording = opened(tmp_path)
    assert np.abs(motion(recording) - ZNE).max() < 1.5 and not guesses(recording)


def test_sac_that_names_no_component_goes_by_its_angles(tmp_path):
    save_with_angles(tmp_path, [""] * 3, [(300, 90), (30, 90), (0, 180)])
    assert np.allclose(motion(opened(tmp_path)), ZNE, atol=0.01)


@pytest.mark.parametrize("angles", [OBLIQUE, [(0, 0), (50, 90), (140, 90)]])
def test_a_sensor_set_down_again_is_turned_by_the_angles_of_each_time(tmp_path, angles):
    save_with_angles(tmp_path / "a", "123", angles)
    save_with_angles(tmp_path / "b", "123", [(a + 70, i) for a, i in angles], starttime=START + 600)
    assert np.allclose(motion(opened(tmp_path)), np.tile(ZNE, 2), atol=0.01)


def test_a_vertical_that_points_down_is_turned_up(tmp_path):
    for station, sign, incidence in (("A", 1, 0), ("B", -1, 180)):
        write(tmp_path / station, sign * ZNE[0], "EHZ", "SAC", station, sac={"cmpinc": incidence})
    recording = opened(tmp_path)
    assert np.array_equal(list(upward(recording).values()), ZNE[[0, 0]])
    assert "B: EHZ points down" in str(recording.understood)


@pytest.mark.parametrize("incidences", [(0, 0, 0), (-90, 0, 0)], ids=["unset", "dips"])
def test_angles_that_cannot_be_true_yield_to_the_names(tmp_path, incidences):
    for code, row, incidence in zip("ZNE", ZNE, incidences, strict=True):
        write(tmp_path / code, row, f"HH{code}", "SAC", sac={"cmpinc": incidence, "cmpaz": 0})
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE) and "HHN is taken as a horizontal" in guesses(recording)


@pytest.mark.parametrize(("form", "stem"), [("MSEED", "HH"), ("CSV", ""), ("CSV", "HH")])
def test_oblique_axes_are_turned_by_given_angles_and_else_refused(tmp_path, form, stem):
    save(tmp_path, [stem + axis for axis in "UVW"], [along(*each) for each in OBLIQUE], form)
    for options in ({}, {"columns": ("time", "W", "V", "U")}):
        with pytest.raises(InputError, match=r"U, V, W.*--sensors"):
            opened(tmp_path, **options)
    axes_deg = {"XX.k7": dict(zip(("HHU", "HHV", "HHW"), OBLIQUE, strict=True))}
    assert np.allclose(motion(opened(tmp_path, axes_deg=axes_deg)), ZNE, atol=0.01)


def test_mass_positions_beside_a_vertical_are_no_oblique_sensor(tmp_path):
    save(tmp_path, ["HHZ", "HHN", "HHE", "VMU", "VMV", "VMW"], [*ZNE, *ZNE], "MSEED")
    recording = opened(tmp_path)
    assert np.array_equal(motion(recording), ZNE) and not recording.notes and not guesses(recording)
