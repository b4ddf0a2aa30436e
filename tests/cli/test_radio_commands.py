import io
import json
import math
import shlex
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from matplotlib.image import imread
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from tests.oracles import GEOD, moved, sampled_clearance_m, sites_at, write_raster
from tests.radio.made_up import BOUNDS, CENTRE, LONGFAST, LONGFAST_FLAGS, ridge_m

WEST, EAST = moved(CENTRE, [270, 90], [2000, 5000]).tolist()
ACROSS = f"{WEST[1]},{WEST[0]} {EAST[1]},{EAST[0]}"
PNG = b"\x89PNG"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster(tmp_path / "dem.tif", ridge_m(40), BOUNDS)
    return tmp_path


@pytest.fixture(scope="module")
def made_plan(tmp_path_factory):
    """Three sites that hear each other, west of the ridge."""
    dem = write_raster(tmp_path_factory.mktemp("ground") / "dem.tif", ridge_m(40), BOUNDS)
    lonlat = [(9.95, 45), (9.96, 45.02), (9.96, 44.98)]
    sites = sites_at(lonlat, name=["Mill $x^$", "Twin", "Twin"], mast_m=[25, None, None])
    return hexgis.plan(sites, **LONGFAST, dem=dem, range_m=6000)


@pytest.fixture
def plan(made_plan):
    made_plan.to_file("plan.geojson")
    return made_plan


def run(arguments):
    return CliRunner().invoke(app, shlex.split(arguments), catch_exceptions=False)


def test_radios_lists_each_preset_with_the_range_that_a_plan_gets():
    listed = json.loads(run("radios --frequency 906.875MHz --mast 5m --gain 3dBi --json").stdout)["radios"]
    assert listed == hexgis.radios(frequency_mhz=906.875, mast_m=5, gain_dbi=3)
    assert {radio["family"] for radio in listed} == {"Meshtastic", "MeshCore", "LoRaWAN"}
    for radio in listed[::20]:
        plan = hexgis.plan(sites_at([WEST]), radio=radio["name"], frequency_mhz=906.875, mast_m=5, gain_dbi=3)
        assert plan.settings.range_m == radio["range_m"]
    text = run("radios --mast 15m").stdout
    assert "meshtastic-longfast 11 250 22 dBm -131.0 dBm 142.0 dB 30.6 km 8" in " ".join(text.split())
    assert "meshcore-dev/MeshCore" in text


def test_a_link_over_a_ridge_fails_and_says_where_and_why(folder):
    result = run(f"link {ACROSS} {LONGFAST_FLAGS} --dem dem.tif --to-mast 30m --json -o a.png")
    found = json.loads(result.stdout)
    assert result.exit_code == 1 and not found["works"] and "obstruction" in found["faults"][0]
    out_deg, back_deg, length_m = GEOD.inv(*WEST, *EAST)
    assert found["length_m"] == pytest.approx(length_m, abs=0.001)
    assert [found[end]["bearing_deg"] for end in ("from", "to")] == pytest.approx(
        [out_deg, back_deg % 360], abs=0.001
    )
    rise_deg, dip_deg = math.degrees(15 / length_m), math.degrees(length_m / (2 * 4 / 3 * 6_371_000))
    assert [found[end]["tilt_deg"] for end in ("from", "to")] == pytest.approx(
        [rise_deg - dip_deg, -rise_deg - dip_deg], abs=0.001
    )
    assert found["loss_db"] == pytest.approx(
        found["free_space_db"] + math.hypot(found["diffraction_db"], found["low_antennas_db"]), abs=0.02
    )
    assert (found["margin_db"], found["received_dbm"]) == pytest.approx(
        (142 - found["loss_db"], 26 - found["loss_db"]), abs=0.011
    )
    obstacle = found["obstacle"]
    assert (obstacle["along_m"], obstacle["elevation_m"]) == pytest.approx((2000, 140), abs=0.2)
    assert obstacle["lon"] == pytest.approx(10, abs=1e-5)
    assert obstacle["above_ray_m"] == pytest.approx(40 + 0.59 - 15 - 15 * 2 / 7, abs=0.02)
    assert (folder / "a.png").read_bytes().startswith(PNG) and found["files"] == ["a.png"]


@pytest.mark.parametrize("rule", [LONGFAST, {"frequency_mhz": 868, "mast_m": 15}])
def test_the_masts_that_would_do_are_the_lowest_that_do(rule):
    def works(**masts):
        return hexgis.link(WEST, EAST, **{**rule, **masts}, dem="dem.tif").works

    found = hexgis.link(WEST, shapely.Point(EAST), **rule, dem="dem.tif").summary()
    for name, figures in (("mast_m", found), ("from_mast_m", found["from"]), ("to_mast_m", found["to"])):
        needed_m = figures["mast_needed_m"]
        assert works(**{name: needed_m}) and not works(**{name: needed_m - 0.1})
    assert found["clearance_m"] == pytest.approx(
        sampled_clearance_m("dem.tif", WEST, EAST, (15, 15), 868), abs=0.3
    )


