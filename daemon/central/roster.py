"""What the node knows of each station now. No I/O, and the clock is passed in."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from statistics import median_low
from typing import Any

from tremord.daemon.analysis.timing import wrong_date
from tremord.daemon.central.health import battery_findings
from tremord.daemon.survey.log import Entry
from tremord.daemon.survey.settings import AlertSettings
from tremord.daemon.wire import MAX_STATIONS, BlockId
from tremord.drivers.block import Block
from tremord.dsp.finding import Finding
from tremord.dsp.types import NS_PER_S

STALE_AFTER_S = 10.0
_BEHIND_S, _CAUGHT_UP_S = 30, 3
_WEAK_WIFI_DBM = -85
_SKY_EVERY_S = 300.0
_SKY_KEYS = ("fix", "satellites", "latitude_deg", "longitude_deg", "height_m", "accuracy_m")
_WRONG_DATE_NS = 12 * 3600 * NS_PER_S


@dataclass
class _Seen:
    first_s: float
    heard_s: float
    data_s: float | None = None
    backlog_blocks: int | None = None
    newest: BlockId | None = None
    block: Block | None = None
    driver: Mapping[str, Any] = field(default_factory=dict)
    rates_hz: dict[str, float] = field(default_factory=dict)
    vitals: dict[str, Any] = field(default_factory=lambda: _vitals({}))
    spools_s: dict[object, float] = field(default_factory=dict)
    """When each daemon that uses this id was last heard."""
    shared_s: float = -math.inf
    logged: tuple[float, object] | None = None

    @property
    def clock(self) -> Mapping[str, Any]:
        clock = self.driver.get("clock")
        return clock if isinstance(clock, dict) else {}

    @property
    def behind_s(self) -> float:
        """A block is about a second of one channel."""
        return (self.backlog_blocks or 0) / max(len(self.rates_hz), 1)

    def silence_s(self, now_s: float) -> float:
        return now_s - (self.first_s if self.data_s is None else self.data_s)

    def is_stale(self, now_s: float) -> bool:
        # A SeedLink record may take half a minute to fill.
        block_s = len(self.block.samples) / self.block.rate_hz if self.block else 0
        return self.silence_s(now_s) > max(STALE_AFTER_S, min(2.5 * block_s, 120))


class Roster:
    """Ages are by arrival on the node's monotonic clock, so a wrong date on either side cannot hide a fault.

    One thread writes; any may read.
    """

    def __init__(self, clock: Callable[[], float], limits: AlertSettings | None = None) -> None:
        self._limits = limits or AlertSettings()
        self._clock = clock
        self._seen: dict[str, _Seen] = {}

    def expect(self, stations: Iterable[str]) -> None:
        """These were recording before a restart, so their silence is a fault."""
        for station in stations:
            self._hear(station).heard_s = -math.inf

    @property
    def samples_per_s(self) -> float:
        now_s = self._clock()
        return sum(sum(seen.rates_hz.values()) for seen in self._seen.values() if not seen.is_stale(now_s))

    def data_time_ns(self, station: str | None = None) -> int | None:
        """Now, by the stations' own clocks: the node's may be wrong, and a replay's is its own."""
        now_s, stations = self._clock(), self._seen.copy().items()
        ends_ns = [
            s.block.end_ns
            for name, s in stations
            if s.block and not s.is_stale(now_s) and station in (None, name)
        ]
        return median_low(ends_ns) if ends_ns else None

    def draining(self) -> set[str]:
        """The stations whose gaps may yet be filled."""
        return {station for station, seen in self._seen.copy().items() if seen.behind_s > _CAUGHT_UP_S}

    def note_data(self, identity: BlockId, block: Block) -> None:
        seen = self._hear(block.station)
        seen.rates_hz[block.channel] = block.rate_hz
        seen.data_s, newest = seen.heard_s, seen.newest
        # A backlog's timing is history.
        if newest is None or identity.spool != newest.spool or identity.sequence > newest.sequence:
            seen.newest, seen.block = identity, block

    def note_heartbeat(self, station: str, status: Mapping[str, object]) -> dict[str, Any] | None:
        """Gives what its receiver sees; None for a station past the limit."""
        if station not in self._seen and len(self._seen) >= MAX_STATIONS:
            return None
        seen = self._hear(station)
        backlog, driver = status.get("backlog_blocks"), status.get("driver")
        seen.backlog_blocks = backlog if type(backlog) is int and backlog >= 0 else None
        seen.driver = driver if isinstance(driver, dict) else {}
        seen.vitals, spool = _vitals(status), str(status.get("spool"))
        # A spool that is heard again after another is no mere replacement.
        if seen.spools_s.get(spool, math.inf) < max(seen.spools_s.values(), default=0):
            seen.shared_s = seen.heard_s
        seen.spools_s = {
            each: at_s for each, at_s in seen.spools_s.items() if seen.heard_s - at_s < STALE_AFTER_S
        }
        seen.spools_s[spool] = seen.heard_s
        return {**seen.driver, **seen.clock}

    def live(self, expected: list[str], finished: bool) -> dict[str, dict[str, Any]]:
        """The state of every station heard from or expected. Once `finished`, silence is no fault."""
        now_s = self._clock()
        stations = dict.fromkeys(expected, _Seen(now_s, now_s)) | self._seen.copy()
        return {station: _live(stations[station], now_s, finished) for station in sorted(stations)}

    def findings(self) -> list[Finding]:
        now_s, stations = self._clock(), sorted(self._seen.copy().items())
        found = [finding for station, seen in stations for finding in _findings(station, seen, now_s)]
        found += [each for name, seen in stations for each in _upkeep(name, seen, now_s, self._limits)]
        ends_ns = {
            name: seen.block.end_ns for name, seen in stations if seen.block and not seen.is_stale(now_s)
        }
        if len(ends_ns) > 1:
            # Of two, the later is believed: a clock that is wrong is nearly always behind.
            usual_ns = -median_low(-end_ns for end_ns in ends_ns.values())
            found += [
                wrong_date(name, end, usual_ns)
                for name, end in ends_ns.items()
                if abs(end - usual_ns) > _WRONG_DATE_NS
            ]
        return found

    def sky_entries(self) -> list[Entry]:
        """What the receivers see, for the log: when a fix comes or goes, and every few minutes."""
        now_s, entries = self._clock(), []
        for station, seen in self._seen.items():
            told = {**seen.driver, **seen.clock}
            sky = {key: told[key] for key in _SKY_KEYS if key in told}
            due = (
                seen.logged is None
                or seen.logged[1] != sky.get("fix")
                or now_s - seen.logged[0] > _SKY_EVERY_S
            )
            if sky and due and seen.block and not seen.is_stale(now_s):
                seen.logged = (now_s, sky.get("fix"))
                entries.append(Entry(seen.block.end_ns, "sky", station, sky))
        return entries

    def _hear(self, station: str) -> _Seen:
        now_s = self._clock()
        seen = self._seen.setdefault(station, _Seen(now_s, now_s))
        seen.heard_s = now_s
        return seen


