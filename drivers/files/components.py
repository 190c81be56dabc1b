"""Which channel is which component: by `--columns`, else by its angles, else by its name, else by a guess.

The analysis goes by a code's last letter, so each channel leaves here under a code that says what it is.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from tremord.drivers.files.codes import (
    VERTICAL_LETTERS,
    by_custom,
    in_order,
    is_odd,
    makers_code,
    plain,
    sensors_of,
    stem_of,
)
from tremord.drivers.files.labels import Name, names_of, time_unit
from tremord.drivers.files.piece import Piece
from tremord.drivers.files.reading import Reading
from tremord.drivers.files.turning import PAIRS, are_independent, is_level, is_upright
from tremord.drivers.names import match_names
from tremord.drivers.understood import listed
from tremord.dsp.errors import InputError
from tremord.dsp.types import Samples

Channels = dict[str, list[Piece]]
"""Of one station, by code."""
COLUMNS_SETTLE = "--columns with the components in that order, such as Z,N,E"
_LABELLED = ("columns", "CityShark", "MiniShark", "SEG-2", "SEG-Y", "Seismic Unix")
"""Formats whose readers have already applied `--columns`, in the order of the file."""
_DOWNWARD_DEG = 135


def with_components(pieces: list[Piece], reading: Reading) -> list[Piece]:
    """Oblique axes with known angles become U, V and W, for `turning.py`. Without angles they are skipped."""
    stations, given = _by_station(pieces), dict[Name, Name | None]()
    everywhere = in_order({code for channels in stations.values() for code in channels if is_odd(code)})
    for station, channels in stations.items():
        names = _makers_names(station, channels, reading) | _given(station, channels, everywhere, reading)
        given |= {(station, code): name for code, name in names.items()}
    if given:
        renamed = ((piece, given.get(key := (piece.station, piece.channel), key)) for piece in pieces)
        stations = _by_station(replace(p, station=name[0], channel=name[1]) for p, name in renamed if name)
    by_user = {name for (_, code), name in given.items() if is_odd(code)}
    axes_deg = match_names(stations, reading.options.axes_deg)
    found: list[Piece] = []
    for station, channels in stations.items():
        channels |= _with_axes(channels, axes_deg.get(station, {}))
        has_vertical = any(code.upper().endswith("Z") for code in channels)
        for codes in _sensors(channels):
            own = [channels[code] for code in codes]
            found += _sensor(own, has_vertical, (station, codes[0]) in by_user, reading)
    if not found:
        raise InputError(" ".join(["No channel is left to use.", *reading.notes[-2:]]))
    return found


def _sensors(channels: Channels) -> list[list[str]]:
    """Up to three channels of one rate, each with its angle, are one sensor's whatever their codes."""
    firsts = [pieces[0] for pieces in channels.values()]
    angled = len(firsts) <= 3 and all(piece.incidence_deg is not None for piece in firsts)
    return (
        [in_order(channels)]
        if angled and len({round(p.rate_hz) for p in firsts}) == 1
        else sensors_of(channels)
    )


def _by_station(pieces: Iterable[Piece]) -> dict[str, Channels]:
    stations: dict[str, Channels] = defaultdict(lambda: defaultdict(list))
    for piece in pieces:
        stations[piece.station][piece.channel].append(piece)
    return stations


def _are(old: Iterable[str], new: list[str], verb: str = "") -> str:
    return f"{listed(map(plain, old))} {'is' if len(new) == 1 else 'are'} {verb}{listed(new)}"


def _makers_names(station: str, channels: Channels, reading: Reading) -> dict[str, Name | None]:
    new = {code: name for code in in_order(channels) if (name := makers_code(code))}
    if new:
        reading.remark(station, f"{_are(new, list(new.values()))}.")
    return {code: (station, name) for code, name in new.items()}


def _given(
    station: str, channels: Channels, everywhere: list[str], reading: Reading
) -> dict[str, Name | None]:
    """`everywhere` has the odd codes of all stations, so one that lacks a channel is still named rightly."""
    labels = [label for label in reading.options.columns if not time_unit(label)]
    codes = [code for code in in_order(channels) if channels[code][0].form not in _LABELLED]
    if not labels or not codes:
        return {}
    # Beside Z, 1 and 2 are horizontals; beside N and E, V is the vertical.
    settled = {code[:-1] for code in codes if not is_odd(code)}
    odd = [code for code in codes if is_odd(code) and code[:-1] not in settled]
    groups = [odd] if len(odd) == len(labels) else [own for own in sensors_of(odd) if len(own) == len(labels)]
    if odd and not groups and not settled and len(everywhere) == len(labels):
        groups = [everywhere]
    if not groups and len(odd) > 1 and not settled:
        raise InputError(
            f"{channels[odd[0]][0].path}: {station} has the {len(odd)} channels {listed(map(plain, odd))}, "
            f"and --columns names {len(labels)}. Name each in that order, with - for one to leave out."
        )
    if not groups and codes != labels:
        reading.remark(station, f"--columns is not applied to {listed(codes)}.")
    found: dict[str, Name | None] = {}
    for own in groups:
        stem = stem_of(own) or (plain(own[0])[:-1] if len(groups) > 1 else "")
        for code, name in zip(own, names_of(labels, station), strict=True):
            found[code] = name and (name[0], stem * (len(name[1]) == 1) + name[1])
        reading.remark(station, f"{_are(own, labels)}, as --columns says.")
    return found


