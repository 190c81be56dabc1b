"""Whose a station's recording is where no node was heard. Times are minutes of one day."""

import pytest

from tremord.daemon.station.stints import ANY, Stint, owners

HERE, NEAR, FAR = (35.0, 139.0), (35.0005, 139.0), (35.1, 139.0)


def stint(survey, from_min, to_min, place=None):
    return Stint({}, survey, "", (from_min * 60 * 10**9, to_min * 60 * 10**9), place)


@pytest.mark.parametrize(
    ("stints", "due"),
    [
        ([stint("a", 0, 30), stint(None, 32, 50), stint("b", 120, 150)], "aab"),
        ([stint("a", 0, 30), stint(None, 100, 118), stint("b", 120, 150)], "abb"),
        ([stint("a", 0, 30), stint(None, 32, 50), stint(None, 100, 118), stint("b", 120, 150)], "aabb"),
        ([stint("a", 0, 30), stint(None, 200, 230), stint("a", 400, 430)], "aaa"),
        # Places count over times.
        ([stint("a", 0, 30, HERE), stint(None, 100, 118, NEAR), stint("b", 120, 150, FAR)], "aab"),
        ([stint("a", 0, 30, HERE), stint(None, 100, 118, FAR), stint("a", 200, 230, HERE)], ["a", None, "a"]),
        ([stint("a", 0, 30), stint(None, 100, 118)], ["a", None]),
        # What version 0.1 left in a spool goes to whichever node is heard, as it did.
        ([stint(None, 0, 30), stint("b", 120, 150)], [ANY, "b"]),
    ],
)
def test_an_unheard_stint_goes_with_its_nearer_neighbour(stints, due):
    assert owners(stints) == list(due)


def test_a_pause_or_a_drive_begins_another_stint_and_a_clock_being_set_does_not():
    morning, unset, minute_ns = stint("a", 10**7, 10**7 + 30, HERE), stint("a", 0, 1), 60 * 10**9
    end_ns = morning.span_ns[1]
    assert not morning.is_broken_by(end_ns + minute_ns // 2, NEAR) and not unset.is_broken_by(end_ns, None)
    assert morning.is_broken_by(end_ns + 2 * minute_ns, HERE) and morning.is_broken_by(end_ns, FAR)
