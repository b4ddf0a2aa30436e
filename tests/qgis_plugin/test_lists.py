"""In real QGIS, lists, masts, prices and zones are read as the command line reads them."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from hexgis.ground.zones import Zones
from hexgis.read.zones import read_zones
from tests.qgis_plugin.scenes import PAIR, relays

LONLAT = [[-8.5, 41.25], [-8.425, 41.3]]
TABLES = {
    "decimal commas": "Nome;Longitude;Latitude\nA;-8,5;41,25\nB;-8,425;41,3\nLost;0;0\n",
    "a register": "name,lat_d,lat_m,lat_s,ns,lon_d,lon_m,lon_s,ew\n"
    "A,41,15,0,N,8,30,0,W\nB,41,18,0,N,8,25,30,W\nLost,,,,,,,,\n",
    "scaled": "longName,latitudeI,longitudeI\nA,412500000,-85000000\nB,413000000,-84250000\nLost,0,0\n",
    "pairs": "name,GPS\nA,41°15'N 8°30'W\nB,41.3N 8.425W\nLost,\n",
    "WKT": "name,shape\nA,POINT (-8.5 41.25)\nB,POINT (-8.425 41.3)\nLost,\n",
}


def add_table(qgis, tmp_path, text):
    (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
    return qgis.project.add(tmp_path / "sites.csv")


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_a_table_with_no_geometry_gives_its_sites(qgis, tmp_path, text):
    read = qgis.lists.places(add_table(qgis, tmp_path, text))
    np.testing.assert_allclose(read["lonlat"], LONLAT, rtol=0, atol=1e-9)
    assert (read["names"], read["fields"]) == (["A", "B"], [])
    (warning,) = read["warnings"]
    assert "feature 3 (“Lost”)" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lon,lat\nA,-8.5,41.2\nB,-8.4.2,41.3\n", r"feature 2 \(“B”\): .*cannot be read"),
        ("name,x,y\nA,540000,4560000\n", "not in degrees.*Delimited Text"),
        ("name,town\nA,Braga\n", "no coordinate fields among name, town"),
        (f"name,shape\nA,{'GEOMETRYCOLLECTION(' * 40}POINT(1 2){')' * 40}\n", "nested"),
    ],
    ids=["a bad cell", "a grid", "no coordinates", "nested"],
)
def test_a_table_that_cannot_be_placed_says_why(qgis, tmp_path, text, message):
    with pytest.raises(AssertionError, match=f"InputError: .*{message}"):
        qgis.lists.places(add_table(qgis, tmp_path, text))


def test_a_table_with_no_geometry_is_planned(qgis, tmp_path):
    made = qgis.algorithms.place(INPUT=add_table(qgis, tmp_path, TABLES["a register"]), RANGE=20_000)
    assert [node["name"] for node in made["NODES"]] == ["A", "B"]
    assert any("Lost" in warning for warning in made["warnings"])


def test_masts_prices_and_blur_follow_the_engines_rules(qgis):
    fields = [
        "name:string",
        "Antenna height ft:double",
        "rent:string",
        "precision_bits:integer",
        "people:integer",
    ]
    rows = [
        ("POINT(-8.5 41.25)", "A", 100, "1 200,50", 32, 7),
        ("POINT(-8.4 41.3)", "B", None, "1.300", 12, None),
    ]
    layer = qgis.project.add_scratch("Point", rows, fields=fields)
    read = qgis.lists.places(layer, price_field="rent", drift_m=200)
    np.testing.assert_array_equal(read["mast_m"], [30.48, np.nan])
    assert read["prices"] == [1200.5, 1300]
    assert "(“B”) by 5.84 km" in read["warnings"][0]
    with pytest.raises(AssertionError, match=r"feature 2 \(“B”\): its weight in 'people' is missing"):
        qgis.lists.places(layer, weight_field="people")


@pytest.mark.parametrize("geometry", ["xField=lon&yField=lat&crs=EPSG:4326&decimalPoint=,", "geomType=none"])
def test_thousands_in_delimited_text_are_not_taken_for_decimals(qgis, tmp_path, geometry):
    (tmp_path / "a.csv").write_text("name;lon;lat;people\nA;-8,5;41,25;1.200\nB;-8,425;41,3;80\n")
    layer = qgis.lists.add_delimited(f"{(tmp_path / 'a.csv').as_uri()}?delimiter=;&{geometry}")
    read = qgis.lists.places(layer, weight_field="people")
    assert (read["lonlat"], read["weights"], read["warnings"]) == (LONLAT, [1200, 80], [])


@pytest.mark.parametrize("kind", [shapely.Polygon, shapely.LineString])
def test_a_scribble_in_a_grid_covers_what_it_does_on_the_command_line(qgis, kind):
    random = np.random.default_rng(5)
    shape = kind(np.add((5e5, 46e5), 9000 * random.random((14, 2))[[*range(14), 0]]))
    points = shapely.points(np.add((5e5, 46e5), 9000 * random.random((400, 2))))
    probes = gpd.GeoSeries(points, crs=32629).to_crs(4326).get_coordinates().to_numpy()
    layer = qgis.project.add_scratch(shape.geom_type, [(shape.wkt, "x")], crs="EPSG:32629")
    held, warnings = qgis.lists.allowed(layer, probes.tolist())
    polygons, said = read_zones(gpd.GeoSeries([shape], crs=32629))
    assert held == Zones(polygons).contains(probes).tolist()
    assert 50 < sum(held) < 350
    assert [text.partition(": ")[2] for text in warnings] == [text.partition(": ")[2] for text in said]


def test_a_table_of_allowed_places_holds_towers_or_zones(qgis, tmp_path):
    assert qgis.lists.allowed(add_table(qgis, tmp_path, TABLES["scaled"]), [])[0] == ["A", "B"]
    zones = add_table(qgis, tmp_path, f'id,shape\n1,"{shapely.box(1, 2, 3, 4)}"\n')
    assert qgis.lists.allowed(zones, [(2, 3), (4, 3)]) == [[True, False], []]


def test_every_option_that_names_a_file_is_read(qgis):
    assert qgis.lists.options_with_no_reader() == []


def test_a_pins_height_above_the_ground_is_its_mast(qgis):
    rows = [
        ("POINT Z(-8.5 41.25 22)", "A", "relativeToGround"),
        ("POINT Z(-8.4 41.3 310)", "B", "clampToGround"),
    ]
    layer = qgis.project.add_scratch("PointZ", rows, fields=["Name:string", "altitudeMode:string"])
    np.testing.assert_array_equal(qgis.lists.places(layer)["mast_m"], [22, np.nan])


def test_a_node_that_cannot_carry_traffic_is_left_out_with_its_attributes(qgis):
    rows = [("POINT(10.15 0)", "Phone", "companion", "Ann"), ("POINT(10.15 0.01)", "Mast", "repeater", "Bo")]
    nodes = qgis.project.add_scratch("Point", rows, fields=["name:string", "type:string", "owner:string"])
    made = qgis.algorithms.place(INPUT=qgis.project.add_scratch("Point", PAIR), EXISTING=nodes, RANGE=20_000)
    assert [(relay["name"], relay["owner"]) for relay in relays(made["NODES"])] == [("Mast", "Bo")]
    assert "Phone" in made["warnings"][0]