def _with_axes(channels: Channels, axes_deg: Mapping[str, tuple[float, float]]) -> Channels:
    """What `--sensors` says replaces the headers. A bare `U` matches `BHU`."""
    found = {}
    for name, (azimuth_deg, incidence_deg) in axes_deg.items():
        for code, pieces in channels.items():
            short, long = sorted((plain(name), plain(code)), key=len)
            if short in (long, long[-1:]):
                found[code] = [
                    replace(p, azimuth_deg=azimuth_deg, incidence_deg=incidence_deg) for p in pieces
                ]
    return found


def _sensor(channels: list[list[Piece]], has_vertical: bool, by_user: bool, reading: Reading) -> list[Piece]:
    """`has_vertical` is of the station, whose other channels may then be anything, such as its masses."""
    firsts = [pieces[0] for pieces in channels]
    station, codes = firsts[0].station, [piece.channel for piece in firsts]
    new = _by_angles(firsts)
    if new is None and are_independent(firsts):
        said = listed(f"{plain(p.channel)} ({p.azimuth_deg or 0:g}°, {p.incidence_deg:g}°)" for p in firsts)
        reading.remark(station, f"{said}, by azimuth and angle from straight up, are turned to Z, N, E.")
        oblique = zip(channels, "UVW", strict=True)
        return [piece for pieces, axis in oblique for piece in _renamed(pieces, stem_of(codes) + axis)]
    # Another sensor's vertical is not displaced by a stray channel.
    stray = has_vertical and len(codes) == 1
    if new and new != codes and not by_user and not stray:
        up = next((f"{plain(piece.channel)} is" for piece in firsts if is_upright(piece)), "none is")
        reading.remark(station, f"of {listed(map(plain, codes))}, {up} the vertical, by their angles.")
    elif new or has_vertical:
        new = codes
    elif _is_oblique(firsts):
        reading.note(
            f"Skipped {listed(map(plain, codes))} of {station} in {firsts[0].path}: oblique axes, such as U, "
            "V, W, need all three with their angles, from --sensors or SAC's CMPAZ and CMPINC. If one is in "
            "fact upright, name them in order with --columns."
        )
        return []
    elif new := by_custom(codes, firsts[0].form):
        vertical = next(code for code, name in zip(codes, new, strict=True) if name.endswith("Z"))
        said = f"{_are(codes, new, 'taken as ')}, so {plain(vertical)} is the vertical."
        reading.remark(station, said, COLUMNS_SETTLE)
    named = zip(channels, new or codes, strict=True)
    return [piece for pieces, code in named for piece in _agreeing(_renamed(pieces, code), reading)]


def _renamed(pieces: list[Piece], code: str) -> list[Piece]:
    return pieces if pieces[0].channel == code else [replace(piece, channel=code) for piece in pieces]


def _by_angles(firsts: list[Piece]) -> list[str] | None:
    """The codes of an upright sensor. A header left at zero says upright too, so only one channel may."""
    codes = [piece.channel for piece in firsts]
    upright = [piece.channel for piece in firsts if is_upright(piece)]
    level = [piece.channel for piece in firsts if is_level(piece)]
    unknown = [piece.channel for piece in firsts if piece.incidence_deg is None]
    others = [code for code in codes if code not in upright]
    whole = len(upright) == 1 and len(level) == 2
    if len(upright) > 1 or len(others) > 2 or len(upright + level + unknown) < len(codes):
        return None
    if not whole and not (all(map(is_odd, codes)) and (upright or not unknown)):
        return None
    up = upright[0] if upright else ""
    if up.endswith("Z") and any(set(others) <= {up[:-1] + letter for letter in pair} for pair in PAIRS):
        return codes
    stem = stem_of(codes)
    stem = stem if upright or stem not in ("", "CH") else "H"  # A bare number would be taken as a vertical.
    return [stem + ("Z" if code in upright else "12"[others.index(code)]) for code in codes]


def _is_oblique(firsts: list[Piece]) -> bool:
    letters = {plain(piece.channel)[-1:] for piece in firsts}
    slanted = [p for p in firsts if p.incidence_deg is not None and not is_upright(p) and not is_level(p)]
    return len(letters & set("UVW")) > 1 or letters == {"W"} or any(is_odd(p.channel) for p in slanted)


def _agreeing(pieces: list[Piece], reading: Reading) -> list[Piece]:
    """A channel that is what its code says: with no angle that says otherwise, and upward if a vertical."""
    if all(piece.incidence_deg is None for piece in pieces):
        return pieces
    station, code = pieces[0].station, pieces[0].channel
    vertical, found = code[-1:].upper() in VERTICAL_LETTERS, []
    for piece in pieces:
        if piece.incidence_deg is not None and not (is_upright if vertical else is_level)(piece):
            reading.remark(
                station,
                f"{code} is taken as a {'vertical' if vertical else 'horizontal'}, though its header puts it "
                f"{piece.incidence_deg:g}° from straight up.",
                "the angles of all three axes, in the headers or --sensors",
            )
        if vertical and abs(piece.incidence_deg or 0) > _DOWNWARD_DEG:
            reading.remark(station, f"{code} points down, and is turned up.")
            piece = replace(piece, load=partial(_negated, piece))
        found.append(replace(piece, incidence_deg=None))
    return found


def _negated(piece: Piece) -> Samples:
    samples = piece.load()
    # The lowest integer has no opposite.
    return -np.maximum(samples, -np.iinfo(np.int32).max) if samples.dtype == np.int32 else -samples
