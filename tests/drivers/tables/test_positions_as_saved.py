"""One array, laid out here, in the forms in which surveyors and maps give it. PROJ places it on the globe."""

import json
import zipfile

import numpy as np
import openpyxl
import pytest
from pyproj import Proj, Transformer

from tremord.drivers.tables.positions import Recorded, read_places
from tremord.dsp.errors import InputError

# No mirror image of it is a turn of it.
ARRAY = {"G7": 0j, "G2": 31.5 + 4.25j, "G9": -12.75 + 26j, "G4": -8.5 - 19.5j, "G5": 14 - 37.25j}
RECORDED = Recorded([f"ZZ.{name}" for name in ARRAY])
FOOT_M, SURVEY_FOOT_M = 0.3048, 1200 / 3937
TOKYO, SANTIAGO, OSLO, AUSTIN = (35.6213, 139.7125), (-33.4372, -70.6506), (59.9139, 10.7522), (30.27, -97.74)


def local(unit_m=1.0):
    return [(name, at.real / unit_m, at.imag / unit_m) for name, at in ARRAY.items()]


def degrees(origin):
    """Name, longitude and latitude."""
    around = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    return [(name, *around(x, y, inverse=True)) for name, x, y in local()]


def grid(origin, code):
    convert = Transformer.from_crs(4326, code, always_xy=True).transform
    return [(name, *convert(longitude, latitude)) for name, longitude, latitude in degrees(origin)]


def table(head, line, points):
    return head + "\n" * bool(head) + "\n".join(line.format(n=n, e=e, no=no) for n, e, no in points)


def read(tmp_path, text, crs=None, recorded=RECORDED, encoding="utf-8"):
    (tmp_path / "places").write_bytes(text.encode(encoding))
    return read_places(tmp_path / "places", crs, recorded)


def assert_same(places, within=0.001):
    """Up to a shift, and the few degrees between a grid's north and true north."""
    found = np.array([complex(at.x_m, at.y_m) for at in map(places.positions.get, RECORDED.stations)])
    ratios = (found[1:] - found[0]) / np.array([*ARRAY.values()])[1:]
    assert np.abs(ratios) == pytest.approx(1, abs=within)
    assert np.ptp(np.angle(ratios)) < 5 * within and abs(np.angle(ratios[0])) < 0.1


def guesses(places):
    return " ".join(str(each) for each in places.understood.remarks if each.settle)


@pytest.mark.parametrize(
    ("head", "line", "unit_m"),
    [
        ("All coordinates are in international feet\nPoint;N;E", "{n};{no:.4f};{e:.4f}", FOOT_M),
        ("# Units: ft\nname,x,y", "{n},{e},{no}", FOOT_M),
        ("Lot 12 block 4\nUnits = US ft\nname,x,y", "{n},{e},{no}", SURVEY_FOOT_M),
        ("NAD83 Texas zone 3 ftUS\nname,x,y", "{n},{e},{no}", SURVEY_FOOT_M),
        ("Coordenadas en pies\nPunto,Este,Norte", "{n},{e},{no}", FOOT_M),
        ("name,x,y\nMeasured in feet", "{n},{e},{no}", FOOT_M),
        ("name x y  # in feet", "{n} {e} {no}", FOOT_M),
        ("# in feet", "{n} {e} {no}", FOOT_M),
        ("UOM,North,East,Label", "usft,{no},{e},{n}", SURVEY_FOOT_M),
        ("name,x,y,measure", "{n},{e},{no},feet", FOOT_M),
        ("", "{n},{e},{no},ft", FOOT_M),
        ("id,x,y", "{n},{e} ft,{no} ft", FOOT_M),
        ("Northing [US survey feet]\tEasting [US survey feet]\tSensor", "{no}\t{e}\t{n}", SURVEY_FOOT_M),
        ("name,x (in),y (in)", "{n},{e},{no}", 0.0254),
        ("name,x_km,y_km", "{n},{e},{no}", 1000),
        ("Northing,Easting,Point\n[ft],[ft],", "{no},{e},{n}", FOOT_M),
        ("name x y\n(cm) (cm)", "{n} {e} {no}", 0.01),
        ("# name x y\n# - ft ft", "{n} {e} {no}", FOOT_M),
        ("name,x,y,CS name", "{n},{e},{no},NAD83 / Texas Central (ftUS)", SURVEY_FOOT_M),
        ("Ft Collins rail yard, km 12\nSurveyed 12 05 2026\nname,x,y", "{n},{e},{no}", 1),
        ("Positions in Ft Worth, by: M. Lee\nname,x,y", "{n},{e},{no}", 1),
        ("Coordinates in ft NAD83\nname,x,y", "{n},{e},{no}", FOOT_M),
        ("name,x,y\nunits,ft,ft", "{n},{e},{no}", FOOT_M),
        ("Elevations in feet\nname,x,y", "{n},{e},{no}", 1),
        ("name,x,y,Antenna height units", "{n},{e},{no},feet", 1),
        ("N°,X,Y", "{n},{e},{no}", 1),
        ("N,name,x,y", "1,{n},{e},{no}", 1),
        ("Point #\tX (north)\tY (east)", "{n}\t{no}\t{e}", 1),
        ("X = northing, Y = easting\nname,X,Y", "{n},{no},{e}", 1),
        ("# Format: PNEZD", "{n},{no},{e},3.5,peg", 1),
        ("Station ID X Y Z", "{n} {e} {no} 7", 1),
        ("Name,ID,POINT_X,POINT_Y", "peg {e},{n},{e},{no}", 1),
        ("Messstelle;Hochwert;Rechtswert", "{n};{no:.4f};{e:.4f}", 1),
        ("| name | x | y |\n|---|---|---|", "| {n} | {e} | {no} |", 1),
    ],
)
def test_a_unit_or_an_order_counts_wherever_the_table_gives_it(tmp_path, head, line, unit_m):
    places = read(tmp_path, table(head, line, local(unit_m)))
    assert_same(places, 1e-6 if ".4f" not in line else 1e-4)
    assert ("feet" in str(places.understood.remarks[0])) >= (unit_m in (FOOT_M, SURVEY_FOOT_M))


