"""A recording's verticals, read for what tells of their moves."""

from collections.abc import Callable
from functools import cache

import numpy as np

from tremord.daemon.analysis.record.channels import verticals
from tremord.drivers.block import Coverage, SampleSource, read_between
from tremord.dsp.maths import spans
from tremord.dsp.maths.spans import Span
from tremord.dsp.moves.handling import TICK_S, absent_runs, loud_runs, louder_still, tick_levels
from tremord.dsp.moves.likeness import WINDOW_S, Likeness, follows, likeness, unit_spectra
from tremord.dsp.types import NS_PER_S, FloatArray

_TICK_NS, _STEP_TICKS = TICK_S * NS_PER_S, 900
_MOST_PARTNERS = 12
_LEAST_RATE_HZ = 5
_LONG_TICKS = 300 // TICK_S
_PAUSE_NS = 3600 * NS_PER_S


class Listener:
    def __init__(self, source: SampleSource) -> None:
        self._source = source
        found = verticals(source.coverage())
        self.channels = [each for each in found.values() if each.rate_hz >= _LEAST_RATE_HZ]
        self.names = [each.station for each in self.channels]
        self.shared_ns = spans.shared((each.spans_ns for each in self.channels), 2)
        """When two or more recorded."""
        self._partners = range(0, len(self.names), 1 + max(len(self.names) - 1, 0) // _MOST_PARTNERS)
        self.likeness = cache(self._likeness)

    def disturbances(self, progress: Callable[[float], None]) -> tuple[list[list[Span]], list[list[Span]]]:
        """By station: when it was loud, and when it was off."""
        sessions_ns = spans.joined(self.shared_ns, _PAUSE_NS)
        pauses_ns = spans.without([(sessions_ns[0][0], sessions_ns[-1][1])], sessions_ns)
        loud_ns, off_ns = [list[Span]() for _ in self.names], [list(pauses_ns) for _ in self.names]
        for number, channel in enumerate(self.channels):
            for start_ns, end_ns in sessions_ns:
                if ticks := (end_ns - start_ns) // _TICK_NS:
                    levels = self._levels(channel, start_ns, ticks)
                    for found, runs in (
                        (loud_ns, self._loud(number, levels, start_ns)),
                        (off_ns, absent_runs(levels)),
                    ):
                        found[number] += [(start_ns + a * _TICK_NS, start_ns + b * _TICK_NS) for a, b in runs]
            progress((number + 1) / len(self.channels))
        return loud_ns, [spans.union(each) for each in off_ns]

    def _loud(self, number: int, levels: FloatArray, start_ns: int) -> list[Span]:
        """A sensor that is loud for long and still feels the ground has been set down by a road."""
        found = []
        for run in loud_runs(levels):
            middle_ns = start_ns + (run[0] + run[1]) * _TICK_NS // 2
            heard_ns = (middle_ns, middle_ns + _LONG_TICKS // 3 * _TICK_NS)
            stands = run[1] - run[0] >= _LONG_TICKS and follows(self.likeness(heard_ns))[number]
            found += louder_still(levels, run) if stands else [run]
        return found

    def _levels(self, channel: Coverage, start_ns: int, ticks: int) -> FloatArray:
        parts = []
        for first in range(0, ticks, _STEP_TICKS):
            count, from_ns = min(_STEP_TICKS, ticks - first), start_ns + first * _TICK_NS
            samples, _ = self._samples(channel, (from_ns, from_ns + count * _TICK_NS))
            parts.append(tick_levels(samples, channel.rate_hz, count))
        return np.concatenate(parts)

    def _likeness(self, span_ns: Span) -> Likeness:
        windows = max(1, 2 * (span_ns[1] - span_ns[0]) // (WINDOW_S * NS_PER_S) - 1)
        span_ns = (span_ns[0], max(span_ns[1], span_ns[0] + WINDOW_S * NS_PER_S))
        spectra = []
        for channel in self.channels:
            samples, late_s = self._samples(channel, span_ns)
            spectra.append(unit_spectra(samples, channel.rate_hz, late_s, windows))
        return likeness(np.array(spectra), self._partners)

    def _samples(self, channel: Coverage, span_ns: Span) -> tuple[FloatArray, float]:
        """With NaN for what is missing; and how long after the span's start the first was taken."""
        per_ns = channel.rate_hz / NS_PER_S
        samples, late = np.full(round((span_ns[1] - span_ns[0]) * per_ns) + 1, np.nan), 0.0
        for block in read_between(self._source, channel, span_ns[0], span_ns[1] + round(1 / per_ns)):
            if abs(block.rate_hz / channel.rate_hz - 1) < 1e-3:
                at = (block.start_ns - span_ns[0]) * per_ns
                first = int(at + 1e-3)
                part, late = block.samples[: max(len(samples) - first, 0)], at - first
                samples[first : first + len(part)] = part
        samples[np.isinf(samples)] = np.nan
        return samples, late / channel.rate_hz