def _live(seen: _Seen, now_s: float, finished: bool) -> dict[str, Any]:
    in_touch = now_s - seen.heard_s < STALE_AFTER_S / 2
    if not finished and seen.is_stale(now_s):
        state = "stale"
    else:
        state = "waiting" if finished or seen.data_s is None else "recording"
    return {
        "state": state,
        "age_s": None if seen.data_s is None else round(now_s - seen.data_s, 1),
        "backlog_blocks": 0 if finished else seen.backlog_blocks,
        "timing": seen.block and {"state": seen.block.timing.state, "error_ns": seen.block.timing.error_ns},
        "driver": seen.driver,
        "safe_to_switch_off": finished
        or (in_touch and seen.backlog_blocks is not None and seen.behind_s <= _CAUGHT_UP_S),
        **seen.vitals,
    }


def _vitals(status: Mapping[str, Any]) -> dict[str, Any]:
    """Only what has the right type: a heartbeat is the sender's word."""

    def number(value: object) -> float | None:
        return value if isinstance(value, int | float) and abs(value) < 1e18 else None

    battery = status.get("battery") if isinstance(status.get("battery"), dict) else None
    percent = number(battery.get("percent")) if battery else None
    return {key: number(status.get(key)) for key in ("spool_hours_left", "lost_samples", "wifi_dbm")} | {
        "battery": {"percent": percent, "charging": bool(battery.get("charging"))}
        if battery and percent is not None
        else None,
        "spool_full": status.get("spool_full") is True,
        "spool_problem": _sentence(status.get("spool_problem")) or None,
    }


