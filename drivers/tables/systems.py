"""Coordinate systems: named grids, and the Earth's own axes."""

import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

from tremord.drivers.optional import need_pyproj
from tremord.drivers.tables.wording import plain
from tremord.dsp.errors import InputError

_EARTH_M = (6.35e6, 6.39e6)
_HIGHEST_M = 12_000
_MARGIN_DEG = 1.0
"""Chosen: grids are used a little beyond their stated areas."""
WEB_MERCATOR, EARTH_CENTRED, DEGREES = "EPSG:3857", "EPSG:4978", "EPSG:4326"

Point = tuple[float, float, float]


def named_system(text: str) -> str | None:
    text = plain(text)
    if re.search(
        r"(web|pseudo|spherical|google)[\W_]?mercator|\b(900913|102100)\b|[网網]络墨卡托|webメルカトル", text
    ):
        return WEB_MERCATOR
    if code := re.search(r"(?:epsg|srid)(?:.?code)?[\W_]{0,3}(?:[\d.]+[:/])?(\d{4,6})(?!\d)", text):
        return f"EPSG:{code[1]}"
    # "Geocentric Datum of Australia" is the datum of its grids.
    is_centred = re.search(r"(?<![a-z])ecef(?![a-z])|geocentric(?! datum)|earth.cent", text)
    return EARTH_CENTRED if is_centred else None


def are_earth_centred(points: Sequence[Point]) -> bool:
    """A grid's northing may be as long as the Earth's radius, but its height is a height."""
    return all(_EARTH_M[0] < math.hypot(*each) < _EARTH_M[1] and abs(each[2]) > _HIGHEST_M for each in points)


def mercator_stretch(y_m: float) -> float:
    """1 / cos φ = cosh(y / a): by how much Web Mercator lengthens a distance."""
    return math.cosh(min(abs(y_m), 2.1e7) / 6_378_137)


class System:
    """A point is east, north and up, whatever the system's own order."""

    def __init__(self, code: str, where: str) -> None:
        need_pyproj(f"The coordinate system {code}")
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        unknown = f"{where}: {code[:80]!r} is no known system of places. Name it as in --crs EPSG:32654."
        try:
            with warnings.catch_warnings(action="ignore"):
                crs: Any = CRS.from_user_input(named_system(code) or code if len(code) < 80 else code)
                target = "EPSG:4979" if crs.is_geocentric else DEGREES
                self._transform = Transformer.from_crs(crs, target, always_xy=True).transform
        except (ProjError, ValueError) as error:
            raise InputError(unknown) from error
        if len(crs.axis_info) < 2:
            raise InputError(unknown)
        self._crs, self._where, first = crs, where, crs.axis_info[0]
        self.name: str = crs.name
        self.is_earth_centred: bool = crs.is_geocentric
        self.is_in_degrees: bool = crs.is_geographic
        self.puts_north_first: bool = first.direction == "north"
        self.calls_north_x: bool = self.puts_north_first and first.abbrev.upper() == "X"
        self._unit_m: float = 1.0 if self.is_in_degrees else first.unit_conversion_factor

    def covers(self, point: Point, in_metres: bool) -> bool:
        """Whether the point is in the part of the world for which the system was made."""
        longitude, latitude, _ = self._converted(point, in_metres)
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            return False
        west, south, east, north = area.bounds if (area := self._crs.area_of_use) else (-180, -90, 180, 90)
        width = (east - west) % 360 or 360
        is_between = (longitude - west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
        return bool(is_between and south - _MARGIN_DEG <= latitude <= north + _MARGIN_DEG)

    def to_degrees(self, points: Sequence[Point], in_metres: bool = False) -> list[Point]:
        """Longitude, latitude and height on WGS 84. Unless `in_metres`, the unit is the system's own."""
        found = [self._converted(each, in_metres) for each in points]
        for longitude, latitude, height_m in found:
            is_aloft = self.is_earth_centred and not abs(height_m) < _HIGHEST_M
            if is_aloft or not (abs(latitude) <= 90 and abs(longitude) <= 360):
                raise InputError(
                    f"{self._where}: the positions are not on the globe in {self.name}"
                    f"{' (ECEF)' * self.is_earth_centred}. Name their own system with --crs."
                )
        return found

    def _converted(self, point: Point, in_metres: bool) -> Point:
        scale = 1 / self._unit_m if in_metres else 1
        longitude, latitude, height = self._transform(scale * point[0], scale * point[1], scale * point[2])
        return longitude, latitude, height if self.is_earth_centred else scale * point[2] * self._unit_m
