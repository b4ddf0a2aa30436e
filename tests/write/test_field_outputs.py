"""KML, GPX and the mast schedule, read back by GDAL and checked against pyproj."""

import csv
import html
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Geod

import hexgis

GEOD = Geod(ellps="WGS84")
NAMES = ["=1+1", "<b>x</b> & $[name]", 'Þórshöfn, "old"', "bell\x07 ]]>"]
XML_NAMES = [name.replace("\x07", "\ufffd") for name in NAMES]


@pytest.fixture
def plan():
    """Across the antimeridian, with one site right on it."""
    points = gpd.points_from_xy([179.8, -179.83, 180, 179.9], [-17, -17.1, -16.7, -16.9])
    fields = {"name": NAMES, "@note": ["-2+3", None, "ok", "ok"], "latitude": [-1, -2, -3, -4]}
    return hexgis.plan(gpd.GeoDataFrame(fields, geometry=points, crs=4326), range_m=9100, method="smt")


def gaps_m(frame, plan):
    return GEOD.inv(frame.geometry.x, frame.geometry.y, *plan.nodes.get_coordinates().to_numpy().T)[2]


def schedule(plan, folder, **options):
    with plan.to_file(folder / "masts.csv", **options)[0].open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def neighbours(rows):
    return {
        (int(row["node_id"]), int(row[field])): [
            float(row[field[:-2] + each]) for each in ("bearing_deg", "distance_m")
        ]
        for row in rows
        for field in row
        if field.startswith("neighbour_") and field.endswith("_id") and row[field]
    }


def test_gdal_reads_the_kml_back(plan, tmp_path):
    (path,) = plan.to_file(tmp_path / "plan.kml")
    sites, relays, links = (pyogrio.read_dataframe(path, layer=name) for name in ("Sites", "Relays", "Links"))
    assert sites.Name.tolist() == XML_NAMES
    assert relays.Name.tolist() == plan.nodes.name[4:].tolist()
    assert gaps_m(pd.concat([sites, relays]), plan).max() < 0.01
    assert [GEOD.geometry_length(line) for line in links.geometry] == pytest.approx(
        sorted(plan.links.length_m, reverse=True), abs=0.05
    )
    assert shapely.length(links.geometry.to_numpy()).max() < 1  # in degrees: none goes the long way round


def test_a_balloon_shows_a_name_as_text(plan, tmp_path):
    root = ElementTree.parse(plan.to_file(tmp_path / "plan.kml")[0]).getroot()
    balloon = root.findall(".//{*}Placemark/{*}description")[1].text
    assert ("<b>x" in balloon, "$[" in balloon, NAMES[1] in html.unescape(balloon)) == (False, False, True)
    styles = {f"#{style.get('id')}": style.find(".//{*}text").text for style in root.findall(".//{*}Style")}
    assert {styles[used.text] for used in root.findall(".//{*}styleUrl")} == {"$[description]"}


def test_gdal_reads_the_gpx_back(plan, tmp_path):
    waypoints = pyogrio.read_dataframe(plan.to_file(tmp_path / "plan.gpx")[0], layer="waypoints")
    assert waypoints.name.tolist() == XML_NAMES + plan.nodes.name[4:].tolist()
    assert gaps_m(waypoints, plan).max() < 0.01
    assert waypoints.geometry.x.max() < 180


def test_the_schedule_has_every_link_from_both_ends(plan, tmp_path):
    found, lonlat = neighbours(schedule(plan, tmp_path)), plan.nodes.get_coordinates().to_numpy()
    links = list(zip(plan.links.from_id, plan.links.to_id))
    assert set(found) == {*links, *(link[::-1] for link in links)}
    for (start, end), figures in found.items():
        azimuth, _, distance = GEOD.inv(*lonlat[start - 1], *lonlat[end - 1])
        assert figures == pytest.approx([azimuth % 360, distance], abs=0.051)


def test_the_schedule_holds_no_formula(plan, tmp_path):
    rows = schedule(plan, tmp_path)
    assert [row["name"] for row in rows[:4]] == ["'=1+1", *NAMES[1:]]
    assert (rows[0]["'@note"], rows[0]["latitude"], rows[0]["site_latitude"]) == (
        "'-2+3",
        "-17.0000000",
        "-1",
    )
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_the_schedule_adds_grid_coordinates(plan, tmp_path):
    rows = schedule(plan, tmp_path, crs="EPSG:3460")
    expected = shapely.get_coordinates(plan.nodes.to_crs(3460).geometry)
    assert np.array([[row["easting"], row["northing"]] for row in rows], float) == pytest.approx(
        expected, abs=0.01
    )
    assert rows[0]["crs"] == "EPSG:3460"
    with pytest.raises(hexgis.InputError, match="does not cover"):
        schedule(plan, tmp_path, crs="+proj=ortho +lon_0=0")


def test_an_edited_plan_gets_fresh_links(plan, tmp_path):
    plan = hexgis.read_plan(*plan.to_file(tmp_path / "plan.geojson"))
    nodes, last = plan.nodes, len(plan.nodes)
    added = gpd.GeoDataFrame(
        geometry=[shapely.affinity.translate(nodes.geometry[last - 1], 0, 1e-4)], crs=4326
    )
    nodes.loc[last - 1, "geometry"] = None
    plan.nodes = pd.concat([nodes, added], ignore_index=True)
    with pytest.warns(hexgis.HexgisWarning) as said:
        rows = schedule(plan, tmp_path)
    assert "1 node with no position" in str(said[0].message)
    assert (rows[-1]["name"], rows[-1]["role"]) == (f"Node {last + 1}", "relay")
    assert {start for start, _ in neighbours(rows)} == {*range(1, last), last + 1}


def test_sensors_get_a_folder(tmp_path):
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy([0, 0.001, 0.002], [0, 0, 0]), crs=4326)
    (path,) = hexgis.plan(sites, range_m=9100, cluster_range_m=500).to_file(tmp_path / "plan.kml")
    assert pyogrio.list_layers(path)[:, 0].tolist() == ["Sites", "Sensors"]
    assert len(pyogrio.read_dataframe(path, layer="Sensors")) == 3
