"""The `ads1256`, `ads1263` and `ads1115` drivers: their keys, and the station's end of the sampler."""

import pickle
import re
import subprocess
import sys
from abc import abstractmethod
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tremord.drivers.digitisers.config import Channels, DigitiserConfig, need_linux
from tremord.drivers.digitisers.converters.chips import CHIPS, Ads1115, Input, Setting
from tremord.drivers.digitisers.converters.pacing import Plan
from tremord.drivers.digitisers.converters.sampler import SYNC, UNCOUNTED, Wiring, frame_format
from tremord.drivers.digitisers.decoder import Decoded, Decoder, Scan
from tremord.drivers.registry import DriverContext
from tremord.drivers.transport.endpoint import Source
from tremord.drivers.transport.framing import INCOMPLETE, JUNK
from tremord.drivers.transport.ports import Port, read_descriptor
from tremord.dsp.errors import InputError

_Line = Annotated[int, Field(ge=0, le=511)]
_AMONG = 2000
"""Chosen: each miss costs a ten-second window, so two in this many scans are worth mending."""


class ConverterDecoder(Decoder):
    starts = re.compile(re.escape(SYNC[:1]))

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.rate_hz, self.lags_ns, self.jitter_ns = plan.rate_hz, plan.lags_ns, plan.error_ns
        self.facts["data_rate_hz"] = plan.setting.data_rate_hz
        self._form = frame_format(len(plan.inputs))
        self._scans = self._misses = 0

    def frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if len(buffer) - at < self._form.size:
            return INCOMPLETE
        sync, wall_ns, lost, *values = self._form.unpack_from(buffer, at)
        if sync != SYNC:
            return JUNK
        found.append(Scan(tuple(values), None if lost == UNCOUNTED else lost, wall_ns=wall_ns))
        self._scans, self._misses = self._scans + 1, self._misses + (lost > 0)
        if self._scans == _AMONG:
            self.problem = None
            if self._misses > 1:
                self.problem = (
                    f"The computer missed conversions {self._misses} times in {_AMONG:,} scans, and each "
                    "leaves a gap. Lower `rate_hz`, use fewer inputs, raise `jitter_ms`, or stop other "
                    "programs."
                )
            self._scans = self._misses = 0
        return self._form.size


class _ConverterConfig(DigitiserConfig):
    chip: ClassVar[str]

    rate_hz: Annotated[float, Field(ge=1, le=2000)]
    channels: Channels
    inputs: list[Annotated[str, Field(pattern=r"^\d(-\d)?$")]] | None = None
    """`0-1` is the difference of two pins, and `0` one pin alone. By default `0-1`, `2-3` and so on."""
    data_rate_hz: float | None = None
    """The converter's own; by default the lowest that keeps up, which is the quietest."""
    jitter_ms: Annotated[float, Field(gt=0, le=10)] = 0.5

    def parse_source(self, context: DriverContext) -> Source:
        if self.source.startswith("file:"):
            return super().parse_source(context)
        need_linux(self.chip)
        return Source(self.source, self.chip, context.folder / self.source)

    def decoder(self, context: DriverContext, scheme: str) -> Decoder:
        return ConverterDecoder(self.plan())

    def open_port(self, source: Source) -> Port:
        return _Sampler(self.plan(), self._wiring(source.path))

    def plan(self) -> Plan:
        chip, inputs = CHIPS[self.chip], self._inputs()
        if self.data_rate_hz not in (None, *chip.RATES):
            raise InputError(f"`digitiser.data_rate_hz` must be one of {', '.join(map(str, chip.RATES))}.")
        for hz in [self.data_rate_hz] if self.data_rate_hz else sorted(chip.RATES):
            plan = Plan(self.chip, self._setting(hz), inputs, self.rate_hz, round(self.jitter_ms * 1e6))
            if plan.fits:
                return plan
        raise InputError(
            f"An {self.chip.upper()} cannot read {len(inputs)} inputs {self.rate_hz:g} times a second at a "
            f"data rate of {hz:g} Hz. Lower `digitiser.rate_hz`, or use fewer inputs."
        )

    def _inputs(self) -> list[Input]:
        texts = self.inputs or [f"{2 * number}-{2 * number + 1}" for number in range(len(self.channels))]
        inputs = [(int(a), int(b) if b else None) for a, _, b in (text.partition("-") for text in texts)]
        pins = CHIPS[self.chip].PINS
        wrong = [a == b or max(a, b or 0) >= pins for a, b in inputs]
        if (
            any(wrong)
            or len(inputs) != len(self.channels)
            or (self.chip == "ads1115" and set(inputs) - {*Ads1115.PAIRS})
        ):
            pairs = "0-1, 0-3, 1-3 or 2-3" if self.chip == "ads1115" else "two such pins, as in 0-1"
            raise InputError(
                f"`digitiser.inputs` needs one entry for each of `channels`: a pin from 0 to {pins - 1}, or "
                f"{pairs}."
            )
        return inputs

    @abstractmethod
    def _setting(self, data_rate_hz: float) -> Setting: ...

    @abstractmethod
    def _wiring(self, device: Path) -> Wiring: ...


