"""Register-level stand-ins for three converters, from their datasheets, and a host that stalls.

Each is given a clock, and a signal by pin and conversion. `log` has the middle of each conversion that was
read. With `periphery_module` they also stand behind that library's classes, for a real sampler process.
"""

import random
import time
from bisect import bisect_right


class Host:
    """A simulated clock. Each look at it costs some microseconds, and now and then far more."""

    def __init__(self, seed, stalls_per_s=0.0, longest_s=0.2):
        rng, at_ns, self._stalls = random.Random(seed), 2 * 10**9, []
        while stalls_per_s and at_ns < 300 * 10**9:
            at_ns += round(rng.expovariate(stalls_per_s) * 1e9)
            self._stalls.append((at_ns, at_ns := at_ns + round(longest_s * 1e9 * 10 ** rng.uniform(-2.5, 0))))
        self.tick_ns, self._rng = 0, rng

    def now_ns(self):
        self._pass(self.tick_ns + self._rng.randrange(2000, 25_000))
        return self.tick_ns

    def sleep_until(self, tick_ns):
        self._pass(max(self.tick_ns, tick_ns + self._rng.randrange(60_000)))

    def sleep(self, seconds):
        self.sleep_until(self.tick_ns + round(seconds * 1e9))

    def _pass(self, tick_ns):
        before = bisect_right(self._stalls, (tick_ns,))
        self.tick_ns = max(tick_ns, self._stalls[before - 1][1]) if before else tick_ns


class _Converter:
    """A conversion's value is `signal(pins, middle_ns)`. `speed` is its oscillator's over the nominal."""

    def __init__(self, now_ns, signal, speed=1.0):
        self._now_ns, self._signal, self._speed, self.log = now_ns, signal, speed, []
        self._started_ns, self._read, self._result = None, 0, 0
        self._reset()

    def _start(self):
        self._started_ns, self._read, self._pins = self._now_ns(), 0, self.pins

    def _done(self):
        """How many conversions have ended since the start."""
        if self._started_ns is None:
            return 0
        done = max(
            int(((self._now_ns() - self._started_ns) * self._speed - self.SETTLING_NS) * self.rate_hz / 1e9),
            0,
        )
        return min(done, 1) if self.one_shot else done

    def _take(self):
        if (done := self._done()) > self._read:
            middle_ns = (
                self._started_ns + (self.SETTLING_NS / 2 + (done - 0.5) * 1e9 / self.rate_hz) / self._speed
            )
            self._read, self._result = done, self._signal(self._pins, middle_ns)
            self.log.append((self._pins, middle_ns, self._result))
        return self._result

    def is_ready(self):
        return self._done() > self._read


class _OnSpi(_Converter):
    def exchange(self, command, count=0):
        code, base = command[0], command[0] & ~self.ADDRESSES
        first, length = code & self.ADDRESSES, command[1] + 1 if len(command) > 1 else 0
        if base == self.RREG:
            assert count == length
            return bytes(self.registers[first : first + length])
        if base == self.WREG:
            assert len(command) == 2 + length
            self.registers[first : first + length] = command[2:]
            return self._written(first) or b""
        assert len(command) == 1
        return self._command(code, count) or b""


class Ads1256(_OnSpi):
    BITS, SETTLING_NS, RREG, WREG, ADDRESSES, one_shot = 24, 180_000, 0x10, 0x50, 0x0F, False

    def _reset(self):
        self.registers, self._synced = bytearray([0x30, 0x01, 0x20, 0xF0, 0xE0]), False

    def _written(self, first):
        self.registers[0] = self.registers[0] & 0x0F | 0x30

    @property
    def rate_hz(self):
        rates = {0xF0: 30_000, 0xD0: 7500, 0xC0: 3750, 0xB0: 2000, 0xA1: 1000, 0x92: 500, 0x82: 100, 0x63: 50}
        return (rates | {0x72: 60, 0x53: 30, 0x43: 25})[self.registers[3]]

    @property
    def pins(self):
        positive, negative = divmod(self.registers[1], 16)
        return positive, None if negative == 8 else negative

    def _command(self, code, count):
        if code == 0x01:
            assert count == 3
            return self._take().to_bytes(3, signed=True)
        if code == 0xFE:
            self._reset()
        elif code == 0xFC:
            self._synced, self._started_ns = True, None
        elif code == 0x00 and self._synced:
            self._synced = False
            self._start()
        else:
            assert code in (0x0F, 0xF0)
        return None


