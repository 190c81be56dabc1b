"""Station positions, from a table or a map's file."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from statistics import median

from tremord.drivers.names import match_names
from tremord.drivers.position import Position, projected, spacing_m
from tremord.drivers.tables.position_columns import EXAMPLE, KNOWN, NEEDED, role_of
from tremord.drivers.tables.position_files import map_points
from tremord.drivers.tables.position_table import PositionTable
from tremord.drivers.tables.sheets import Sheet, read_sheets
from tremord.drivers.tables.table import parse_table
from tremord.drivers.understood import Remark, Understood, listed
from tremord.dsp.errors import InputError

_MOST_STATIONS = 2000
_ELSEWHERE_DEG = 1.0
"""Chosen: no array is 100 km wide."""

_Entry = tuple[str, str, Position]
"""Where it is written, its name and its position."""


@dataclass(frozen=True)
class Recorded:
    """What a recording says of its stations."""

    stations: Sequence[str]
    files: Mapping[str, str] = field(default_factory=dict)
    """The station of each file and folder that has just one, by its name in small letters."""
    are_apart: Callable[[str, str], bool] = lambda one, other: False
    """Whether two stations never recorded at once, so that one may have stood where the other did."""


@dataclass(frozen=True)
class Places:
    positions: dict[str, Position]
    """By the data's names if a recording was given, and else as they are written."""
    names: Sequence[str]
    """All that the file lists."""
    understood: Understood


def read_positions(path: Path) -> dict[str, Position]:
    return read_places(path).positions


def read_places(path: Path, crs: str | None = None, recorded: Recorded | None = None) -> Places:
    """A row for a station that is not in the recording has no effect."""
    if (found := map_points(path, crs)) is None:
        return read_sheets(path, KNOWN, lambda sheet: _of_sheet(sheet, crs, recorded), "positions")
    points, remark = found
    # Epochs of a station that never moved repeat its position.
    names, positions = zip(*dict.fromkeys(points), strict=True) if points else ((), ())
    entries = [(str(path), name, positions[i]) for i, name in _wanted(names, recorded, str(path)).items()]
    return _checked(entries, names, str(path), [remark], recorded)


def parse_places(text: str, where: str, crs: str | None = None, recorded: Recorded | None = None) -> Places:
    return _of_sheet(Sheet(text, where), crs, recorded)


def _of_sheet(sheet: Sheet, crs: str | None, recorded: Recorded | None) -> Places:
    table, where = parse_table(sheet, role_of, NEEDED), sheet.where
    reader = PositionTable(table, crs, recorded.stations if recorded else ())
    wanted = _wanted(reader.names, recorded, where)
    if nameless := next((table.rows[index] for index, name in wanted.items() if not name), None):
        raise InputError(f"{nameless.where}: the station has no name. {EXAMPLE}")
    rows = [table.rows[index] for index in wanted]
    found = zip(rows, wanted.values(), reader.read(rows) if rows else (), strict=True)
    return _checked(
        [(row.where, name, at) for row, name, at in found], reader.names, where, reader.remarks, recorded
    )


def _wanted(names: Sequence[str], recorded: Recorded | None, where: str) -> dict[int, str]:
    """By their place in the file: the names under which the rows count."""
    if not 0 < len(names) <= _MOST_STATIONS:
        raise InputError(f"{where} lists {len(names) or 'no'} stations. Give 1 to {_MOST_STATIONS}.")
    if recorded is None:
        return dict(enumerate(names))
    stations = {
        name: station for station, name in match_names(recorded.stations, {n: n for n in names}).items()
    }
    stems = {(PureWindowsPath(name).stem, station) for name, station in recorded.files.items()}
    counts = Counter(stem for stem, _ in stems)
    files = {stem: station for stem, station in stems if counts[stem] == 1} | {**recorded.files}
    for name in (each for each in names if each not in stations):
        station = files.get(PureWindowsPath(name).name.casefold())
        if station and station in recorded.stations and station not in stations.values():
            stations[name] = station
    return {index: stations[name] for index, name in enumerate(names) if name in stations}


def _checked(
    entries: list[_Entry], names: Sequence[str], where: str, remarks: list[Remark], recorded: Recorded | None
) -> Places:
    positions: dict[str, Position] = {}
    names_at: dict[Position, list[str]] = {}
    for at, name, position in entries:
        if name in positions:
            raise InputError(f"{at}: {name} is listed twice. Keep one position for each station.")
        others = names_at.setdefault(replace(position, z_m=0, error_m=None), [])
        if other := next(
            (each for each in others if not (recorded and recorded.are_apart(each, name))), None
        ):
            raise InputError(f"{at}: {name} is at the same point as {other}. Correct one of them.")
        if not (abs(position.latitude_deg or 0) <= 90 and abs(position.longitude_deg or 0) <= 360):
            raise InputError(f"{at}: {name} is not on the globe. Are latitude and longitude swapped?")
        if not math.isfinite(position.z_m):
            raise InputError(f"{at}: the height of {name} is {position.z_m}. Give a number, or none.")
        others.append(name)
        positions[name] = position
    if entries and entries[0][2].latitude_deg is not None:
        if (far := _elsewhere(positions)) and (recorded or 2 * len(far) >= len(positions)):
            raise InputError(f"{where} puts {listed(far)} over 100 km from the others. Correct its degrees.")
        remarks = [*remarks, *[Remark(f"Left out, as over 100 km from the rest: {listed(far)}.")] * bool(far)]
        positions = projected({name: at for name, at in positions.items() if name not in far})
    if positions:
        least_m, most_m = spacing_m(positions)
        spare = f" Rows not used: {len(names) - len(positions)}." * (len(names) > len(positions))
        size = f"{len(positions)} stations ({listed(positions)}), {least_m:.1f} to {most_m:.1f} m apart."
        remarks = [*remarks, Remark(size + spare)]
    return Places(positions, names, Understood(f"Positions from {where}", remarks))


def _elsewhere(positions: Mapping[str, Position]) -> list[str]:
    """Such as a base station, or a receiver that had no fix."""
    degrees = {name: (at.latitude_deg or 0, at.longitude_deg or 0) for name, at in positions.items()}
    if len(degrees) < 3:
        return []
    middle = median(latitude for latitude, _ in degrees.values())
    east = math.cos(math.radians(middle))

    def apart_deg(one: tuple[float, float], other: tuple[float, float]) -> float:
        return math.hypot(one[0] - other[0], east * ((one[1] - other[1] + 180) % 360 - 180))

    some = list(degrees.values())[:51]
    return [
        name
        for name, own in degrees.items()
        if median(apart_deg(own, each) for each in some) > _ELSEWHERE_DEG
    ]
