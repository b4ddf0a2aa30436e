"""Files that would reach the network, overflow a stack or take for ever, and paths that look like URLs."""

import json
import socket
import sqlite3
import struct
import tempfile
import zipfile
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import geopandas as gpd
import openpyxl
import pytest
import shapely
from openpyxl.worksheet._reader import WorkSheetParser

import hexgis
from hexgis.common.pointers import read_only_uri, refuse_remote
from hexgis.errors import InputError
from hexgis.read import read_sites
from hexgis.read.formats import empty_cells
from hexgis.read.zones import read_zones

SITES = gpd.GeoDataFrame({"name": ["A", "B"]}, geometry=shapely.points([(20, 10), (20.1, 10)]), crs=4326)
LAYER = '<OGRVRTLayer name="nodes"><SrcDataSource>%s</SrcDataSource></OGRVRTLayer>'
VRT = f"<OGRVRTDataSource>{LAYER}</OGRVRTDataSource>"
TOPOLOGY = {"type": "Topology", "objects": {"a": {"type": "Point", "coordinates": [20, 10]}}, "arcs": []}
POINTERS = {
    "a VRT": VRT % "/vsicurl/URL/a.geojson",
    "a VRT behind other words": "SQLite\n" + VRT % "URL/a.geojson",
    "a WFS": "<OGRWFSDataSource><URL>URL/wfs</URL></OGRWFSDataSource>",
    "a pipeline": '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline read URL/a.json"}',
    "a linked CRS": json.dumps({**TOPOLOGY, "crs": {"type": "link", "properties": {"href": "URL/crs"}}}),
}


