import gzip
import json
import random
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import hexgis
from hexgis.errors import InputError
from hexgis.read import files, read_points, read_sites
from hexgis.read.zones import read_zones

NAMES = ["Petín", "007"]
LONLAT = [[-7.125, 42.375], [-7.1, 42.4]]
ROWS = [["Site", "Long", "Lat"], ["Petín", -7.125, "42,375"], ["007", -7.1, 42.4]]

pytestmark = pytest.mark.filterwarnings("error")  # readers return their warnings and raise none


def frame():
    attributes = {"name": NAMES, "count": pd.array([3, None], "Int64")}
    return gpd.GeoDataFrame(attributes, geometry=shapely.points(LONLAT), crs=4326)


def assert_same_sites(sites):
    assert sites.names == NAMES
    np.testing.assert_allclose(sites.lonlat, LONLAT, rtol=0, atol=1e-6)


def collection(*geometries, **members):
    features = [
        {"type": "Feature", "properties": {"name": f"s{number}"}, "geometry": geometry}
        for number, geometry in enumerate(geometries, 1)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


def kml(body):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def placemark(name, coordinates, more=""):
    place = f"<Point><coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{more}{place}</Placemark>"


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.geojsonl", "a.gml", "a.sqlite", "a.gdb"])
def test_what_gdal_writes_in_a_grid_comes_back(tmp_path, name):
    sites = frame().astype({"count": "Int32"}).to_crs(25829)
    sites.to_file(tmp_path / name, driver="OpenFileGDB" if name == "a.gdb" else None)
    before = set(tmp_path.rglob("*"))
    sites = read_sites(tmp_path / name)
    assert_same_sites(sites)
    assert (sites.attributes["count"].dtype, sites.warnings) == ("Int64", [])
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.kml", "a.gpx", "a.xlsx", "a.fgb"])
def test_a_cut_off_file_is_refused_and_a_damaged_one_never_crashes(tmp_path, name):
    path = tmp_path / name
    if name == "a.xlsx":
        workbook(path, sites=ROWS)
    elif name == "a.gpx":  # pyogrio before 0.13 writes the names into the height field
        waypoints = (f'<wpt lat="{y}" lon="{x}"><name>{n}</name></wpt>' for n, (x, y) in zip(NAMES, LONLAT))
        path.write_text(f'<?xml version="1.0"?>\n<gpx version="1.1">{"".join(waypoints)}</gpx>', "utf-8")
    else:
        frame()[["name", "geometry"]].to_file(path, driver="KML" if name == "a.kml" else None)
    whole, dice = path.read_bytes(), random.Random(1)
    for share in (0, 0.1, 0.5, 0.95):
        path.write_bytes(whole[: int(len(whole) * share)])
        with pytest.raises(InputError, match=r"cut off|empty|damaged"):
            read_sites(path)
    for _ in range(15):
        damaged = bytearray(whole)
        damaged[dice.randrange(len(whole))] = dice.randrange(256)
        path.write_bytes(damaged)
        try:
            assert np.isfinite(read_sites(path).lonlat).all()
        except InputError as error:
            assert name in str(error)


def test_frames_are_read_and_left_as_they_were():
    given = frame().to_crs(3857).assign(tags=[{"k": [1]}, None])
    sites = read_sites(given.set_index("name"))
    assert_same_sites(sites)
    assert sites.attributes["tags"][0] == '{"k": [1]}'
    assert_same_sites(read_sites(given))
    assert list(given.columns) == ["name", "count", "geometry", "tags"]
    assert read_sites(frame().geometry).lonlat.tolist() == LONLAT
    assert_same_sites(read_sites(pd.DataFrame(ROWS[1:], columns=ROWS[0])))
    assert read_sites(pd.DataFrame(LONLAT, columns=["lon", "lat"])).lonlat.tolist() == LONLAT
    with pytest.raises(InputError, match="not a list"):
        read_sites(LONLAT)


def test_crs_option_must_agree_with_the_file_unless_the_file_cannot_be_right():
    grid = frame().to_crs(25829)
    assert_same_sites(read_sites(grid, crs=32629))
    with pytest.raises(InputError, match=r"EPSG:25829.*--crs says EPSG:25830"):
        read_sites(grid, crs=25830)
    assert_same_sites(read_sites(grid.set_crs(4326, allow_override=True), crs=25829))
    with pytest.raises(InputError, match=r"looks like degrees.*--crs EPSG:4326"):
        read_sites(frame().set_crs(25829, allow_override=True))


def test_shapefile_with_parts_missing(tmp_path):
    path = tmp_path / "a.shp"
    frame().to_file(path)
    for suffix in (".prj", ".cpg"):
        path.with_suffix(suffix).unlink()
    sites = read_sites(path)
    assert_same_sites(sites)
    assert "read as WGS84" in sites.warnings[0]
    frame().to_crs(25829).to_file(path)
    path.with_suffix(".prj").unlink()
    assert_same_sites(read_sites(path.with_suffix(".dbf"), crs=25829))
    with pytest.raises(InputError, match="--crs"):
        read_sites(path)
    with pytest.raises(InputError, match="Save the file with its CRS"):
        read_points(path)
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"no \.shx"):
        read_sites(path)


