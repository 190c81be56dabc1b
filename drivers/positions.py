"""Tables of station positions, and which row belongs to which station of the data."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from tremord.drivers.files.text import read_text
from tremord.drivers.table import NUMBER, Row, split_row
from tremord.dsp.errors import InputError

_LIMIT_BYTES = 1_000_000
_HEADINGS = {
    "name": (
        *("station", "stationname", "stationid", "stationcode", "sta", "stn"),
        *("name", "sensor", "receiver", "code", "id", "point", "label"),
    ),
    "x": ("x", "easting", "east", "e", "utmx", "utme", "xcoord", "xcoordinate"),
    "y": ("y", "northing", "north", "n", "utmy", "utmn", "ycoord", "ycoordinate"),
    "z": ("z", "elevation", "elev", "altitude", "alt", "height", "zcoord", "zcoordinate"),
}
_DEGREE_HEADINGS = {"lat", "latitude", "lon", "long", "lng", "longitude"}
_METRES = {"m", "metre", "metres", "meter", "meters"}
_OTHER_UNITS = {"ft", "feet", "km", "cm", "mm", "deg", "degrees"}
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_EXAMPLE = "Give a name, x and y in metres on each line, under the header station,x_m,y_m."
_USE_METRES = "Give metres east and north, on a local grid or a projection such as UTM."


@dataclass(frozen=True, slots=True)
class Position:
    """Metres east, north and up."""

    x_m: float
    y_m: float
    z_m: float = 0.0
    error_m: float | None = None
    """One standard deviation; None is as good as a tape."""
    latitude_deg: float | None = None
    longitude_deg: float | None = None


def read_positions(path: Path) -> dict[str, Position]:
    """The positions in a Geopsy, CSV or TSV table, by the names as written."""
    return parse_positions(read_text(path, _LIMIT_BYTES), str(path))


def parse_positions(text: str, where: str) -> dict[str, Position]:
    header, rows = _table(text, where)
    columns = _named_columns(header) if header else _unnamed_columns(rows)
    _check_widths(header, rows)
    _check_decimal_marks(rows, [index for role, index in columns.items() if role != "name"])
    positions: dict[str, Position] = {}
    names_at: dict[tuple[float, float], str] = {}
    for row in rows:
        name, position = _entry(row, columns)
        if name in positions:
            raise InputError(f"{row.where}: {name} is listed twice. Keep one line for each station.")
        other = names_at.setdefault((position.x_m, position.y_m), name)
        if other != name:
            raise InputError(f"{row.where}: {name} is at the same point as {other}. Correct one of them.")
        positions[name] = position
    if _look_like_degrees(list(positions.values())):
        raise InputError(f"{rows[0].where}: the positions look like degrees, not metres. {_USE_METRES}")
    return positions


def _table(text: str, path: str) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of data. Titles above a header are left out."""
    header: Row | None = None
    rows: list[Row] = []
    for number, line in enumerate(text.splitlines(), 1):
        comment = line.lstrip().startswith("#")
        row = split_row(f"{path}, line {number}", line.lstrip().lstrip("#") if comment else line)
        # A header in a comment still says which way round the columns are.
        if _is_header(row, comment) and not any(_is_data(above) for above in rows):
            header, rows = row, []
        elif any(row.cells) and not comment:
            rows.append(row)
    if not rows:
        raise InputError(f"{path} lists no stations. {_EXAMPLE}")
    return header, rows


def _heading(cell: str) -> tuple[str, set[str]]:
    """A column's name, and the units other than metres that it mentions."""
    words = re.findall(r"[^\W_]+", cell.casefold().replace("°", " deg"))
    return "".join(w for w in words if w not in _METRES | _OTHER_UNITS), _OTHER_UNITS.intersection(words)


def _is_data(row: Row) -> bool:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in row.cells) >= 2


def _is_header(row: Row, comment: bool) -> bool:
    known = _DEGREE_HEADINGS.union(*_HEADINGS.values())
    count = sum(_heading(cell)[0] in known for cell in row.cells)
    return count >= 2 and not _is_data(row) and (not comment or count >= len(row.cells) - 1)


def _named_columns(header: Row) -> dict[str, int]:
    names = [_heading(cell)[0] for cell in header.cells]
    columns = {}
    for role, headings in _HEADINGS.items():
        found = [index for heading in headings for index, name in enumerate(names) if name == heading]
        if len(found) > 1 and role in ("x", "y"):
            raise InputError(f"{header.where}: more than one column could be {role}. Keep one of them.")
        if found:
            columns[role] = found[0]
    if not {"x", "y"} <= columns.keys() and _DEGREE_HEADINGS.intersection(names):
        raise InputError(f"{header.where}: the positions are in degrees. {_USE_METRES}")
    for role in ("name", "x", "y"):
        if role not in columns:
            raise InputError(f"{header.where}: the header has no {role} column. {_EXAMPLE}")
    for index in columns.values():
        if _heading(header.cells[index])[1]:
            raise InputError(f"{header.where}: {header.cells[index]!r} is not in metres. {_USE_METRES}")
    return columns