@pytest.mark.parametrize("position", ["-33.9,18.4", "'-33.9, 18.4'", "18.4E,33.9S", "\"33°54'S 18°24'E\""])
def test_positions_as_people_write_them(position):
    result = run(f"link {position} -33.8,18.6 {LONGFAST_FLAGS}")
    assert result.exit_code == 0
    for words in ("33.90000S,18.40000E", "21.58 km", "free space", "smooth Earth"):
        assert words in result.stdout


def test_a_link_takes_a_plans_nodes_masts_radio_and_raster(plan):
    start, end, loss_db = plan.links[["from_id", "to_id", "loss_db"]].iloc[0]
    assert hexgis.link(int(start), int(end), plan=plan).loss_db == pytest.approx(loss_db, abs=0.011)
    found = json.loads(run("link plan.geojson 'mill $X^$' 44.99,9.97 --power 12dBm --json -o a.svg").stdout)
    assert (found["from"]["node_id"], found["from"]["mast_m"], found["to"]["mast_m"]) == (1, 25, 15)
    assert found["on_terrain"] and found["radio"]["max_loss_db"] == 132
    assert hexgis.link(1, 2, plan=plan, mast_m=3).summary()["from"]["mast_m"] == 3
    assert "longer than the range of 6 km" in run("link plan.geojson 1 45.07,9.95").stdout


def test_a_plan_with_no_radio_judges_by_length():
    hexgis.plan(sites_at([WEST, EAST]), range_m=5000).to_file("plain.geojson")
    assert [run(f"link plain.geojson 1 {node}").exit_code for node in (2, 3)] == [1, 0]
    assert run(f"link plain.geojson 1 2 {LONGFAST_FLAGS}").exit_code == 0
    assert "made without a radio" in run("coverage plain.geojson -o c.tif").stderr
    assert run(f"coverage plain.geojson {LONGFAST_FLAGS} --cell 1km -o c.tif").exit_code == 0


def test_a_path_over_unknown_ground_does_not_work(folder):
    heights = ridge_m(0)
    heights[:, 98:103] = -9999
    write_raster(folder / "void.tif", heights, BOUNDS, nodata=-9999)
    result = run(f"link {ACROSS} {LONGFAST_FLAGS} --dem void.tif -o a.png")
    assert result.exit_code == 1 and "gives no height 1.7" in result.stdout and "Margin" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (f"link {ACROSS}", "nothing to judge the link by"),
        (f"link 45,10 {LONGFAST_FLAGS}", "Give two positions"),
        (f"link 45,10 45,10 {LONGFAST_FLAGS}", "one place"),
        (f"link -114,51 -113,51 {LONGFAST_FLAGS}", "latitude first"),
        (f"link 10,45 10.01,45 {LONGFAST_FLAGS} --dem dem.tif", "swapped"),
        (f"link Mill 45,10 {LONGFAST_FLAGS}", "is not a position"),
        (f"link {ACROSS} --radio meshcore --frequency 868MHz --from-mast 5m", "One end has no mast"),
        ("link plan.geojson 1 2 --leeway=5m", "no option --leeway"),
        ("link plan.geojson 1 Twin", "node_id of one: 2, 3"),
        ("link plan.geojson 1 Twine", "Did you mean Twin"),
        ("link plan.geojson 1 2 -o plan.geojson", "cannot tell what to write"),
        ("coverage plan.geojson -o c.csv", "cannot tell what to write"),
        ("coverage plan.geojson -o dem.tif", "would be lost"),
        ("coverage plan.geojson -o c.tif --receiver 2", "no unit"),
        ("radios --frequency 24GHz", "30 MHz to 6 GHz"),
    ],
)
def test_bad_input_names_its_cause(request, arguments, words):
    if "plan.geojson" in arguments:
        request.getfixturevalue("plan")
    result = run(arguments)
    assert result.exit_code == 2 and words in result.stderr


