"""The rows of a table as positions: in which unit, which order and which coordinate system."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tremord.drivers.position import Position, on_the_globe, projected
from tremord.drivers.tables import angles, axis_order, systems, units
from tremord.drivers.tables.position_columns import EXAMPLE, named_columns, role_of, unnamed_columns
from tremord.drivers.tables.table import (
    Table,
    cell,
    check_decimal_marks,
    check_widths,
    figure_and_unit,
    number,
)
from tremord.drivers.tables.wording import plain, words
from tremord.drivers.text.rows import Row
from tremord.drivers.understood import Remark
from tremord.dsp.errors import InputError

_USE_METRES = "Give metres east and north, or degrees under the header station,latitude,longitude."
_NAME_THE_UNIT = "put the unit in the headings, as in x_m or x_ft."
_EXACT_M, _AGREE = 0.02, 0.005
_FARTHEST = 1e12
_WEST_IS_POSITIVE = re.compile(r"positive\W+(to the )?west|west\w*\W+(longitudes? )?(is |are )?positive")


class PositionTable:
    """`remarks` grow as it is read."""

    def __init__(self, table: Table, crs: str | None, stations: Sequence[str] = ()) -> None:
        if not table.rows:
            raise InputError(f"{table.where} lists no stations. {EXAMPLE}")
        self._table, self._crs, self.remarks = table, crs, list[Remark]()
        self._columns = named_columns(table, stations) if table.header else unnamed_columns(table)
        self._used, self._titles = {self._columns["name"]}, list[str]()
        self._has_degrees = {"latitude", "longitude"} <= self._columns.keys()
        self.names = table.column(self._columns["name"])

    def read(self, rows: Sequence[Row]) -> list[Position]:
        """Of these rows alone, so that one which no recording needs has no effect."""
        check_widths(self._table, rows, EXAMPLE)
        if not self._has_degrees:
            found = self._on_grid(rows)
        elif {"x", "y"} <= self._columns.keys():
            found = self._by_both(rows)
        else:
            found = self._in_degrees(rows)
        if "error" in self._columns:
            unit = self._unit_of("error") or units.METRES
            self.remarks.append(Remark(f"{self._heading('error')} is each one's error, in {unit.name}."))
            errors_m = (abs(number(cell(row, self._columns["error"])) or 0) * unit.si for row in rows)
            found = [
                replace(at, error_m=max(at.error_m or 0, error_m)) if _EXACT_M < error_m < _FARTHEST else at
                for at, error_m in zip(found, errors_m, strict=True)
            ]
        if self._table.header and not role_of(self._table.headings[self._columns["name"]]):
            self.remarks.append(Remark(f"{self._heading('name')} names the stations.", "head it station."))
        self._used |= {index for index, text in self._repeated(rows).items() if text in self._titles}
        self.remarks += self._table.unused(self._used, self._titles)
        return found

    def _heading(self, role: str) -> str:
        index = self._columns[role]
        self._used.add(index)
        return repr(self._table.headings[index]) if self._table.header else f"column {index + 1}"

    def _said(self, rows: Sequence[Row]) -> list[str]:
        """The titles, and any words that a column repeats on every row, as it may a system's name."""
        return [*self._table.titles, *self._repeated(rows).values()]

    def _repeated(self, rows: Sequence[Row]) -> dict[int, str]:
        return {
            index: f"{cell(self._table.header, index) if self._table.header else ''}: {text}"
            for index, text in enumerate(rows[0].cells)
            if index not in self._columns.values() or index == self._columns.get("system")
            if len(text) > 3 and number(text) is None and all(cell(row, index) == text for row in rows)
        }

    def _on_grid(self, rows: Sequence[Row]) -> list[Position]:
        points, named = self._points(rows)
        code = self._crs or (None if self._has_degrees else self._system(rows))
        code = code or (systems.EARTH_CENTRED if systems.are_earth_centred(points) else None)
        system = systems.System(code, self._table.where) if code else None
        if not (system and system.is_in_degrees) and _look_like_degrees(points):
            raise InputError(f"{rows[0].where}: the positions look like degrees, not metres. {_USE_METRES}")
        order = axis_order.Order()
        if not self._columns.keys() & {"east", "north"} and not (system and system.is_earth_centred):
            order = axis_order.order_of(self._table, rows[0], points[0], system, bool(named))
        points = [(y, x, z) for x, y, z in points] if order.north_first else points
        self._titles.append(order.title)
        ways = ("north", "east", "up") if order.north_first else ("east", "north", "up")
        roles = [
            f"{self._heading(a)} is {way}" for a, way in zip("xyz", ways, strict=True) if a in self._columns
        ]
        if system and system.is_earth_centred:
            roles = ["X, Y and Z are ECEF, from the Earth's centre"]
        told = ", ".join([f"{self._heading('name')} is the station", *roles])
        if system:
            found = system.to_degrees(points, bool(named))
            self.remarks += [Remark(f"{told}; in {', in '.join([system.name, *named])}."), *order.remarks]
            if not system.covers(points[0], bool(named)):
                text = (
                    f"the system is right, though it is not made for {found[0][1]:.1f}°, {found[0][0]:.1f}°."
                )
                self.remarks.append(Remark(text, "--crs with the positions' own system."))
            return [on_the_globe(latitude, longitude, height, None) for longitude, latitude, height in found]
        self.remarks += [self._unit_remark(told, named), *order.remarks, *self._mercator(points[0], rows)]
        return [Position(*each) for each in points]

    def _points(self, rows: Sequence[Row]) -> tuple[list[systems.Point], list[str]]:
        """In metres if any unit is named, and the names of those units."""
        check_decimal_marks(rows, [self._columns[axis] for axis in "xyz" if axis in self._columns])
        unit = self._unit_of("x") or self._unit_of("y") or self._unit_of_titles(rows)
        own = {axis: self._unit_of(axis) or unit for axis in "xyz"}
        lengths = [[self._length(row, axis, own[axis]) for axis in "xyz"] for row in rows]
        named = {each for row in lengths for _, each in row[:2]}
        if None in named and named - {None, units.METRES}:
            raise InputError(
                f"{self._table.where} gives some figures in {min(filter(None, named)).name}, and others "
                "with no unit. Give every one its unit."
            )
        metres = [[value * (each or units.METRES).si for value, each in row] for row in lengths]
        return [(x, y, z) for x, y, z in metres], sorted(each.name for each in named if each)

    def _unit_remark(self, told: str, named: list[str]) -> Remark:
        if named:
            return Remark(f"{told}; in {' and '.join(named)}.")
        hinted = units.lengths(" ".join(self._table.titles)) & {units.FEET, units.SURVEY_FEET}
        settle = _NAME_THE_UNIT if self._table.header else "the header station,x_m,y_m, or x_ft for feet."
        return Remark(f"{told}; in metres{', though a title speaks of feet' * bool(hinted)}.", settle)

    def _mercator(self, point: systems.Point, rows: Sequence[Row]) -> list[Remark]:
        stretch = systems.mercator_stretch(point[1])
        if stretch <= 1 + _AGREE or "utm" in plain(" ".join([*self._said(rows), *self._table.headings])):
            return []
        text = (
            "the figures are a survey grid's, such as UTM, whose distances are true. If they are Web "
            f"Mercator's, as from a web map, distances and velocities come out {stretch - 1:.0%} too large."
        )
        return [Remark(text, f"--crs {systems.WEB_MERCATOR}, or the grid's own code.")]

    def _length(self, row: Row, axis: str, unit: units.Unit | None) -> tuple[float, units.Unit | None]:
        text = cell(row, self._columns.get(axis)) or "0" * (axis == "z")
        if said := cell(row, self._columns.get("unit")):
            self._used.add(self._columns["unit"])
            found = units.lengths(f"({said})")
            if axis != "z" and (len(found) != 1 or self._unit_of(axis) not in (None, *found)):
                raise InputError(
                    f"{row.where}: the unit {said!r} is not a length, or not that of the heading. {EXAMPLE}"
                )
            unit = self._unit_of(axis) or min(found, default=unit)
        figure, suffix = figure_and_unit(text)
        if units.is_bare(suffix) and (own := units.lengths(suffix)):
            text, unit = figure, min(own)
        if (value := number(text)) is None or not abs(value) < _FARTHEST:
            raise InputError(
                f"{row.where}: {axis} is {cell(row, self._columns[axis])!r}, not a plain number. {EXAMPLE}"
            )
        return value, unit

    def _unit_of(self, role: str) -> units.Unit | None:
        heading = cell(self._table.header, self._columns.get(role)) if self._table.header else ""
        if role in ("x", "y") and {"deg", "degrees", "°"} & {*words(heading)} and not self._crs:
            raise InputError(f"{self._table.where}: {heading!r} is not in metres. {_USE_METRES}")
        if len(found := units.lengths(heading)) > 1:
            raise InputError(f"{self._table.where}: {heading!r} names two units. Keep one.")
        return min(found, default=None)

    def _unit_of_titles(self, rows: Sequence[Row]) -> units.Unit | None:
        found = {unit: title for title in self._said(rows) for unit in units.of_title(title)}
        if len({round(each.si, 4) for each in found}) > 1:
            names = " and of ".join(each.name for each in found)
            raise InputError(f"{self._table.where} speaks of {names}. To say which, {_NAME_THE_UNIT}")
        self._titles += found.values()
        return max(found, default=None)

    def _system(self, rows: Sequence[Row]) -> str | None:
        said = [*self._said(rows), *self._table.headings]
        own = sorted({cell(row, self._columns.get("system")) for row in rows})
        said += [f"EPSG:{each}" if each.isdigit() else each for each in own]
        found = {system: text for text in said if (system := systems.named_system(text))}
        if len(found) > 1:
            raise InputError(f"{self._table.where} names both {' and '.join(found)}. Say which with --crs.")
        self._titles += found.values()
        self._used |= {self._columns["system"]} if found and "system" in self._columns else set()
        return next(iter(found), None)

    def _in_degrees(self, rows: Sequence[Row]) -> list[Position]:
        table, roles = self._table, ("latitude", "longitude")
        said = [*(table.headings[self._columns[role]] for role in roles), *self._said(rows)]
        said.append(cell(rows[0], self._columns.get("unit")))
        if other := {"rad", "radian", "radians", "gon", "gons"} & {*words(" ".join(said))}:
            raise InputError(f"{table.where} speaks of {min(other)}. Give latitude and longitude in degrees.")
        written = [
            (row, role, *angles.written(table, row, self._columns[role], role))
            for row in rows
            for role in roles
        ]
        cells = [text for _, _, text, _ in written]
        packed, title = angles.packed_form(said, cells)
        found = [_angle(row, role, text, packed) for row, role, text, _ in written]
        west = next((each for each in said if _WEST_IS_POSITIVE.search(plain(each))), "")
        longitudes = [
            -each if west and number(text) else each for each, text in zip(found, cells, strict=True)
        ]
        lengths = (self._length(row, "z", self._unit_of("z")) for row in rows)
        heights_m = [z * (unit or units.METRES).si for z, unit in lengths]
        self._titles += [title, west]
        self._used |= {index for *_, used in written for index in used} | {self._columns.get("z", -1)}
        named = ", ".join(
            f"{self._heading(role)} is the {role.replace('name', 'station')}" for role in ("name", *roles)
        )
        told = f"{named}; in {packed or 'degrees'} on WGS 84{', with west positive' * bool(west)}."
        self.remarks.append(Remark(told + " So --crs is not used." * bool(self._crs)))
        may_be_packed = all(
            number(each) is not None and angles.degrees(each, "latitude", "DD.MMSS") for each in cells
        )
        if may_be_packed and not packed and not any("decimal" in plain(each) for each in said):
            text = "the degrees are decimal. As DD.MMSS, they would make the array 2.8 times as large."
            self.remarks.append(Remark(text, "a title 'Format: DD.MMSS' or 'decimal degrees'."))
        error_m = angles.rounding_m(cells, packed)
        places = zip(found[::2], longitudes[1::2], heights_m, strict=True)
        return [on_the_globe(*each, error_m if error_m > _EXACT_M else None) for each in places]

    def _by_both(self, rows: Sequence[Row]) -> list[Position]:
        """A grid's figures may be the finer, but degrees show whether its size and handedness are true."""
        try:
            on_globe = self._in_degrees(rows)
        except InputError:
            if not any(cell(row, self._columns["x"]) for row in rows):
                raise
            self._has_degrees = False
            return self._on_grid(rows)
        by_degrees, self.remarks, self._used = (self.remarks, self._used), [], {self._columns["name"]}
        try:
            found = self._on_grid(rows)
            if _agree(found, on_globe):
                if on_globe[0].error_m is None:  # Then nothing is left to guess.
                    self.remarks = [Remark(self.remarks[0].text)]
                self.remarks.append(Remark("Its latitudes and longitudes agree with that."))
                self._used |= by_degrees[1]
                return found
            why = "they give the array another size or shape than its degrees do."
        except InputError:
            why = "they cannot be read as a grid's."
        self.remarks, self._used = by_degrees
        self.remarks.append(Remark(f"{self._heading('x')} and {self._heading('y')} are not used: {why}"))
        return on_globe


