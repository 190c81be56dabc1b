"""Reading a converter on time, and knowing exactly what was missed. The clock is passed in.

One input runs free on the converter's own clock. Several are started in turn on the host's. Either way a
conversion that cannot be given its time is left out and counted, and nothing stands in for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from tremord.drivers.digitisers.converters.chips import CHIPS, Chip, Input, Setting
from tremord.drivers.timing.envelope import LARGEST_RATE_ERROR
from tremord.dsp.types import NS_PER_S

_DEAF_NS = NS_PER_S
_SURE_PERIODS = 0.45
"""Chosen: a count of periods that is in more doubt than this could be out by one."""


class Clock(Protocol):
    def now_ns(self) -> int: ...

    def sleep_until(self, tick_ns: int) -> None: ...


class Taken(NamedTuple):
    tick_ns: int
    lost: int | None
    """Scans missing before this one; None where they cannot be counted."""
    values: tuple[int, ...]


@dataclass(frozen=True)
class Plan:
    chip: str
    setting: Setting
    inputs: Sequence[Input]
    rate_hz: float
    jitter_ns: int
    """How late the host may be in starting a conversion."""

    @property
    def runs_free(self) -> bool:
        return (
            len(self.inputs) == 1 and CHIPS[self.chip].RUNS_FREE and self.setting.data_rate_hz == self.rate_hz
        )

    @property
    def period_ns(self) -> float:
        """Of the converter."""
        return NS_PER_S / self.setting.data_rate_hz

    @property
    def slot_ns(self) -> float:
        return NS_PER_S / self.rate_hz / len(self.inputs)

    @property
    def fits(self) -> bool:
        """Whether each conversion ends in its slot, on the slowest clock."""
        chip = CHIPS[self.chip]
        longest_ns = (1 + LARGEST_RATE_ERROR) * (self.period_ns + chip.SETTLING_NS)
        return self.runs_free or longest_ns + chip.TRAFFIC_NS <= self.slot_ns

    @property
    def lags_ns(self) -> list[int]:
        """From a scan's tick to the middle of each conversion, over which the converter averages."""
        if self.runs_free:
            return [-round((self.period_ns + CHIPS[self.chip].SETTLING_NS) / 2)]
        middle_ns = (self.period_ns + CHIPS[self.chip].SETTLING_NS + self._latest_ns) / 2
        return [round(number * self.slot_ns + middle_ns) for number in range(len(self.inputs))]

    @property
    def error_ns(self) -> int:
        """A bound on those: half of a late start, of the settling, and of what a wrong clock adds."""
        own_ns = LARGEST_RATE_ERROR * self.period_ns + CHIPS[self.chip].SETTLING_NS
        return round((own_ns + self._latest_ns * (not self.runs_free)) / 2)

    @property
    def _latest_ns(self) -> int:
        return self.jitter_ns + CHIPS[self.chip].COMMAND_NS

    def scans(self, chip: Chip, clock: Clock) -> Iterator[Taken]:
        chip.set_up(self.runs_free)
        return self._free(chip, clock) if self.runs_free else self._paced(chip, clock)

    def _paced(self, chip: Chip, clock: Clock) -> Iterator[Taken]:
        first_ns, last, given = clock.now_ns(), 0, None
        while True:
            # The next that has not begun.
            last = max(
                last + 1, int((clock.now_ns() - self.jitter_ns - first_ns) * self.rate_hz / NS_PER_S) + 1
            )
            tick_ns, values = first_ns + round(last * NS_PER_S / self.rate_hz), []
            for number, pins in enumerate(self.inputs):
                if (
                    value := self._convert(chip, clock, pins, tick_ns + round(number * self.slot_ns))
                ) is None:
                    break
                values.append(value)
            else:
                yield Taken(tick_ns, 0 if given is None else last - given - 1, tuple(values))
                given = last

    def _convert(self, chip: Chip, clock: Clock, pins: Input, due_ns: int) -> int | None:
        chip.select(pins)
        clock.sleep_until(due_ns)
        chip.start()
        started_ns = clock.now_ns()
        quickest_ns = (1 - LARGEST_RATE_ERROR) * (self.period_ns + chip.SETTLING_NS)
        clock.sleep_until(started_ns + round(quickest_ns))
        # Even one that is too late is waited for, or its result would be taken for the next one's.
        value, _ = _next_value(chip, clock, 0)
        overwritten = clock.now_ns() > due_ns + quickest_ns + (1 - LARGEST_RATE_ERROR) * self.period_ns
        late = started_ns > due_ns + self._latest_ns or (overwritten and not chip.HOLDS_ITS_RESULT)
        return None if late else value

    def _free(self, chip: Chip, clock: Clock) -> Iterator[Taken]:
        chip.select(self.inputs[0])
        chip.start()
        counter, given = _Counter(self.period_ns), None
        while True:
            clock.sleep_until(counter.earliest_next_ns)
            value, absent_ns = _next_value(chip, clock, round(self.period_ns / 40))
            number = counter.number(absent_ns, now_ns := clock.now_ns())
            if number is not None and value is not None:
                lost = number - given[1] - 1 if given and given[0] == counter.run else None
                yield Taken(now_ns, lost, (value,))
                given = counter.run, number


