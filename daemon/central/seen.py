"""What the node has heard of one station."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from tremord.daemon.results.live import Checked, Held, Upkeep
from tremord.daemon.system.vitals import Battery
from tremord.daemon.wire.blocks import BlockId
from tremord.daemon.wire.limits import is_count
from tremord.drivers.block import Block

STALE_AFTER_S = 10.0
_ADVANCE_S = 0.5
"""Chosen: a newer block that comes this long after the first was recorded since, and is no backlog."""
_MOST_LISTED = 8


@dataclass
class Seen:
    first_s: float
    heard_s: float
    data_s: float | None = None
    backlog_blocks: int | None = None
    newest: BlockId | None = None
    block: Block | None = None
    driver: Mapping[str, object] = field(default_factory=dict)
    rates_hz: dict[str, float] = field(default_factory=dict)
    upkeep: Upkeep = field(default_factory=Upkeep)
    spools_s: dict[object, float] = field(default_factory=dict)
    """When each daemon that uses this id was last heard."""
    shared_s: float = -math.inf
    logged: tuple[float, object] | None = None
    resumed_s: float = math.inf
    """When its data last began to arrive."""
    has_advanced: bool = False
    started: tuple[int, float] | None = None
    """When its daemon began recording, by its own clock and by the node's monotonic one."""
    left_ns: int | None = None
    held: tuple[Held, ...] = ()
    check: tuple[Checked, ...] | None = None

    def note_data(self, identity: BlockId, block: Block, now_s: float) -> None:
        if self.data_s is None or self.is_stale(now_s):
            self.resumed_s, self.has_advanced = now_s, False
        self.rates_hz[block.channel], self.data_s = block.rate_hz, now_s
        # A backlog's timing is history.
        if (
            self.newest is None
            or identity.spool != self.newest.spool
            or identity.sequence > self.newest.sequence
        ):
            self.newest, self.block = identity, block
            self.has_advanced |= now_s - self.resumed_s > _ADVANCE_S

    def note_whereabouts(self, status: Mapping[str, object], now_s: float) -> None:
        """Version 0.1 sends none of these."""
        run, left_ns, held = (status.get(key) for key in ("run", "left_ns", "held"))
        start_ns, age_s = (run.get("start_ns"), run.get("age_s")) if isinstance(run, dict) else (None, None)
        known = type(start_ns) is int and abs(start_ns) < 2**62 and isinstance(age_s, float)
        self.started = (start_ns, now_s - age_s) if known else None  # type: ignore[assignment, operator]
        self.left_ns = left_ns if type(left_ns) is int and abs(left_ns) < 2**62 else None
        self.held = tuple(
            Held(name=sentence(each.get("name")) or None, blocks=each["blocks"])
            for each in (held[:_MOST_LISTED] if isinstance(held, list) else ())
            if isinstance(each, dict) and is_count(each.get("blocks"))
        )

    def run(self, now_s: float) -> tuple[int, float] | None:
        """When it began recording, and how many seconds ago."""
        return self.started and (self.started[0], now_s - self.started[1])

    def is_current(self, now_s: float) -> bool:
        """Whether its newest block tells its present time."""
        in_run = self.started and self.block and self.block.end_ns > self.started[0]
        return not self.is_stale(now_s) and bool(self.has_advanced or in_run)

    @property
    def clock(self) -> Mapping[str, object]:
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


def read_upkeep(status: Mapping[str, object]) -> Upkeep:
    """Only what has the right type: a heartbeat is the sender's word."""

    def number(value: object) -> float | None:
        return value if isinstance(value, int | float) and abs(value) < 1e18 else None

    told, battery = status.get("battery"), None
    if isinstance(told, dict) and (percent := number(told.get("percent"))) is not None:
        battery = Battery(percent, bool(told.get("charging")))
    return Upkeep(
        spool_hours_left=number(status.get("spool_hours_left")),
        lost_samples=number(status.get("lost_samples")),
        wifi_dbm=number(status.get("wifi_dbm")),
        battery=battery,
        spool_full=status.get("spool_full") is True,
        spool_problem=sentence(status.get("spool_problem")) or None,
    )


def read_check(status: Mapping[str, object], asked: str | None) -> tuple[Checked, ...] | None:
    """None unless it answers that request."""
    told = status.get("check")
    if not (
        isinstance(told, dict)
        and asked
        and told.get("id") == asked
        and isinstance(told.get("verdicts"), list)
    ):
        return None
    return tuple(
        Checked(
            part=sentence(each.get("part")), verdict=each["verdict"], message=sentence(each.get("message"))
        )
        for each in told["verdicts"][:_MOST_LISTED]
        if isinstance(each, dict) and each.get("verdict") in ("pass", "warn", "fail", "skip")
    )


def sentence(value: object) -> str:
    return value[:400] if isinstance(value, str) else ""
