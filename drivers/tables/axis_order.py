"""Whether east or north comes first, where no heading says. The wrong order mirrors the array."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tremord.drivers.tables.systems import Point, System
from tremord.drivers.tables.table import Table
from tremord.drivers.tables.wording import plain
from tremord.drivers.text.rows import Row
from tremord.drivers.understood import Remark
from tremord.dsp.errors import InputError

_GRID = 1e5
"""Figures over this are a map's, and no tape's."""
_HEADERS = "the header station,northing,easting or station,easting,northing."
_WAYS = {True: "(?:north|nord|norte|hoch|север|北|북)", False: "(?:east|est[e ]|ost|rechts|восток|東|东|동)"}
_X_IS = r"(?<![a-z])x(?:\W|axis|is|points|positive|towards?|to|the|[は軸轴为向]){1,12}?"


@dataclass(frozen=True)
class Order:
    north_first: bool = False
    """`x`, or the first column of figures, is north."""
    remarks: Sequence[Remark] = ()
    title: str = ""
    """The one that says so."""


def order_of(table: Table, row: Row, point: Point, system: System | None, in_metres: bool) -> Order:
    for title in table.titles:
        if (north_first := _titled(plain(title), table.header is None)) is not None:
            return Order(north_first, title=title)
    return _in_system(table, row, point, system, in_metres) if system else _by_figures(table, row, point)


def _titled(title: str, lists_columns: bool) -> bool | None:
    for north_first, way in _WAYS.items():
        other, letters = _WAYS[not north_first], "p?nezd?" if north_first else "p?enzd?"
        if re.search(_X_IS + way, title) and not re.search(rf"{other}\w*\W+x\b", title):
            return north_first
        if lists_columns and re.search(
            rf"\b{letters}\b|{way}\w*(\W+\w{{1,4}})?\W+{other}ing|{way}ing first", title
        ):
            return north_first
    return None


def _in_system(table: Table, row: Row, point: Point, system: System, in_metres: bool) -> Order:
    """Often just one order puts the array in the part of the world that the system is made for."""
    x, y, z = point
    east_fits, north_fits = system.covers(point, in_metres), system.covers((y, x, z), in_metres)
    if north_fits and not east_fits:
        return Order(True, [Remark(f"North comes first, as only that order lies within {system.name}.")])
    if north_fits and (system.calls_north_x if table.header else system.puts_north_first):
        headers = "the header station,latitude,longitude or station,longitude,latitude."
        raise InputError(
            f"{row.where}: {system.name} puts north first, and most maps put east first; the wrong order "
            f"mirrors the array. Give {headers if system.is_in_degrees else _HEADERS}"
        )
    return Order()


def _by_figures(table: Table, row: Row, point: Point) -> Order:
    """Most grids have eastings under a million, and northings over."""
    x, y, _ = point
    if _GRID < x < 1e6 < y:
        return Order()
    is_likely = 1e6 < x < 1e7 and _GRID < y < 1e6
    if table.header is None and (is_likely or len(row.cells) == 5):
        first = "The northing seems to come first" if is_likely else "The northing may come first"
        raise InputError(
            f"{row.where}: {first}, as in a surveyor's PNEZD; read the other way, the array is mirrored. "
            f"Add {_HEADERS}"
        )
    # In China, Japan, Korea and Russia a surveyor's X is north, and an easting may begin with its zone.
    is_custom = re.search("[\u0400-\ud7af]", "".join(table.headings)) or (
        1e6 < x < 1e7 and (x > y > 0 or y > 1e7)
    )
    if is_custom or (table.header is None and max(abs(x), abs(y)) > _GRID):
        text = "east comes first. If the northing comes first, as surveyors have it, the array is mirrored."
        return Order(False, [Remark(text, _HEADERS)])
    return Order()
