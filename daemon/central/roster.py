"""What the node knows of each station now. No I/O, and the clock is passed in."""

import math
import secrets
from collections.abc import Callable, Collection, Iterable, Mapping
from statistics import median_low
from typing import Literal

from tremord.daemon.analysis.checks.clocks import wrong_date
from tremord.daemon.central.seen import STALE_AFTER_S, Seen, read_check, read_upkeep
from tremord.daemon.central.station_findings import held_findings, recording_findings, upkeep_findings
from tremord.daemon.fieldwork.agreed import FAR_NS
from tremord.daemon.results.live import BlockTiming, Live
from tremord.daemon.survey.log import Entry
from tremord.daemon.survey.settings import AlertSettings
from tremord.daemon.wire.blocks import BlockId
from tremord.drivers.block import MAX_STATIONS, Block
from tremord.dsp.finding import Finding

_CAUGHT_UP_S = 3
_SKY_EVERY_S = 300.0
_SKY_KEYS = ("fix", "satellites", "latitude_deg", "longitude_deg", "height_m", "accuracy_m")
_DROPPED_S = 1.5
"""A daemon sends the heartbeats of all its stations at once, each second."""
_GIVEN_UP_S = 60.0
"""Chosen: a station that restarts is back sooner."""


class Roster:
    """Ages are by arrival on the node's monotonic clock, so a wrong date on either side cannot hide a fault.

    One thread writes; any may read.
    """

    def __init__(self, clock: Callable[[], float], limits: AlertSettings | None = None) -> None:
        self._limits = limits or AlertSettings()
        self._clock = clock
        self._seen: dict[str, Seen] = {}
        self._started_s = clock()
        self.check: tuple[str, float] | None = None
        """The last that was asked of the stations, and when."""
        self.retired: Collection[str] = ()
        """Their silence is no fault."""

    def expect(self, stations: Iterable[str]) -> None:
        """These were recording before a restart, so their silence is a fault."""
        for station in stations:
            self._hear(station).heard_s = -math.inf

    @property
    def samples_per_s(self) -> float:
        now_s = self._clock()
        return sum(sum(seen.rates_hz.values()) for seen in self._seen.values() if not seen.is_stale(now_s))

    def stations(self) -> dict[str, Seen]:
        return {name: seen for name, seen in self._seen.copy().items() if not self._is_retired(name, seen)}

    def ask_for_check(self) -> None:
        self.check = secrets.token_hex(4), self._clock()
        for seen in self._seen.copy().values():
            seen.check = None

    def forget(self, stations: Iterable[str]) -> None:
        for station in stations:
            self._seen.pop(station, None)

    def data_time_ns(self, station: str) -> int | None:
        """Now, by a station's own clock."""
        seen = self._seen.get(station)
        return seen.block.end_ns if seen and seen.block and not seen.is_stale(self._clock()) else None

    def draining(self) -> set[str]:
        """The stations whose gaps may yet be filled."""
        now_s, stations = self._clock(), self._seen.copy().items()
        return {
            name for name, s in stations if s.behind_s > _CAUGHT_UP_S and now_s - s.heard_s < STALE_AFTER_S
        }

    def note_data(self, identity: BlockId, block: Block) -> None:
        seen = self._hear(block.station)
        seen.note_data(identity, block, seen.heard_s)

    def note_heartbeat(self, station: str, status: Mapping[str, object]) -> Mapping[str, object] | None:
        """Gives what its receiver sees; None for a station past the limit."""
        if station not in self._seen and len(self._seen) >= MAX_STATIONS:
            return None
        seen = self._hear(station)
        backlog, driver = status.get("backlog_blocks"), status.get("driver")
        seen.backlog_blocks = backlog if type(backlog) is int and backlog >= 0 else None
        seen.driver = driver if isinstance(driver, dict) else {}
        seen.upkeep, spool = read_upkeep(status), str(status.get("spool"))
        seen.check = read_check(status, self.check and self.check[0])
        seen.note_whereabouts(status, seen.heard_s)
        # A spool that is heard again after another is no mere replacement.
        if seen.spools_s.get(spool, math.inf) < max(seen.spools_s.values(), default=0):
            seen.shared_s = seen.heard_s
        seen.spools_s = {
            each: at_s for each, at_s in seen.spools_s.items() if seen.heard_s - at_s < STALE_AFTER_S
        }
        seen.spools_s[spool] = seen.heard_s
        # Until its first block a daemon goes by its file's id, which its samples may not have.
        if "spool" in status:
            self.forget(name for name, other in self._seen.copy().items() if _is_stand_in(other, seen, spool))
        return {**seen.driver, **seen.clock}

    def live(self, expected: list[str], finished: bool) -> dict[str, Live]:
        """The state of every station heard from or expected. Once `finished`, silence is no fault."""
        now_s = self._clock()
        stations = dict.fromkeys(expected, Seen(now_s, now_s)) | self._seen.copy()
        return {name: self._live(name, stations[name], now_s, finished) for name in sorted(stations)}

    def findings(self) -> list[Finding]:
        now_s, stations = self._clock(), sorted(self.stations().items())
        found = [
            finding for station, seen in stations for finding in recording_findings(station, seen, now_s)
        ]
        found += [
            each for name, seen in stations for each in upkeep_findings(name, seen, now_s, self._limits)
        ]
        found += held_findings(dict(stations))
        ends_ns = {
            name: seen.block.end_ns for name, seen in stations if seen.block and not seen.is_stale(now_s)
        }
        if len(ends_ns) > 1:
            # Of two, the later is believed: a clock that is wrong is nearly always behind.
            usual_ns = -median_low(-end_ns for end_ns in ends_ns.values())
            found += [
                wrong_date(name, end, usual_ns)
                for name, end in ends_ns.items()
                if abs(end - usual_ns) > FAR_NS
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

    def _hear(self, station: str) -> Seen:
        now_s = self._clock()
        seen = self._seen.setdefault(station, Seen(now_s, now_s))
        seen.heard_s = now_s
        return seen

    def _is_retired(self, station: str, seen: Seen) -> bool:
        return station in self.retired and (seen.data_s is None or seen.is_stale(self._clock()))

    def _live(self, station: str, seen: Seen, now_s: float, finished: bool) -> Live:
        in_touch = now_s - seen.heard_s < STALE_AFTER_S / 2
        state: Literal["waiting", "recording", "stale"]
        retired = self._is_retired(station, seen)
        if not (finished or retired) and seen.is_stale(now_s):
            state = "stale"
        else:
            state = "waiting" if finished or retired or seen.data_s is None else "recording"
        timing, caught_up = seen.block and seen.block.timing, seen.behind_s <= _CAUGHT_UP_S
        return Live(
            state=state,
            age_s=None if seen.data_s is None else round(now_s - seen.data_s, 1),
            backlog_blocks=0 if finished else seen.backlog_blocks,
            timing=BlockTiming(state=timing.state, error_ns=timing.error_ns) if timing else None,
            driver=seen.driver,
            safe_to_switch_off=finished or (in_touch and seen.backlog_blocks is not None and caught_up),
            held=seen.held,
            given_up=now_s - max(seen.heard_s, self._started_s) > _GIVEN_UP_S,
            retired=retired,
            check=seen.check,
            **vars(seen.upkeep),
        )


def _is_stand_in(other: Seen, seen: Seen, spool: str) -> bool:
    """Whether a name that never had samples has been dropped by the daemon that used it."""
    dropped = seen.heard_s - other.heard_s > _DROPPED_S
    return other is not seen and other.data_s is None and [*other.spools_s] == [spool] and dropped