def _next_value(chip: Chip, clock: Clock, pause_ns: int) -> tuple[int | None, int | None]:
    """None if it was damaged; and the last tick at which it was surely not there, if there was one."""
    absent_ns, first_ns = None, clock.now_ns()
    while True:
        asked_ns = clock.now_ns()
        try:
            if (value := chip.poll()) is not None:
                return value, absent_ns
        except ValueError:
            return None, absent_ns
        if asked_ns - first_ns > _DEAF_NS:
            raise OSError("the converter finishes no conversion")
        absent_ns = asked_ns
        clock.sleep_until(asked_ns + pause_ns)


class _Counter:
    """Numbers a free run's conversions. One that was seen to come is a mark, and marks give the period."""

    def __init__(self, nominal_ns: float) -> None:
        self.run = 0
        """Goes up whenever the count has been lost."""
        self._nominal_ns = nominal_ns
        self._first: tuple[int, float, float] | None = None
        self._mark = (0, 0.0, 0.0)
        """A number, its tick, and the bound on that."""
        self._last = 0

    @property
    def earliest_next_ns(self) -> int:
        return round(self._due_ns(self._last + 1)[0] - self._nominal_ns / 8) if self._first else 0

    def number(self, absent_ns: int | None, read_ns: int) -> int | None:
        """Of the conversion that came between two ticks. None if that cannot be told."""
        if absent_ns is None or read_ns - absent_ns > self._nominal_ns / 4:
            # Without a mark it can only be the next, and only if the one after that is not yet due.
            if self._first is None or read_ns >= self._due_ns(self._last + 2)[0]:
                return None
            self._last += 1
            return self._last
        tick_ns, bound_ns = (absent_ns + read_ns) / 2, (read_ns - absent_ns) / 2
        period_ns, doubt_ns = self._period_ns()
        periods = round((tick_ns - self._mark[1]) / period_ns)
        if self._first is None or periods * doubt_ns + bound_ns + self._mark[2] > _SURE_PERIODS * period_ns:
            self.run, self._first = self.run + 1, (self._mark[0] + periods, tick_ns, bound_ns)
        self._mark = (self._mark[0] + periods, tick_ns, bound_ns)
        self._last = self._mark[0]
        return self._last

    def _period_ns(self) -> tuple[float, float]:
        """With its bound. No oscillator is trusted to hold its rate to better than 100 ppm."""
        first, mark, widest_ns = self._first, self._mark, LARGEST_RATE_ERROR * self._nominal_ns
        if first is None or mark[0] <= first[0] or (first[2] + mark[2]) / (mark[0] - first[0]) > widest_ns:
            return self._nominal_ns, widest_ns
        periods = mark[0] - first[0]
        return (mark[1] - first[1]) / periods, (first[2] + mark[2]) / periods + 1e-4 * self._nominal_ns

    def _due_ns(self, number: int) -> tuple[float, float]:
        """The earliest and the latest that it can come."""
        (period_ns, doubt_ns), periods = self._period_ns(), number - self._mark[0]
        tick_ns, bound_ns = self._mark[1] + periods * period_ns, self._mark[2] + periods * doubt_ns
        return tick_ns - bound_ns, tick_ns + bound_ns
