"""SeedLink, versions 3 and 4: the client's side of the conversation."""

import re
import struct
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field
from pymseed import MS3Record, PymseedError, sourceid2nslc

from tremord.drivers.block import Block, Timing
from tremord.drivers.digitisers.config import DigitiserConfig
from tremord.drivers.digitisers.decoder import Decoded, Decoder
from tremord.drivers.digitisers.makes.seedlink_place import Place
from tremord.drivers.digitisers.makes.shake import SHAKE_ERROR_NS
from tremord.drivers.files.piece import station_id
from tremord.drivers.registry import DriverContext
from tremord.drivers.transport.framing import INCOMPLETE, JUNK
from tremord.dsp.errors import InputError
from tremord.dsp.types import NS_PER_S

_V3_HEADER = re.compile(rb"SL([0-9A-Fa-f]{6}|INFO [ *])")
_V4_HEADER = struct.Struct("<2s2sIQB")
_LONGEST_PAYLOAD, _LONGEST_LINE = 65_536, 1024
_STATION = r"^[A-Za-z0-9?*]{0,8}\.[A-Za-z0-9?*-]{1,8}(\.[A-Za-z0-9?]{1,8})?$"
_LOCKED_QUALITY = 80
_LOCKED_ERROR_NS, _CRYSTAL_DRIFT = 100_000, 1e-6


class SeedLinkConfig(DigitiserConfig):
    default_port: ClassVar[int] = 18_000
    patience_s: ClassVar[float] = 45.0

    stations: list[Annotated[str, Field(pattern=_STATION)]] | None = None
    """As the server names them; by default the station's id."""
    select: list[Annotated[str, Field(pattern=r"^[A-Za-z0-9?]{3}$")]] = Field(default_factory=list)
    version: Literal[3, 4] | None = None

    def decoder(self, context: DriverContext, scheme: str) -> Decoder:
        if not self.stations and not re.match(_STATION, context.station):
            raise InputError(
                '`digitiser.stations` is missing: list them as the server does, as in ["AM.R24FA"].'
            )
        decoder = SeedLinkDecoder(
            self.stations or [context.station],
            self.select,
            self.version,
            context.bookmark,
            context.spooled_until_ns,
        )
        decoder.talks = scheme != "file"
        return decoder