@pytest.mark.parametrize(
    ("head", "encoding", "points"),
    [
        ("点号,北坐标(米),东坐标(米)", "gbk", local()),
        ("单位：英尺\n站名,纵坐标,横坐标", "gbk", local(FOOT_M)),
        ("台站名,纬度,经度", "gbk", degrees(TOKYO)),
        ("測點,緯度,經度", "big5", degrees(TOKYO)),
        ("点名,北緯(度),東経(度)", "shift_jis", degrees(TOKYO)),
        ("測点名,X座標(北),Y座標(東)", "shift_jis", local()),
        ("관측점,위도,경도", "cp949", degrees(TOKYO)),
        ("Станция,Широта,Долгота", "cp1251", degrees(OSLO)),
        ("İstasyon,Enlem,Boylam", "cp1254", degrees(OSLO)),
        ("Estación,Latitud,Longitud", "cp1252", degrees(SANTIAGO)),
    ],
)
def test_headings_in_other_languages_and_code_pages(tmp_path, head, encoding, points):
    assert_same(read(tmp_path, table(head, "{n},{no},{e}", points), encoding=encoding))


@pytest.mark.parametrize("recorded", [RECORDED, None])
def test_a_first_row_that_is_far_away_has_no_effect(tmp_path, recorded):
    text = table("Lon,Lat,Site\n151.2,48.9,REF", "{e},{no},ZZ.{n}", degrees(SANTIAGO))
    assert_same(read(tmp_path, text, recorded=recorded))


def test_a_row_that_no_recording_needs_may_hold_anything(tmp_path):
    assert_same(read(tmp_path, table("name,x,y\nG1,n/a,\nG8,0,0", "{n},{e},{no}", local())))


@pytest.mark.parametrize("line", ["{n}\t{no}\t{e}", "{n},{no},{e},12.5,NODE", "{no} {e} 12.5 {n}"])
def test_a_northing_that_comes_first_with_no_header_is_named(tmp_path, line):
    with pytest.raises(InputError, match=r"northing seems to come first.*station,northing,easting"):
        read(tmp_path, table("", line, grid(OSLO, 32632)))


@pytest.mark.parametrize(
    ("head", "points"),
    [("", grid((-43.5, 172.6), 2193)), ("name,X,Y", grid(OSLO, 32632)), ("点名,X,Y", local())],
)
def test_an_order_that_may_mirror_the_array_is_marked_as_a_guess(tmp_path, head, points):
    assert "station,northing,easting" in guesses(read(tmp_path, table(head, "{n},{no},{e}", points)))


@pytest.mark.parametrize("origin", [TOKYO, SANTIAGO, OSLO])
@pytest.mark.parametrize("head", ["", "id X Y Z"])
def test_coordinates_from_the_earths_centre_are_known_by_their_size(tmp_path, origin, head):
    convert = Transformer.from_crs(4979, 4978, always_xy=True).transform
    lines = ["{} {} {} {}".format(name, *convert(x, y, 80)) for name, x, y in degrees(origin)]
    places = read(tmp_path, "\n".join([head, *lines]))
    assert_same(places)
    assert "ECEF" in str(places.understood)


