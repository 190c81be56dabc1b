"""Coordinate systems: named grids, the Earth's own axes, and the ways of writing degrees."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from tremord.drivers.optional import need_pyproj
from tremord.drivers.position import METRES_PER_DEGREE
from tremord.drivers.tables.table import plain
from tremord.drivers.text.rows import NUMBER
from tremord.dsp.errors import InputError

_ANGLE = re.compile(
    r"([NSEW+-]?)\s*([\d.]+)(?:[°º:D ]+([\d.]+)(?:['\u2032\u2019: ]+([\d.]+))?)?"
    r"[°º'\u2032\u2033\u2019\u201d\" ]*([NSEW]?)"
)
_EARTH_M = (6.35e6, 6.39e6)
_HIGHEST_M = 12_000
WEB_MERCATOR, EARTH_CENTRED, DEGREES = "EPSG:3857", "EPSG:4978", "EPSG:4326"
PACKED = {"DD.MMSS": r"\bd{1,3}\.mm ?ss|\bhp notation", "DDMM.MM": r"\bd{2,3}mm\.m+\b"}
"""Degrees that are written as one number, and how a title says so."""

Point = tuple[float, float, float]


def named_system(text: str) -> str | None:
    text = plain(text)
    if code := re.search(r"(?:epsg|srid)\W{0,3}(?:[\d.]+:)?(\d{4,6})\b", text):
        return WEB_MERCATOR if code[1] == "900913" else f"EPSG:{code[1]}"
    if re.search(r"(web|pseudo|spherical|google)\W?mercator", text):
        return WEB_MERCATOR
    return EARTH_CENTRED if re.search(r"\becef\b|geocentri|earth.cent", text) else None


def are_earth_centred(points: Sequence[Point]) -> bool:
    """A grid's northing may be as long as the Earth's radius, but its height is a height."""
    return all(_EARTH_M[0] < math.hypot(*each) < _EARTH_M[1] and abs(each[2]) > _HIGHEST_M for each in points)


def to_degrees(
    system: str, points: Sequence[Point], metres_per_unit: float | None
) -> tuple[list[Point], str]:
    """Longitude, latitude and height on WGS 84, and the system's name. With no unit, it is the system's
    own."""
    need_pyproj(f"The coordinate system {system}")
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        crs: Any = CRS.from_user_input(named_system(system) or system)
        own = crs.axis_info[0].unit_conversion_factor
        scale = metres_per_unit / own if metres_per_unit and not crs.is_geographic else 1
        transform = Transformer.from_crs(
            crs, "EPSG:4979" if crs.is_geocentric else DEGREES, always_xy=True
        ).transform
        found = [transform(scale * x, scale * y, scale * z, errcheck=True) for x, y, z in points]
    except (ProjError, IndexError) as error:
        raise InputError(
            f"the positions cannot be read in {system!r}. Name their system as in --crs EPSG:32654."
        ) from error
    if not all(abs(latitude) <= 90 and abs(longitude) <= 360 for longitude, latitude, _ in found):
        raise InputError(
            f"the positions are not on the globe in {crs.name}. Name their own system with --crs."
        )
    unit = 1 if crs.is_geographic or crs.is_geocentric else own
    return [(longitude, latitude, unit * height) for longitude, latitude, height in found], crs.name


def mercator_stretch(y_m: float) -> float:
    """1 / cos φ = cosh(y / a): by how much Web Mercator lengthens a distance."""
    return math.cosh(min(abs(y_m), 2.1e7) / 6_378_137)


def degrees(text: str, role: str, packed: str | None) -> float | None:
    """Decimal, or in degrees, minutes and seconds; with a sign or a hemisphere."""
    found = _ANGLE.fullmatch(text.upper().replace(",", ".").replace("''", '"'))
    if NUMBER.fullmatch(text) and not (found and packed):
        return float(text.replace(",", "."))
    parts = [part for part in found.group(2, 3, 4) if part] if found else []
    signs = found[1] + found[5] if found else ""
    if (
        not parts
        or not all(map(NUMBER.fullmatch, parts))
        or len(signs) > 1
        or signs not in ("+-NS" if role == "latitude" else "+-EW")
    ):
        return None
    values = _unpacked(Decimal(parts[0]), packed) if packed and len(parts) == 1 else [*map(float, parts)]
    if any(each > 60 for each in values[1:]):
        return None
    value = sum(part / 60**i for i, part in enumerate(values))
    return -value if signs in ("-", "S", "W") else value


def _unpacked(value: Decimal, form: str) -> list[float]:
    if form == "DDMM.MM":
        return [*map(float, divmod(value, 100))]
    minutes, seconds = divmod(value % 1 * 10_000, 100)
    return [float(int(value)), float(minutes), float(seconds)]


def rounding_m(cells: Sequence[str], packed: str | None) -> float:
    """The error of degrees as they are written. Spreadsheets drop trailing zeros, so the longest counts."""

    def last_digit_deg(cell: str) -> float:
        if NUMBER.fullmatch(cell):
            digit = 10.0 ** min(int(Decimal(cell.replace(",", ".")).as_tuple().exponent), 0)
            return digit * {"DD.MMSS": 10_000 / 3600, "DDMM.MM": 1 / 60}.get(packed or "", 1)
        parts = re.findall(r"\d+(?:[.,](\d*))?", cell)
        return 10.0 ** -len(parts[-1]) / 60 ** (len(parts) - 1)

    return METRES_PER_DEGREE * min(map(last_digit_deg, cells)) / math.sqrt(12)