def _unnamed_columns(rows: list[Row]) -> dict[str, int]:
    """Geopsy's orders: the name, then x, y and perhaps z, or the name last."""
    cells = rows[0].cells
    if len(cells) not in (3, 4) or not _is_data(rows[0]):
        raise InputError(f"{rows[0].where}: this is neither a known header nor a position. {_EXAMPLE}")
    axes = ["x", "y", "z"][: len(cells) - 1]
    if NUMBER.fullmatch(cells[0]) and not NUMBER.fullmatch(cells[-1]):
        return {role: index for index, role in enumerate([*axes, "name"])}
    for row in rows:
        if NUMBER.fullmatch(row.cells[0]) and not row.cells[0].isdigit():
            raise InputError(f"{row.where}: {row.cells[0]} is a coordinate, not a station. {_EXAMPLE}")
    return {role: index for index, role in enumerate(["name", *axes])}


def _check_widths(header: Row | None, rows: list[Row]) -> None:
    """A row of another width has had its columns shifted, by a decimal comma for instance."""
    width = len((header or rows[0]).cells)
    for row in rows:
        if len(row.cells) > width or (header is None and len(row.cells) < width):
            raise InputError(f"{row.where}: {len(row.cells)} columns where {width} are expected. {_EXAMPLE}")


def _check_decimal_marks(rows: list[Row], indices: list[int]) -> None:
    """Refuse a mark that may group thousands, unless another number shows that it is the decimal mark."""
    cells = [(row, row.cells[index]) for row in rows for index in indices if index < len(row.cells)]
    for mark, other in (",.", ".,"):
        marked = [(row, cell) for row, cell in cells if mark in cell]
        if not marked or not all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in marked):
            continue
        row, cell = marked[0]
        if mark == "," or row.delimiter == ";" or any(other in text for _, text in cells):
            raise InputError(
                f"{row.where}: {cell} could be {cell.replace(mark, '')} m or {cell.replace(mark, '.')} m. "
                "Write no thousands separators, and two or four decimals."
            )


def _entry(row: Row, columns: dict[str, int]) -> tuple[str, Position]:
    cells = {role: row.cells[index] if index < len(row.cells) else "" for role, index in columns.items()}
    if not cells["name"]:
        raise InputError(f"{row.where}: the station has no name. {_EXAMPLE}")
    values = []
    for axis, text in (("x", cells["x"]), ("y", cells["y"]), ("z", cells.get("z") or "0")):
        value = float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise InputError(f"{row.where}: {axis} is {text!r}, not a plain number of metres. {_EXAMPLE}")
        values.append(value)
    return cells["name"], Position(values[0], values[1], values[2])


def _look_like_degrees(positions: list[Position]) -> bool:
    """No array fits in 10 cm, and one that fits in half a metre is not measured from far away."""
    xs, ys = [p.x_m for p in positions], [p.y_m for p in positions]
    extent = max(max(xs) - min(xs), max(ys) - min(ys))
    farthest = max(map(abs, xs + ys))
    return len(positions) > 1 and farthest <= 360 and extent < (0.5 if farthest > 2 else 0.1)


_Parts = tuple[str, ...]


def match_positions(stations: Iterable[str], positions: Mapping[str, Position]) -> dict[str, Position]:
    """Each station's position, by the data's id. Stations with no match, or a doubtful one, are left out."""
    ids = list(dict.fromkeys(stations))
    matched = {station: positions[station] for station in ids if station in positions}
    free_ids = {station: _parts(station) for station in ids if station not in matched}
    free_names = {name: _parts(name) for name in positions if name not in matched}
    for rule in _RULES:
        pairs = [(s, n) for s, a in free_ids.items() for n, b in free_names.items() if rule(a, b)]
        by_station, by_name = Counter(s for s, _ in pairs), Counter(n for _, n in pairs)
        for station, name in pairs:
            if by_station[station] == by_name[name] == 1:
                matched[station] = positions[name]
            # What is ambiguous under a strict rule must not be settled by a looser one.
            free_ids.pop(station, None)
            free_names.pop(name, None)
    return {station: matched[station] for station in ids if station in matched}


def station_named(name: str, stations: list[str]) -> str:
    """The station that a user means by a name."""
    if not (found := match_positions(stations, {name: Position(0, 0)})):
        raise InputError(f"There is no station {name}. There are: {', '.join(stations) or 'none yet'}.")
    return next(iter(found))


def _parts(name: str) -> _Parts:
    return tuple(re.split(r"[._]", name.casefold()))


def _short_forms(parts: _Parts) -> set[_Parts]:
    """The name as it is, and without its network code, its location code or both."""
    forms = {parts}
    if len(parts) > 1 and len(parts[0]) <= 2:
        forms.add(parts[1:])
        if len(parts) > 2 and len(parts[-1]) <= 2:
            forms |= {parts[:-1], parts[1:-1]}
    return forms


def _unpadded(parts: _Parts) -> _Parts:
    """Spreadsheets drop the leading zeros of a name that is a number."""
    return tuple(part.lstrip("0") if part.isdigit() else part for part in parts)


_RULES: tuple[Callable[[_Parts, _Parts], bool], ...] = (
    lambda station, name: station == name,
    lambda station, name: name in _short_forms(station),
    lambda station, name: station in _short_forms(name),
    lambda station, name: _unpadded(name) in map(_unpadded, _short_forms(station)),
)