def _upkeep(station: str, seen: _Seen, now_s: float, limits: AlertSettings) -> Iterator[Finding]:
    vitals, culprit = seen.vitals, (station,)
    yield from battery_findings(station, vitals["battery"], limits)
    if now_s - seen.shared_s < STALE_AFTER_S:
        message = f"Two station daemons use the id {station}. Give one of them another in its file."
        yield Finding("duplicate_id", "error", culprit, message)
    if vitals["spool_problem"]:
        yield Finding("spool", "error", culprit, f"{station}: {vitals['spool_problem']}")
    if vitals["spool_full"]:
        yield Finding(
            "spool", "error", culprit, f"The spool of {station} is full, and takes no new samples. Make room."
        )
    elif vitals["spool_hours_left"] is not None and vitals["spool_hours_left"] < limits.disk_hours:
        message = (
            f"The spool of {station} has room for only {vitals['spool_hours_left']:g} h with no link. "
            "Make room."
        )
        yield Finding("disk", "warning", culprit, message)
    if vitals["lost_samples"]:
        message = f"{station} has lost {vitals['lost_samples']:,.0f} samples that its spool could not take."
        yield Finding("lost", "warning", culprit, message)
    if seen.behind_s > _BEHIND_S:
        weak = (vitals["wifi_dbm"] or 0) < _WEAK_WIFI_DBM
        message = (
            f"{station} still has about {seen.behind_s / 60:.1f} min of data to send. Leave it switched on."
        )
        yield Finding("backlog", "warning", culprit, message + " Its Wi-Fi is weak." * weak)


def _findings(station: str, seen: _Seen, now_s: float) -> Iterator[Finding]:
    problem = _sentence(seen.driver.get("problem"))
    if seen.is_stale(now_s):
        yield Finding("stale", "warning", (station,), _stale_message(station, seen, now_s, problem))
        return
    if problem:
        yield Finding("digitiser", "warning", (station,), f"{station}: {problem}")
    timing = seen.block and seen.block.timing
    if timing and timing.state in ("holdover", "unsynchronised"):
        no_fix = "Its receiver has no fix: give the antenna a view of the sky." * (
            seen.clock.get("fix") == "none"
        )
        why = (
            _sentence(seen.clock.get("problem"))
            or no_fix
            or "Check its GNSS antenna, its pulse and [timing]."
        )
        what = (
            "has lost its time reference and runs on" if timing.state == "holdover" else "is not synchronised"
        )
        # Sensors on one logger agree with each other whatever it says.
        yield Finding(
            "timing",
            "info" if timing.clock else "warning",
            (station,),
            f"The clock of {station} {what}. {why}",
        )
    step_ms, steps = seen.driver.get("last_step_ms"), seen.driver.get("time_steps")
    if type(step_ms) is float and type(steps) is int:
        message = (
            f"The digitiser of {station} stepped its time by {step_ms:+.3g} ms"
            f"{f', after {steps - 1} other steps' * (steps > 1)}. "
            "The archive keeps the step. Check its GNSS lock."
        )
        expected = timing and timing.error_ns and abs(step_ms) * 1e6 <= timing.error_ns
        yield Finding("timing", "info" if expected else "warning", (station,), message)
    if seen.driver.get("rollovers") or seen.clock.get("rollovers"):
        yield Finding(
            "timing", "info", (station,), f"The date of {station} was 1,024 weeks early, and is corrected."
        )


def _sentence(value: object) -> str:
    return value[:400] if isinstance(value, str) else ""


def _stale_message(station: str, seen: _Seen, now_s: float, problem: str) -> str:
    silence_s = seen.silence_s(now_s)
    age = f"{silence_s:.0f} s" if silence_s < 120 else f"{silence_s / 60:.0f} min"
    if now_s - seen.heard_s > STALE_AFTER_S / 2:
        return f"{station} has sent no data for {age} and is out of contact. Check its power and its link."
    advice = problem or "Check its digitiser and cable."
    return f"{station} has sent no data for {age}, though its link is up. {advice}"
