"""What each column of a table of positions is, in the languages of the field's users."""

import re
from collections.abc import Sequence

from tremord.drivers.names import match_names
from tremord.drivers.tables import units
from tremord.drivers.tables.table import Table, figure_and_unit, row_text
from tremord.drivers.tables.wording import plain, vocabulary, words
from tremord.drivers.text.rows import NUMBER
from tremord.dsp.errors import InputError

EXAMPLE = "Give a name, x and y in metres on each line, under the header station,x_m,y_m."
STATION = (
    "station stationname stationid stationcode stationno stationnumber sta stn name sensor sensorid receiver "
    "geophone node nodeid estación estação stazione stacja istasyon stasiun nombre nom nome nazwa nama naam "
    "capteur sensore станция имя название 測点 測点名 測點 観測点 観測点名 点名 點名 地点 地点名 名称 名前 "
    "测点 测点号 测站 測站 台站 台站名 站名 站点 点号 點號 관측점 관측소 측점 이름 pointname pointid "
    "pointno pointnumber point pt punto ponto punkt punktnummer punktnr nokta titik точка пункт site code "
    "id label no nr number 番号 编号 번호"
)
"""The likeliest first."""
_HEADINGS = {
    role: vocabulary(names)
    for role, names in {
        "name": STATION,
        "east": "easting eastings east e este leste est ost ostwert rechtswert rechts oost doğu timur "
        "восток 东 東 동 横 东向 東西 东西",
        "north": "northing northings north n norte nord nordwert hochwert hoch noord kuzey utara север 北 "
        "북 纵 北向 南北",
        "x": "x х",
        "y": "y у",
        "z": "z elevation elev ele altitude alt height h ellipsoidalheight orthometricheight cota altura "
        "altitud quota altitudine höhe hoehe hauteur elevación elevação kot yükseklik высота 高程 标高 海拔 "
        "標高 高さ 고도 표고",
        "latitude": "lat latitude latitud latitudine breite breitengrad enlem lintang szerokość широта 緯度 "
        "纬度 北緯 北纬 南緯 南纬 위도",
        "longitude": "lon long lng longitude longitud longitudine länge längengrad laenge boylam bujur "
        "długość долгота 経度 经度 經度 東経 东经 西経 西经 경도",
        "unit": f"{units.UNIT} xyunit xyunits linearunit linearunits horizontalunit horizontalunits "
        "lengthunit",
        "system": "crs epsg srid csname system projection",
        "error": "lateralrms hrms horizontalrms horizontalaccuracy horizontalprecision hzprec haccuracy "
        "accuracy error",
    }.items()
}
_RANKED = {name: (role, rank) for role, names in _HEADINGS.items() for rank, name in enumerate(names)}
_FILLERS = vocabulary(
    "coord coords coordinate coordinates coordenada coordonnée coordinata koordinate koordinat координата "
    "pos position local grid map gps decimal dd dms deg degree degrees grad grados graus gradi degrés град "
    "° 度 in en us survey international intl ecef zone state plane web mercator lambert geographic "
    "geographische de axis"
)
_GRIDS = re.compile(
    r"(utm|wgs|nad|etrs|itrf|gda|mga|nztm|osgb|bng|jgd|cgcs|sirgas|gk|lv|rd)(\d+[a-z]?)?|\d{2,}[a-z]?"
)
_FILLING = re.compile("坐标|座標|坐標|좌표|方向|度分秒")
_PACKED = re.compile(r"(?<![a-z])d{1,3}\.?mm[.\w]*|epsg[\W_]*\d+")
_SIDES = vocabulary("n s e w north south east west norte sur sud sul este oeste")
KNOWN = [*_RANKED, *units.LENGTHS]
NEEDED = (("x", "east", "longitude"), ("y", "north", "latitude"))


def ranked(heading: str) -> tuple[str, int] | None:
    """Its role, and its rank among that role's headings."""
    if re.fullmatch(r"n\.?°|#", text := plain(heading)):
        return _RANKED["no"]
    said = [_FILLING.sub("", word) for word in words(_PACKED.sub("", text))]
    said = [w for w in said if w and not (w in _FILLERS or w in units.LENGTHS or _GRIDS.fullmatch(w))]
    name = "".join(said)
    if found := _RANKED.get(name) or _RANKED.get(
        re.sub("^(utm|coord|pos|point)|(coordinate|coord|utm|pos)$", "", name)
    ):
        return found
    parts = dict(_RANKED.get(word, ("", 0)) for word in said if word not in _SIDES)
    if len(parts) == 1 and parts.keys() <= {"latitude", "longitude"}:  # As in "Longitude (°W)".
        return parts.popitem()
    parts = dict(_RANKED.get(word, ("", 0)) for word in said if word not in ("x", "y"))  # As in "X (north)".
    return parts.popitem() if len(parts) == 1 and parts.keys() <= {"east", "north"} else None


