"""ADC boards under Linux's industrial I/O: set up through their folder, and read from their device."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from tremord.drivers.digitisers.config import Channels, DigitiserConfig, Rate, need_linux
from tremord.drivers.digitisers.decoder import Decoded, Decoder, Scan
from tremord.drivers.registry import DriverContext
from tremord.drivers.transport.endpoint import Source
from tremord.drivers.transport.framing import INCOMPLETE
from tremord.drivers.transport.ports import Port, read_descriptor
from tremord.dsp.errors import InputError

_TYPE = re.compile(r"(be|le):([suSU])(\d+)/(8|16|32|64)(?:X(\d+))?(?:>>(\d+))?")
_TIMESTAMP = "in_timestamp"
_BUFFERED_SCANS = 8192
_ONE_AT_A_TIME = ("ads1015", "ads1115", "tla2024", "ads1119")
_IN_KILOHERTZ = "ads131e0"
"""These two are from the drivers of Linux 6.12."""


@dataclass(frozen=True)
class Element:
    """One channel's place in a scan."""

    index: int
    order: Literal["big", "little"]
    signed: bool
    bits: int
    size: int
    repeat: int
    shift: int

    @classmethod
    def parse(cls, index: int, text: str) -> "Element":
        if not (found := _TYPE.fullmatch(text.strip())):
            raise ValueError(f"{text.strip()!r} is not an element's type")
        order, sign, bits, storage, repeat, shift = found.groups()
        return cls(
            index,
            "big" if order == "be" else "little",
            sign in "sS",
            int(bits),
            int(storage) // 8,
            int(repeat or 1),
            int(shift or 0),
        )

    def value(self, buffer: bytes, at: int) -> int:
        raw = int.from_bytes(buffer[at : at + self.size], self.order) >> self.shift & (1 << self.bits) - 1
        return raw - (raw >> (self.bits - 1) << self.bits) if self.signed else raw