def _angle(row: Row, role: str, text: str, packed: str | None) -> float:
    value = angles.degrees(text, role, packed)
    if value is None or not abs(value) <= 360:
        raise InputError(
            f"{row.where}: the {role} is {text!r}{f', which is not {packed}' * bool(packed)}. Write it as "
            "-41.27651 or 41°16'35.4 S, or name its form in a title: DD.MMSS, DDMMSS or DDMM.MM."
        )
    return value


def _agree(on_grid: list[Position], on_globe: list[Position]) -> bool:
    """To within a shift and a turn."""

    def centred(positions: list[Position]) -> np.ndarray:
        named = dict(enumerate(positions))
        flat = named if positions[0].latitude_deg is None else projected(named)
        points = np.array([complex(each.x_m, each.y_m) for each in flat.values()])
        return np.asarray(points - points.mean())

    grid, true = centred(on_grid), centred(on_globe)
    misfit_m = np.abs(grid * np.exp(1j * np.angle(np.vdot(grid, true))) - true).max()
    return bool(misfit_m <= _AGREE * np.abs(true).max() + 4 * (on_globe[0].error_m or _EXACT_M))


def _look_like_degrees(points: Sequence[systems.Point]) -> bool:
    """No array fits in 10 cm, and one that fits in half a metre is not measured from far away."""
    xs, ys, _ = zip(*points, strict=True)
    extent, farthest = max(max(xs) - min(xs), max(ys) - min(ys)), max(map(abs, xs + ys))
    return farthest <= 360 and 0 < extent < (0.5 if farthest > 2 else 0.1)
