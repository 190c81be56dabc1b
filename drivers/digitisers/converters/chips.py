"""The registers and commands of three converters, from Texas Instruments' datasheets. A bus is passed in."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

Input = tuple[int, int | None]
"""The positive pin, and the negative one; None is the common pin, or ground."""


class Bus(Protocol):
    def exchange(self, command: bytes, count: int = 0) -> bytes:
        """Send a command, and then read so many bytes."""

    def is_ready(self) -> bool:
        """Whether the DRDY pin is low."""


@dataclass(frozen=True)
class Setting:
    data_rate_hz: float
    """The converter's own."""
    gain: float
    """Or, of an ADS1115, the range in volts."""
    option: bool = False
    """The input buffer of an ADS1256; the supply as the reference of an ADS1263."""


class Chip(ABC):
    """Any failure is an OSError."""

    RATES: ClassVar[Mapping[float, int]]
    """The code of each data rate in Hz."""
    GAINS: ClassVar[tuple[float, ...]]
    """In the order of their codes."""
    PINS: ClassVar[int]
    SETTLING_NS: ClassVar[int]
    """What a conversion that is started takes beyond one period."""
    COMMAND_NS: ClassVar[int]
    """The longest that the bus may take over starting one."""
    TRAFFIC_NS: ClassVar[int]
    """What the bus and the host need for each, beyond the conversion itself. Chosen for a Raspberry Pi 3."""
    RUNS_FREE: ClassVar[bool] = True
    """Whether each of a continuous run's conversions can be told from the last."""
    HOLDS_ITS_RESULT: ClassVar[bool] = True
    """Whether one that was started stays until it is read."""

    def __init__(self, bus: Bus, setting: Setting, sleep: Callable[[float], None] = time.sleep) -> None:
        self._bus, self._setting, self._sleep = bus, setting, sleep
        self._rate, self._gain = self.RATES[setting.data_rate_hz], self.GAINS.index(setting.gain)

    @abstractmethod
    def set_up(self, continuous: bool) -> None:
        """Reset it, and check that it is there and has taken its settings."""

    @abstractmethod
    def select(self, pins: Input) -> None:
        """Prepare a conversion, so that `start` is as short as it can be."""

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def poll(self) -> int | None:
        """A conversion that has not been read yet, if there is one. A ValueError is one that was damaged."""

    def _expect(self, what: str, found: object, due: object) -> None:
        if found != due:
            raise OSError(
                f"no {type(self).__name__.upper()} answers: its {what} reads {found!r}, not {due!r}"
            )


class Ads1256(Chip):
    """SBAS288K."""

    RATES: ClassVar = {
        **{10: 0x23, 15: 0x33, 25: 0x43, 30: 0x53, 50: 0x63, 60: 0x72, 100: 0x82, 500: 0x92},
        **{1000: 0xA1, 2000: 0xB0, 3750: 0xC0, 7500: 0xD0},
    }
    GAINS, PINS = (1, 2, 4, 8, 16, 32, 64), 8
    SETTLING_NS, COMMAND_NS, TRAFFIC_NS = 180_000, 100_000, 500_000
    HOLDS_ITS_RESULT = False
    _WAKEUP, _RDATA, _SDATAC, _RREG, _WREG, _SELFCAL, _SYNC, _RESET = 0, 1, 0x0F, 0x10, 0x50, 0xF0, 0xFC, 0xFE

    def set_up(self, continuous: bool) -> None:
        for command in (self._SDATAC, self._RESET):
            self._bus.exchange(bytes([command]))
            self._sleep(0.01)
        self._expect("id", self._bus.exchange(bytes([self._RREG, 0]), 1)[0] >> 4, 3)
        values = bytes([self._setting.option << 1, 0x01, self._gain, self._rate])
        self._bus.exchange(bytes([self._WREG, 3]) + values)
        self._expect("settings", self._bus.exchange(bytes([self._RREG + 1, 2]), 3).hex(), values[1:].hex())
        self._bus.exchange(bytes([self._SELFCAL]))
        self._sleep(0.01 + 4 / self._setting.data_rate_hz)

    def select(self, pins: Input) -> None:
        self._bus.exchange(bytes([self._WREG + 1, 0, pins[0] << 4 | (8 if pins[1] is None else pins[1])]))
        self._bus.exchange(bytes([self._SYNC]))

    def start(self) -> None:
        self._bus.exchange(bytes([self._WAKEUP]))

    def poll(self) -> int | None:
        if not self._bus.is_ready():
            return None
        return int.from_bytes(self._bus.exchange(bytes([self._RDATA]), 3), signed=True)