def test_figures_that_may_be_web_mercators_are_marked_with_the_option_that_says(tmp_path):
    text = table("Label;x;y", "{n};{e};{no}", grid(OSLO, 3857))
    assert "Web Mercator" in (told := guesses(read(tmp_path, text))) and "--crs EPSG:3857" in told
    assert_same(read(tmp_path, text, "EPSG:3857"))


@pytest.mark.parametrize(
    ("head", "line", "origin", "code", "crs"),
    [
        ("# WGS 84 / Pseudo-Mercator\nname,x,y", "{n},{e},{no}", SANTIAGO, 3857, None),
        ("name,x,y,EPSG", "{n},{e},{no},3857", OSLO, 3857, None),
        ("name,x,y", "{n},{e},{no}", AUSTIN, 2277, "EPSG:2277"),
        ("", "{n},{no},{e}", OSLO, 32632, "32632"),
        ("name,northing,easting", "{n},{no},{e}", TOKYO, 6677, "epsg:6677"),
        ("", "{n},{no},{e}", TOKYO, 4326, "EPSG:4326"),
        ("name,x,y", "{n},{e},{no}", OSLO, 4326, "EPSG:4326"),
    ],
)
def test_a_named_system_gives_true_distances_and_the_place(tmp_path, head, line, origin, code, crs):
    places = read(tmp_path, table(head, line, grid(origin, code)), crs)
    assert_same(places)
    first = places.positions["ZZ.G7"]
    assert (first.latitude_deg, first.longitude_deg) == pytest.approx(origin, abs=1e-6)


@pytest.mark.parametrize(
    ("head", "points", "crs", "words"),
    [
        ("name,X,Y", grid(TOKYO, 6677), "EPSG:6677", "north first.*station,northing,easting"),
        ("", degrees(OSLO), "EPSG:4326", "north first.*station,latitude,longitude"),
        ("name,x,y", local(), "EPSG:1", "no known system"),
        ("name,x,y", grid(OSLO, 32632), "EPSG:4326", "not on the globe"),
        ("In feet\nUnits: m\nname,x,y", local(), None, "feet and of metres"),
        ("Angles in radians\nname,lon,lat", degrees(OSLO), None, "radians"),
        ("name,x,y,x (ft)\nG1,1,2,3", local(), None, "could each be the x"),
        ("Wo,Quer,Hinauf", local(), None, "'Wo Quer Hinauf' is neither"),
    ],
)
def test_a_table_with_two_readings_or_none_is_refused(tmp_path, head, points, crs, words):
    with pytest.raises(InputError, match=f"places.*{words}"):
        read(tmp_path, table(head, "{n},{e},{no}", points), crs)


def spelt(angle, form, sides):
    minutes, seconds = divmod(abs(angle) * 3600, 60)
    d, m = divmod(int(minutes), 60)
    parts = {"d": d, "m": m, "s": seconds, "mm": m + seconds / 60, "packed": round(seconds * 1e5)}
    return form.format(sign="-" * (angle < 0), side=sides[angle < 0], a=abs(angle), **parts)


@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("# angles as ddd.mmss\nPt,Long,Lat", "{sign}{d}.{m:02}{packed:07}"),
        ("Pt,Longitude (DMS),Latitude (DMS)", "{sign}{d}.{m:02}{packed:07}"),
        ("Pt,lon (DDDMMSS.ss),lat (DDMMSS.ss)", "{sign}{d}{m:02}{s:08.5f}"),
        ("NMEA\nPt,lon,E/W,lat,N/S", "{d}{mm:010.7f},{side}"),
        ("Pt,lon_deg,lon_min,lon_sec,lat_deg,lat_min,lat_sec", "{sign}{d},{m},{s:.5f}"),
        ("Pt,Longitude (°W),Latitude (°S)", "{a:.9f}"),
        ("Pt,lon,lat", "{sign}{d}度{m}分{s:.5f}秒"),
    ],
)
def test_degrees_however_they_are_spelt(tmp_path, head, form):
    points = [(n, spelt(e, form, "EW"), spelt(no, form, "NS")) for n, e, no in degrees(SANTIAGO)]
    places = read(tmp_path, table(head, "{n},{e},{no}", points))
    assert_same(places)
    assert places.positions["ZZ.G7"].latitude_deg == pytest.approx(SANTIAGO[0])