class _SpiConfig(_ConverterConfig):
    """The defaults are those of Waveshare's boards."""

    source: str = "/dev/spidev0.0"
    gpio: str = "/dev/gpiochip0"
    ready_pin: _Line = 17
    select_pin: _Line = 22
    high_pins: list[_Line]

    def _wiring(self, device: Path) -> Wiring:
        return Wiring(str(device), None, self.gpio, self.ready_pin, self.select_pin, tuple(self.high_pins))


class Ads1256Config(_SpiConfig):
    chip: ClassVar[str] = "ads1256"

    gain: Literal[1, 2, 4, 8, 16, 32, 64] = 1
    buffer: bool = False
    high_pins: list[_Line] = Field(default_factory=lambda: [18, 23, 27])
    """Its reset and its power-down, and the select of the board's other chip."""

    def _setting(self, data_rate_hz: float) -> Setting:
        return Setting(data_rate_hz, self.gain, self.buffer)


class Ads1263Config(_SpiConfig):
    chip: ClassVar[str] = "ads1263"

    gain: Literal[1, 2, 4, 8, 16, 32] = 1
    reference: Literal["internal", "supply"] = "internal"
    high_pins: list[_Line] = Field(default_factory=lambda: [18])

    def _setting(self, data_rate_hz: float) -> Setting:
        return Setting(data_rate_hz, self.gain, self.reference == "supply")


class Ads1115Config(_ConverterConfig):
    chip: ClassVar[str] = "ads1115"

    source: str = "/dev/i2c-1"
    address: Annotated[int, Field(ge=0x48, le=0x4B)] = 0x48
    range_v: float = 0.256

    def _setting(self, data_rate_hz: float) -> Setting:
        if self.range_v not in Ads1115.GAINS:
            raise InputError(f"`digitiser.range_v` must be one of {', '.join(map(str, Ads1115.GAINS))}.")
        return Setting(data_rate_hz, self.range_v)

    def _wiring(self, device: Path) -> Wiring:
        return Wiring(str(device), self.address)


class _Sampler:
    """A port whose bytes are the sampler's."""

    def __init__(self, plan: Plan, wiring: Wiring) -> None:
        code = "from tremord.drivers.digitisers.converters.sampler import main; main()"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self._process = subprocess.Popen([sys.executable, "-P", "-c", code], bufsize=0, **pipes)  # type: ignore[call-overload]
        self._process.stdin.write(pickle.dumps((plan, wiring)))

    def read(self) -> bytes:
        try:
            return read_descriptor(self._process.stdout.fileno())
        except OSError as error:
            said = self._process.stderr.read().decode(errors="replace").strip().splitlines()
            raise OSError(said[-1] if said else "its reader has stopped") from error

    def write(self, data: bytes) -> None:
        raise OSError("a converter takes no commands")

    def close(self) -> None:
        with self._process:
            self._process.kill()