class Ads1263(Chip):
    """SBAS661C. Its first converter, with the sinc1 filter, which settles in one conversion."""

    RATES: ClassVar = {10: 2, 20: 4, 50: 5, 60: 6, 100: 7, 400: 8, 1200: 9, 2400: 10, 4800: 11, 7200: 12}
    GAINS, PINS = (1, 2, 4, 8, 16, 32), 10
    SETTLING_NS, COMMAND_NS, TRAFFIC_NS = 350_000, 100_000, 500_000
    _RESET, _START, _STOP, _RDATA, _RREG, _WREG = 0x06, 0x08, 0x0A, 0x12, 0x20, 0x40
    _INTERFACE, _INPMUX, _REFMUX = 2, 6, 15
    _STATUS_AND_SUM, _ONE_SHOT, _NEW, _SUPPLY = 0x05, 0x40, 0x40, 0x24

    def set_up(self, continuous: bool) -> None:
        self._bus.exchange(bytes([self._RESET]))
        self._sleep(0.01)
        self._expect("id", self._bus.exchange(bytes([self._RREG, 0]), 1)[0] >> 5, 1)
        self._bus.exchange(bytes([self._STOP]))
        modes = [self._ONE_SHOT * (not continuous), 0, self._gain << 4 | self._rate]
        for first, values in (
            (self._INTERFACE, bytes([self._STATUS_AND_SUM, *modes])),
            (self._REFMUX, bytes([self._SUPPLY * self._setting.option])),
        ):
            self._bus.exchange(bytes([self._WREG + first, len(values) - 1]) + values)
            found = self._bus.exchange(bytes([self._RREG + first, len(values) - 1]), len(values))
            self._expect("settings", found.hex(), values.hex())
        self._sleep(0.1)  # For the reference.

    def select(self, pins: Input) -> None:
        self._bus.exchange(
            bytes([self._WREG + self._INPMUX, 0, pins[0] << 4 | (10 if pins[1] is None else pins[1])])
        )

    def start(self) -> None:
        self._bus.exchange(bytes([self._START]))

    def poll(self) -> int | None:
        status, *data, check = self._bus.exchange(bytes([self._RDATA]), 6)
        if not status & self._NEW:
            return None
        if (sum(data) + 0x9B) % 256 != check:
            raise ValueError("a wrong checksum")
        return int.from_bytes(data, signed=True)


class Ads1115(Chip):
    """SBAS563E. Always one shot at a time: a continuous run shows a new result only as a pulse of 8 µs."""

    RATES: ClassVar = {hz: code for code, hz in enumerate((8, 16, 32, 64, 128, 250, 475, 860))}
    GAINS, PINS = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256), 4
    SETTLING_NS, COMMAND_NS, TRAFFIC_NS = 25_000, 450_000, 1_200_000
    RUNS_FREE = False
    PAIRS: ClassVar[tuple[Input, ...]] = ((0, 1), (0, 3), (1, 3), (2, 3), *((pin, None) for pin in range(4)))
    _RESULT, _CONFIG = b"\0", b"\1"
    _IDLE, _ONE_SHOT, _NO_COMPARATOR = 0x8000, 0x0100, 0x0003

    def set_up(self, continuous: bool) -> None:
        self.select((0, 1))
        self._bus.exchange(self._CONFIG + self._word.to_bytes(2))
        self._expect(
            "settings", int.from_bytes(self._bus.exchange(self._CONFIG, 2)) & ~self._IDLE, self._word
        )
        self._sleep(0.15)  # A conversion that was under way takes no new start.

    def select(self, pins: Input) -> None:
        fields = self.PAIRS.index(pins) << 12 | self._gain << 9 | self._rate << 5
        self._word = fields | self._ONE_SHOT | self._NO_COMPARATOR

    def start(self) -> None:
        self._bus.exchange(self._CONFIG + (self._word | self._IDLE).to_bytes(2))

    def poll(self) -> int | None:
        if not int.from_bytes(self._bus.exchange(self._CONFIG, 2)) & self._IDLE:
            return None
        return int.from_bytes(self._bus.exchange(self._RESULT, 2), signed=True)


CHIPS: dict[str, type[Chip]] = {"ads1256": Ads1256, "ads1263": Ads1263, "ads1115": Ads1115}
