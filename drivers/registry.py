"""The drivers that a station's file can name. Each is a model of its `[digitiser]` table that opens it."""

import difflib
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

from tremord.drivers.block import Driver
from tremord.dsp.errors import InputError

# By name, so that a station imports only the driver it uses.
_DRIVERS = {
    "replay": "tremord.drivers.playback:ReplayConfig",
    "simulator": "tremord.drivers.playback:SimulatorConfig",
}


@dataclass(frozen=True)
class DriverContext:
    """What a driver may need from its station."""

    station: str
    folder: Path
    """Of the station's file; relative paths start here."""
    spooled_until_ns: Mapping[tuple[str, str], int]
    """By station and channel: a source that keeps its past goes on from here after a restart."""


class DriverConfig(BaseModel):
    """The keys of `[digitiser]` other than `driver`."""

    @abstractmethod
    def open(self, context: DriverContext) -> Driver:
        """The driver, or an InputError."""

    @property
    def can_wait(self) -> bool:
        """Whether the source loses nothing, and should be read more slowly, when the link is behind."""
        return False


def config_model(driver: str) -> type[DriverConfig]:
    """The model for the driver of that name."""
    if driver not in _DRIVERS:
        nearest = difflib.get_close_matches(driver.lower(), _DRIVERS, n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Use one of: {', '.join(_DRIVERS)}."
        raise InputError(f"There is no driver {driver!r}. {hint}")
    module, _, name = _DRIVERS[driver].partition(":")
    return getattr(import_module(module), name)
