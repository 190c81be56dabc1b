"""The process that reads a converter. A thread of the station's would wait milliseconds for the others."""

import os
import pickle
import signal
import struct
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

from tremord.drivers.digitisers.converters.chips import CHIPS, Bus
from tremord.drivers.digitisers.converters.pacing import Plan
from tremord.dsp.types import NS_PER_S

SYNC, UNCOUNTED = b"\xad\x5a", -1
_SPIN_NS = 150_000
"""Chosen: about what a Raspberry Pi oversleeps by."""
_BATCH_NS = 50_000_000
_MOST_QUEUED_BYTES = 4_000_000
_SPI_HZ, _SPI_MODE, _COMMAND_TO_DATA_NS = 1_000_000, 1, 10_000
"""An ADS1256 takes at most 1.92 MHz, and needs 6.5 µs before its answer."""
_PRIORITY = 10


def frame_format(inputs: int) -> struct.Struct:
    """The sync, the scan's wall-clock time, the scans lost before it, and its values."""
    return struct.Struct(f"<2sqi{inputs}i")


@dataclass(frozen=True)
class Wiring:
    device: str
    address: int | None = None
    """On I²C. The rest is for SPI, with lines numbered as their GPIO chip does."""
    gpio: str = ""
    ready: int = 0
    select: int = 0
    high: tuple[int, ...] = ()


class _Clock:
    def now_ns(self) -> int:
        return time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)

    def sleep_until(self, tick_ns: int) -> None:
        if (left_ns := tick_ns - self.now_ns() - _SPIN_NS) > 0:
            time.sleep(left_ns / NS_PER_S)
        while self.now_ns() < tick_ns:
            pass


class _Spi:
    def __init__(self, wiring: Wiring) -> None:
        from periphery import GPIO, SPI

        self._spi, self._clock = SPI(wiring.device, _SPI_MODE, _SPI_HZ), _Clock()
        self._ready = GPIO(wiring.gpio, wiring.ready, "in")
        self._held = [GPIO(wiring.gpio, line, "high") for line in wiring.high]
        self._select = GPIO(wiring.gpio, wiring.select, "high")

    def exchange(self, command: bytes, count: int = 0) -> bytes:
        self._select.write(False)
        try:
            self._spi.transfer(command)
            self._clock.sleep_until(self._clock.now_ns() + _COMMAND_TO_DATA_NS)
            return bytes(self._spi.transfer(bytes(count))) if count else b""
        finally:
            self._select.write(True)

    def is_ready(self) -> bool:
        return not self._ready.read()


class _I2c:
    def __init__(self, wiring: Wiring) -> None:
        from periphery import I2C

        self._i2c, self._address = I2C(wiring.device), wiring.address or 0

    def exchange(self, command: bytes, count: int = 0) -> bytes:
        messages = [self._i2c.Message(command), *[self._i2c.Message(bytes(count), read=True)] * bool(count)]
        self._i2c.transfer(self._address, messages)
        return bytes(messages[-1].data) if count else b""

    def is_ready(self) -> bool:
        return False


def _sample(plan: Plan, wiring: Wiring) -> None:
    bus: Bus = _Spi(wiring) if wiring.address is None else _I2c(wiring)
    clock, form, queued, sent_ns = _Clock(), frame_format(len(plan.inputs)), bytearray(), 0
    os.set_blocking(1, False)
    for scan in plan.scans(CHIPS[plan.chip](bus, plan.setting), clock):
        wall_ns = time.time_ns() - (clock.now_ns() - scan.tick_ns)
        queued += form.pack(
            SYNC, wall_ns, UNCOUNTED if scan.lost is None else min(scan.lost, 2**31 - 1), *scan.values
        )
        if scan.tick_ns - sent_ns > _BATCH_NS:
            sent_ns = scan.tick_ns
            with suppress(BlockingIOError):
                del queued[: os.write(1, queued)]
            if len(queued) > _MOST_QUEUED_BYTES:
                raise OSError("the station has stopped taking its samples")


def main() -> None:
    """It ends when the station closes its output, and says on standard error why else it has."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    plan, wiring = pickle.load(sys.stdin.buffer)
    # On a computer with few cores it would keep the station itself from running.
    with suppress(OSError):
        if len(os.sched_getaffinity(0)) > 2:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    try:
        _sample(plan, wiring)
    except (OSError, LookupError, ImportError) as error:
        sys.exit(getattr(error, "strerror", None) or str(error))
