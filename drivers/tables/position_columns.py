"""What each column of a table of positions is, in the languages of the field's users."""

import re

from tremord.drivers.tables import units
from tremord.drivers.tables.table import Table, vocabulary, words
from tremord.drivers.text.rows import NUMBER
from tremord.dsp.errors import InputError

EXAMPLE = "Give a name, x and y in metres on each line, under the header station,x_m,y_m."
STATION = (
    "station stationname stationid stationcode stationno sta stn name sensor sensorid receiver geophone node "
    "estación estação stazione stacja istasyon stasiun nombre nom nome nazwa nama capteur sensore "
    "станция имя название 測点 測点名 観測点 観測点名 点名 地点 地点名 名称 名前 测点 测点号 台站 台站名 "
    "站名 点号 관측점 측점 이름 pointname pointid pointno pointnumber point pt punto ponto punkt "
    "punktnummer punktnr nokta titik точка пункт code id label no nr number 番号 编号 번호"
)
"""The likeliest first."""
_HEADINGS = {
    role: vocabulary(names)
    for role, names in {
        "name": STATION,
        "east": "easting eastings east e este leste est ost ostwert rechtswert rechts doğu timur восток 东 "
        "東 동",
        "north": "northing northings north n norte nord nordwert hochwert hoch kuzey utara север 北 북",
        "x": "x",
        "y": "y",
        "z": "z elevation elev altitude alt height h ellipsoidalheight orthometricheight cota altura "
        "altitud quota altitudine höhe hoehe hauteur elevación elevação kot yükseklik высота 高程 标高 海拔 "
        "標高 高さ 고도 표고",
        "latitude": "lat latitude latitud latitudine breite breitengrad enlem lintang широта 緯度 纬度 北緯 "
        "北纬 위도",
        "longitude": "lon long lng longitude longitud longitudine länge längengrad laenge boylam bujur "
        "долгота 経度 经度 經度 東経 东经 경도",
        "unit": "unit units unidad unidade unité einheit unità единицы 単位 单位 단위",
        "system": "crs epsg srid csname system projection",
        "error": "lateralrms hrms horizontalrms horizontalaccuracy horizontalprecision hzprec haccuracy "
        "accuracy error",
    }.items()
}
_FILLERS = {
    *vocabulary(
        "coord coords coordinate coordinates coordenada coordonnée coordinata koordinate koordinat "
        "координата pos position local grid utm map wgs84 wgs 84 gps decimal dd dms deg degree degrees "
        "grad grados ° in us survey ecef"
    )
}
_FILLING = re.compile("坐标|座標|坐標|좌표|方向")
KNOWN = [name for names in _HEADINGS.values() for name in names]
_PACKED = re.compile(r"(?i)\bd{1,3}\.?mm[.\w]*|epsg\W*\d+")


def role_of(heading: str) -> tuple[str, int] | None:
    """With its rank among that role's headings."""
    said = (_FILLING.sub("", word) for word in words(_PACKED.sub("", heading)))
    name = "".join(
        word for word in said if word not in _FILLERS and word not in units.LENGTHS and word != "度"
    )
    if name not in KNOWN:
        name = re.sub("^(utm|coord|pos)|(coordinate|coord|utm|pos)$", "", name)
    return next(((role, names.index(name)) for role, names in _HEADINGS.items() if name in names), None)


def named_columns(table: Table) -> dict[str, int]:
    """`x` is east and `y` north, whichever their headings are. A column with nothing in it counts last."""
    assert table.header
    found: dict[str, list[tuple[bool, int, int]]] = {}
    for index, heading in enumerate(table.headings):
        if ranked := role_of(heading):
            found.setdefault(ranked[0], []).append((not any(table.column(index)), ranked[1], index))
    for role in ("east", "north", "x", "y", "latitude", "longitude"):
        if len(rivals := [repr(table.headings[i]) for empty, _, i in found.get(role, ()) if not empty]) > 1:
            raise InputError(
                f"{table.header.where}: {' and '.join(rivals)} could each be the {role}. Keep one."
            )
    best = {role: min(each) for role, each in found.items()}
    columns = {role: index for role, (empty, _, index) in best.items() if not empty or role == "name"}
    if "east" in columns or "north" in columns:
        columns |= {axis: columns[way] for axis, way in (("x", "east"), ("y", "north")) if way in columns}
    if "name" not in columns and 0 not in columns.values() and not table.headings[0]:
        columns["name"] = 0
    geographic = not {"x", "y"} <= columns.keys() and bool({"latitude", "longitude"} & columns.keys())
    for role in ("name", "latitude", "longitude") if geographic else ("name", "x", "y"):
        if role not in columns:
            unknown = ", ".join(repr(each) for each in table.headings if each and not role_of(each))
            told = f" Not understood: {unknown[:200]}." * bool(unknown)
            raise InputError(f"{table.header.where}: the header has no {role} column.{told} {EXAMPLE}")
    return columns


def unnamed_columns(table: Table) -> dict[str, int]:
    """Geopsy's orders: the name, then x, y and perhaps z, or the name last. A fifth is a description."""
    first = table.rows[0]
    if len(cells := first.cells) not in (3, 4, 5) or sum(bool(NUMBER.fullmatch(each)) for each in cells) < 2:
        raise InputError(f"{first.where}: this is neither a known header nor a position. {EXAMPLE}")
    axes = ["x", "y", "z"][: len(cells) - 1]
    if len(cells) < 5 and NUMBER.fullmatch(cells[0]) and not NUMBER.fullmatch(cells[-1]):
        if (
            len(cells) == 4
            and all(each.isdigit() for each in table.column(0))
            and len({*table.column(3)}) < len(table.rows)
        ):
            return {"name": 0, "x": 1, "y": 2}
        return {role: index for index, role in enumerate([*axes, "name"])}
    for row in table.rows:
        if NUMBER.fullmatch(row.cells[0]) and not row.cells[0].isdigit():
            raise InputError(f"{row.where}: {row.cells[0]} is a coordinate, not a station. {EXAMPLE}")
    axes = axes if len(cells) < 4 or NUMBER.fullmatch(cells[3]) else axes[:2]
    return {role: index for index, role in enumerate(["name", *axes])}
