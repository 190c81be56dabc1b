"""From a digitiser's bytes and their arrival times to named, timed blocks. No I/O."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tremord.drivers.block import Block, Timing
from tremord.drivers.digitisers.assembler import Assembler
from tremord.drivers.digitisers.decoder import Decoded, Decoder, Scan
from tremord.drivers.digitisers.naming import Naming
from tremord.drivers.timing import utc
from tremord.drivers.timing.discipline import Reading, widened
from tremord.drivers.timing.sampleclock import SampleClock
from tremord.dsp.types import NS_PER_S

_BLOCK_NS = NS_PER_S
_QUIET_NS = 2 * NS_PER_S
_LATEST_NS = utc.day_ns(2100, 1, 1) - utc.DAY_NS


class Pipeline:
    """`vouched_ns` is the user's word for the digitiser's clock; `done_ns` is what a file need not repeat."""

    def __init__(
        self,
        decoder: Decoder,
        naming: Naming,
        latency_ns: int = 0,
        vouched_ns: int | None = None,
        done_ns: Mapping[tuple[str, str], int] | None = None,
    ) -> None:
        self.decoder = decoder
        self._naming, self._latency_ns, self._vouched_ns = naming, latency_ns, vouched_ns
        self._done_ns = done_ns or {}
        self._assembler = Assembler(decoder.counts)
        self._clock: SampleClock | None = None
        self._inputs: tuple[int, ...] = ()
        self._scans = self._first_ns = self._taken_ns = self._heard_ns = self._newest_ns = 0
        self._holding = False

    def feed(self, data: bytes | None, now: Reading) -> list[Block]:
        """None is a new connection, and no bytes is only the passing of time."""
        if data is None:
            blocks = self.flush(now)
            self.decoder.connect()
            return blocks
        decoded = self.decoder.feed(data) if data else []
        blocks = self._digest(decoded, now)
        if data:
            self._heard_ns, self._holding = now.tick_ns, True
        elif self._holding and now.tick_ns - self._heard_ns > _QUIET_NS:
            # What waits for a next packet must not wait for ever, unspooled.
            self._holding = False
            blocks += self._digest(self.decoder.release(), now._replace(tick_ns=self._heard_ns))
            blocks += self._assembler.flush() + self._timed(now, final=True)
        if self.decoder.bookmark():
            blocks += self._assembler.flush()
        return blocks

    def flush(self, now: Reading) -> list[Block]:
        """The stream has ended or broken off: everything that is still held."""
        last = now._replace(tick_ns=self._heard_ns)
        blocks = self._digest(self.decoder.finish() + self.decoder.release(), last)
        blocks += self._assembler.flush() + self._timed(now, final=True)
        self._retire_clock()
        return blocks

    def is_stamped(self, now: Reading) -> bool:
        """Whether the last bytes timed a scan, or the digitiser needs no arrival times."""
        return self._clock is None or self._newest_ns == now.tick_ns

    def status(self) -> dict[str, object]:
        status: dict[str, object] = {**self.decoder.counts.copy(), **self.decoder.facts.copy()}
        if self.decoder.silence:
            status["silence"] = self.decoder.silence
        if (step_ns := self._assembler.last_step_ns) is not None:
            status["last_step_ms"] = round(step_ns / 1e6, 3)
        if clock := self._clock:
            status["dropped_scans"] = self.decoder.counts["dropped_scans"] + clock.dropped
            status |= {"nominal_hz": clock.nominal_hz, "fitted_hz": clock.rate_hz}
            if (lasted_ns := self._newest_ns - self._first_ns) > NS_PER_S:
                status["arriving_hz"] = round(self._scans * NS_PER_S / lasted_ns, 2)
        return status

    def _digest(self, decoded: list[Decoded], now: Reading) -> list[Block]:
        blocks: list[Block] = []
        last = None
        for item in decoded:
            if isinstance(item, Scan):
                blocks += self._add(last := item, now)
            elif dated := self._named(item, now):
                blocks += self._assembler.add(dated)
        if last and self._clock:
            age_ns = 0 if last.wall_ns is None else now.wall_ns - last.wall_ns
            # A stamp that is not recent was made before the wall clock was stepped.
            age_ns *= 0 <= age_ns < NS_PER_S
            self._clock.arrived(now.tick_ns - age_ns - self._latency_ns, last.overdue)
            self._newest_ns = now.tick_ns
            if now.tick_ns - self._taken_ns >= _BLOCK_NS:
                blocks += self._timed(now, final=False)
        return blocks

    def _add(self, scan: Scan, now: Reading) -> list[Block]:
        blocks, rate_hz = [], self.decoder.rate_hz or 1.0
        inputs = tuple(self.decoder.inputs or range(len(scan.values)))
        if self._clock is None or (self._clock.nominal_hz, self._inputs) != (rate_hz, inputs):
            blocks = self._timed(now, final=True)
            self._retire_clock()
            self._clock, self._inputs = SampleClock(rate_hz), inputs
            self._scans, self._first_ns, self._taken_ns = 0, now.tick_ns, now.tick_ns
        self._scans += (now.tick_ns > self._first_ns) * (1 + (scan.lost or 0))
        self._clock.add(scan.values, scan.lost)
        return blocks

    def _retire_clock(self) -> None:
        if self._clock and self._clock.dropped:
            self.decoder.counts["dropped_scans"] += self._clock.dropped
        self._clock = None

    def _timed(self, now: Reading, final: bool) -> list[Block]:
        self._taken_ns, blocks = now.tick_ns, []
        for run in self._clock.take(final) if self._clock else ():
            timing = replace(
                widened(now.timing, run.error_ns + self.decoder.jitter_ns), clock=self._naming.clock
            )
            start_ns, rate_hz = now.utc_at(run.start_ns), NS_PER_S / (run.period_ns * now.rate)
            lags_ns = self.decoder.lags_ns or [0] * len(self._inputs)
            for number, lag_ns, samples in zip(
                self._inputs, lags_ns, np.ascontiguousarray(run.rows.T), strict=True
            ):
                if name := self._naming.of("", str(number)):
                    blocks.append(Block(*name, start_ns + lag_ns, rate_hz, samples, timing))
        return [block for block in blocks if self._is_new(block)]

    def _named(self, block: Block, now: Reading) -> Block | None:
        name = self._naming.of(block.station, block.channel)
        if name is None or not len(block.samples):
            return None
        timing, start_ns = block.timing, block.start_ns
        if not (block.rate_hz >= 0.001 and start_ns >= 0 and block.end_ns < _LATEST_NS):
            self.decoder.counts["impossible_dates"] += 1
            return None
        # A clock that was never set has no week to roll over.
        if timing.state != "unsynchronised" and start_ns > utc.day_ns(1980, 1, 6):
            start_ns = utc.unrolled(start_ns, now.wall_ns)
            if start_ns != block.start_ns:
                self.decoder.counts["rollovers"] += 1
        if self._vouched_ns is not None and timing.state in ("unknown", "locked"):
            timing = Timing("locked", max(self._vouched_ns, timing.error_ns or 0))
        block = Block(
            *name, start_ns, block.rate_hz, block.samples, replace(timing, clock=self._naming.clock)
        )
        return block if self._is_new(block) else None

    def _is_new(self, block: Block) -> bool:
        return block.start_ns + NS_PER_S / block.rate_hz / 2 >= self._done_ns.get(
            (block.station, block.channel), 0
        )