def test_layers_and_archives(tmp_path):
    folder = tmp_path / "new! #1"
    folder.mkdir()
    for layer in ("masts", "wells"):
        frame().to_file(tmp_path / "a.gpkg", layer=layer)
        frame().to_file(tmp_path / f"{layer}.shp")
    parts = {f"data/{file.name}": file.read_bytes() for file in tmp_path.glob("*s.*")}
    archive = zipped(folder / "a.zip", {**parts, "README.txt": "x", "__MACOSX/._masts.shp": "x"})
    for path in ((tmp_path / "a.gpkg").rename(folder / "a;b.gpkg"), archive):
        with pytest.raises(InputError, match=r"2 layers: 'masts', 'wells'. Choose one with --layer"):
            read_sites(path)
        with pytest.raises(InputError, match="no layer 'x'"):
            read_sites(path, layer="x")
        assert_same_sites(read_sites(path, layer="Wells"))


def test_size_limits(save, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    big = b"0" * 10_001
    for path in (save(big), save(gzip.compress(big), "a.gz"), zipped(tmp_path / "a.kmz", {"doc.kml": big})):
        with pytest.raises(InputError, match="GB, which is the limit"):
            read_sites(path)


def test_only_local_files_are_read(save, tmp_path):
    for name in ("nosuchscheme://sites.csv", "/vsimem/sites.csv"):
        with pytest.raises(InputError, match="not a local file"):
            read_sites(name)
    with pytest.raises(InputError, match="does not exist"):
        read_sites(tmp_path / "missing.csv")
    with pytest.raises(InputError, match="points to other data"):
        read_sites(save("<OGRVRTDataSource></OGRVRTDataSource>", "a.vrt"))


def test_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", notes=[["Read me"]], sites=[["Survey"], [], *ROWS, ["Total", 2]])
    assert_same_sites(read_sites(path))
    workbook(path, old=ROWS[:2], new=ROWS)
    with pytest.raises(InputError, match="2 sheets: 'old', 'new'"):
        read_sites(path)
    assert_same_sites(read_sites(path, layer="new"))
    workbook(path, sites=[*ROWS, ["=1+1", 1.5, 2.5], [1234, 1.5, 2.5]])
    assert read_sites(path).names[2:] == ["=1+1", "1234"]
    workbook(path, sites=[*ROWS, [], ["B", "=B2", 2.5]])
    with pytest.raises(InputError, match="row 5: '=B2'"):
        read_sites(path)


def test_opendocument(tmp_path):
    pyogrio.write_dataframe(
        pd.DataFrame(LONLAT, columns=["lon", "lat"]).assign(name=NAMES), tmp_path / "a.ods"
    )
    assert_same_sites(read_sites(tmp_path / "a.ods"))


def test_kml_folders_data_and_other_shapes(save, tmp_path):
    data = '<ExtendedData><Data name="mast"><value>12</value></Data></ExtendedData><gx:undeclared/>'
    ring = "<LinearRing><coordinates>-8,42 -7,42 -7,43 -8,43</coordinates></LinearRing>"
    text = kml(
        f"<Folder><name>North</name>{placemark('Petín', '-7.125, 42.375, 0', data)}"
        f"<Folder><name>Later</name>{placemark('007', '-7.1,42.4')}</Folder></Folder>"
        "<Placemark><name>Road</name><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
        f"<Placemark><name>Area</name><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark>"
    )
    for path in (save(text, "a.kml", "utf-16"), zipped(tmp_path / "a.kmz", {"files/x.kml": text})):
        sites = read_sites(path)
        assert_same_sites(sites)
        assert sites.attributes["folder"].tolist() == ["North", "North/Later"]
        assert sites.attributes["mast"][0] == 12
        assert ["'Road'" in sites.warnings[0], "'Area'" in sites.warnings[1]] == [True, True]
    assert read_sites(path, layer="Later").names == ["007"]
    assert [ring.tolist()[:2] for (ring,) in read_zones(path)[0]] == [[[-8, 42], [-7, 42]]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.kml", kml(placemark("A", "-7,12,42,37")), "placemark 1: the coordinates '-7,12,42,37'"),
        ("a.kml", kml(placemark("A", "-7,12 42,37")), "placemark 1: the coordinates"),
        ("a.kml", kml(placemark("A & B", "1,2")), "line 2, column .*&amp;"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("a.kml", kml("<NetworkLink><Link><href>b.kml</href></Link></NetworkLink>"), "no sites.*'b.kml'"),
        ("a.gpx", '<gpx><wpt lat="4o" lon="1"/></gpx>', "waypoint 1: lat '4o'"),
        ("a.gpx", '<gpx><trk><trkpt lat="4" lon="1"/></trk></gpx>', "no waypoints.*--layer track_points"),
        ("a.json", collection(), "no sites"),
        ("a.json", collection(point(1, 2), point(1)), "feature 2: the geometry"),
        ("a.json", collection(point(1, "x")), "feature 1: the geometry"),
        ("a.json", collection(point(1, 2), point(float("nan"), 2)), "feature 2: .*not a finite"),
        ("a.json", collection(point(39.2, -105.1)), "swapped"),
        ("a.json", collection(point(1, 2), crs={"properties": {"name": "EPSG:99999"}}), "not known"),
        ("a.json", collection({"type": "LineString", "coordinates": LONLAT}), "only lines"),
        ("a.json", json.dumps(LONLAT), "not GeoJSON"),
        ("a.csv", "<!DOCTYPE html><html></html>", "web page"),
        ("a.kml", "<!DOCTYPE html><html></html>", "web page"),
    ],
)
def test_refusals(save, name, text, message):
    with pytest.raises(InputError, match=message):
        read_sites(save(text, name))


def test_json_rows_and_esri_json(save):
    rows = [{"name": name, "lng": x, "lat": y} for name, (x, y) in zip(NAMES, LONLAT)]
    assert_same_sites(read_sites(save(json.dumps({"sites": rows}), "a.json")))
    esri = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "name", "type": "esriFieldTypeString"}],
        "features": [
            {"attributes": {"name": n}, "geometry": {"x": x, "y": y}} for n, (x, y) in zip(NAMES, LONLAT)
        ],
    }
    assert_same_sites(read_sites(save(json.dumps(esri), "a.json")))


