"""Every assumption about the calendar: leap seconds, midnight and the GPS week rollover.

Time is POSIX time. 23:59:60 counts as the next day's first second, which therefore comes twice.
"""

from datetime import UTC, date, datetime, timedelta

from tremord.dsp.types import NS_PER_S

DAY_NS = 86_400 * NS_PER_S
ROLLOVER_NS = 1024 * 7 * DAY_NS
_EPOCH = date(1970, 1, 1)
_EARLIEST_NS = (date(2006, 1, 1) - _EPOCH).days * DAY_NS
_NEAR_NS = 180 * DAY_NS


def day_ns(year: int, month: int, day: int) -> int:
    """Midnight at the start of a date; ValueError if there is no such date."""
    return (date(year, month, day) - _EPOCH).days * DAY_NS


def clock_ns(hour: int, minute: int, second: float) -> int:
    """Since midnight; ValueError if there is no such time."""
    last = 61 if (hour, minute) == (23, 59) else 60
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < last):
        raise ValueError("no such time of day")
    return (hour * 3600 + minute * 60) * NS_PER_S + round(second * NS_PER_S)


def dated(since_midnight_ns: int, near_ns: int) -> int:
    """A time of day, on the date that puts it within 12 hours of a known time."""
    return since_midnight_ns + (near_ns - since_midnight_ns + DAY_NS // 2) // DAY_NS * DAY_NS


def unrolled(time_ns: int, host_ns: int) -> int:
    """A date that fell back by 1,024 weeks, put right: it is then near the host's, or was before 2006."""
    periods = (host_ns - time_ns + ROLLOVER_NS // 2) // ROLLOVER_NS
    if periods > 0 and abs(time_ns + periods * ROLLOVER_NS - host_ns) < _NEAR_NS:
        return time_ns + periods * ROLLOVER_NS
    return time_ns + max(0, -((time_ns - _EARLIEST_NS) // ROLLOVER_NS)) * ROLLOVER_NS


def may_have_leapt(since_ns: int, until_ns: int) -> bool:
    """Whether the end of a June or a December lies between two times, or at either."""
    day = _EPOCH + timedelta(days=until_ns // DAY_NS)
    return day_ns(day.year, 7 if day.month >= 7 else 1, 1) >= since_ns


def moment(time_ns: int) -> datetime:
    """To the second. Windows' own conversion refuses a time before 1970."""
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_ns // NS_PER_S)


def iso(time_ns: int) -> str:
    """To the second, for messages."""
    days, second = divmod(time_ns // NS_PER_S, 86_400)
    return f"{_EPOCH + timedelta(days=days)} {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
