"""The report's settings follow the options' declarations."""

import dataclasses

from hexgis.options import OPTIONS, Settings, options_of
from hexgis.options.kinds import LENGTH
from hexgis.options.option import GROUND, option
from hexgis.write.from_layers import briefing_from
from hexgis.write.report.tables import settings_rows


def test_an_option_that_the_report_never_heard_of_is_listed(hilly_plan, monkeypatch):
    @dataclasses.dataclass(frozen=True)
    class LaterSettings(Settings):
        trees_m: float = option("--trees", "Tree height", LENGTH, GROUND, "How tall the woods are.")

    monkeypatch.setitem(OPTIONS, "trees_m", options_of(LaterSettings)["trees_m"])
    settings = LaterSettings(**dataclasses.asdict(hilly_plan.settings), trees_m=18)
    hilly_plan.record = dataclasses.replace(hilly_plan.record, settings=settings)
    rows = {row.label: row.text for row in settings_rows(briefing_from(hilly_plan))}
    assert (rows["Tree height"], rows["Range"], rows["Elevation"]) == ("18 m", "8 km", "dem.tif")
