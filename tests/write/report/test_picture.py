import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Annotation
from pyproj import Geod

import hexgis

GEOD = Geod(ellps="WGS84")


def plan_of(lon, lat, names=None, **options):
    sites = gpd.GeoDataFrame(
        {"name": names or [""] * len(lon)}, geometry=gpd.points_from_xy(lon, lat), crs=4326
    )
    return hexgis.plan(sites, **{"range_m": 9100, "method": "smt", **options})


def drawn(plan):
    figure = Figure(figsize=(9, 7))
    ax = plan.plot(figure.add_subplot())
    FigureCanvasAgg(figure).draw()
    return ax


def texts(artists):
    return [artist.get_text() for artist in artists]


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
    plan_of(lon, lat, ["東京\x00\U0010fffd"] * len(lon)).to_file(tmp_path / "map.png")
    pixels = imread(tmp_path / "map.png")[200:-200, :, :3]
    assert (
        np.abs(pixels - np.array([0x14, 0x40, 0x6B]) / 255).max(axis=2) < 0.01
    ).sum() > 50  # a site's blue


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
    lon, lat = np.random.default_rng(0).uniform(0, 1, (2, 300))
    ax = drawn(plan_of(lon, lat))
    boxes = [each.get_window_extent() for each in ax.texts if isinstance(each, Annotation)]
    assert len(boxes) > 15
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_ground_is_drawn(hilly_plan):
    ax = drawn(hilly_plan)
    assert {"Not reached", "No-go zone"} <= set(texts(ax.get_legend().texts))
    lit, shaded, zone, hole, outside = (
        colour_at(ax, hilly_plan, [lon, -0.007]) for lon in (0.044, 0.056, 0.085, 0.075, 0.095)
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


def test_writing_needs_no_pyplot(awkward_plan, tmp_path):
    awkward_plan.to_file(tmp_path / "plan.geojson")
    code = "import sys, hexgis; hexgis.read_plan('plan.geojson').to_file('a.png'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert ("matplotlib" in modules, "matplotlib.pyplot" in modules) == (True, False)