def test_coverage_as_a_geotiff_with_its_style(folder, plan):
    summary = json.loads(run("coverage plan.geojson --receiver 10m -o c.tif --json").stdout)
    assert summary["files"] == ["c.tif", "c.qml"]
    with rasterio.open("c.tif") as raster:
        assert raster.descriptions == ("margin_db", "node_id") and np.isnan(raster.nodata)
        margin_db, node_id = raster.read()
        assert np.array_equal(margin_db, hexgis.coverage(plan, receiver_m=10).margin_db, equal_nan=True)
        assert np.array_equal(np.isnan(node_id), np.isnan(margin_db))
        for point in [(9.94, 44.999), (9.97, 45.04), (10.01, 44.98)]:  # the last is behind the ridge
            cell = raster.index(*point)
            links = [hexgis.link(node, raster.xy(*cell), plan=plan, to_mast_m=10) for node in (1, 2, 3)]
            margins_db = [link.margin_db for link in links]
            assert margin_db[cell] == pytest.approx(max(margins_db), abs=2)
            assert node_id[cell] == 1 + np.argmax(margins_db)
    tops_db = [float(item.get("value")) for item in ElementTree.parse("c.qml").iter("item")]
    assert tops_db == [-10, 0, 10, 20, 30, math.inf]

    (folder / "c.qml").write_text("mine")
    assert run("coverage plan.geojson --radius 1km -o c.tif").exit_code == 0
    assert (folder / "c.qml").read_text() == "mine"


def test_coverage_in_the_picture_and_the_report(folder, plan):
    assert run("coverage plan.geojson --radius 1km -o c.png -o c.html").exit_code == 0
    assert (folder / "c.png").read_bytes().startswith(PNG)
    assert "10 to 20 dB" in (folder / "c.html").read_text(encoding="utf-8")


def test_coverage_of_a_position_is_that_of_a_list_with_it_alone(folder):
    (folder / "nodes.csv").write_text(
        "name,lat,lon,mast_m,role\nHill,45,9.95,25,ROUTER\nVan,45,10.1,2,CLIENT_MUTE\n"
    )
    options = "--radio longfast --region EU_868 --dem dem.tif --radius 3km --json -o c.tif"
    alone, listed = (
        json.loads(run(f"coverage {nodes} {options}").stdout)
        for nodes in ("45,9.95 --mast 25m", "nodes.csv --mast 3m")
    )
    assert "Van" in listed.pop("warnings")[0] and alone.pop("warnings") == []
    assert alone.pop("files") and listed.pop("files") and alone == listed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("45,9.95 -o c.tif", "needs a radio"),
        (f"-45,9.95 {LONGFAST_FLAGS} --dem dem.tif -o c.tif", "is outside"),
        (f"45,9.95 {LONGFAST_FLAGS} --radius 1km -o c.html", "there is no plan"),
        (f"45,9.95 {LONGFAST_FLAGS} --name id -o c.tif", "this is a position"),
        ("plan.geojson -o plan.geojson", "would be lost"),
        ("plan.geojson -o plan.gpkg", "would be lost"),
    ],
)
def test_coverage_refuses(plan, arguments, words):
    plan.to_file("plan.gpkg")
    result = run(f"coverage {arguments}")
    assert result.exit_code == 2 and words in result.stderr


def test_coverage_to_carry_has_the_rasters_bands(folder):
    command = f"coverage 45,9.97 {LONGFAST_FLAGS} --dem dem.tif --radius 4km"
    command += " -o c.tif -o c.gpkg -o c.geojson -o c.kmz"
    assert run(command).exit_code == 0 and run(f"{command} -o c.png").exit_code == 0
    with rasterio.open("c.tif") as raster:
        margin_db, bounds = raster.read(1), raster.bounds
        lon, lat = np.array(raster.xy(*np.indices(margin_db.shape).reshape(2, -1)))
    for bands in (gpd.read_file("c.gpkg", layer="coverage"), gpd.read_file("c.geojson")):
        assert bands.is_valid.all() and len(bands) >= 3
        for band in bands.fillna({"max_margin_db": math.inf}).itertuples():
            is_in = (margin_db >= band.min_margin_db) & (margin_db < band.max_margin_db)
            assert (shapely.contains_xy(band.geometry, lon, lat) == is_in.ravel()).all()
    with zipfile.ZipFile("c.kmz") as kmz:
        document = ElementTree.fromstring(kmz.read("doc.kml"))
        image = imread(io.BytesIO(kmz.read(document.findtext(".//{*}href"))))
    box = [float(document.findtext(f".//{{*}}{side}")) for side in ("west", "south", "east", "north")]
    assert box == pytest.approx(bounds)
    scale = len(image) // len(margin_db)
    assert ((image[::scale, ::scale, 3] > 0.5) == (margin_db >= 0)).all()


def test_a_link_or_a_map_of_positions_loads_no_library_that_it_does_without():
    script = (
        "import sys, hexgis, hexgis.cli;"
        f"hexgis.link('45,9.95', '45,9.96', dem='dem.tif', **{LONGFAST});"
        f"hexgis.coverage('45,9.95', dem='dem.tif', radius_m=500, **{LONGFAST}).to_file('c.tif');"
        "print(*sys.modules.keys() & {'scipy', 'pandas', 'shapely', 'pyogrio', 'matplotlib'})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
