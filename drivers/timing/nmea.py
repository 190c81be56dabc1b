"""A GNSS receiver's bytes as fixes: NMEA sentences, with UBX frames between them. No I/O."""

import math
import re
import struct
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from operator import xor

import pynmea2

from tremord.drivers.timing import utc
from tremord.drivers.transport.framing import INCOMPLETE, JUNK, Framer

_SENTENCE = re.compile(rb"\$([A-Z][^$*\r\n]{3,400})\*([0-9A-Fa-f]{2})")
_UNFINISHED = re.compile(rb"\$[^$*\r\n]{0,401}(\*[0-9A-Fa-f]?)?\Z")
_LONGEST_UBX = 4096
_PVT = struct.Struct("<4xHBBBBBB4xiBBxBii4xiI")
_REAL_QUALITIES = {"1": "standalone", "2": "differential", "3": "standalone", "4": "rtk", "5": "rtk float"}
_GNS_MODES = {"R": "4", "F": "5", "D": "2", "P": "3", "A": "1"}
"""The best first."""
_VOID_MODES = frozenset("EMNS")


@dataclass(frozen=True, slots=True)
class Fix:
    """An epoch in which the receiver saw the sky. The date is as it was sent, rollover and all."""

    utc_ns: int
    tick_ns: int
    """When the epoch's first sentence arrived."""


@dataclass
class Sky:
    """What a receiver last said of itself."""

    fix: str = "none"
    satellites: int | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    height_m: float | None = None
    accuracy_m: float | None = None
    leap_known: bool | None = None
    """None unless it speaks UBX."""
    cold: bool = False
    """It has been seen with no idea of the date, so it has lost what it knew of leap seconds too."""