@pytest.fixture
def url(monkeypatch):
    """The address of a loopback server. The test fails if anything has connected to it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.fixture(scope="module")
def plan():
    return hexgis.plan(SITES, range_m=9000, method="smt")


@pytest.mark.parametrize("name", ["plan.gpkg", "a.shp", "a.geojson", "a.gml", "a.tab", "a"])
@pytest.mark.parametrize("text", POINTERS.values(), ids=POINTERS)
def test_a_pointer_is_refused_under_any_name(save, tmp_path, url, name, text):
    path = save(text.replace("URL/", f"{url}/"), name)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(path, "inner.gpkg")
    for read in (read_sites, read_zones, lambda path: refuse_remote(path, "It")):
        for source in (path, tmp_path / "a.zip"):
            with pytest.raises(InputError, match="points to other data"):
                read(source)
    with pytest.raises(InputError, match="not a hexgis plan" if "crs" in text else "points to other data"):
        hexgis.read_plan(path)


def test_a_virtual_table_in_a_plan_is_refused(tmp_path, plan, url):
    (path,) = plan.to_file(tmp_path / "plan.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE far USING VirtualOGR('/vsicurl/{url}/a.geojson')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [sql])
    for read in (hexgis.read_plan, read_sites):
        with pytest.raises(InputError, match="virtual table"):
            read(path)


@pytest.mark.parametrize("name", ["a.gml", "a.gpkg"])
@pytest.mark.parametrize("where", ["in the file", "beside it"])
def test_gml_is_read_without_its_remote_schema(tmp_path, url, name, where):
    SITES.to_file(tmp_path / "a.gml")
    text, schema = (tmp_path / "a.gml").read_text(), tmp_path / "a.xsd"
    if where == "in the file":
        schema.unlink()
        text = text.replace("a.xsd", f"{url}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a")
    else:
        schema.write_text(
            schema.read_text().replace(
                "<xs:import", f'<xs:include schemaLocation="{url}/b.xsd"/><xs:import', 1
            )
        )
    (tmp_path / name).write_text(text)
    assert read_sites(tmp_path / name).names == ["A", "B"]
    assert not list(tmp_path.glob("*.gfs"))
    with pytest.raises(InputError, match="schema"):
        refuse_remote(tmp_path / name, "It")


def test_geojson_with_a_linked_crs_is_not_handed_to_gdal_by_its_name(save, url):
    collection = {**json.loads(SITES.to_json()), "crs": {"type": "link", "properties": {"href": url}}}
    with pytest.raises(InputError, match="CRS that is not known"):
        read_sites(save(json.dumps(collection), "a.gpkg"))


def nested(kind, depth):
    if kind == "wkt.csv":
        return f'wkt\nPOINT (1 2)\n"{"GEOMETRYCOLLECTION (" * depth}POINT (20 10){")" * depth}"\n'
    if kind == "wkb.csv":
        inner = struct.pack("<BIdd", 1, 1, 20, 10)
        return f"geom\n{inner.hex()}\n{(struct.pack('<BII', 1, 7, 1) * depth + inner).hex()}\n"
    if kind == "a.kml":
        point = "<Point><coordinates>20,10</coordinates></Point>"
        shape = f"{'<MultiGeometry>' * depth}{point}{'</MultiGeometry>' * depth}"
        return f"<kml>{'<Folder>' * depth}<Placemark>{shape}</Placemark>{'</Folder>' * depth}</kml>"
    if kind == "rows.json":
        return '[{"lon": 20, "lat": 10, "a": ' + '{"a": ' * depth + "1" + "}" * depth + "}]"
    point = '{"type": "Point", "coordinates": [20, 10]}'
    return '{"type": "GeometryCollection", "geometries": [' * depth + point + "]}" * depth


@pytest.mark.parametrize("kind", ["wkt.csv", "wkb.csv", "a.geojson", "rows.json", "a.kml"])
@pytest.mark.parametrize("depth", [5, 400, 60_000])
def test_deep_nesting_is_read_or_refused_by_its_cause(save, kind, depth):
    path = save(nested(kind, depth), kind)
    if depth == 5 or kind == "a.kml" or (kind, depth) == ("rows.json", 400):
        assert read_sites(path).lonlat[-1].tolist() == [20, 10]
        return
    for read in (read_sites, read_zones):
        with pytest.raises(InputError, match="row 3.* nested" if kind.endswith("csv") else "nested"):
            read(path)


def test_a_geopackages_deep_geometry_is_named(tmp_path):
    SITES.to_file(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    deep = b"GP\0\1" + struct.pack("<i", 4326) + struct.pack("<BII", 1, 7, 1) * 60_000 + SITES.geometry[1].wkb
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("UPDATE a SET geom = ? WHERE name = 'B'", [deep])
    assert "skipped feature 2 ('B')" in read_sites(tmp_path / "a.gpkg").warnings[-1]


def test_a_workbooks_empty_styled_rows_are_never_parsed(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in (["name", None, "lon", "lat"], ["A", None, 20, 10]):
        book.active.append(row)
    book.save(tmp_path / "small.xlsx")
    empty = '<row r="{0}" s="0"><c r="A{0}" s="0"/><c r="B{0}" s="0"></c></row>'
    rows = [empty.format(number) for number in range(3, 30_000)]
    rows[9997] = (
        '<row r="10000"><c r="A10000" s="0"/><c r="C10000"><v>21</v></c><c r="D10000"><v>0</v></c></row>'
    )
    with (
        zipfile.ZipFile(tmp_path / "small.xlsx") as small,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as large,
    ):
        for name in small.namelist():
            large.writestr(
                name, small.read(name).replace(b"</sheetData>", "".join([*rows, "</sheetData>"]).encode())
            )
    parsed, parse_row = [], WorkSheetParser.parse_row
    monkeypatch.setattr(WorkSheetParser, "parse_row", lambda *given: parsed.append(1) or parse_row(*given))
    monkeypatch.setattr(empty_cells, "_BLOCK_BYTES", 50_000)
    sites = read_sites(tmp_path / "a.xlsx")
    assert sites.names == ["A"]
    assert "skipped row 10000" in sites.warnings[0]
    assert len(parsed) < 10


def test_an_opendocument_sheet_styled_to_its_end_is_read(tmp_path):
    def row(*cells, times=1):
        filled = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        body = (
            "".join(map(filled.format, cells)) or '<table:table-cell table:number-columns-repeated="1024"/>'
        )
        return f'<table:table-row table:number-rows-repeated="{times}">{body}</table:table-row>'

    rows = [
        row("name", "lon", "lat"),
        row("A", 20, 10),
        row(times=7),
        row(),
        row("B", "", ""),
        row(times=10**6),
    ]
    sheet = f'<table:table table:name="a">{"".join(rows)}</table:table>'
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    sites = read_sites(tmp_path / "a.ods")
    assert sites.names == ["A"]
    assert "skipped row 11 ('B')" in sites.warnings[0]


@pytest.mark.parametrize("name", ["new!mine.gpkg", "a;b.gpkg", "x!y;z/plan.gpkg", "why?#1 %20.gpkg", "a!b;/"])
def test_a_path_is_only_a_path(tmp_path, monkeypatch, plan, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t!mp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "t!mp"))
    SITES.to_file("mine.gpkg")
    mine = (tmp_path / "mine.gpkg").read_bytes()
    for _ in range(2):
        written = plan.to_file(name)
    assert hexgis.check(name, trials=1).holds
    assert read_sites(name, layer="nodes").names == plan.nodes["name"].tolist()
    assert (tmp_path / "mine.gpkg").read_bytes() == mine
    files = {path for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {tmp_path / "mine.gpkg", *(path.absolute() for path in written)}


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\maps\a b.gpkg"), "file:////nas/maps/a%20b.gpkg"),
        (PureWindowsPath(r"\\?\UNC\nas\maps\a.gpkg"), "file:////nas/maps/a.gpkg"),
        (PureWindowsPath(r"C:\maps\#1.gpkg"), "file:///C:/maps/%231.gpkg"),
        (PurePosixPath("/maps/why?.gpkg"), "file:///maps/why%3F.gpkg"),
    ],
)
def test_sqlite_is_given_no_server_as_an_authority(path, uri):
    assert read_only_uri(path) == f"{uri}?mode=ro"


def test_sqlite_opens_a_path_that_starts_as_a_network_drives_does(tmp_path, plan):
    (path,) = plan.to_file(tmp_path / "plan.gpkg")
    uri = read_only_uri(PureWindowsPath("/" + path.as_posix()))
    with closing(sqlite3.connect(uri, uri=True)) as database:
        assert database.execute("SELECT count(*) FROM nodes").fetchone() == (len(plan.nodes),)


@pytest.mark.parametrize("types", [5, None, [], {"nodes": 5}, {"links": ["a"]}, {"nodes": {"name": 5}}])
def test_field_types_of_the_wrong_type_are_refused(tmp_path, plan, types):
    (path,) = plan.to_file(tmp_path / "plan.geojson")
    saved = json.loads(path.read_text())
    saved["hexgis"]["field_types"] = types
    path.write_text(json.dumps(saved))
    with pytest.raises(InputError, match="field_types is damaged"):
        hexgis.check(path)


def test_odd_field_types_and_values_do_not_stop_a_check(tmp_path, plan):
    (path,) = plan.to_file(tmp_path / "plan.geojson")
    saved = json.loads(path.read_text())
    saved["hexgis"]["field_types"]["nodes"].update(name="S999999999999", role="category", geometry="str")
    saved["features"][0]["properties"].update(name=["A", {"b": 1}], hcs_x={})
    path.write_text(json.dumps(saved))
    assert hexgis.check(path, trials=1).holds
