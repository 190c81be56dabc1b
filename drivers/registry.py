"""The drivers that a station's file can name. Each is a model of its `[digitiser]` table that opens it."""

import difflib
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import ClassVar

from pydantic import BaseModel

from tremord.drivers.block import Driver
from tremord.drivers.timing.keeper import TimingConfig
from tremord.dsp.errors import InputError

_ENTRY_POINTS = "tremord.drivers"
# By name, so that a station imports only the driver it uses.
_DRIVERS = {
    "seedlink": "tremord.drivers.digitisers.makes.seedlink:SeedLinkConfig",
    "gcf": "tremord.drivers.digitisers.makes.gcf:GcfConfig",
    "shake": "tremord.drivers.digitisers.makes.shake:ShakeConfig",
    "anyshake": "tremord.drivers.digitisers.makes.anyshake:AnyShakeConfig",
    "sadc": "tremord.drivers.digitisers.makes.sadc:SadcConfig",
    "iio": "tremord.drivers.digitisers.makes.iio:IioConfig",
    "ads1256": "tremord.drivers.digitisers.converters.config:Ads1256Config",
    "ads1263": "tremord.drivers.digitisers.converters.config:Ads1263Config",
    "ads1115": "tremord.drivers.digitisers.converters.config:Ads1115Config",
    "ascii": "tremord.drivers.digitisers.makes.ascii:AsciiConfig",
    "binary": "tremord.drivers.digitisers.makes.binary:BinaryConfig",
    "replay": "tremord.drivers.replay.config:ReplayConfig",
    "simulator": "tremord.drivers.replay.config:SimulatorConfig",
}


@dataclass(frozen=True)
class DriverContext:
    """What a driver may need from its station."""

    station: str
    folder: Path
    """Of the station's file; relative paths start here."""
    spooled_until_ns: Mapping[tuple[str, str], int]
    """By station and channel: a source that keeps its past goes on from here after a restart."""
    bookmark: Mapping[str, int] = field(default_factory=dict)
    timing: TimingConfig = field(default_factory=TimingConfig)


class DriverConfig(BaseModel):
    """The keys of `[digitiser]` other than `driver`."""

    patience_s: ClassVar[float] = 0.0
    """How long a sound source may take over its first samples, where that is more than a few seconds."""

    @abstractmethod
    def open(self, context: DriverContext) -> Driver:
        """The driver, or an InputError."""

    @property
    def can_wait(self) -> bool:
        """Whether the source loses nothing, and should be read more slowly, when the link is behind."""
        return False


def config_model(driver: str) -> type[DriverConfig]:
    """The model for the driver of that name: one of ours, or one that another package registers."""
    drivers = _DRIVERS
    if driver not in drivers:
        drivers = {point.name: point.value for point in entry_points(group=_ENTRY_POINTS)} | _DRIVERS
    if driver not in drivers:
        nearest = difflib.get_close_matches(driver.lower(), drivers, n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Use one of: {', '.join(drivers)}."
        raise InputError(f"There is no driver {driver!r}. {hint}")
    try:
        model = EntryPoint(driver, drivers[driver], _ENTRY_POINTS).load()
    except Exception as error:
        raise InputError(f"The driver {driver!r} cannot be loaded: {error}. Install it again.") from error
    if not (isinstance(model, type) and issubclass(model, DriverConfig)):
        raise InputError(f"The driver {driver!r} is {drivers[driver]}, which is not a DriverConfig.")
    return model
