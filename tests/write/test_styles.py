"""A GeoPackage carries the plugin's styles. What QGIS draws from them is in tests/qgis_plugin."""

import xml.etree.ElementTree as ET

import geopandas as gpd
import pyogrio
import pytest

import hexgis
from hexgis.planfile.layers import LAYER_NAMES
from hexgis.styles import style_path

SITES = gpd.GeoDataFrame(geometry=gpd.points_from_xy([10, 10.001, 10.3], [0, 0, 0]), crs=4326)


@pytest.mark.parametrize(("cluster_range_m", "fourth"), [(None, "spare_links"), (500, "members")])
def test_each_layer_has_its_default_style(tmp_path, cluster_range_m, fourth):
    path = tmp_path / "plan.gpkg"
    plan = hexgis.plan(SITES, range_m=10_000, method="smt", cluster_range_m=cluster_range_m)
    plan.to_file(path)
    plan.to_file(path)  # the styles are no reason to refuse
    styles = pyogrio.read_dataframe(path, layer="layer_styles")
    assert sorted(styles["f_table_name"]) == sorted(["nodes", "ranges", "links", fourth])
    for style in styles.itertuples():
        assert style.useAsDefault
        assert style.f_geometry_column == pyogrio.read_info(path, layer=style.f_table_name)["geometry_name"]
        assert style.styleQML == style_path(style.f_table_name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", LAYER_NAMES)
def test_every_rule_has_its_symbol(name):
    renderer = ET.parse(style_path(name)).find("renderer-v2")
    symbols = [symbol.get("name") for symbol in renderer.iter("symbol")]
    rules = [rule.get("symbol") for rule in renderer.iter("rule")]
    assert symbols == (["0"] if renderer.get("type") == "singleSymbol" else rules) != []
