"""The SEED codes under which channels are filed: their own where those fit, and otherwise a lasting alias."""

import re
from collections.abc import Iterator
from itertools import count

from tremord.daemon.survey.database import Database

_NO_NETWORK = "XX"
_DEVICE = re.compile(r"CON|PRN|AUX|NUL|COM\d|LPT\d")
"""Windows has no folder of such a name. They are avoided everywhere, as surveys are copied."""


class Codes:
    """A code is `NET.STA.LOC.CHA`, of capitals and digits only, so no name can steer a path."""

    def __init__(self, db: Database, writable: bool) -> None:
        self._db, self._writable = db, writable
        rows = db.rows("SELECT station, channel, code FROM codes")
        self._codes: dict[tuple[str, str], str] = {
            (station, channel): code for station, channel, code in rows
        }

    def of(self, station: str, channel: str) -> str:
        if (station, channel) not in self._codes:
            self.keep(station, channel, self._choose(station, channel))
        return self._codes[station, channel]

    def keep(self, station: str, channel: str, code: str) -> None:
        if self._writable and (station, channel) not in self._codes:
            with self._db.transaction(copied=True) as db:
                db.execute("INSERT INTO codes VALUES (?, ?, ?)", (station, channel, code))
        self._codes.setdefault((station, channel), code)

    def owner(self, code: str) -> tuple[str, str]:
        """The station and the channel. A code that is not known stands for itself."""
        sensor, _, channel = code.rpartition(".")
        return next((key for key, own in self._codes.items() if own == code), (sensor.rstrip("."), channel))

    def _choose(self, station: str, channel: str) -> str:
        sensors = {name: code.rpartition(".")[0] for (name, _), code in self._codes.items()}
        sensor = sensors.get(station) or next(c for c in _sensor_codes(station) if c not in sensors.values())
        options = (f"{sensor}.{code}" for code in _channel_codes(channel))
        return next(code for code in options if code not in self._codes.values())


def _plain(text: str) -> str:
    return re.sub("[^A-Z0-9]", "", text.upper())


def _sensor_codes(station: str) -> Iterator[str]:
    parts = station.split(".")
    network, name, location = [*parts, ""][:3] if len(parts) in (2, 3) else ("", station, "")
    network, name, location = _plain(network)[:2] or _NO_NETWORK, _plain(name) or "STA", _plain(location)[:2]
    # Long names differ at their ends.
    name += "X" * bool(_DEVICE.fullmatch(name))
    yield f"{network}.{name if len(name) <= 5 else name[0] + name[-4:]}.{location}"
    for number in map(str, count(2)):
        yield f"{network}.{name[: 5 - len(number)]}{number}.{location}"


def _channel_codes(channel: str) -> Iterator[str]:
    plain = _plain(channel) or "Z"
    if not _DEVICE.fullmatch(plain[-3:]):
        yield plain[-3:].rjust(3, "X")
    for number in count(1):
        yield f"{number % 100:02}{plain[-1]}" if number < 100 else f"{number:03}"
