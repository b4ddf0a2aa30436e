"""Inputs for the plugin's tests, and checks of its layers that use no hexgis code."""

import geopandas as gpd
import networkx as nx
import numpy as np
import rasterio
import shapely
from pyproj import Geod, Transformer
from rasterio.transform import Affine

from hexgis.options import METHODS
from scripts.build_plugin import PROJECT

ICELAND = PROJECT / "sample_data" / "iceland_towns.geojson"
FIJI = PROJECT / "sample_data" / "fiji_towns_airfields.geojson"
SMT, CIRCLE = METHODS.index("smt"), 1
RED = [214, 25, 35, 255]
GEOD = Geod(ellps="WGS84")

# 33.4 km apart on the equator: at a range of 10 km, three relays in a row.
PAIR = [("POINT(10 0)", "West"), ("POINT(10.3 0)", "East")]
ACROSS_THE_RIDGE = [("POINT(8.95 45.2)", "West"), ("POINT(9.05 45.2)", "East")]
RIDGE_UTM = "EPSG:32632"


def position(row):
    return shapely.from_wkt(row["wkt"]).coords[0]


def relays(nodes):
    return [node for node in nodes if node["role"] == "relay"]


def valid_graph(nodes, links, reach_m):
    """The graph of the connected nodes, once it is seen to be whole, with every link within reach."""
    at = {node["node_id"]: position(node) for node in nodes}
    graph = nx.Graph((link["from_id"], link["to_id"]) for link in links)
    assert set(graph) == {node["node_id"] for node in nodes if node["connected"]}
    assert nx.is_connected(graph)
    for link in links:
        length_m = GEOD.inv(*at[link["from_id"]], *at[link["to_id"]])[2]
        assert length_m <= reach_m
        assert abs(length_m - link["length_m"]) < 0.01
    return graph


def rows_of(path, layer=None):
    frame = gpd.read_file(path, layer=layer)
    return frame.assign(wkt=frame.geometry.to_wkt(rounding_precision=-1)).to_dict("records")


def ridge_m(easting):
    """Made up: a plain, with a ridge 300 m high along the meridian of 9° east."""
    return 100 + 300 * np.exp(-(((easting - 500_000) / 800) ** 2))


def write_ridge(path, *, crs=RIDGE_UTM, void_east=False):
    """In UTM, as decimetres with a scale, so that a reader must honour both."""
    heights = np.tile(np.rint(10 * ridge_m(494_050 + 100 * np.arange(120))), (60, 1)).astype("int16")
    if void_east:
        heights[:, 80:90] = -9999
    layout = {
        "height": 60,
        "width": 120,
        "count": 1,
        "transform": Affine(100, 0, 494_000, 0, -100, 5_008_000),
    }
    with rasterio.open(path, "w", driver="GTiff", dtype="int16", crs=crs, nodata=-9999, **layout) as raster:
        raster.write(heights, 1)
        raster.scales = [0.1]
    return path


def ridge_height_m(lonlat):
    return ridge_m(Transformer.from_crs(4326, RIDGE_UTM, always_xy=True).transform(*lonlat)[0])


# Three villages, with a ridge between each and the next.
VILLAGES_CSV = "name,lat,lon,people\nAlto,45.51,9.40,120\nMedio,45.49,9.50,900\nBasso,45.51,9.60,300\n"


def two_ridges_m(lon, lat):
    """Made up: they run from north to south, 400 m above a plain."""
    return 100 + sum(400 * np.exp(-(((lon - crest) / 0.012) ** 2)) for crest in (9.45, 9.55)) + 0 * lat


def write_cells(path, values_at, dtype="uint8"):
    """Over the ridge, in degrees. `values_at` takes the cells' longitudes and latitudes."""
    lon, lat = np.meshgrid(8.9005 + 0.001 * np.arange(200), 45.2395 - 0.001 * np.arange(80))
    layout = {"height": 80, "width": 200, "count": 1, "transform": Affine(0.001, 0, 8.9, 0, -0.001, 45.24)}
    with rasterio.open(path, "w", driver="GTiff", dtype=dtype, crs=4326, **layout) as raster:
        raster.write(values_at(lon, lat).astype(dtype), 1)
    return path
