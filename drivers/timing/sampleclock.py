"""Times for the scans of a digitiser that has no clock, and the gaps between them. No I/O.

Lost scans make every later one seem late by their number. So a scan is let go only once a later one has come
on time; if none does for some seconds, the least lateness is the size of the gap.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from tremord.drivers.timing.envelope import Arrival, Envelope, Fit
from tremord.dsp.types import NS_PER_S, IntArray

_SETTLING_NS = 3 * NS_PER_S
_CONFIRM_NS = 3 * NS_PER_S
"""Longer than a busy computer delays every single read."""
_LONGEST_HOLD_NS = 10 * NS_PER_S
_LOG_FALSE_ALARM = math.log(1e-6)
_SLEW_SAMPLES = 0.2
"""The most that one block's start may differ from the end of the last: readers join under half a sample."""


@dataclass(frozen=True, slots=True)
class Run:
    """Scans with none missing between them, timed in the host's ticks."""

    rows: IntArray
    start_ns: int
    period_ns: float
    error_ns: float


class SampleClock:
    def __init__(self, nominal_hz: float) -> None:
        self.nominal_hz = nominal_hz
        self.dropped = 0
        self._rows: list[tuple[int, ...]] = []
        self._numbers: list[int] = []
        self._arrivals: list[Arrival] = []
        self._breaks: list[int] = []
        self._next = 0
        self._envelope = Envelope(nominal_hz)
        self._due: Fit | None = None
        self._doubt = (0, 0.0)

    @property
    def rate_hz(self) -> float | None:
        """By the host's ticks."""
        fit = self._envelope.fit
        return fit and NS_PER_S / fit.period_ns

    def add(self, values: tuple[int, ...], lost: int | None) -> None:
        """The next scan, after so many that are known to be lost. None is perhaps some."""
        if lost is None:
            self._breaks.append(self._next)
        self._next += (lost or 0) + 1
        self.dropped += lost or 0
        self._rows.append(values)
        self._numbers.append(self._next - 1)

    def arrived(self, tick_ns: int, overdue: int = 0) -> None:
        """All scans so far had arrived by now, and `overdue` more had been taken."""
        self._arrivals.append((self._next - 1 + overdue, tick_ns))

    def take(self, final: bool = False) -> list[Run]:
        """What can be timed by now; with `final`, everything."""
        runs: list[Run] = []
        while self._arrivals and self._rows:
            fit = self._envelope.fit
            if fit is None or self._envelope.span_ns < _SETTLING_NS:
                return runs + self._release(len(self._arrivals))
            lateness_ns = fit.lateness_ns(self._arrivals)
            since_ns = np.array([tick_ns - fit.origin_ns for _, tick_ns in self._arrivals]).clip(
                0, _CONFIRM_NS
            )
            allowed_ns = fit.period_ns / 2 + min(fit.error_ns, fit.period_ns / 4) + fit.rate_error * since_ns
            on_time = np.flatnonzero(lateness_ns < allowed_ns)
            if len(on_time):
                runs += self._release(int(on_time[-1]) + 1)
                if not final:
                    break
            elif final or self._is_gap(float(lateness_ns.min())):
                self._skip(fit, lateness_ns)
                runs += self._release(len(self._arrivals)) if final else []
            else:
                break
        return runs

    def _is_gap(self, least_ns: float) -> bool:
        """Whether this many late arrivals in a row are beyond what the link's jitter has shown."""
        usual_ns = self._envelope.lateness_ns
        chance = (np.count_nonzero(usual_ns >= least_ns / 2) + 1) / (len(usual_ns) + 2)
        waited_ns = self._arrivals[-1][1] - self._arrivals[0][1]
        unlikely = len(self._arrivals) * math.log(chance) < _LOG_FALSE_ALARM
        return waited_ns > _LONGEST_HOLD_NS or (waited_ns > _CONFIRM_NS and unlikely)

    def _skip(self, fit: Fit, lateness_ns: np.ndarray) -> None:
        """Renumber the waiting scans to leave the gap that their lateness shows."""
        if not self._is_gap(least_ns := float(lateness_ns.min())):
            self._doubt = (self._next, least_ns)
            return
        missing = max(1, round(least_ns / fit.period_ns))
        # The gap is certainly before the first arrival that is late by no more than it.
        sure = self._arrivals[int(np.argmax(lateness_ns < least_ns + fit.period_ns / 2))][0]
        at = next((number for number in self._breaks if number <= sure), self._numbers[0])
        exact = [number for number in self._breaks if number <= sure] == [at]
        self._numbers = [number + missing * (number >= at) for number in self._numbers]
        self._arrivals = [(n + missing, tick_ns) for n, tick_ns in self._arrivals if n >= at]
        self._breaks = [number + missing for number in self._breaks if number > sure]
        self._next += missing
        self.dropped += missing
        # Jitter can hide the true place for a while, so the scans just after it may belong before it.
        self._doubt = (sure + missing + round(self.nominal_hz), 0 if exact else missing * fit.period_ns)
        if least_ns > NS_PER_S:
            # Too long to count across: the digitiser may even have restarted.
            self._envelope, self._due = Envelope(self.nominal_hz), None

    def _release(self, arrivals: int) -> list[Run]:
        """The scans up to and including those of so many arrivals."""
        taken, self._arrivals = self._arrivals[:arrivals], self._arrivals[arrivals:]
        fit = self._envelope.add(taken)
        count = bisect_right(self._numbers, taken[-1][0])
        numbers, rows = np.array(self._numbers[:count]), np.array(self._rows[:count], np.int32)
        del self._numbers[:count], self._rows[:count]
        self._breaks = [number for number in self._breaks if number > taken[-1][0]]
        unexplained_ns = max(0.0, float(fit.lateness_ns(taken).min()))
        edges = np.flatnonzero(np.diff(numbers) != 1) + 1
        return [
            self._run(fit, int(own[0]), part, unexplained_ns)
            for own, part in zip(np.split(numbers, edges), np.split(rows, edges), strict=True)
            if len(own)
        ]

    def _run(self, fit: Fit, first: int, rows: IntArray, unexplained_ns: float) -> Run:
        """Carries on from the last run, and moves towards the fit no faster than readers will join."""
        nominal_ns, last = NS_PER_S / self.nominal_hz, first + len(rows)
        period_ns = fit.period_ns if abs(fit.period_ns / nominal_ns - 1) > fit.rate_error else nominal_ns
        start_ns = fit.tick_ns(first)
        if self._due and start_ns - self._due.tick_ns(first) < NS_PER_S:
            due_ns, slew_ns = self._due.tick_ns(first), round(_SLEW_SAMPLES * period_ns)
            start_ns = min(max(start_ns, due_ns - slew_ns), due_ns + slew_ns)
        self._due = Fit(first, start_ns, period_ns, 0, 0)
        off_ns = max(abs(self._due.tick_ns(number) - fit.tick_ns(number)) for number in (first, last))
        doubt_ns = self._doubt[1] * (first < self._doubt[0])
        return Run(rows, start_ns, period_ns, fit.error_ns + off_ns + unexplained_ns + doubt_ns)
