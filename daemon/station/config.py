"""A station's TOML file, and the station that it describes."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from tremord.daemon.config import load_toml, validate
from tremord.daemon.mqtt import BrokerUrl
from tremord.daemon.station.spool import Spool
from tremord.daemon.station.station import Station
from tremord.daemon.wire import Topics, check_station_id
from tremord.drivers.registry import DriverContext, config_model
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


@contextmanager
def open_station(path: Path) -> Iterator[Station]:
    """The station, ready to run, with its spool locked for the length of the block."""
    file = load_toml(path, _StationFile)
    with _naming(path):
        name, broker, topics = check_station_id(file.id), BrokerUrl.parse(file.broker), Topics(file.survey)
        model = config_model(file.digitiser.driver)
    config = validate(file.digitiser.model_extra or {}, model, f"{path}, under [digitiser]")
    with closing(Spool(path.parent / file.spool)) as spool:
        with _naming(path):
            driver = config.open(DriverContext(name, path.parent, spool.ends_ns()))
        yield Station(name, driver, spool, broker, topics, hold_back=config.can_wait)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