def role_of(heading: str) -> str | None:
    return found[0] if (found := ranked(heading)) else None


def named_columns(table: Table, stations: Sequence[str]) -> dict[str, int]:
    """`x` is east and `y` north if those are among the roles. Empty columns do not count."""
    assert table.header
    found: dict[str, list[int]] = {}
    roles = {index: own for index, heading in enumerate(table.headings) if (own := ranked(heading))}
    for index in sorted(roles, key=roles.__getitem__):
        if any(table.column(index)):
            found.setdefault(roles[index][0], []).append(index)
    if {"x", "y"} <= found.keys() and not {"east", "north"} <= found.keys():
        found = {
            role: each for role, each in found.items() if role not in ("east", "north")
        }  # N is a number.
    for role in ("east", "north", "x", "y", "latitude", "longitude"):
        if len(found.get(role, ())) > 1:
            rivals = " and ".join(repr(table.headings[each]) for each in found[role])
            raise InputError(f"{table.header.where}: {rivals} could each be the {role}. Keep one.")
    columns = {role: indices[0] for role, indices in found.items()}
    columns |= {axis: columns[way] for axis, way in (("x", "east"), ("y", "north")) if way in columns}
    spare = [i for i in range(len(table.headings)) if i not in columns.values() and any(table.column(i))]
    columns |= _unit_column(table, spare) if "unit" not in columns else {}
    columns |= _name_column(table, found.get("name", []), spare, stations)
    geographic = not {"x", "y"} <= columns.keys() and bool({"latitude", "longitude"} & columns.keys())
    for role in ("name", "latitude", "longitude") if geographic else ("name", "x", "y"):
        if role not in columns:
            unknown = ", ".join(repr(each) for each in table.headings if each and not role_of(each))
            told = f" Not understood: {unknown[:200]}." * bool(unknown)
            raise InputError(
                f"{table.header.where}: the header has no {role} column, or it is empty.{told} {EXAMPLE}"
            )
    return columns


def _name_column(table: Table, named: list[int], spare: list[int], stations: Sequence[str]) -> dict[str, int]:
    """Of several, the likeliest that names any of the recording's stations."""
    others = [i for i in spare if i == 0 or not any(map(NUMBER.fullmatch, table.column(i)))]
    likely = named or [i for i in others if len({*table.column(i)}) == len(table.rows)]
    if len(likely) > 1:
        fitting = (i for i in likely if match_names(stations, dict.fromkeys(table.column(i)[:500])))
        return {"name": next(fitting, likely[0])}
    return {"name": likely[0]} if likely else {}


def _unit_column(table: Table, spare: list[int]) -> dict[str, int]:
    """One that holds nothing but units, under a heading that is not known."""
    for index in spare:
        is_of_others = re.search("anten|height|elev|alt|depth|rms|error|accura", plain(table.headings[index]))
        if not is_of_others and all(units.is_bare(e) and units.lengths(e) for e in {*table.column(index)}):
            return {"unit": index}
    return {}


def unnamed_columns(table: Table) -> dict[str, int]:
    """Geopsy's orders: the name, then x, y and perhaps z, or the name last. A fifth is a description."""
    first = table.rows[0]
    is_figure = [bool(NUMBER.fullmatch(figure_and_unit(each)[0])) for each in first.cells]
    if (width := len(first.cells)) not in (3, 4, 5) or sum(is_figure) < 2:
        raise InputError(
            f"{first.where}: {row_text(first)[:80]!r} is neither a known header nor a position. {EXAMPLE}"
        )
    axes = ["x", "y", "z"][: width - 1]
    last = {*table.column(width - 1)}
    if width > 3 and all(units.is_bare(each) and units.lengths(each) for each in last):
        return {role: index for index, role in enumerate(["name", *axes[: width - 2], "unit"])}
    if width < 5 and is_figure[0] and not is_figure[-1]:
        if width == 4 and all(each.isdigit() for each in table.column(0)) and len(last) < len(table.rows):
            return {"name": 0, "x": 1, "y": 2}
        return {role: index for index, role in enumerate([*axes, "name"])}
    for row in table.rows:
        if NUMBER.fullmatch(row.cells[0]) and not row.cells[0].isdigit():
            raise InputError(f"{row.where}: {row.cells[0]} is a coordinate, not a station. {EXAMPLE}")
    axes = axes if width < 4 or is_figure[3] else axes[:2]
    return {role: index for index, role in enumerate(["name", *axes])}