def test_degrees_that_could_be_packed_are_marked_as_a_guess(tmp_path):
    form = "{sign}{d}.{m:02}{packed:07}"
    points = [(n, spelt(e, form, "EW"), spelt(no, form, "NS")) for n, e, no in degrees(OSLO)]
    assert "DD.MMSS" in guesses(read(tmp_path, table("name,lon,lat", "{n},{e},{no}", points)))


def test_a_rovers_export_with_empty_grid_columns_is_read_by_its_degrees(tmp_path):
    head = "Point ID,Latitude,Longitude,Northing,Easting,HRMS,Base latitude,Base longitude,Units"
    places = read(tmp_path, table(head, "{n},{no},{e},,,0.4,59.9,10.7,deg", degrees(OSLO)))
    assert_same(places)
    assert places.positions["ZZ.G2"].error_m == 0.4 and "'Base latitude'" in str(places.understood)


@pytest.mark.parametrize("spoil", [lambda z: z, lambda z: z / FOOT_M, lambda z: 1j * z.conjugate()])
def test_degrees_beside_a_grid_put_right_its_unit_and_its_order(tmp_path, spoil):
    lines = [f"{n},{spoil(ARRAY[n]).real},{spoil(ARRAY[n]).imag},{no},{e}" for n, e, no in degrees(TOKYO)]
    assert_same(read(tmp_path, "\n".join(["name,x,y,lat,lon", *lines])))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    "naming",
    [
        "<name> {n} </name>",
        '<ExtendedData><SimpleData name="fid">1</SimpleData>'
        '<SimpleData name="Sensor">{n}</SimpleData></ExtendedData>',
    ],
)
def test_the_named_points_of_kml_and_kmz(tmp_path, packed, naming):
    mark = f"<Placemark>{naming}<Point><coordinates>{{e}},{{no}}</coordinates></Point></Placemark>"
    path = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
    text = table(f'<kml xmlns="http://earth.google.com/kml/2.1"><Folder>{path}', mark, degrees(AUSTIN))
    (file := tmp_path / "map").write_text(text := text + "</Folder></kml>")
    if packed:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("files/pin.png", b"\0")
            archive.writestr("Array.KML", text)
    assert_same(read_places(file, None, RECORDED))


@pytest.mark.parametrize("code", [4326, 3857, 32719])
def test_the_named_points_of_geojson_in_the_system_that_it_names(tmp_path, code):
    features = [
        {"id": 5, "properties": {"Estación": n}, "geometry": {"type": "Point", "coordinates": [e, no]}}
        for n, e, no in grid(SANTIAGO, code)
    ]
    system = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    assert_same(read(tmp_path, json.dumps({"features": features, "crs": system})))


@pytest.mark.parametrize("naming", ["{n}_day2.SAC", "D:\\field\\{n}_day2.sac", "{n}_day2"])
def test_stations_may_be_named_by_their_files(tmp_path, naming):
    recorded = Recorded(RECORDED.stations, {f"{name}_day2.sac".lower(): f"ZZ.{name}" for name in ARRAY})
    assert_same(read(tmp_path, table("y,x,name", "{no},{e}," + naming, local()), recorded=recorded))


def test_two_stations_share_a_point_only_if_they_never_recorded_together(tmp_path):
    text, stations = "name,x,y\nA,0,0\nB,9,0\nC,9,0", ["A", "B", "C"]
    assert len(read(tmp_path, text, recorded=Recorded(stations, {}, lambda *_: True)).positions) == 3
    with pytest.raises(InputError, match="same point"):
        read(tmp_path, text, recorded=Recorded(stations))


def test_a_workbook_may_give_the_unit_on_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["All coordinates are in feet"])
    sheet = book.create_sheet("Array B")
    for row in (["Name", "X", "Y"], *local(FOOT_M), ["Total", 1, 2]):
        sheet.append(row)
    book.save(tmp_path / "xy.xlsx")
    places = read_places(tmp_path / "xy.xlsx", None, RECORDED)
    assert_same(places)
    assert places.names == [*ARRAY]


def test_whatever_was_guessed_or_not_used_is_told(tmp_path):
    told = str(read(tmp_path, table("A 100 ft ring\nname,x,y,scale", "{n},{e},{no},2", local())).understood)
    for words in (
        "Guessed: 'name' is the station, 'x' is east",
        "speaks of feet",
        "'scale'",
        "21.3 to 68.7 m",
    ):
        assert words in told
