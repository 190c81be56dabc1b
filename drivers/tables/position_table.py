"""The rows of a table as positions: in which unit, which order and which coordinate system."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from tremord.drivers.position import Position, on_the_globe, projected, spacing_m
from tremord.drivers.tables import systems, units
from tremord.drivers.tables.position_columns import EXAMPLE, named_columns, unnamed_columns
from tremord.drivers.tables.table import Table, cell, check_widths, number, plain, words
from tremord.drivers.text.rows import Row
from tremord.drivers.understood import Remark
from tremord.dsp.errors import InputError

_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+\d.,]+)\s*([^\d\s.,+-]+)")
_USE_METRES = "Give metres east and north, or degrees under the header station,latitude,longitude."
_GRID_M = 1e5
"""Figures over this are a map's, and no tape's."""
_EXACT_M, _AGREE = 0.02, 0.005
_OF_HEIGHTS = re.compile(r"elev|height|altit|depth|\bz\b")
_OF_PLACES = re.compile(r"coord|position|east|north|\b[xy]\b|horizontal|distance|all ")


class PositionTable:
    """`remarks` grow as it is read."""

    def __init__(self, table: Table, crs: str | None) -> None:
        if not table.rows:
            raise InputError(f"{table.where} lists no stations. {EXAMPLE}")
        self._table, self._crs, self.remarks = table, crs, list[Remark]()
        self._columns = named_columns(table) if table.header else unnamed_columns(table)
        self._used, self._titles = {self._columns["name"]}, list[str]()
        self.names = table.column(self._columns["name"])

    def read(self, rows: Sequence[Row]) -> list[Position]:
        """Of these rows alone, so that one which no recording needs has no effect."""
        check_widths(self._table, rows, EXAMPLE)
        columns = self._columns
        has_degrees = {"latitude", "longitude"} <= columns.keys()
        on_grid = {"x", "y"} <= columns.keys() and (
            not has_degrees or all(cell(r, columns["x"]) for r in rows)
        )
        found = self._on_grid(rows) if on_grid else self._in_degrees(rows)
        if on_grid and has_degrees and found[0].latitude_deg is None:
            found = self._checked_by_degrees(found, rows)
        if "error" in columns and (unit := self._unit_of("error") or units.METRES):
            self._used.add(columns["error"])
            errors_m = (abs(number(cell(row, columns["error"])) or 0) * unit.si for row in rows)
            found = [
                replace(at, error_m=max(at.error_m or 0, e)) if e > _EXACT_M else at
                for at, e in zip(found, errors_m, strict=True)
            ]
        self.remarks += self._table.unused(self._used, self._titles)
        return found

    def _heading(self, role: str) -> str:
        index = self._columns[role]
        self._used.add(index)
        return repr(self._table.headings[index]) if self._table.header else f"column {index + 1}"

    def _on_grid(self, rows: Sequence[Row]) -> list[Position]:
        axes = [axis for axis in "xyz" if axis in self._columns]
        _check_decimal_marks(rows, [self._columns[axis] for axis in axes])
        unit = self._unit_of("x") or self._unit_of("y") or self._unit_of_titles()
        own = {axis: self._unit_of(axis) or unit for axis in "xyz"}
        lengths = [[self._length(row, axis, own[axis]) for axis in "xyz"] for row in rows]
        named = sorted({each.name for row in lengths for _, each in row[:2] if each})
        points = [
            (x * (a or units.METRES).si, y * (b or units.METRES).si, z * (c or units.METRES).si)
            for (x, a), (y, b), (z, c) in lengths
        ]
        roles = ", ".join(
            f"{self._heading(axis)} is {way}"
            for axis, way in zip(axes, ("east", "north", "up"), strict=False)
        )
        roles = f"{self._heading('name')} is the station, {roles}"
        system = (
            self._crs
            or self._system(rows)
            or (systems.EARTH_CENTRED if systems.are_earth_centred(points) else None)
        )
        if system:
            self._check_order(points, rows)
            try:
                found, name = systems.to_degrees(system, points, 1.0 if named else None)
            except InputError as error:
                raise InputError(f"{self._table.where}: {error}") from error
            centred = "ECEF: X, Y and Z from the Earth's centre" if system == systems.EARTH_CENTRED else roles
            self.remarks.append(Remark(f"{centred}; in {name}{''.join(f', in {each}' for each in named)}."))
            return [on_the_globe(latitude, longitude, height, None) for longitude, latitude, height in found]
        if _look_like_degrees(points):
            raise InputError(f"{rows[0].where}: the positions look like degrees, not metres. {_USE_METRES}")
        self._check_order(points, rows)
        if named:
            self.remarks.append(Remark(f"{roles}; in {' and '.join(named)}."))
        else:
            self.remarks.append(
                Remark(f"{roles}; in metres.", "put the unit in the headings, as in x_m or x_ft.")
            )
        if abs(points[0][1]) > _GRID_M and (stretch := systems.mercator_stretch(points[0][1])) > 1 + _AGREE:
            text = (
                "the figures are a survey grid's, such as UTM, whose distances are true. If they are Web "
                f"Mercator's, as from a web map, distances and velocities come out {stretch - 1:.0%} too "
                "large."
            )
            self.remarks.append(Remark(text, f"--crs {systems.WEB_MERCATOR}, or the grid's own code."))
        return [Position(*each) for each in points]

    def _length(self, row: Row, axis: str, unit: units.Unit | None) -> tuple[float, units.Unit | None]:
        text = cell(row, self._columns.get(axis)) or "0" * (axis == "z")
        if said := cell(row, self._columns.get("unit")):
            self._used.add(self._columns["unit"])
            if len(found := units.lengths(said)) != 1 or (
                self._unit_of(axis) not in (None, *found) and axis != "z"
            ):
                raise InputError(
                    f"{row.where}: the unit {said!r} is not a length, or not that of the heading. {EXAMPLE}"
                )
            unit = self._unit_of(axis) or found.pop()
        if (parts := _WITH_UNIT.fullmatch(text)) and plain(parts[2]) in units.LENGTHS:
            text, unit = parts[1], units.LENGTHS[plain(parts[2])]
        if (value := number(text)) is None or not math.isfinite(value):
            raise InputError(
                f"{row.where}: {axis} is {cell(row, self._columns[axis])!r}, not a plain number. {EXAMPLE}"
            )
        return value, unit

    def _unit_of(self, role: str) -> units.Unit | None:
        heading = cell(self._table.header, self._columns.get(role)) if self._table.header else ""
        if role in "xy" and {"deg", "degrees", "°"} & {*words(heading)} and not self._crs:
            raise InputError(f"{self._table.where}: {heading!r} is not in metres. {_USE_METRES}")
        return min(units.lengths(heading), default=None)

    def _unit_of_titles(self) -> units.Unit | None:
        """A unit after a number belongs to that, and one in a phrase on heights alone to those."""
        found: dict[units.Unit, str] = {}
        for title in self._table.titles:
            for phrase in re.split(
                r"[;,]| and (?=elev|height)", re.sub(r"(?<![\w.])\d+(\.\d+)? ?[^\W\d]+", "", plain(title))
            ):
                if not _OF_HEIGHTS.search(phrase) or _OF_PLACES.search(phrase):
                    found |= dict.fromkeys(units.lengths(phrase), title)
        if len({round(each.si, 4) for each in found}) > 1:
            raise InputError(
                f"{self._table.where}: its titles speak of {' and of '.join(each.name for each in found)}. "
                "Put the unit in the headings, as in x_m or x_ft."
            )
        self._titles += found.values()
        return max(found, default=None)

    def _system(self, rows: Sequence[Row]) -> str | None:
        said = [*self._table.titles, *self._table.headings]
        if "system" in self._columns:
            said += [
                f"EPSG:{each}" if each.isdigit() else each
                for each in {cell(row, self._columns["system"]) for row in rows}
            ]
        found = {system: text for text in said if (system := systems.named_system(text))}
        if len(found) > 1:
            raise InputError(f"{self._table.where} names both {' and '.join(found)}. Say which with --crs.")
        self._titles += found.values()
        self._used |= {self._columns["system"]} if found and "system" in self._columns else set()
        return next(iter(found), None)

    def _check_order(self, points: Sequence[systems.Point], rows: Sequence[Row]) -> None:
        """The wrong order mirrors the array. Most grids have eastings under a million, and northings over."""
        if {"east", "north"} & self._columns.keys() or systems.are_earth_centred(points):
            return
        (x, y, _), header = points[0], self._table.header
        seems_north, seems_east = 1e6 < x < 1e7 and _GRID_M < y < 1e6, _GRID_M < x < 1e6 < y
        settle = "the header station,northing,easting or station,easting,northing."
        if header is None and (seems_north or (len(rows[0].cells) == 5 and not seems_east)):
            first = "The northing seems to come first" if seems_north else "Either coordinate may come first"
            raise InputError(
                f"{rows[0].where}: {first}, as in a surveyor's PNEZD; read the other way, the array is "
                f"mirrored. Add {settle}"
            )
        # In China, Japan, Korea and Russia a surveyor's X is north.
        if header and (
            seems_north or (not seems_east and re.search("[\u0400-\ud7af]", "".join(header.cells)))
        ):
            text = (
                "X is east and Y north. If the northing comes first, as surveyors have it, the array is "
                "mirrored."
            )
            self.remarks.append(Remark(text, settle))

    def _in_degrees(self, rows: Sequence[Row]) -> list[Position]:
        roles = ("latitude", "longitude")
        said = [*self._table.titles, *(self._table.headings[self._columns[role]] for role in roles)]
        packed = next(
            (form for form, mark in systems.PACKED.items() for each in said if re.search(mark, plain(each))),
            None,
        )
        self._titles += [each for each in said if packed and re.search(systems.PACKED[packed], plain(each))]
        cells = [cell(row, self._columns[role]) for row in rows for role in roles]
        angles = [self._angle(row, role, packed) for row in rows for role in roles]
        error_m = systems.rounding_m(cells, packed)
        heights_m = [
            z * (unit or units.METRES).si
            for z, unit in (self._length(row, "z", self._unit_of("z")) for row in rows)
        ]
        named = ", ".join(
            f"{self._heading(role)} is the {role.replace('name', 'station')}" for role in ("name", *roles)
        )
        self._used |= {self._columns["z"]} if "z" in self._columns else set()
        self.remarks.append(Remark(f"{named}; in {packed or 'degrees'} on WGS 84."))
        if (
            not packed
            and all(number(e) is not None for e in cells)
            and None not in (systems.degrees(e, "latitude", "DD.MMSS") for e in cells)
        ):
            text = (
                "the degrees are decimal. They could also be DD.MMSS, which would make the array 2.8 times "
                "as large."
            )
            self.remarks.append(Remark(text, "a title 'Format: DD.MMSS' or 'decimal degrees'."))
            self.remarks = self.remarks[: -1 if any("decimal" in plain(each) for each in said) else None]
        places = zip(angles[::2], angles[1::2], heights_m, strict=True)
        return [on_the_globe(*each, error_m if error_m > _EXACT_M else None) for each in places]

    def _angle(self, row: Row, role: str, packed: str | None) -> float:
        text = cell(row, self._columns[role])
        if (value := systems.degrees(text, role, packed)) is None:
            raise InputError(f"{row.where}: the {role} is {text!r}. Write it as -41.27651 or 41°16'35.4 S.")
        return value

    def _checked_by_degrees(self, found: list[Position], rows: Sequence[Row]) -> list[Position]:
        """Where a table has both, precise degrees show whether the grid's distances are true."""
        before = (self.remarks.copy(), self._used.copy())
        try:
            on_globe = self._in_degrees(rows)
        except InputError:
            return found
        true_m, grid_m = (
            spacing_m(each)[1] for each in (projected(dict(enumerate(on_globe))), dict(enumerate(found)))
        )
        if abs(grid_m - true_m) <= _AGREE * true_m + 6 * (on_globe[0].error_m or _EXACT_M):
            self.remarks, self._used = [each for each in before[0] if "Mercator" not in each.text], before[1]
            return found
        self.remarks = self.remarks[len(before[0]) :]
        self.remarks.append(
            Remark(f"Its x and y are not used: they span {grid_m:.1f} m, and its degrees {true_m:.1f} m.")
        )
        return on_globe


def _check_decimal_marks(rows: Sequence[Row], indices: list[int]) -> None:
    """Refuse a mark that may group thousands, unless another number shows that it is the decimal mark."""
    cells = [(row, row.cells[index]) for row in rows for index in indices if index < len(row.cells)]
    for mark, other in (",.", ".,"):
        marked = [(row, text) for row, text in cells if mark in text]
        if not marked or not all(_MAYBE_THOUSANDS.fullmatch(text) for _, text in marked):
            continue
        row, text = marked[0]
        if mark == "," or row.delimiter == ";" or any(other in each for _, each in cells):
            raise InputError(
                f"{row.where}: {text} could be {text.replace(mark, '')} m or {text.replace(mark, '.')} m. "
                "Write no thousands separators, and two or four decimals."
            )


def _look_like_degrees(points: Sequence[systems.Point]) -> bool:
    """No array fits in 10 cm, and one that fits in half a metre is not measured from far away."""
    xs, ys, _ = zip(*points, strict=True)
    extent, farthest = max(max(xs) - min(xs), max(ys) - min(ys)), max(map(abs, xs + ys))
    return farthest <= 360 and 0 < extent < (0.5 if farthest > 2 else 0.1)