def test_each_point_and_each_area_is_a_site(save):
    horseshoe = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 3))
    across = shapely.Polygon([(179, 0), (-178, 0), (-178, 2), (179, 2)])
    shapes = [shapely.MultiPoint([(5, 5, 9), (6, 6, 9)]), horseshoe, across]
    sites = read_sites(save(collection(*map(shapely.geometry.mapping, shapes), None), "a.geojson"))
    assert sites.names == ["s1", "s1", "s2", "s3"]
    assert horseshoe.contains(shapely.Point(sites.lonlat[2]))
    assert sites.lonlat[[0, 1, 3]].tolist() == [[5, 5], [6, 6], [-179.5, 1]]
    assert "feature 4 ('s4'): no geometry" in sites.warnings[0]


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "plan/"])
def test_a_plan_is_taken_for_sites_only_on_request(tmp_path, name):
    plan = hexgis.plan(frame(), range_m=1000, method="smt")
    plan.to_file(f"{tmp_path}/{name}")
    with pytest.raises(InputError, match="is a hexgis plan"):
        read_sites(tmp_path / name)
    sites = read_sites(tmp_path / name, layer="nodes")
    assert sites.names == plan.nodes["name"].tolist()
    assert f"{len(sites.names) - 2} relays" in sites.warnings[0]
