"""What the node knows of each station now. No I/O, and the clock is passed in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tremord.daemon.wire import BlockId
from tremord.drivers.block import Timing
from tremord.dsp.finding import Finding

STALE_AFTER_S = 10.0
MAX_STATIONS = 500
"""Of those that have sent only heartbeats, no more than this are listed."""


@dataclass
class _Seen:
    first_s: float
    heard_s: float
    data_s: float | None = None
    backlog_blocks: int | None = None
    newest: BlockId | None = None
    timing: Timing | None = None
    driver: Mapping[str, object] = field(default_factory=dict)


class Roster:
    """Ages are by arrival on the node's monotonic clock, so a wrong date on either side cannot hide a fault.

    One thread writes; any may read.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._seen: dict[str, _Seen] = {}

    def note_data(self, block: BlockId, timing: Timing) -> None:
        seen = self._hear(block.station)
        seen.data_s = seen.heard_s
        # A backlog's timing is history.
        if seen.newest is None or block.spool != seen.newest.spool or block.sequence > seen.newest.sequence:
            seen.newest, seen.timing = block, timing

    def note_heartbeat(self, station: str, status: Mapping[str, object]) -> None:
        if station not in self._seen and len(self._seen) >= MAX_STATIONS:
            return
        seen = self._hear(station)
        backlog, driver = status.get("backlog_blocks"), status.get("driver")
        seen.backlog_blocks = backlog if type(backlog) is int and backlog >= 0 else None
        seen.driver = driver if isinstance(driver, dict) else {}

    def live(self, expected: list[str], finished: bool) -> dict[str, dict[str, Any]]:
        """The state of every station heard from or expected. Once `finished`, silence is no fault."""
        now_s = self._clock()
        stations = dict.fromkeys(expected, _Seen(now_s, now_s)) | self._seen.copy()
        return {station: _live(stations[station], now_s, finished) for station in sorted(stations)}

    def findings(self) -> list[Finding]:
        now_s = self._clock()
        return [
            Finding("stale", "warning", (station,), _stale_message(station, seen, now_s))
            for station, seen in sorted(self._seen.copy().items())
            if _silence_s(seen, now_s) > STALE_AFTER_S
        ]

    def _hear(self, station: str) -> _Seen:
        now_s = self._clock()
        seen = self._seen.setdefault(station, _Seen(now_s, now_s))
        seen.heard_s = now_s
        return seen


def _silence_s(seen: _Seen, now_s: float) -> float:
    return now_s - (seen.first_s if seen.data_s is None else seen.data_s)


def _live(seen: _Seen, now_s: float, finished: bool) -> dict[str, Any]:
    if not finished and _silence_s(seen, now_s) > STALE_AFTER_S:
        state = "stale"
    else:
        state = "waiting" if finished or seen.data_s is None else "recording"
    return {
        "state": state,
        "age_s": None if seen.data_s is None else round(now_s - seen.data_s, 1),
        "backlog_blocks": 0 if finished else seen.backlog_blocks,
        "timing": seen.timing and {"state": seen.timing.state, "error_ns": seen.timing.error_ns},
        "driver": seen.driver,
    }


def _stale_message(station: str, seen: _Seen, now_s: float) -> str:
    silence_s = _silence_s(seen, now_s)
    age = f"{silence_s:.0f} s" if silence_s < 120 else f"{silence_s / 60:.0f} min"
    if now_s - seen.heard_s > STALE_AFTER_S / 2:
        return f"{station} has sent no data for {age} and is out of contact. Check its power and its link."
    return f"{station} has sent no data for {age}, though its link is up. Check its digitiser and cable."
