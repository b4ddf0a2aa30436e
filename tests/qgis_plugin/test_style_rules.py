"""The styles' expressions, run by QGIS, agree with the engine's rules."""

import itertools

import geopandas as gpd
import numpy as np
import pytest

import hexgis
from hexgis.radio.tightness import grades, slack

RANGE_M = 10_000


@pytest.fixture
def plan():
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy([5, 5.35], [22, 22]), crs=4326)
    return hexgis.plan(sites, range_m=RANGE_M, method="smt", shape="circle")


def colours(qgis, plan, layer, folder):
    qgis.project.add(f"{plan.to_file(folder / 'plan.gpkg')[0]}|layername={layer}", layer)
    return [(symbol["shape"], *symbol["rgba"]) for symbol in qgis.project.symbols(layer)]


@pytest.mark.parametrize(
    "names", [["clearance_m"], ["clearance_m", "margin_db"], ["margin_db", "obstruction_db"]]
)
def test_the_tightest_figure_colours_a_link(qgis, plan, tmp_path, names):
    cases = np.array(
        list(itertools.product([6900, 7100, 8900, 9100], *[[0.8, 2.9, 3.1, 8.9, 9.1]] * len(names)))
    )
    length_m, figures = cases[:, 0], dict(zip(names, cases[:, 1:].T))
    links = plan.links.iloc[[0] * len(cases)].reset_index(drop=True)
    plan.links = links.assign(length_m=length_m, margin_m=RANGE_M - length_m, **figures)
    looks = set(zip(colours(qgis, plan, "links", tmp_path), grades(slack(RANGE_M, length_m, figures))))
    assert len(looks) == len(dict(looks)) == len({grade for _, grade in looks}) == 3


def test_new_built_and_floating_relays_look_different(qgis, plan, tmp_path):
    plan.nodes = plan.nodes.assign(existing=plan.nodes.index == 3, on_land=plan.nodes.index != 4)
    assert len(set(colours(qgis, plan, "nodes", tmp_path)[2:5])) == 3
