"""Positions in files that are not tables: GPX, KML, KMZ, GeoJSON and StationXML."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tremord.drivers.position import Position, on_the_globe
from tremord.drivers.tables import systems
from tremord.drivers.tables.limits import FILE_BYTES, PARSED_BYTES, ZIP, check_xml, unpacked
from tremord.drivers.tables.position_columns import ranked
from tremord.drivers.text.encoding import decode_head, read_bytes
from tremord.drivers.understood import Remark
from tremord.dsp.errors import InputError

_HANDHELD_ERROR_M = 3.0

_Points = list[tuple[str, Position]]


def map_points(path: Path, crs: str | None) -> tuple[_Points, Remark] | None:
    """Its named points, and how they were read. None if it is no such file."""
    raw = read_bytes(path, FILE_BYTES)
    if raw.startswith(ZIP):  # A workbook has no KML.
        raw = next((part for name, part in unpacked(raw, path).items() if name.lower().endswith(".kml")), b"")
    head = decode_head(raw[:1024]).lstrip()
    if head.startswith("{"):
        if len(raw) > PARSED_BYTES:
            raise InputError(f"{path} is over the limit of {PARSED_BYTES:,} bytes. Export the points alone.")
        return _geojson(decode_head(raw), path, crs)
    if not head.startswith("<"):
        return None
    check_xml(raw, path)
    told = "Its named points, in degrees on WGS 84." + " So --crs is not used." * bool(crs)
    return list(_xml(raw, path)), Remark(told)


def _geojson(text: str, path: Path, crs: str | None) -> tuple[_Points, Remark]:
    try:
        whole = json.loads(text)
        features = [
            each
            for each in whole.get("features", [whole])
            if (each.get("geometry") or {}).get("type") in ("Point", "MultiPoint")
        ]
        points = [_point(each["geometry"]) for each in features]
        names = _names([{"id": each.get("id"), **(each.get("properties") or {})} for each in features])
        code = crs or systems.named_system(json.dumps(whole.get("crs")))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError(f"{path} is not valid GeoJSON ({error}). Export it again.") from error
    name = "degrees on WGS 84"
    if not points:
        raise InputError(f"{path} has no points. Export each station as a Point with a name.")
    if code and code != systems.DEGREES:
        system = systems.System(code, str(path))
        points, name = system.to_degrees(points), system.name
    elif any(abs(x) > 360 for x, _, _ in points):
        raise InputError(
            f"{path} is not in degrees, and names no system. Name it, as in --crs {systems.WEB_MERCATOR}."
        )
    found = [(each, on_the_globe(y, x, z, None)) for each, (x, y, z) in zip(names, points, strict=True)]
    return found, Remark(f"Its named points, in {name}.")


def _point(geometry: dict[str, Any]) -> systems.Point:
    (values,) = geometry["coordinates"] if geometry["type"] == "MultiPoint" else [geometry["coordinates"]]
    if len(values) < 2 or not all(each is not None and math.isfinite(float(each)) for each in values[:2]):
        raise ValueError(f"a point is at {json.dumps(values)[:60]}")
    x, y, z = (float(each or 0) for each in [*values, 0][:3])
    return x, y, z


def _names(properties: list[dict[str, Any]]) -> list[str]:
    """By the likeliest property that has any. A point with none takes its number, unless others have one."""
    keys = {key for own in properties for key, value in own.items() if value not in (None, "")}
    roles = {key: role for key in sorted(keys) if (role := ranked(key)) and role[0] == "name"}
    key = min(roles, key=roles.__getitem__, default=None)
    return [
        str(count)
        if key is None
        else f"point {count}"
        if own.get(key) in (None, "")
        else str(own[key]).strip()
        for count, own in enumerate(properties, 1)
    ]


def _root(raw: bytes) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(raw)
    except (ElementTree.ParseError, ValueError):
        # An editor may have saved it in another encoding than it states, or with a blank line first.
        return ElementTree.fromstring(decode_head(raw).lstrip())


def _placemarks(root: ElementTree.Element) -> Iterator[tuple[str, Position]]:
    places, properties = [], []
    for mark in root.iterfind(".//{*}Placemark"):
        if text := mark.findtext(".//{*}Point/{*}coordinates"):
            longitude, latitude, height_m = [*map(float, text.split(",")), 0][:3]
            places.append(on_the_globe(latitude, longitude, height_m, None))
            data = (each for tag in ("SimpleData", "Data") for each in mark.iterfind(f".//{{*}}{tag}"))
            own = {each.get("name", ""): "".join(each.itertext()).strip() for each in data}
            name = (mark.findtext("{*}name") or "").strip()
            properties.append(own | ({"station": name} if name else {}))
    return zip(_names(properties), places, strict=True)


def _xml(raw: bytes, path: Path) -> Iterator[tuple[str, Position]]:
    try:
        root = _root(raw)
        if (kind := root.tag.rpartition("}")[2]).lower() in ("html", "table", "workbook"):
            raise InputError(f"{path} is a table saved as {kind} markup. Save it as xlsx or CSV.")
        for number, point in enumerate(root.iterfind("{*}wpt"), 1):
            name = (point.findtext("{*}name") or "").strip() or str(number)
            degrees = float(point.attrib["lat"]), float(point.attrib["lon"])
            yield name, on_the_globe(*degrees, float(point.findtext("{*}ele") or 0), _HANDHELD_ERROR_M)
        yield from _placemarks(root)
        for network in root.iterfind("{*}Network"):
            for station in network.iterfind("{*}Station"):
                yield from _station(f"{network.get('code', '')}.{station.attrib['code']}", station)
    except InputError:
        raise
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
