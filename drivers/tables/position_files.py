"""Positions in files that are not tables: GPX, KML, KMZ, GeoJSON and StationXML."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tremord.drivers.position import Position, on_the_globe
from tremord.drivers.tables import systems
from tremord.drivers.tables.position_columns import role_of
from tremord.drivers.tables.table import PACKED_BYTES, check_unpacked
from tremord.drivers.text.encoding import decode_head, read_bytes
from tremord.drivers.understood import Remark
from tremord.dsp.errors import InputError

_HANDHELD_ERROR_M = 3.0

_Points = list[tuple[str, Position]]


def map_points(path: Path, crs: str | None) -> tuple[_Points, Remark] | None:
    """Its named points, and how they were read. None if it is no such file."""
    raw = read_bytes(path, PACKED_BYTES)
    raw = _kml_inside(raw, path) if raw.startswith(b"PK\x03\x04") else raw
    mark = decode_head(raw[:1024]).lstrip()[:1]
    if mark == "{":
        return _geojson(decode_head(raw), path, crs)
    return (list(_xml(raw, path)), Remark("Its named points, in degrees on WGS 84.")) if mark == "<" else None


def _kml_inside(raw: bytes, path: Path) -> bytes:
    """Nothing, of a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            check_unpacked(archive, path)
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            return archive.read(names[0]) if names else b""
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or locked with a password. Export it again.") from error


def _geojson(text: str, path: Path, crs: str | None) -> tuple[_Points, Remark]:
    try:
        whole = json.loads(text)
        features = [
            each
            for each in whole.get("features", [whole])
            if (each.get("geometry") or {}).get("type") in ("Point", "MultiPoint")
        ]
        points = [_point(each["geometry"]) for each in features]
        names, system = _feature_names(features), crs or systems.named_system(json.dumps(whole.get("crs")))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON ({error}). Export it again.") from error
    name = "degrees on WGS 84"
    if points and system not in (None, systems.DEGREES):
        try:
            points, name = systems.to_degrees(system or "", points, None)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    elif any(abs(x) > 360 for x, _, _ in points):
        raise InputError(
            f"{path} is not in degrees, and names no system. Name it, as in --crs {systems.WEB_MERCATOR}."
        )
    found = [(each, on_the_globe(y, x, z, None)) for each, (x, y, z) in zip(names, points, strict=True)]
    return found, Remark(f"Its named points, in {name}.")


def _point(geometry: dict[str, Any]) -> systems.Point:
    (values,) = geometry["coordinates"] if geometry["type"] == "MultiPoint" else [geometry["coordinates"]]
    x, y, z = (float(each) for each in [*values, 0][:3])
    return x, y, z


def _feature_names(features: list[dict[str, Any]]) -> list[str]:
    """By the likeliest property that has any."""
    properties = [{"id": each.get("id"), **(each.get("properties") or {})} for each in features]
    keys = {
        key: role
        for own in properties
        for key in own
        if own[key] is not None and (role := role_of(key)) and role[0] == "name"
    }
    key = min(keys, key=keys.__getitem__, default="")
    return [
        str(number if own.get(key) is None else own[key]).strip() for number, own in enumerate(properties, 1)
    ]


def _xml(raw: bytes, path: Path) -> Iterator[tuple[str, Position]]:
    try:
        root = ElementTree.fromstring(raw)
        for number, point in enumerate(root.iterfind("{*}wpt"), 1):
            name = (point.findtext("{*}name") or "").strip() or str(number)
            degrees = float(point.attrib["lat"]), float(point.attrib["lon"])
            yield name, on_the_globe(*degrees, float(point.findtext("{*}ele") or 0), _HANDHELD_ERROR_M)
        for number, mark in enumerate(root.iterfind(".//{*}Placemark"), 1):
            if text := mark.findtext(".//{*}Point/{*}coordinates"):
                longitude, latitude, height_m = [*map(float, text.split(",")), 0][:3]
                name = (mark.findtext("{*}name") or mark.findtext(".//{*}SimpleData") or "").strip() or str(
                    number
                )
                yield name, on_the_globe(latitude, longitude, height_m, None)
        for network in root.iterfind("{*}Network"):
            for station in network.iterfind("{*}Station"):
                yield from _station(f"{network.get('code', '')}.{station.attrib['code']}", station)
    except (ElementTree.ParseError, KeyError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not valid GPX, KML or StationXML ({error}). Export it again.") from error


def _station(name: str, station: ElementTree.Element) -> Iterator[tuple[str, Position]]:
    """An array may be one station, with a location code for each sensor."""
    places = {each.get("locationCode", "").strip(): _place(each) for each in station.iterfind("{*}Channel")}
    if len(set(places.values())) > 1:
        yield from ((f"{name}.{code}".strip("."), place) for code, place in places.items())
    else:
        yield name.strip("."), next(iter(places.values()), None) or _place(station)


def _place(element: ElementTree.Element) -> Position:
    latitude, longitude = (float(element.findtext(f"{{*}}{tag}", "")) for tag in ("Latitude", "Longitude"))
    return on_the_globe(latitude, longitude, float(element.findtext("{*}Elevation") or 0), None)