class SeedLinkDecoder(Decoder):
    """Sends one command at a time and awaits its reply, which both versions allow."""

    awaits_replies = True

    def __init__(
        self,
        stations: Sequence[str] = (),
        select: Sequence[str] = (),
        version: int | None = None,
        bookmark: Mapping[str, int] | None = None,
        spooled_until_ns: Mapping[tuple[str, str], int] | None = None,
    ) -> None:
        super().__init__()
        self.talks = False
        self._stations, self._select, self._wanted_version = stations, select, version
        self._place = Place(bookmark or {}, spooled_until_ns or {})
        self._locked_ns: dict[str, int] = {}
        self._commands: deque[tuple[str, list[str]]] = deque()
        """Each with its station, and with those to try in its place if it is refused."""
        self._awaited = 0
        self._accepted = 0
        self._version = 3
        self.starts = re.compile(rb"[SE]")

    def connect(self) -> None:
        if self.talks:
            self._place.connect()
            self.unsent, self._awaited, self._accepted = b"HELLO\r\n", 2, 0
            self._commands.clear()
            self.starts, self.problem = re.compile(rb"(?s)."), None

    def keep_alive(self) -> None:
        if self.talks and not self._awaited:
            self.unsent += b"INFO ID\r\n"

    def bookmark(self) -> dict[str, int]:
        return self._place.bookmark()

    def frame(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        if self._awaited or buffer.startswith(b"ERROR", at):
            end = buffer.find(b"\r\n", at, at + _LONGEST_LINE)
            if end < 0:
                return INCOMPLETE if len(buffer) - at < _LONGEST_LINE else JUNK
            self._reply(buffer[at:end].decode("ascii", "replace"))
            return end + 2 - at
        if len(buffer) - at < _V4_HEADER.size:
            return INCOMPLETE
        return self._v4(buffer, at, found) if buffer.startswith(b"SE", at) else self._v3(buffer, at, found)

    def _reply(self, line: str) -> None:
        if not self._awaited:
            self.refusal = f"the server says {line[:100]!r}."
        elif self._awaited == 2:
            self._awaited = 1
            self._plan(line)
        elif self._commands:
            station, (command, *others) = self._commands.popleft()
            if command and not line.startswith("OK") and others:
                self._commands.appendleft((station, others))
            elif command and not line.startswith("OK"):
                self.problem = f"The SeedLink server refused {command!r} ({line[:80]!r}). Check `stations`."
                self._commands = deque(each for each in self._commands if each[0] != station)
            elif command.startswith(("DATA", "TIME")):
                self._accepted += 1
            self._send_next()

    def _plan(self, hello: str) -> None:
        if not hello.startswith("SeedLink"):
            self.refusal = f"this is not a SeedLink server: it says {hello[:60]!r}."
            return
        self._version = self._wanted_version or (4 if "SLPROTO:4.0" in hello else 3)
        self.facts["protocol"] = self._version
        # The first entry stands for the second line of the greeting.
        self._commands = deque([("", [""]), *([("", ["SLPROTO 4.0"])] if self._version == 4 else [])])
        locations: dict[str, list[str]] = {}
        for station in self._stations:
            network, name, *location = station.split(".")
            # Each station that a wildcard has brought goes on from its own place, so it is named first.
            for known in (*self._place.known(f"{network}.{name}"), f"{network}.{name}"):
                locations.setdefault(known, []).extend(location or [""])
        for station, codes in locations.items():
            self._commands.extend((station, each) for each in self._commands_for(station, codes))

    def _commands_for(self, station: str, locations: list[str]) -> list[list[str]]:
        network, name = station.split(".")
        locations = [""] if "" in locations else list(dict.fromkeys(locations))
        picked = [(loc, cha) for loc in locations for cha in self._select or ["???"]]
        picked = [] if picked == [("", "???")] else picked
        if self._version == 4:
            named = [
                f"STATION {network}_{name}",
                *(f"SELECT {loc or '*'}_{'_'.join(cha)}" for loc, cha in picked),
            ]
        else:
            named = [f"STATION {name} {network}", *(f"SELECT {loc}{cha}.D" for loc, cha in picked)]
        return [*([each] for each in named), self._place.requests(station, self._version)]

    def _send_next(self) -> None:
        if self._commands:
            self.unsent += f"{self._commands[0][1][0]}\r\n".encode()
        elif self._accepted:
            self.unsent += b"END\r\n"
            self._awaited, self.starts = 0, re.compile(rb"[SE]")
            if not self._place.has_heard:
                self.silence = "The server answers, and sends no samples. Check `stations` and `select`."
        else:
            self.refusal = self.problem

    def _v3(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        header = _V3_HEADER.match(buffer, at)
        if header is None:
            return JUNK
        # The header has no length: only the record knows it.
        try:
            record = MS3Record.parse(buffer[at + 8 : at + 8 + _LONGEST_PAYLOAD])
        except (PymseedError, ValueError) as error:
            wanted = getattr(error, "status_code", 0)
            if len(buffer) - at < 8 + 128 or 0 < wanted <= 8192:
                return INCOMPLETE
            self.counts["bad_frames"] += 1
            return JUNK
        if header[1].startswith(b"INFO"):
            return 8 + record.reclen
        sound = self._record(buffer[at + 8 : at + 8 + record.reclen], int(header[1], 16), 3, found)
        return 8 + record.reclen if sound else JUNK

    def _v4(self, buffer: bytes, at: int, found: list[Decoded]) -> int:
        _, kind, length, sequence, name_length = _V4_HEADER.unpack_from(buffer, at)
        if kind[:1] not in b"23JX" or not kind[1:].isupper() or length > _LONGEST_PAYLOAD or sequence >> 62:
            return JUNK
        start = at + _V4_HEADER.size + name_length
        if len(buffer) < start + length:
            return INCOMPLETE
        payload = buffer[start : start + length]
        if kind == b"JE":
            self.problem = f"The SeedLink server reports {payload[:200].decode('ascii', 'replace')!r}."
        elif kind in (b"2D", b"3D") and not self._record(payload, sequence, 4, found):
            return JUNK
        return start + length - at

    def _record(self, raw: bytes, sequence: int, version: int, found: list[Decoded]) -> bool:
        try:
            record = MS3Record.parse(raw, unpack_data=True)
            network, name, location, channel = sourceid2nslc(record.sourceid)
            has_samples = record.numsamples > 0 and record.sampletype != "t" and record.samprate > 0
            if has_samples and not _ends_as_it_should(raw, record):
                raise ValueError("damaged samples")
        except (PymseedError, ValueError):
            self.counts["bad_frames"] += 1
            return False
        block = None
        if has_samples:
            station, samples = station_id(network, name or "?", location), record.np_datasamples.copy()
            timing, self.silence = self._timing(station, record), None
            block = Block(station, channel.strip("_"), record.starttime, record.samprate, samples, timing)
        if new := self._place.note(f"{network}.{name}", version, sequence, record.starttime, block):
            found.append(new)
        elif self._place.has_skipped:
            self.refusal = "the server has skipped records, and is asked for them again by their time."
        elif block:
            self.counts["repeated_packets"] += 1
        return True

    def _timing(self, station: str, record: MS3Record) -> Timing:
        """A record has a quality in per cent, whose meaning is the maker's; no format gives a bound."""
        match = re.search(r'"Quality":\s*(\d+)', record.extra or "")
        # Network AM is Raspberry Shake's.
        error_ns = SHAKE_ERROR_NS if station.startswith("AM.") else _LOCKED_ERROR_NS
        quality = int(match[1]) if match else 100 if record.flags & 4 else None
        if record.flags & 2:
            return Timing("unsynchronised")
        if quality is None or (quality == 0 and station.startswith("AM.")):
            return Timing("unknown", error_ns if station.startswith("AM.") else None)
        if quality >= _LOCKED_QUALITY:
            self._locked_ns[station] = record.starttime
            return Timing("locked", error_ns)
        if station not in self._locked_ns and quality == 0:
            return Timing("unsynchronised")
        # With no lock seen, each point below 100 is taken as a minute adrift.
        adrift_ns = record.endtime - self._locked_ns.get(
            station, record.endtime - (100 - quality) * 60 * NS_PER_S
        )
        return Timing("holdover", error_ns + round(abs(adrift_ns) * _CRYSTAL_DRIFT))


def _ends_as_it_should(raw: bytes, record: MS3Record) -> bool:
    """miniSEED 2 has no checksum, but Steim frames repeat the last sample. libmseed only warns of it."""
    if record.formatversion != 2 or record.encoding not in (10, 11):
        return True
    offset = int.from_bytes(raw[44:46], "big" if raw[46] == 0 else "little")
    last = int(record.np_datasamples[-1])
    return raw[offset + 8 : offset + 12] in (struct.pack(">i", last), struct.pack("<i", last))
