"""Which station and channel each of a digitiser's inputs or streams is."""

from collections.abc import Mapping, Sequence

from tremord.dsp.errors import InputError

Name = tuple[str, str]


class Naming:
    def __init__(self, station: str, channels: Sequence[str], streams: Mapping[str, str]) -> None:
        self._station = station
        self._numbered = bool(channels)
        given = {str(number): text for number, text in enumerate(channels)} | dict(streams)
        self._names = {key: self._parse(text) for key, text in given.items()}
        names = [name for name in self._names.values() if name]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(
                f"Two inputs are both named {':'.join(twice)}. Write another sensor's as ID:{twice[1]}."
            )
        cabled = len({name[0] for name in self._names.values() if name}) > 1
        self.clock = station if cabled and not streams else None
        """Sensors on one logger share its clock, whatever that says."""

    def of(self, station: str, channel: str) -> Name | None:
        """None for what is left out. A stream that names its station is listed as `STATION:CHANNEL`."""
        key = f"{station}:{channel}" if station else channel
        if key in self._names:
            return self._names[key]
        return None if self._numbered and channel.isdigit() else (station or self._station, channel)

    def _parse(self, text: str) -> Name | None:
        station, _, channel = text.rpartition(":")
        if text and not (0 < len(channel.strip()) <= 16 and len(station) <= 64 and text.isprintable()):
            raise InputError(f"{text!r} cannot name a channel. Write EHZ, or XX.A02:EHZ for another sensor.")
        return (station or self._station, channel) if text else None
