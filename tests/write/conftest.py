import csv
import dataclasses
import warnings

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import hexgis

RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "mast_m": 10}


def points(lon, lat, **fields):
    return gpd.GeoDataFrame(fields, geometry=gpd.points_from_xy(lon, lat), crs=4326)


def saved(folder, sites, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hexgis.HexgisWarning)
        return hexgis.plan(sites, shape="circle", **options).to_file(folder / "plan.gpkg")[0]


@pytest.fixture(scope="session")
def hilly_folder(tmp_path_factory):
    """A made-up ridge between two sites, a no-go zone with a hole, and a site off the raster."""
    folder = tmp_path_factory.mktemp("hills")
    ridge = np.tile(200 * np.exp(-(np.linspace(-6, 6, 100, dtype="float32") ** 2)), (1, 60, 1))
    grid = {"height": 60, "width": 100, "transform": rasterio.Affine(1e-3, 0, 0, 0, -1e-3, 22.03)}
    with rasterio.open(folder / "dem.tif", "w", count=1, dtype="float32", crs=4326, **grid) as raster:
        raster.write(ridge)
    zone = shapely.box(0.06, 21.988, 0.09, 21.998) - shapely.box(0.07, 21.99, 0.08, 21.996)
    gpd.GeoSeries([zone], crs=4326).to_file(folder / "lake.geojson")
    sites = points([0.02, 0.08, 0.12], [22] * 3, name=["West", "East", "Beyond"])
    ground = {"dem": folder / "dem.tif", "avoid": folder / "lake.geojson", "mast_m": 20, "frequency_mhz": 868}
    saved(folder, sites, range_m=8000, **ground)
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
def strait_plan():
    """By a radio, and with no raster, across the Strait of Dover: its one relay is afloat."""
    sites = points([1.29, 1.75, 1.79], [51.14, 50.91, 50.87], name=["Dover", "Escalles", "Inland"])
    with pytest.warns(hexgis.HexgisWarning, match="1 relay stands on water"):
        return hexgis.plan(sites, shape="circle", method="smt", **RADIO)


@pytest.fixture(scope="session")
def budget_folder(tmp_path_factory):
    """From a hub at Town, 700 buys Mill's two towers and Farm's one, but not Far's."""
    folder = tmp_path_factory.mktemp("budget")
    names, people = ["Town", "Mill", "Farm", "Far"], [100, 900, 50, 20]
    points([5.0], [22.0], name=["Town"]).to_file(folder / "hubs.geojson")
    points([5.16], [22.0], name=["Old mast"]).to_file(folder / "existing.geojson")
    towers = points(
        [5.08, 5.24, 4.92, 5.0], [22, 22, 22, 22.08], name=list("ABCD"), rent=[300, 200, 150, 400]
    )
    towers.to_file(folder / "towers.geojson")
    files = {name: folder / f"{name}.geojson" for name in ("hubs", "existing")}
    sites = points([5.0, 5.32, 4.84, 5.0], [22, 22, 22, 22.16], name=names, people=people)
    prices = {"only_at": folder / "towers.geojson", "cost": "rent", "budget": 700, "weight": "people"}
    saved(folder, sites, range_m=10_000, **files, **prices)
    return folder


@pytest.fixture
def budget_plan(budget_folder):
    return hexgis.read_plan(budget_folder / "plan.gpkg")


@pytest.fixture
def schedule_of(tmp_path):
    """Each row of a plan's schedule, by its name."""

    def rows(plan):
        with plan.to_file(tmp_path / "masts.csv")[0].open(encoding="utf-8-sig", newline="") as file:
            return {row["name"]: row for row in csv.DictReader(file)}

    return rows
