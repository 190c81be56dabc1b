"""A station's TOML file, and the station that it describes."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from tremord.daemon.station.spool import DEFAULT_LIMIT_MB, DamagedSpoolError, Spool, set_aside
from tremord.daemon.station.station import Station
from tremord.daemon.station.verdicts import judge
from tremord.daemon.system.toml import load_toml, validate
from tremord.daemon.wire.address import BrokerUrl
from tremord.daemon.wire.limits import check_station_id
from tremord.daemon.wire.topics import Topics
from tremord.drivers.block import Driver
from tremord.drivers.registry import DriverConfig, DriverContext, config_model
from tremord.drivers.timing.keeper import TimingConfig
from tremord.dsp.errors import InputError

_log = logging.getLogger(__name__)


class _Digitiser(BaseModel):
    """The other keys are the driver's to check."""

    model_config = ConfigDict(extra="allow")
    driver: str


_Text = Annotated[str, Field(max_length=200)]


class _Sensor(BaseModel):
    """For the reports, and so that the node can tell when a huddle is due again."""

    make: _Text | None = None
    serial: _Text | None = None
    gain: Annotated[float, Field(gt=0, lt=1e12)] | None = None
    corner_hz: Annotated[float, Field(gt=0, lt=1000)] | None = None


class _StationFile(BaseModel):
    id: str
    broker: str = "mqtt://127.0.0.1:1883"
    survey: str = "default"
    spool: Path = Path("spool")
    spool_limit_mb: Annotated[float, Field(ge=0.1, le=1e9)] = DEFAULT_LIMIT_MB
    digitiser: _Digitiser
    sensor: _Sensor = Field(default_factory=_Sensor)
    timing: TimingConfig = Field(default_factory=TimingConfig)


@dataclass(frozen=True)
class StationConfig:
    """A station's file, checked."""

    path: Path
    id: str
    broker: BrokerUrl
    topics: Topics
    spool: Path
    spool_limit_mb: float
    digitiser: DriverConfig
    timing: TimingConfig
    sensor: dict[str, object]

    @classmethod
    def load(cls, path: Path) -> "StationConfig":
        file = load_toml(path, _StationFile)
        with _naming(path):
            name = check_station_id(file.id)
            broker = BrokerUrl.parse(file.broker, path.parent)
            topics = Topics(file.survey)
            model = config_model(file.digitiser.driver)
        digitiser = validate(file.digitiser.model_extra or {}, model, f"{path}, under [digitiser]")
        return cls(
            path,
            name,
            broker,
            topics,
            path.parent / file.spool,
            file.spool_limit_mb,
            digitiser,
            file.timing,
            file.sensor.model_dump(exclude_none=True),
        )

    def open_driver(self, spool: Spool | None = None) -> Driver:
        """With a spool, it goes on from where that ends."""
        ends_ns, bookmark = (spool.ends_ns(), spool.bookmark()) if spool else ({}, {})
        with _naming(self.path):
            return self.digitiser.open(
                DriverContext(self.id, self.path.parent, ends_ns, bookmark, self.timing)
            )


@contextmanager
def open_station(path: Path) -> Iterator[Station]:
    """The station, ready to run, with its spool locked for the length of the block."""
    config = StationConfig.load(path)
    with ExitStack() as stack:
        try:
            station = _station(config, stack)
        except DamagedSpoolError:
            stack.close()
            aside = set_aside(config.spool)
            station = _station(config, stack)
            station.spool_problem = f"Its spool was damaged, and is set aside in {aside}. Import that folder."
            _log.error("%s: %s", config.id, station.spool_problem)
        station.sensor = config.sensor
        station.checks.judge = partial(
            judge, timing=config.timing, spool=config.spool, spool_limit_mb=config.spool_limit_mb
        )
        yield station


def _station(config: StationConfig, stack: ExitStack) -> Station:
    spool = stack.enter_context(closing(Spool(config.spool, config.spool_limit_mb)))
    driver = config.open_driver(spool)
    return Station(config.id, driver, spool, config.broker, config.topics, config.digitiser.can_wait)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
