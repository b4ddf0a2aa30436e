"""What the KML, GPX and schedule gain on terrain."""

import pandas as pd
import pyogrio
import pytest
import shapely

import hexgis


@pytest.mark.parametrize("fixture", ["hilly_plan", "plan_without_its_dem"])
def test_heights_and_reasons_reach_the_crew(fixture, request, tmp_path):
    plan = request.getfixturevalue(fixture)
    kml, gpx, csv = (plan.to_file(tmp_path / f"plan.{extension}")[0] for extension in ("kml", "gpx", "csv"))
    heights_m = pytest.approx(plan.nodes.elevation_m.tolist(), abs=0.06, nan_ok=True)
    rows, waypoints = pd.read_csv(csv), pyogrio.read_dataframe(gpx, layer="waypoints")
    assert (rows.elevation_m.tolist(), waypoints.ele.tolist()) == (heights_m, heights_m)
    assert rows.not_reached.dropna().to_dict() == {2: plan.record.unreached[0]["reason"]}
    assert pyogrio.read_dataframe(kml, layer="Not reached").Name.tolist() == ["Beyond"]
    rays = shapely.get_coordinates(pyogrio.read_dataframe(kml, layer="Links").geometry, include_z=True)
    assert set(rays[:, 2]) == set(rows.mast_m) == {20}


def test_fresh_links_without_the_dem_come_with_a_warning(plan_without_its_dem, tmp_path):
    plan_without_its_dem.nodes.loc[3, "geometry"] = shapely.Point(0.05, 22.001)
    with pytest.warns(hexgis.HexgisWarning, match="may be blocked"):
        (schedule,) = plan_without_its_dem.to_file(tmp_path / "plan.csv")
    assert pd.read_csv(schedule).leeway_m.isna().all()
