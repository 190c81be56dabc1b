"""The keys of `[digitiser]` that all real digitisers share."""

import sys
from abc import abstractmethod
from typing import Annotated, ClassVar

from pydantic import Field

from tremord.drivers.block import Driver
from tremord.drivers.digitisers.acquisition import Acquisition
from tremord.drivers.digitisers.capture import captured_scheme
from tremord.drivers.digitisers.decoder import Decoder
from tremord.drivers.digitisers.naming import Naming
from tremord.drivers.digitisers.pipeline import Pipeline
from tremord.drivers.registry import DriverConfig, DriverContext
from tremord.drivers.timing.keeper import StationClock
from tremord.drivers.transport.endpoint import Source
from tremord.drivers.transport.ports import Port, open_port
from tremord.dsp.errors import InputError

Rate = Annotated[float, Field(ge=1, le=20_000)]
Channels = Annotated[list[str], Field(min_length=1, max_length=96)]


def need_linux(driver: str) -> None:
    if sys.platform != "linux":
        raise InputError(f"The driver {driver!r} works on Linux only.")


class DigitiserConfig(DriverConfig):
    """A driver for a new digitiser is one of these with a `decoder`."""

    default_baud: ClassVar[int] = 0
    default_port: ClassVar[int] = 0
    default_channels: ClassVar[tuple[str, ...]] = ()

    source: str
    channels: Channels | None = None
    """A name for each input in order: `EHZ`, `XX.A02:EHZ` for another sensor, or empty to leave it out."""
    streams: dict[str, str] = Field(default_factory=dict)
    """The same, for streams that come with names of their own."""
    latency_ms: Annotated[float, Field(ge=0, le=5000)] = 0.0
    """From a sample to its promptest arrival, where arrivals give the time."""
    capture: str | None = None

    @abstractmethod
    def decoder(self, context: DriverContext, scheme: str) -> Decoder:
        """`scheme` is that of the source or, for a capture, of the source that it was made from."""

    def open_port(self, source: Source) -> Port:
        return open_port(source)

    def parse_source(self, context: DriverContext) -> Source:
        return Source.parse(
            self.source, context.folder, "digitiser.source", self.default_baud, self.default_port
        )

    @property
    def can_wait(self) -> bool:
        return self.source.startswith("file:")

    def open(self, context: DriverContext) -> Driver:
        source = self.parse_source(context)
        scheme, done_ns = source.scheme, {}
        if scheme == "file":
            try:
                scheme, done_ns = captured_scheme(source.path) or "file", dict(context.spooled_until_ns)
            except OSError as error:
                raise InputError(f"Cannot read {source.path}: {error.strerror}. Check the path.") from error
        naming = Naming(context.station, self.channels or self.default_channels, self.streams)
        timing = context.timing
        vouched_ns = (
            round(timing.error_ms * 1e6) if timing.error_ms and timing.source == "digitiser" else None
        )
        pipeline = Pipeline(
            self.decoder(context, scheme), naming, round(self.latency_ms * 1e6), vouched_ns, done_ns
        )
        capture = context.folder / self.capture if self.capture else None
        return Acquisition(source, self.open_port, pipeline, StationClock(timing, context.folder), capture)
