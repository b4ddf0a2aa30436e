"""One plan with every fact, in each of the papers."""

import csv
import html

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely
from matplotlib.colors import to_hex

import hexgis
from hexgis.write.symbology import COLOURS
from tests.oracles import sites_at, write_raster
from tests.write.report.test_page import open_page  # noqa: F401
from tests.write.report.test_picture import colour_at, drawn, texts

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
BOUNDS = (19.95, 9.9, 20.55, 10.1)
IN_THE_GAP, IN_THE_WOODS, IN_THE_OPEN = (20.49, 10.0), (20.13, 10.06), (20.13, 9.94)


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """A plain, wooded north of a road that is to be served. West repeats for Farm."""
    folder = tmp_path_factory.mktemp("facts")
    write_raster(folder / "dem.tif", np.full((40, 120), 100, "int16"), BOUNDS)
    cover = np.full((200, 600), 30, "uint8")
    cover[20:98, 160:200] = 10
    write_raster(folder / "cover.tif", cover, BOUNDS)
    road = gpd.GeoDataFrame(
        {"name": ["<b>High</b>"]}, geometry=[shapely.LineString([(20, 10), (20.5, 10)])], crs=4326
    )
    road.to_file(folder / "road.geojson")
    sites = sites_at([(20.08, 10.02), (20.39, 10.01), (19.97, 10.08), (20.37, 9.97)])
    sites = sites.assign(name=["West", "East", "Farm", "Hut"], on=["yes", "yes", "no", "no"])
    (folder / "tried.csv").write_text("from,to,works\nWest,Farm,yes\nEast,Hut,no\n")
    sites_at([(20.24, 10.003), (20.25, 9.95)]).to_file(folder / "towers.geojson")
    first = hexgis.plan(
        sites,
        **{"radio": "meshtastic-longfast", "region": "EU_868", "mast_m": 10, "sites_repeat": "on"},
        **{"dem": folder / "dem.tif", "land_cover": folder / "cover.tif", "dem_kind": "bare"},
        **{"roads": folder / "road.geojson", "serve": folder / "road.geojson", "serve_share": 0.5},
        **{"only_at": folder / "towers.geojson", "measured": folder / "tried.csv"},
    )
    return hexgis.replan(first, not_here="9.95,20.25", radius_m=900)


def test_the_picture_draws_each_fact_and_keys_it(plan):
    ax = drawn(plan)
    key = set(texts(ax.get_legend().texts))
    assert {"Site, not repeating", "Must repeat", "Road", "Woods", "Served", "Not served", "Ruled out"} <= key
    assert "Measured, and dead" in key and "Spare link" not in key
    legend, axes = ax.get_legend().get_window_extent(), ax.get_window_extent()
    assert axes.contains(*legend.p0) and axes.contains(*legend.p1)
    assert to_hex(colour_at(ax, plan, IN_THE_GAP) / 255) == COLOURS["fault"]
    woods, open_ground = colour_at(ax, plan, IN_THE_WOODS), colour_at(ax, plan, IN_THE_OPEN)
    assert woods[1] > woods[0] + 10 and open_ground[1] <= open_ground[0]
    assert not any("hop" in text and "(" in text for text in texts(ax.texts))


def test_hops_are_drawn_on_request_and_nothing_unknown_is(plan):
    hops = plan.nodes.set_index("name").hops_to_farthest["Farm"]
    assert f"Farm ({hops:.0f} hops)" in texts(drawn(plan, show=["hops"]).texts)
    with pytest.raises(hexgis.InputError, match="Choose from hops, spare-links"):
        drawn(plan, show="roads")


def test_the_report_shows_each_fact(plan, open_page):  # noqa: F811
    page, summary, relay = open_page(plan, width=360), plan.summary(), plan.nodes.iloc[-1]
    assert page.run("return document.documentElement.scrollWidth") == 360
    assert f"{relay.walk_m:.0f} m from <b>High</b>" in page.find("#masts").text
    assert page.count("#profiles .trees") > 0
    assert "West" in page.find("#must-repeat").text
    last_step = page.find("#build tbody tr:last-child").text.replace("%", "").split()
    assert list(map(float, last_step[-2:])) == pytest.approx(
        [100 * summary["served_share"], 100 * relay.serves_alone], abs=0.051
    )
    page.settle()
    before = page.run("return canvas.toDataURL()")
    assert not page.find(".key [data-kind=hops]").is_displayed()
    page.find("#shows-hops").click()
    page.settle()
    assert (
        page.find(".key [data-kind=hops]").is_displayed() and page.run("return canvas.toDataURL()") != before
    )


def test_the_crews_files_have_each_fact(plan, tmp_path):
    kml, gpx, schedule = (plan.to_file(tmp_path / f"crew.{suffix}")[0] for suffix in ("kml", "gpx", "csv"))
    gaps, spots = (pyogrio.read_dataframe(kml, layer=name) for name in ("Not served", "Ruled out"))
    assert shapely.hausdorff_distance(gaps.union_all(), plan.gaps.union_all()) < 1e-6
    assert spots.to_crs(32634).area.tolist() == pytest.approx([np.pi * 900**2], rel=0.02)
    waypoints = pyogrio.read_dataframe(gpx, layer="waypoints")
    notes = dict(zip(waypoints.name, waypoints.desc))
    assert "site" in notes["West"] and "must repeat" in notes["West"] and "does not repeat" in notes["Farm"]
    assert waypoints.desc[waypoints["type"] == "ruled_out"].tolist() == ["No relay within 900 m"]
    assert all(
        repr(plan).splitlines()[0].partition(": ")[2] in html.unescape(path.read_text())
        for path in (kml, gpx)
    )
    with schedule.open(encoding="utf-8-sig", newline="") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    relay = plan.nodes.iloc[-1]
    assert float(rows[relay["name"]]["served_share_after"]) == plan.summary()["served_share"]
    assert float(rows[relay["name"]]["serves_alone"]) == relay.serves_alone
    assert (rows["West"]["relied_on"], rows["Farm"]["neighbour_1_measured"]) == ("true", "true")