class IioDecoder(Decoder):
    starts = re.compile(rb"(?s).")

    def __init__(self, inputs: Sequence[Element], timestamp: Element | None, rate_hz: float) -> None:
        super().__init__()
        self.rate_hz = rate_hz
        elements = [*inputs, *([timestamp] if timestamp else [])]
        offsets, end = {}, 0
        for element in sorted(elements, key=lambda each: each.index):
            length = element.size * element.repeat
            offsets[element] = -(-end // length) * length
            end = offsets[element] + length
        largest = max(element.size * element.repeat for element in elements)
        self._length = -(-end // largest) * largest
        self._inputs = [(element, offsets[element]) for element in inputs]
        self._timestamp = (timestamp, offsets[timestamp]) if timestamp else None

    def frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if len(buffer) - at < self._length:
            return INCOMPLETE
        wall_ns = self._timestamp[0].value(buffer, at + self._timestamp[1]) if self._timestamp else None
        found.append(
            Scan(tuple(each.value(buffer, at + offset) for each, offset in self._inputs), wall_ns=wall_ns)
        )
        return self._length


class IioConfig(DigitiserConfig):
    source: str = "/dev/iio:device0"
    sysfs: str | None = None
    """The device's folder; by default the one of that name under /sys/bus/iio/devices."""
    inputs: list[Annotated[str, Field(pattern=r"^[\w-]+$")]] | None = None
    """Such as `in_voltage0`; by default the first voltages."""
    trigger: str | None = None
    rate_hz: Rate
    channels: Channels
    _folder: Path

    def parse_source(self, context: DriverContext) -> Source:
        if self.source.startswith("file:"):
            return super().parse_source(context)
        need_linux("iio")
        return Source(self.source, "iio", context.folder / self.source)

    def decoder(self, context: DriverContext, scheme: str) -> Decoder:
        self._folder = context.folder / (self.sysfs or f"/sys/bus/iio/devices/{Path(self.source).name}")
        try:
            names = self._names()
            elements = {name: self._element(name) for name in names}
        except (OSError, ValueError) as error:
            raise InputError(
                f"The IIO device {self._folder} cannot be used: {error}. Check `source` and `inputs`."
            ) from error
        timestamp = elements.pop(_TIMESTAMP, None)
        if any(element.bits > 31 + element.signed for element in elements.values()):
            raise InputError(f"The IIO device {self._folder} has inputs wider than the archive's 32 bits.")
        chip = _text(self._folder / "name")
        if len(elements) > 1 and chip in _ONE_AT_A_TIME:
            other = ' Use driver = "ads1115", which reads its inputs in turn.' * (chip == "ads1115")
            raise InputError(
                f"Linux's driver for the {chip} buffers only one input. Name one of `channels`.{other}"
            )
        return IioDecoder(list(elements.values()), timestamp, self.rate_hz)

    def open_port(self, source: Source) -> Port:
        try:
            names = self._names()
        except ValueError as error:
            raise OSError(str(error)) from error
        buffer = self._folder / ("buffer" if (self._folder / "buffer").is_dir() else "buffer0")
        (buffer / "enable").write_text("0")
        for switch in self._elements().glob("*_en"):
            switch.write_text("1" if switch.name.removesuffix("_en") in names else "0")
        if self.trigger:
            (self._folder / "trigger/current_trigger").write_text(self.trigger)
        self._set_rate(names)
        optional = {
            self._folder / "current_timestamp_clock": "realtime\n",
            buffer / "length": str(_BUFFERED_SCANS),
            # With the kernel's stamps, scans may as well come in batches.
            buffer / "watermark": str(max(1, int(self.rate_hz / 20)) if _TIMESTAMP in names else 1),
        }
        for path, text in optional.items():
            if path.exists():
                path.write_text(text)
        return _IioPort(source.path, buffer / "enable")

    def _set_rate(self, names: list[str]) -> None:
        """Drivers keep it for the device, for all voltages or for each, and may round it without a word."""
        stems = ("", "in_voltage_", *(f"{name}_" for name in names if name != _TIMESTAMP))
        hz_per_unit = 1000 if _text(self._folder / "name").startswith(_IN_KILOHERTZ) else 1
        for path in (each for stem in stems if (each := self._folder / f"{stem}sampling_frequency").exists()):
            with suppress(OSError):  # What it then reads says the same, and more.
                path.write_text(f"{self.rate_hz / hz_per_unit:g}")
            try:
                set_hz = float(_text(path)) * hz_per_unit
            except ValueError:
                continue
            # With a trigger of its own, the converter need only keep up.
            if set_hz < 0.99 * self.rate_hz or (set_hz > 1.01 * self.rate_hz and not self.trigger):
                offered = _text(path.with_name(f"{path.name}_available")) or _text(
                    self._folder / "sampling_frequency_available"
                )
                hint = f" It offers {offered} {'kHz' if hz_per_unit > 1 else 'Hz'}" * bool(offered)
                raise OSError(
                    f"it samples at {set_hz:g} Hz, and not at `rate_hz` = {self.rate_hz:g}.{hint}".rstrip(".")
                )

    def _elements(self) -> Path:
        return self._folder / ("scan_elements" if (self._folder / "scan_elements").is_dir() else "buffer0")

    def _names(self) -> list[str]:
        found = [
            path.name.removesuffix("_en") for path in self._elements().iterdir() if path.name.endswith("_en")
        ]
        voltages = sorted(
            (name for name in found if "voltage" in name), key=lambda name: self._element(name).index
        )
        inputs = self.inputs or voltages[: len(self.channels)]
        if len(set(inputs)) != len(self.channels) or not set(inputs) <= set(found):
            raise ValueError(
                f"`channels` names {len(self.channels)} inputs, and it has {', '.join(sorted(found))}"
            )
        return [*inputs, *([_TIMESTAMP] if _TIMESTAMP in found else [])]

    def _element(self, name: str) -> Element:
        folder = self._elements()
        # Some drivers give one type for all their voltages.
        kind = next(
            (p for p in (folder / f"{name}_type", folder / "in_voltage_type") if p.exists()),
            folder / f"{name}_type",
        )
        return Element.parse(int((folder / f"{name}_index").read_text()), kind.read_text())


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


class _IioPort:
    def __init__(self, device: Path, enable: Path) -> None:
        self._enable = enable
        self._descriptor = os.open(device, os.O_RDONLY | os.O_NONBLOCK)
        try:
            enable.write_text("1")
        except OSError:
            os.close(self._descriptor)
            raise

    def read(self) -> bytes:
        return read_descriptor(self._descriptor)

    def write(self, data: bytes) -> None:
        raise OSError("an IIO device takes no commands")

    def close(self) -> None:
        os.close(self._descriptor)
        with suppress(OSError):
            self._enable.write_text("0")
