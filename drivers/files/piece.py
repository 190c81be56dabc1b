"""What a file format gives the index: pieces of a channel that can be loaded one at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tremord.drivers.position import Position
from tremord.dsp.types import NS_PER_S, Samples

PIECE_SAMPLES = 32_768
"""About how long a piece may be: small enough to cache one a channel, large enough for a short index."""


@dataclass(frozen=True, slots=True, eq=False)
class Piece:
    """Evenly spaced samples of one channel that are still on disk."""

    path: Path
    station: str
    channel: str
    start_ns: int
    rate_hz: float
    count: int
    load: Callable[[], Samples]
    position: Position | None = None
    azimuth_deg: float | None = None
    incidence_deg: float | None = None
    """From straight up: 90 is level, and 180 points down."""
    form: str = ""
    """The name of its file's format."""

    @property
    def end_ns(self) -> int:
        return self.start_ns + round(self.count * NS_PER_S / self.rate_hz)


def in_pieces(
    path: Path,
    station: str,
    channel: str,
    start_ns: int,
    rate_hz: float,
    count: int,
    load: Callable[[int, int], Samples],
    position: Position | None = None,
) -> list[Piece]:
    """A trace of any length. `load` takes the first sample and how many."""
    pieces = []
    for first in range(0, count, PIECE_SAMPLES):
        length, time_ns = min(PIECE_SAMPLES, count - first), start_ns + round(first * NS_PER_S / rate_hz)
        pieces.append(
            Piece(path, station, channel, time_ns, rate_hz, length, partial(load, first, length), position)
        )
    return pieces


class UnreadableError(Exception):
    """A file of a known format that cannot be used; the message says why."""


class UnknownFormatError(UnreadableError):
    """A file that is probably no recording at all."""


def unpacked_name(path: Path) -> Path:
    """Without the suffix of its compression."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def station_id(network: str, station: str, location: str, path: Path = Path()) -> str:
    """`NET.STA[.LOC]`, or the bare station. A header that names none leaves the file's name."""
    station = station or path.stem
    if location and location != "--":
        return f"{network}.{station}.{location}"
    return f"{network}.{station}" if network else station
