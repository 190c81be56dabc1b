"""A station's TOML file, and the station that it describes."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from tremord.daemon.config import load_toml, validate
from tremord.daemon.mqtt import BrokerUrl
from tremord.daemon.station.spool import Spool
from tremord.daemon.station.station import Station
from tremord.daemon.wire import Topics, check_station_id
from tremord.drivers.block import Driver
from tremord.drivers.registry import DriverConfig, DriverContext, config_model
from tremord.drivers.timing.sources import TimingConfig
from tremord.dsp.errors import InputError


class _Digitiser(BaseModel):
    """The other keys are the driver's to check."""

    model_config = ConfigDict(extra="allow")
    driver: str


class _StationFile(BaseModel):
    id: str
    broker: str = "mqtt://127.0.0.1:1883"
    survey: str = "default"
    spool: Path = Path("spool")
    digitiser: _Digitiser
    timing: TimingConfig = Field(default_factory=TimingConfig)


@dataclass(frozen=True)
class StationConfig:
    """A station's file, checked."""

    path: Path
    id: str
    broker: BrokerUrl
    topics: Topics
    spool: Path
    digitiser: DriverConfig
    timing: TimingConfig

    @classmethod
    def load(cls, path: Path) -> "StationConfig":
        file = load_toml(path, _StationFile)
        with _naming(path):
            name, broker, topics = (
                check_station_id(file.id),
                BrokerUrl.parse(file.broker),
                Topics(file.survey),
            )
            model = config_model(file.digitiser.driver)
        digitiser = validate(file.digitiser.model_extra or {}, model, f"{path}, under [digitiser]")
        return cls(path, name, broker, topics, path.parent / file.spool, digitiser, file.timing)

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
    with closing(Spool(config.spool)) as spool:
        driver = config.open_driver(spool)
        yield Station(config.id, driver, spool, config.broker, config.topics, config.digitiser.can_wait)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
