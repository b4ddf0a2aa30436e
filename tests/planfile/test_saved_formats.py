"""Files saved by each format version, which every later release must open whole. Never rewrite them."""

from pathlib import Path

import pytest

import hexgis
from tests.oracles import assert_guarantee

FORMATS = Path(__file__).parent / "formats"


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "layers"])
def test_version_1(name):
    plan = hexgis.read_plan(FORMATS / "1" / name)
    assert_guarantee(plan, 8700)
    assert plan.nodes["name"].tolist() == ["007", "Nadī", "Far", "Tower A", "Tower B"]
    assert plan.nodes["connected"].tolist() == [True, True, False, True, True]
    assert plan.nodes["people"].fillna(-1).tolist() == [12, -1, 7, -1, -1]
    assert plan.nodes["site_role"].tolist()[:3] == ["school", "well", "farm"]
    assert plan.nodes["mast_m"].tolist() == [40, 40, 40, 55, 40]
    assert plan.members["gateway_id"].tolist() == [1, 1, 2, 3]
    assert plan.ranges.is_valid.tolist() == [True] * 5
    assert plan.links["clearance_m"].gt(0).tolist() == [True] * 3
    summary = plan.summary()
    assert (summary["range_m"], summary["drift_m"], summary["shape"], summary["seed"]) == (
        9100,
        200,
        "hexagon",
        3,
    )
    assert [site["name"] for site in summary["unreached"]] == ["Far"]
