import csv
from dataclasses import replace

import numpy as np
import pytest

from support.made_up_site import site_of
from tremord.daemon.exports.tables import write_geopsy, write_tables
from tremord.daemon.results.curves import Point
from tremord.daemon.results.document import LayoutResults, Results
from tremord.daemon.review.promise import is_fundamental, with_site
from tremord.drivers.simulator.grounds import SOFT
from tremord.drivers.tables.curves import read_curve
from tremord.dsp.finding import Finding

FREQUENCY_HZ = np.array([4.0, 6, 9, 14, 20, 45])
MODES = [0, 0, 1, 1, 0, 0]
MARKS = [False, False, True, True, False, True]
"""The last point is beyond the band of the modes."""


@pytest.fixture
def results():
    points = [
        Point(frequency_hz=f, velocity_m_s=float(SOFT.rayleigh_velocity(f, mode)), sigma_m_s=3.0, valid=True)
        for f, mode in zip(FREQUENCY_HZ.tolist(), MODES, strict=True)
    ]
    curves = dict.fromkeys(("combined", "spac", "masw", "love"), points)
    return Results(curves=curves, layouts=[LayoutResults(id=1, name="", kind="array", curves=curves)])


@pytest.mark.parametrize(
    ("velocity_m_s", "ends_m_s", "promised"),
    [
        (109, (98, 102), True),
        (110, (98, 102), False),
        (91, (98, 102), True),
        (90, (98, 102), False),
        # σ is 10 % and 13 %, and ±10 % holds 67 % and 55 % of a normal distribution.
        (100, (82, 122), True),
        (100, (77.5, 129), False),
        (100, (125, 135), False),
        (100, (np.nan, np.nan), False),
    ],
)
def test_a_promise_needs_a_good_chance_of_being_within_a_tenth_of_the_mode(velocity_m_s, ends_m_s, promised):
    assert is_fundamental(*np.array([velocity_m_s, 100, *ends_m_s])) == promised


def test_every_rayleigh_curve_is_marked_and_the_finding_follows(results):
    marked = with_site(results, site_of())
    for curves in (marked.curves, marked.layouts[0].curves):
        assert all([p.higher_mode for p in curves[name]] == MARKS for name in ("combined", "spac", "masw"))
        assert not any(point.higher_mode for point in curves["love"])
    (finding,) = marked.findings
    assert finding.code == "higher_mode" and "3 of the 6" in finding.message
    assert "from 9 to 14 Hz and at 45 Hz" in finding.message


def test_a_profile_clears_a_rise_that_is_the_fundamental_mode_and_marks_no_invalid_point(results):
    rising = replace(results.curves["combined"][0], higher_mode=True)
    before = Results(
        curves={"combined": [rising, Point(frequency_hz=5.0, valid=False, reason="tone")]},
        findings=[Finding("higher_mode", "info", (), "It rises.")],
    )
    after = with_site(before, site_of())
    assert not after.findings and not any(point.higher_mode for point in after.curves["combined"])


def test_the_models_modes_take_the_place_of_the_remark_on_several_wavenumbers(results):
    before = replace(results, findings=[Finding("several_wavenumbers", "info", (), "They mix.")])
    assert [each.code for each in with_site(before, site_of()).findings] == ["higher_mode"]
    for site in (None, site_of(modes=None)):
        assert before.findings[0] in with_site(before, site).findings


def test_a_profile_with_no_modes_promises_nothing(results):
    assert all(point.higher_mode for point in with_site(results, site_of(modes=None)).curves["combined"])


def test_geopsy_gets_only_promised_points_and_the_csv_marks_the_others(results, tmp_path):
    marked = with_site(results, site_of(vs30_extrapolated=True))
    assert [*write_geopsy(marked, tmp_path), *write_tables(marked, tmp_path, [])]
    assert read_curve(tmp_path / "dispersion-rayleigh.txt").frequency_hz.tolist() == [4, 6, 20]
    header, *rows = csv.reader((tmp_path / "curve-combined.csv").read_text().splitlines())
    assert header[-1] == "higher_mode" and [row[-1] for row in rows] == list(map(str, MARKS))
    assert len(read_curve(tmp_path / "curve-combined.csv").frequency_hz) == 6
    (summary,) = csv.DictReader((tmp_path / "site.csv").read_text().splitlines())
    assert (summary["vs30_extrapolated"], summary["confidence"]) == ("True", "0.95")


def test_the_geopsy_curve_says_what_it_leaves_out_and_when_nothing_vouches_for_it(results, tmp_path):
    def lines(document):
        path = tmp_path / "dispersion-rayleigh.txt"
        assert path in [*write_geopsy(document, tmp_path)]
        return path.read_text().splitlines()

    remark, *points = lines(results)
    assert "no point is known to be the fundamental" in remark and len(points) == 6
    remark, *points = lines(with_site(results, site_of()))
    assert "3 of 6" in remark and len(points) == 3
    # It is written even so, or the points of an earlier export would stay.
    (remark,) = lines(with_site(results, site_of(modes=None)))
    assert "6 of 6" in remark


def test_geopsy_gets_no_love_point_that_may_be_a_higher_mode(results, tmp_path):
    love = [replace(point, higher_mode=point.frequency_hz > 10) for point in results.curves["love"]]
    (path,) = write_geopsy(Results(curves={"combined": [], "love": love}), tmp_path)
    # Under its own name it is refused, as Love waves.
    assert read_curve(path.rename(tmp_path / "curve.txt")).frequency_hz.tolist() == [4, 6, 9]
