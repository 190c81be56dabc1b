import pytest

from tremord.daemon.fieldwork.agreed import agreed_span, agreeing, wild_sessions

MINUTE, DAY, TODAY = 60 * 10**9, 86_400 * 10**9, 1_717_236_000 * 10**9


def at(start_ns, minutes):
    return start_ns, start_ns + round(minutes * MINUTE)


def recorded(*others, who="ABCD"):
    """Four stations record half an hour today, and some of them at other times."""
    return {name: sorted([at(TODAY, 30), *others * (name in who)]) for name in "ABCD"}


@pytest.mark.parametrize(
    ("span", "who", "wild"),
    [
        (at(TODAY + 365 * DAY, 0.2), "A", True),
        (at(TODAY + 3 * 60 * MINUTE, 0.2), "A", True),
        (at(TODAY - 7168 * DAY, 300), "AB", True),
        (at(0, 300), "ABCD", True),
        (at(TODAY - DAY, 0.5), "ABCD", True),
        (at(TODAY - DAY, 3), "ABCD", False),
        (at(TODAY + DAY, 0.5), "ABCD", False),
        (at(TODAY + 365 * DAY, 30), "ABCD", False),
        (at(TODAY + 3 * 60 * MINUTE, 30), "A", False),
        (at(TODAY + 45 * MINUTE, 1), "A", False),
    ],
)
def test_which_dates_are_wild(span, who, wild):
    assert wild_sessions(recorded(span, who=who)) == [span] * wild
    assert span not in wild_sessions(recorded(span, who=who), [span])


def test_one_stations_samples_move_no_edge_unless_they_run_on_from_the_others():
    assert agreed_span(recorded(at(TODAY + 45 * MINUTE, 1), who="A")) == at(TODAY, 30)
    assert agreed_span(recorded(at(TODAY + 30 * MINUTE, 5), who="A")) == at(TODAY, 35)
    assert agreed_span(recorded(at(TODAY + 45 * MINUTE, 20), who="A"), with_lone=True) == at(TODAY, 65)


def test_the_present_is_the_majoritys_and_a_lone_unlikely_clock_gives_none():
    assert agreeing({"A": TODAY + DAY, "B": 0, "C": MINUTE}, 4, [0]) == ["B", "C"]
    assert agreeing({"A": TODAY + 365 * DAY, "B": TODAY}, 2, [TODAY]) == ["B"]
    assert agreeing({"A": 0}, 4, [TODAY]) == [] and agreeing({"A": 0}, 1, [TODAY]) == ["A"]
