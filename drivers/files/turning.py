"""Axes that point some known way, turned to up, north and east."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from tremord.drivers.block import Block
from tremord.drivers.files.piece import Piece
from tremord.drivers.files.reading import Reading
from tremord.drivers.names import match_names
from tremord.dsp.errors import InputError
from tremord.dsp.types import NS_PER_S, Samples

PAIRS = ("12", "NE", "YX")
Read = Callable[[int, int], list[Block]]
Reader = Callable[[list[Piece]], Read]
Channels = dict[tuple[str, str], list[Piece]]
"""By station and code, in order of time."""
Axis = tuple[float, ...]
_SQUARE_DEG = 0.1
"""Chosen: an axis this near to upright or level takes in under 0.2 % of the others."""
_LEAST_VOLUME = 0.1
"""Chosen: axes that span less of a unit cube would raise their noise tenfold, and are more likely unset."""


def is_upright(piece: Piece) -> bool:
    """Pointing up or down."""
    return piece.incidence_deg is not None and abs((piece.incidence_deg + 90) % 180 - 90) < _SQUARE_DEG


def is_level(piece: Piece) -> bool:
    return piece.incidence_deg is not None and abs(piece.incidence_deg - 90) < _SQUARE_DEG


def are_independent(pieces: Sequence[Piece]) -> bool:
    """Whether they are three whose angles are known and span all directions."""
    axes = [_axis(piece) for piece in pieces]
    return len(axes) == 3 and all(axes) and bool(abs(np.linalg.det(axes)) > _LEAST_VOLUME)


def _axis(piece: Piece) -> Axis:
    """Its unit vector: up, north and east. Empty if it is not known."""
    if piece.incidence_deg is None or (piece.azimuth_deg is None and not is_upright(piece)):
        return ()
    azimuth, incidence = math.radians(piece.azimuth_deg or 0), math.radians(piece.incidence_deg)
    return (
        math.cos(incidence),
        math.sin(incidence) * math.cos(azimuth),
        math.sin(incidence) * math.sin(azimuth),
    )


def turn_sensors(channels: Channels, reader: Reader, reading: Reading) -> dict[str, float]:
    """Turns them in place. Gives, by station, where the first of two turned horizontals pointed."""
    for station, code in list(channels):
        keys = [(station, code[:-1] + letter) for letter in "UVW"]
        if code.endswith("U") and are_independent([channels[key][0] for key in keys if key in channels]):
            _turn(channels, keys, "ZNE", _oblique_axes, reader)
    given = match_names((station for station, _ in channels), reading.options.azimuths_deg)
    turned_deg = {}
    for (station, code), pieces in list(channels.items()):
        if not (pair := next((each for each in PAIRS if code[-1:] in tuple(each)), None)):
            continue
        stem, other = code[:-1], (station, code[:-1] + pair.replace(code[-1], ""))
        if (station, code) not in channels or not any((station, stem + up) in channels for up in "ZVU3"):
            continue
        if other not in channels:
            if (station, stem + "Z") in channels:
                reading.note(f"{pieces[0].path}: {station} has {code} but no {other[1]}, so it gets no H/V.")
        elif code[-1] == pair[0]:
            first_deg = _turn_pair(channels, [(station, code), other], given.get(station), reader, reading)
            if first_deg is not None:
                turned_deg[station] = first_deg
    return turned_deg


def _turn_pair(
    channels: Channels, keys: list[tuple[str, str]], given_deg: float | None, reader: Reader, reading: Reading
) -> float | None:
    (station, first), own, other = keys[0], channels[keys[0]], channels[keys[1]]
    if (first_deg := own[0].azimuth_deg if given_deg is None else given_deg) is None:
        if first.endswith("1") and (station, first[:-1] + "Z") in channels:
            reading.note(f"{station}: {first} is taken to point north. Give its azimuth with --sensors.")
        return None
    pointing = {_azimuths_deg([piece, _beside(piece, other)], given_deg) for piece in own}
    if first.endswith("N") and pointing == {(0, 90)}:
        return None
    _turn(channels, keys, "NE", partial(_level_axes, given_deg), reader)
    reading.note(
        f"{station}: {first} points to {first_deg:g}°; the horizontals are turned to north and east."
    )
    return first_deg


def _azimuths_deg(pair: Sequence[Piece], given_deg: float | None) -> tuple[float, float]:
    """The second is square to the first, unless the headers give it a direction of its own."""
    first_deg = (pair[0].azimuth_deg or 0) if given_deg is None else given_deg
    second_deg = pair[1].azimuth_deg if given_deg is None else None
    if second_deg is None or abs(math.sin(math.radians(second_deg - first_deg))) < _LEAST_VOLUME:
        second_deg = first_deg + 90
    return first_deg % 360, second_deg % 360


def _level_axes(given_deg: float | None, pair: Sequence[Piece]) -> tuple[Axis, ...]:
    return tuple((math.cos(a), math.sin(a)) for a in map(math.radians, _azimuths_deg(pair, given_deg)))


def _oblique_axes(pieces: Sequence[Piece]) -> tuple[Axis, ...]:
    if not are_independent(pieces):
        raise InputError(
            f"{pieces[0].path} lacks the angles that the other files of {pieces[0].station} have. Give them "
            "with --sensors, or leave it out."
        )
    return tuple(map(_axis, pieces))


def _turn(
    channels: Channels,
    keys: list[tuple[str, str]],
    letters: str,
    axes_of: Callable[[Sequence[Piece]], tuple[Axis, ...]],
    reader: Reader,
) -> None:
    """Each piece by the angles of its own time, as a sensor may have been set down again."""
    first, *others = (channels.pop(key) for key in keys)
    if any(abs(own[0].rate_hz / first[0].rate_hz - 1) > 1e-4 for own in others):
        raise InputError(
            f"{first[0].path}: the channels of {first[0].station} differ in rate, so they cannot be turned. "
            "Give files of one rate."
        )
    reads, inverse = [reader(own) for own in others], cache(lambda axes: np.linalg.inv(axes).tolist())
    weights = [inverse(axes_of([piece, *(_beside(piece, own) for own in others)])) for piece in first]
    station, stem = keys[0][0], keys[0][1][:-1]
    for row, letter in enumerate(letters):
        channels[station, stem + letter] = [
            replace(
                piece,
                channel=stem + letter,
                load=partial(_mixed, piece, reads, own[row]),
                azimuth_deg=None,
                incidence_deg=None,
            )
            for piece, own in zip(first, weights, strict=True)
        ]


def _beside(piece: Piece, others: list[Piece]) -> Piece:
    middle_ns = (piece.start_ns + piece.end_ns) // 2
    return others[max(bisect_right(others, middle_ns, key=lambda each: each.start_ns) - 1, 0)]


def _mixed(piece: Piece, reads: list[Read], weights: list[float]) -> Samples:
    """Where another channel has no sample, the result is NaN."""
    total = weights[0] * piece.load().astype(np.float64)
    for read, weight in zip(reads, weights[1:], strict=True):
        other = np.full(piece.count, np.nan)
        for block in read(piece.start_ns, piece.end_ns):
            shift = round((block.start_ns - piece.start_ns) * piece.rate_hz / NS_PER_S)
            part = block.samples[max(-shift, 0) : max(piece.count - shift, 0)]
            other[max(shift, 0) : max(shift, 0) + len(part)] = part
        total += weight * other
    return total
