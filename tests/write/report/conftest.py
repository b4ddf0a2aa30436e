import dataclasses
import os
import shutil

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import hexgis

BROWSER_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-dev-shm-usage"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)


@pytest.fixture(scope="session")
def awkward_plan():
    """Its names would be code in a spreadsheet, a page or matplotlib."""
    names = ["=1+1", "<b>x</b>", "</script><img src=x>", r"$\nope$"]
    points = gpd.points_from_xy([10, 10.3, 10.15, 10.4], [50, 50, 50.15, 50.2])
    sites = gpd.GeoDataFrame({"name": names, "owner": ["<i>Ann</i>"] * 4}, geometry=points, crs=4326)
    return hexgis.plan(sites, range_m=5000, method="smt")


@pytest.fixture(scope="session")
def hilly_folder(tmp_path_factory):
    """A made-up ridge between two sites, a no-go zone with a hole, and a site off the raster."""
    folder = tmp_path_factory.mktemp("hills")
    ridge = np.tile(200 * np.exp(-(np.linspace(-6, 6, 100, dtype="float32") ** 2)), (1, 60, 1))
    grid = {"height": 60, "width": 100, "transform": rasterio.Affine(1e-3, 0, 0, 0, -1e-3, 0.03)}
    with rasterio.open(folder / "dem.tif", "w", count=1, dtype="float32", crs=4326, **grid) as raster:
        raster.write(ridge)
    zone = shapely.box(0.06, -0.012, 0.09, -0.002) - shapely.box(0.07, -0.01, 0.08, -0.004)
    gpd.GeoSeries([zone], crs=4326).to_file(folder / "lake.geojson")
    points = gpd.points_from_xy([0.02, 0.08, 0.12], [0, 0, 0])
    sites = gpd.GeoDataFrame({"name": ["West", "East", "Beyond"]}, geometry=points, crs=4326)
    ground = {"dem": folder / "dem.tif", "avoid": folder / "lake.geojson", "mast_m": 20, "frequency_mhz": 868}
    with pytest.warns(hexgis.HexgisWarning, match="Beyond is not reached"):
        hexgis.plan(sites, range_m=8000, shape="circle", **ground).to_file(folder / "plan.gpkg")
    return folder


@pytest.fixture
def hilly_plan(hilly_folder):
    return hexgis.read_plan(hilly_folder / "plan.gpkg")


@pytest.fixture
def plan_without_its_dem(hilly_plan):
    sources = {**hilly_plan.record.ground_sources, "dem": "/nowhere/gone.tif"}
    hilly_plan.record = dataclasses.replace(hilly_plan.record, ground_sources=sources, relative_sources={})
    return hilly_plan


@pytest.fixture(scope="session")
def browser():
    """Both programs are named outright, so that Selenium downloads nothing."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    give_up = pytest.fail if os.environ.get("HEXGIS_REQUIRE_BROWSER") == "1" else pytest.skip
    if not (chromium and driver):
        give_up("Chromium and chromedriver are not both on PATH.")
    try:
        from selenium import webdriver
    except ImportError:
        give_up("selenium is not installed.")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox refuses root
    for flag in (*BROWSER_FLAGS, *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened
