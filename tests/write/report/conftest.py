import os
import shutil

import geopandas as gpd
import pytest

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
