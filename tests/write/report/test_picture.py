import dataclasses

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Annotation
from pyproj import Geod

import hexgis
from hexgis.write.from_layers import briefing_from
from hexgis.write.report import picture
from hexgis.write.report.scene import Scene
from hexgis.write.symbology import COLOURS

GEOD = Geod(ellps="WGS84")


def plan_of(lon, lat, names=None, **options):
    sites = gpd.GeoDataFrame(
        {"name": names or [""] * len(lon)}, geometry=gpd.points_from_xy(lon, lat), crs=4326
    )
    return hexgis.plan(sites, **{"range_m": 9100, "method": "smt", **options})


def drawn(plan, **more):
    figure = Figure(figsize=(9, 7))
    ax = plan.plot(figure.add_subplot(), **more)
    FigureCanvasAgg(figure).draw()
    return ax


def texts(artists):
    return [artist.get_text().replace(r"\$", "$") for artist in artists]


def colour_at(ax, plan, lonlat):
    x, y = ax.transData.transform(plan.record.projection.lonlat_to_metres(np.array(lonlat))).astype(int)
    return np.asarray(ax.figure.canvas.buffer_rgba())[-y, x, :3].astype(int)


def test_names_stay_text(awkward_plan):
    ax = drawn(awkward_plan)
    assert set(awkward_plan.nodes.name[:4]) <= set(texts(ax.texts))
    assert texts(ax.get_legend().texts) == ["Site", "Relay", "Link", "Range"]


@pytest.mark.filterwarnings("error", "ignore:.* on water")
@pytest.mark.parametrize(
    ("lon", "lat"),
    [([5], [5]), ([5, 5], [5, 5]), ([0, 120, -120], [89.8] * 3), ([0], [-90]), ([9, 9], [0, 2])],
)
def test_odd_plans_and_names_are_drawn(lon, lat, tmp_path):
    plan = plan_of(lon, lat, ["東京\x00\U0010fffd"] * len(lon))
    picture.save(Scene.of(briefing_from(plan)), tmp_path / "map.png", dpi=60)
    pixels = imread(tmp_path / "map.png")[60:-110, :, :3]
    assert (np.abs(pixels - np.array([0x14, 0x40, 0x6B]) / 255).max(axis=2) < 0.01).sum() > 5  # a site's blue


def test_the_antimeridian_is_no_seam_and_the_scale_bar_is_true():
    plan = plan_of([179.5, -179.5], [-17, -17.2])
    ax = drawn(plan)
    assert {"179.6°E", "180°", "179.6°W"} <= set(texts(ax.get_xticklabels()))
    sites_px = ax.transData.transform(
        plan.record.projection.lonlat_to_metres(plan.nodes.get_coordinates().to_numpy()[:2])
    )
    metres_per_px = GEOD.inv(179.5, -17, -179.5, -17.2)[2] / np.linalg.norm(sites_px[0] - sites_px[1])
    bar_px = sum(half.get_window_extent().width for half in ax.patches if hasattr(half, "get_width"))
    assert f"{bar_px * metres_per_px / 1000:.0f} km" in texts(ax.texts)


def test_names_never_overlap():
    lon, lat = np.random.default_rng(0).uniform(20, 21, (2, 300))
    ax = drawn(plan_of(lon, lat))
    boxes = [each.get_window_extent() for each in ax.texts if isinstance(each, Annotation)]
    assert len(boxes) > 15
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_ground_is_drawn(hilly_plan):
    ax = drawn(hilly_plan)
    assert {"Not reached", "No-go zone"} <= set(texts(ax.get_legend().texts))
    lit, shaded, zone, hole, outside = (
        colour_at(ax, hilly_plan, [lon, 21.993]) for lon in (0.044, 0.056, 0.085, 0.075, 0.095)
    )
    assert lit.sum() > shaded.sum() + 30
    assert zone[1] < hole[1] - 15
    assert np.abs(hole - outside).max() < 4


def test_a_lost_dem_is_named_and_the_zones_stay(plan_without_its_dem):
    ax = drawn(plan_without_its_dem)
    assert (len(ax.images), "No-go zone" in texts(ax.get_legend().texts)) == (0, True)
    assert "missing gone.tif" in "".join(texts(ax.texts))


def test_sensors_and_overlong_links_are_in_the_key():
    plan = plan_of([0, 0.001, 0.3], [0, 0, 0], cluster_range_m=500)
    plan.nodes = plan.nodes.drop(3)
    assert {"Sensor", "Too long"} <= set(texts(drawn(plan).get_legend().texts))


def test_water_is_drawn_and_credited_and_a_relay_on_it_marked(strait_plan):
    ax = drawn(strait_plan)
    assert to_hex(colour_at(ax, strait_plan, [1.83, 51.13]) / 255) == COLOURS["water"]
    land, sea = (colour_at(ax, strait_plan, place) for place in ([1.24, 51.165], [1.3, 51.08]))
    assert land[0] > sea[0] + 20  # both lie in Dover's range
    assert {"Relay on water", "Fair link", "Ample link"} <= set(texts(ax.get_legend().texts))
    words = " ".join(texts(ax.texts))
    assert ("OpenStreetMap" in words, "Terrain was not considered" in words) == (True, True)
    assert f"{strait_plan.links.margin_db.min():.1f} dB" in texts(ax.texts)


def test_a_few_relays_are_named_in_full_and_many_in_short(awkward_plan):
    assert set(awkward_plan.nodes.name) <= set(texts(drawn(awkward_plan).texts))
    plan = plan_of([20, 21.5, 20, 21.5], [20, 20, 21.5, 21.5])
    written = texts(drawn(plan).texts)
    assert {name.replace("Relay ", "R") for name in plan.nodes.name} <= set(written)
    assert "R1 is Relay 1 of the schedule." in " ".join(written)


def test_hubs_hops_prices_and_the_build_order_are_drawn(budget_plan):
    ax = drawn(budget_plan)
    assert {"Hub", "Existing relay", "Left out by the budget"} <= set(texts(ax.get_legend().texts))
    assert {"Mill", "A (300) #1", "Old mast"} <= set(texts(ax.texts))
    assert "Mill (4 hops)" in texts(drawn(budget_plan, show="hops").texts)
    assert "cost 650 of 700" in " ".join(texts(ax.texts))


def test_coverage_is_drawn_where_it_is(strait_plan):
    coverage = hexgis.coverage(strait_plan, receiver_m=2, cell_m=500)._map
    rows, columns = (np.arange(count) for count in coverage.margin_db.shape)
    lon, lat = np.moveaxis(coverage.grid.centres(rows, columns), -1, 0)
    north_east = dataclasses.replace(coverage, margin_db=np.where((lon > 1.6) & (lat > 51.1), 5.0, np.nan))
    figure = Figure(figsize=(9, 7))
    ax = picture.plot(
        dataclasses.replace(briefing_from(strait_plan), coverage=north_east), figure.add_subplot()
    )
    FigureCanvasAgg(figure).draw()
    blues = [colour_at(ax, strait_plan, place)[2] for place in ([1.63, 51.12], [1.57, 51.12], [1.63, 51.08])]
    assert [blue < 180 for blue in blues] == [True, False, False]  # its band is yellow
