"""A recording or a simulation played as if its stations were live."""

import asyncio
import math
import threading
import time
from collections.abc import AsyncGenerator, Callable, Iterable

from tremord.drivers.block import Block, Driver, SampleSource
from tremord.dsp.errors import InputError
from tremord.dsp.maths.spans import joined
from tremord.dsp.types import NS_PER_S

_LONG_HOLE_NS = 10 * NS_PER_S
_LONGEST_BATCH_S = 10
_BATCHES_PER_S = 4
_LONGEST_SLEEP_S = 0.25
_ROUNDING_NS = 100
"""More than a sample's time can differ between two reads, and far less than a sampling interval."""


class Pace:
    """The clock that all stations of a replay share. It starts when the first of them waits on it.

    A `speed` of None is as fast as the consumer takes. Long holes in which no station has samples are jumped.
    """

    def __init__(
        self, start_ns: int, speed: float | None, clock_s: Callable[[], float] = time.monotonic
    ) -> None:
        if speed is not None and not 0 < speed < math.inf:
            raise InputError(f"A replay speed of {speed} is not possible. Give a number above 0, or max.")
        self.start_ns = start_ns
        self.speed = speed
        self._clock_s = clock_s
        self._now_ns = start_ns
        self._read_at_s: float | None = None
        self._spans_ns: list[tuple[int, int]] = []
        self._lock = threading.Lock()

    def expect(self, spans_ns: Iterable[tuple[int, int]]) -> None:
        """Declare when a station has samples, so that this time is not jumped."""
        with self._lock:
            self._spans_ns = joined([*self._spans_ns, *spans_ns], _LONG_HOLE_NS)

    def now_ns(self) -> int:
        """The recording time reached."""
        with self._lock:
            if self.speed is not None and self._read_at_s is not None:
                before_s, self._read_at_s = self._read_at_s, self._clock_s()
                self._now_ns += round((self._read_at_s - before_s) * self.speed * NS_PER_S)
                ahead = next((start for start, end in self._spans_ns if end > self._now_ns), self._now_ns)
                self._now_ns = max(self._now_ns, ahead)
            return self._now_ns

    async def reach(self, time_ns: int) -> None:
        """Wait until the recording time is `time_ns`."""
        with self._lock:
            if self.speed is None:
                self._now_ns = max(self._now_ns, time_ns)
                return
            if self._read_at_s is None:
                self._read_at_s = self._clock_s()
        while (left_ns := time_ns - self.now_ns()) > 0:  # The clock may jump meanwhile.
            await asyncio.sleep(min(left_ns / NS_PER_S / self.speed, _LONGEST_SLEEP_S))


class ReplayDriver(Driver):
    """Gives every sample of one station once, in blocks of about a second."""

    def __init__(self, source: SampleSource, station: str, pace: Pace) -> None:
        coverage = [found for found in source.coverage() if found.station == station]
        if not coverage:
            raise InputError(f"The recording has no station {station}.")
        self._source, self._station, self._pace = source, station, pace
        self._channels = [found.channel for found in coverage]
        self._spans_ns = joined((span for found in coverage for span in found.spans_ns), _LONG_HOLE_NS)
        self._samples = 0
        self._finished = False
        pace.expect(self._spans_ns)

    async def blocks(self) -> AsyncGenerator[list[Block], None]:
        batch_s = min(math.ceil((self._pace.speed or 1e9) / _BATCHES_PER_S), _LONGEST_BATCH_S)
        batch_ns = batch_s * NS_PER_S
        for start_ns, end_ns in self._spans_ns:
            cursors_ns = dict.fromkeys(self._channels, start_ns - _ROUNDING_NS)
            for edge_ns in range(start_ns + batch_ns, end_ns + batch_ns, batch_ns):
                if batch := await asyncio.to_thread(self._take, cursors_ns, edge_ns - _ROUNDING_NS):
                    await self._pace.reach(max(block.time_ns(len(block.samples) - 1) for block in batch))
                    self._samples += sum(len(block.samples) for block in batch)
                    yield batch
        self._finished = True

    def status(self) -> dict[str, object]:
        return {"driver": "replay", "samples": self._samples, "finished": self._finished}

    def _take(self, cursors_ns: dict[str, int], edge_ns: int) -> list[Block]:
        """The samples from each channel's cursor up to the edge, moving the cursors past them."""
        batch: list[Block] = []
        for channel, cursor_ns in cursors_ns.items():
            for block in self._source.read(self._station, channel, cursor_ns, edge_ns):
                first, stop = _count_before(block, cursor_ns), _count_before(block, edge_ns)
                if first < stop:
                    step = max(1, round(block.rate_hz))
                    batch += [block.cut(at, min(at + step, stop)) for at in range(first, stop, step)]
                    # Just past the last sample given, not at the edge, on which the next one may lie.
                    cursors_ns[channel] = max(cursors_ns[channel], block.time_ns(stop - 1) + _ROUNDING_NS)
            cursors_ns[channel] = max(cursors_ns[channel], edge_ns - _ROUNDING_NS)
        return sorted(batch, key=lambda block: block.start_ns)


def _count_before(block: Block, time_ns: int) -> int:
    count = math.ceil((time_ns - block.start_ns) * block.rate_hz / NS_PER_S)
    return min(max(count, 0), len(block.samples))