class Ads1263(_OnSpi):
    BITS, SETTLING_NS, RREG, WREG, ADDRESSES = 32, 350_000, 0x20, 0x40, 0x1F
    damaged_every = 0

    def _reset(self):
        self.registers = bytearray([0x23, 0x11, 0x05, 0x00, 0x80, 0x04, 0x01, *bytes(20)])

    def _written(self, first):
        if first == 6 and self._started_ns is not None and not self.one_shot:
            self._start()

    @property
    def one_shot(self):
        return bool(self.registers[3] & 0x40)

    @property
    def rate_hz(self):
        assert not self.registers[4] & 7, "current is injected into the sensor"
        hz = (2.5, 5, 10, 16.6, 20, 50, 60, 100, 400, 1200, 2400, 4800, 7200)[self.registers[5] & 15]
        return min(hz, 20) if self.registers[4] >> 5 == 4 else hz

    @property
    def pins(self):
        positive, negative = divmod(self.registers[6], 16)
        return positive, None if negative == 10 else negative

    def _command(self, code, count):
        if code == 0x12:
            assert count == 6 and self.registers[2] == 5
            before, data = len(self.log), self._take().to_bytes(4, signed=True)
            new = len(self.log) > before
            flip = new and self.damaged_every and len(self.log) % self.damaged_every == 0
            return bytes([0x40 * new, data[0] ^ flip, *data[1:], (sum(data) + 0x9B) % 256])
        {0x06: self._reset, 0x08: self._start, 0x0A: lambda: setattr(self, "_started_ns", None)}[code]()
        return None


class Ads1115(_Converter):
    BITS, SETTLING_NS, one_shot = 16, 25_000, True

    def _reset(self):
        self.config = 0x0583

    @property
    def rate_hz(self):
        return (8, 16, 32, 64, 128, 250, 475, 860)[self.config >> 5 & 7]

    @property
    def pins(self):
        return ((0, 1), (0, 3), (1, 3), (2, 3), (0, None), (1, None), (2, None), (3, None))[
            self.config >> 12 & 7
        ]

    def exchange(self, command, count=0):
        busy = self._started_ns is not None and not self._done()
        if len(command) == 3:
            assert command[0] == 1 and command[1] & 1
            self.config = int.from_bytes(command[1:]) & 0x7FFF
            # A start is ignored while a conversion is under way.
            if command[1] & 0x80 and not busy:
                self._start()
            return b""
        assert count == 2
        if command == b"\1":
            return (self.config | 0x8000 * (not busy)).to_bytes(2)
        return self._take().to_bytes(2, signed=True)


STAND_INS = {"ads1256": Ads1256, "ads1263": Ads1263, "ads1115": Ads1115}


def periphery_module(name):
    """The classes of python-periphery, in front of a stand-in whose value is its pin and its time in ms."""

    def signal(pins, _):
        return (-1) ** (pins[0] // 2) * (1000 * pins[0] + time.time_ns() // 10**6 % 1000)

    chip, wire = STAND_INS[name](time.monotonic_ns, signal, 0.9), {"selected": False, "command": b""}

    class GPIO:
        def __init__(self, path, line, direction):
            self._line = line

        def write(self, value):
            assert self._line == 22
            if value and wire["command"]:
                chip.exchange(wire["command"])
            wire.update(selected=not value, command=b"")

        def read(self):
            assert self._line == 17
            return not chip.is_ready()

    class SPI:
        def __init__(self, path, mode, speed_hz):
            assert mode == 1 and speed_hz <= 1_920_000

        def transfer(self, data):
            assert wire["selected"]
            command, wire["command"] = wire["command"], b"" if wire["command"] else data
            return chip.exchange(command, len(data)) if command else bytes(len(data))

    class I2C:
        class Message:
            def __init__(self, data, read=False):
                self.data = data

        def __init__(self, path):
            pass

        def transfer(self, address, messages):
            if address != 0x48:
                raise OSError(121, "I2C transfer: Remote I/O error")
            reply = chip.exchange(messages[0].data, 2 * (len(messages) - 1))
            messages[-1].data = reply

    return {"GPIO": GPIO, "SPI": SPI, "I2C": I2C}