class NmeaDecoder(Framer[Fix]):
    starts = re.compile(rb"[$\xb5]")

    def __init__(self) -> None:
        super().__init__()
        self.sky = Sky()
        self.tick_ns = 0
        """When the bytes now being fed arrived."""
        self._epoch: tuple[int, int] | None = None
        self._quality: str | None = None
        self._given = self._has_rmc = False
        self._date_ns: int | None = None
        self._solved_ns: int | None = None

    def frame(self, buffer: bytes, at: int, found: list[Fix]) -> int:
        if buffer[at] == 0xB5:
            return self._ubx(buffer, at, found)
        match = _SENTENCE.match(buffer, at)
        if match is None:
            return INCOMPLETE if _UNFINISHED.match(buffer, at) else JUNK
        if reduce(xor, match[1]) != int(match[2], 16):
            self.counts["bad_frames"] += 1
            return JUNK
        self.counts["sentences"] += 1
        kind = match[1][2:6]
        if kind in (b"RMC,", b"GGA,", b"GNS,", b"ZDA,", b"GST,") and not match[1].startswith(b"P"):
            try:
                fields = [*pynmea2.parse(match[0].decode("ascii")).data, *[""] * 13]
                self._sentence(kind[:3], fields, found)
            except (ValueError, OverflowError):
                self.counts["unreadable_sentences"] += 1
        return len(match[0])

    def _sentence(self, kind: bytes, fields: list[str], found: list[Fix]) -> None:
        if not fields[0]:
            self.sky.fix, self.sky.cold = "none", True
            return
        clock_ns = utc.clock_ns(int(fields[0][:2]), int(fields[0][2:4]), float(fields[0][4:]))
        # The second test is for receivers that repeat 000000 in a leap second.
        if self._epoch is None or clock_ns != self._epoch[0] or (kind == b"RMC" and self._given):
            self._epoch, self._quality, self._given = (clock_ns, self.tick_ns), None, False
        if kind == b"RMC":
            time_ns = self._rmc(fields, clock_ns)
        elif kind in (b"GGA", b"GNS"):
            # GNS has GGA's fields, but a letter for each constellation in place of the quality.
            if kind == b"GNS":
                fields[5] = next((quality for mode, quality in _GNS_MODES.items() if mode in fields[5]), "0")
            time_ns = self._gga(fields, clock_ns)
        else:
            time_ns = None
            if kind == b"GST" and fields[5] and fields[6]:
                self.sky.accuracy_m = math.hypot(_number(fields[5]), _number(fields[6]))
            elif kind == b"ZDA" and self.sky.fix != "none":
                self._date_ns = utc.day_ns(int(fields[3]), int(fields[2]), int(fields[1])) + clock_ns
        if time_ns is not None and not self._given:
            self._given = True
            if time_ns != self._solved_ns:  # NAV-PVT may have given the first epoch already.
                found.append(Fix(time_ns, self._epoch[1]))

    def _rmc(self, fields: list[str], clock_ns: int) -> int | None:
        self._has_rmc, date = True, fields[8]
        # One receiver prints 1999 as -1.
        year = (int(date[4:]) + 20) % 100 + 1980 if date else 1980
        if fields[1] != "A" or fields[11] in _VOID_MODES or self._quality not in (None, *_REAL_QUALITIES):
            self.sky.fix = "none"
            self.sky.cold |= year < 2006
            return None
        time_ns = utc.day_ns(year, int(date[2:4]), int(date[:2])) + clock_ns
        self._place(fields[2:6])
        self.sky.fix = self.sky.fix if self.sky.fix != "none" else "standalone"
        return time_ns

    def _gga(self, fields: list[str], clock_ns: int) -> int | None:
        self._quality = fields[5]
        self.sky.fix = _REAL_QUALITIES.get(fields[5], "none")
        self.sky.satellites = int(fields[6] or 0)
        if self.sky.fix == "none":
            return None
        self._place(fields[1:5])
        self.sky.height_m = _number(fields[8]) if fields[8] else None
        return None if self._has_rmc or self._date_ns is None else utc.dated(clock_ns, self._date_ns)

    def _place(self, fields: list[str]) -> None:
        if fields[0] and fields[2]:
            self.sky.latitude_deg = _degrees(fields[0]) * (-1 if fields[1] == "S" else 1)
            self.sky.longitude_deg = _degrees(fields[2]) * (-1 if fields[3] == "W" else 1)

    def _ubx(self, buffer: bytes, at: int, found: list[Fix]) -> int:
        if buffer[at + 1 : at + 2] not in (b"", b"\x62"):
            return JUNK
        if len(buffer) < at + 6:
            return INCOMPLETE
        length = int.from_bytes(buffer[at + 4 : at + 6], "little")
        if length > _LONGEST_UBX:
            return JUNK
        if len(buffer) < at + length + 8:
            return INCOMPLETE
        body = buffer[at + 2 : at + 6 + length]
        if bytes([sum(body) % 256, sum(accumulate(body)) % 256]) != buffer[at + 6 + length : at + 8 + length]:
            return JUNK
        self.counts["ubx_frames"] += 1
        kind, payload = body[:2], body[4:]
        if kind == b"\x01\x07" and length >= _PVT.size:
            self._pvt(payload, found)
        elif kind == b"\x01\x20" and length >= 12:  # NAV-TIMEGPS
            self.sky.leap_known = bool(payload[11] & 4)
        elif kind == b"\x01\x21" and length >= 20:  # NAV-TIMEUTC
            self.sky.leap_known = bool(payload[19] & 4)
        elif kind == b"\x01\x26" and length >= 9:  # NAV-TIMELS
            self.sky.leap_known = payload[8] != 0
        return length + 8

    def _pvt(self, payload: bytes, found: list[Fix]) -> None:
        """UBX NAV-PVT: a whole epoch. It counts only where the receiver sends no sentence of one."""
        *day, hour, minute, second, valid, nano, kind, flags, satellites, east, north, height, error = (
            _PVT.unpack_from(payload)
        )
        self.counts["solutions"] += 1
        if self._epoch is not None:
            return
        self.sky.satellites = satellites
        # A fix in two or three dimensions, or of time alone; and a date and a time that are both valid.
        if kind not in (2, 3, 4, 5) or not flags & 1 or valid & 3 != 3:
            self.sky.fix = "none"
            self.sky.cold |= not valid & 1
            return
        self.sky.fix = {1: "rtk float", 2: "rtk"}.get(
            flags >> 6, "differential" if flags & 2 else "standalone"
        )
        self.sky.latitude_deg, self.sky.longitude_deg = north / 1e7, east / 1e7
        self.sky.height_m, self.sky.accuracy_m = height / 1000, error / 1000
        try:
            # The fraction holds the receiver's own offset, of under a millisecond.
            self._solved_ns = utc.day_ns(*day) + utc.clock_ns(hour, minute, second) + round(nano, -7)
            found.append(Fix(self._solved_ns, self.tick_ns))
        except (ValueError, OverflowError):
            self.counts["unreadable_sentences"] += 1


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError("not a number")
    return value


def _degrees(text: str) -> float:
    degrees, minutes = divmod(_number(text), 100)
    return degrees + minutes / 60
