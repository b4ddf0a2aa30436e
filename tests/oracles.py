"""Judges of a plan that share no code with hexgis, and made-up ground to plan on."""

import geopandas as gpd
import networkx as nx
import numpy as np
import rasterio
import shapely
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

GEOD = Geod(ellps="WGS84")


def sites_at(lonlat, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(np.array(lonlat, dtype=float)), crs=4326)


def moved(lonlat, azimuth_deg, distance_m):
    columns = np.broadcast_arrays(*np.atleast_2d(lonlat).T, azimuth_deg, distance_m)
    return np.column_stack(GEOD.fwd(*(column.tolist() for column in columns))[:2])


def scatter(centre, radius_m, count, seed=0):
    rng = np.random.default_rng(seed)
    return moved(centre, rng.uniform(0, 360, count), radius_m * np.sqrt(rng.random(count)))


def lengths_m(starts, ends):
    return np.array(GEOD.inv(*starts.T.tolist(), *ends.T.tolist())[2])


def link_rows(plan):
    row_of = {node_id: row for row, node_id in enumerate(plan.nodes["node_id"])}
    ends = [(row_of[a], row_of[b]) for a, b in zip(plan.links["from_id"], plan.links["to_id"])]
    return np.array(ends, dtype=int).reshape(-1, 2)


def relays_of(plan):
    return plan.nodes[plan.nodes["role"] == "relay"]


def assert_guarantee(plan, reach_m):
    """Every link is within reach on the ellipsoid, and the links join the nodes marked connected."""
    lonlat, ends = plan.nodes.get_coordinates().to_numpy(), link_rows(plan)
    true_m = lengths_m(lonlat[ends[:, 0]], lonlat[ends[:, 1]])
    assert (true_m <= reach_m).all()
    assert np.allclose(plan.links["length_m"], true_m, atol=1e-3)
    graph = nx.empty_graph(np.flatnonzero(plan.nodes["connected"]).tolist())
    graph.add_edges_from(ends.tolist())
    assert len(graph) == plan.nodes["connected"].sum()
    if plan.settings.redundancy == 2 and len(graph) > 1:
        assert nx.is_biconnected(graph)
    else:
        assert nx.is_tree(graph)


def write_raster(path, heights, bounds, crs=4326, **profile):
    rows, columns = heights.shape
    transform = rasterio.transform.from_bounds(*bounds, columns, rows)
    size = {"width": columns, "height": rows, "count": 1, "dtype": heights.dtype}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **size, **profile) as raster:
        raster.write(heights, 1)
    return path


def sampled_clearance_m(dem, start, end, masts_m, frequency_mhz, step_m=1.0):
    """The least height to spare, by dense samples."""
    azimuth, _, length = GEOD.inv(*start, *end)
    along = np.linspace(0, length, int(length / step_m) + 2)
    with rasterio.open(dem) as raster:
        heights = raster.read(1, masked=True).astype(float).filled(np.nan)
        to_raster = Transformer.from_crs(4326, raster.crs, always_xy=True)
        rows, columns = rasterio.transform.rowcol(
            raster.transform, *to_raster.transform(*moved(start, azimuth, along).T), op=lambda exact: exact
        )
    ground = map_coordinates(heights, np.array([rows, columns]) - 0.5, order=1, mode="nearest")
    ray = np.linspace(ground[0] + masts_m[0], ground[-1] + masts_m[1], len(along))
    product = np.maximum(along * (length - along), 0)
    fresnel = np.sqrt(299.792458 / frequency_mhz * product / max(length, 1e-9))
    return np.min(ray - ground - product / (2 * 4 / 3 * 6_371_000) - 0.6 * fresnel)
