"""The Python API for checking a plan after it has been edited."""

from __future__ import annotations

import copy
import os
import warnings
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..analysis.findings import DEFAULT_TRIALS, Findings, check_network
from ..analysis.verdict import summarise_findings, verdict_lines
from ..common.progress import Progress, Reporter
from ..errors import HexgisWarning, InputError
from ..geo.outlines import link_outlines
from ..options import Settings
from ..planfile.layers import WGS84
from ..planfile.nodes import Nodes, nodes_of
from ..read.ground import is_path
from .planning import read_plan
from .result import Plan


class Check:
    """What `hexgis.check` found. It is true if the guarantee and the plan's constraints hold."""

    def __init__(self, findings: Findings, nodes: Nodes, settings: Settings, tested: list[str]) -> None:
        self._findings, self._nodes, self._settings = findings, nodes, settings
        self._summary = summarise_findings(
            findings, settings, nodes.ids.tolist(), nodes.names, nodes.is_gateway
        )
        for site, row in zip(self._summary["unreached"], np.flatnonzero(findings.unreached).tolist()):
            site["reason"] = nodes.reasons[row]
        self._summary.update(constraints=tested, warnings=nodes.warnings)

    @property
    def holds(self) -> bool:
        return self._findings.holds

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """The links as they now are. `status` is ok, past_reach, blocked or past_range."""
        found, (starts, ends) = self._findings, self._findings.links.T
        faults = {"past_range": found.past_range, "blocked": found.blocked, "past_reach": found.past_reach}
        columns: dict[str, Any] = {
            "from_id": self._nodes.ids[starts],
            "to_id": self._nodes.ids[ends],
            "length_m": found.length_m.round(3),
            "margin_m": (self._settings.range_m - found.length_m).round(3),
            "status": np.select(list(faults.values()), list(faults), "ok"),
        }
        if found.clearance_m is not None:
            columns["clearance_m"] = found.clearance_m.round(2)
        outlines = link_outlines(self._nodes.lonlat[starts], self._nodes.lonlat[ends])
        return gpd.GeoDataFrame(
            columns, geometry=shapely.from_wkb(np.array(outlines, dtype=object)), crs=WGS84
        )

    def summary(self) -> dict[str, Any]:
        """Every finding, as `hexgis check --json` prints it."""
        return copy.deepcopy(self._summary)

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return "\n".join(
            ["hexgis.Check", *(f"  {key:<17}{text}" for key, text in verdict_lines(self._summary))]
        )


def check(
    plan: Plan | str | os.PathLike[str],
    *,
    drift_m: float | None = None,
    trials: int = DEFAULT_TRIALS,
    avoid: Any = None,
    only_at: Any = None,
    dem: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Check:
    """Test a plan, or a plan's file, trusting only its nodes' positions and its recorded settings.

    `drift_m` is the drift of the survival trials, by default the plan's; it does not change the verdict.
    `avoid`, `only_at` and `dem` replace the files that the plan records.
    """
    Reporter(progress).step("Reading")
    label = str(plan) if is_path(plan) else "The plan"
    if isinstance(plan, (str, os.PathLike)):
        plan = read_plan(plan)
    if not isinstance(plan, Plan):
        raise InputError(f"check takes a hexgis.Plan or the path of one, not a {type(plan).__name__}.")
    if dem is not None and plan.settings.mast_m is None:
        raise InputError(
            f"{label} was not made on terrain, so it has no mast height or frequency to test --dem with. "
            "Plan again with --dem, --mast and --frequency."
        )
    nodes = nodes_of(plan, label)
    no_zones = isinstance(avoid, (list, tuple)) and not avoid
    ground = plan.ground(avoid=None if no_zones else avoid, only_at=only_at, dem=dem)
    findings = check_network(
        nodes.lonlat,
        nodes.is_gateway,
        plan.settings,
        ground,
        mast_m=nodes.mast_m,
        was_unreached=nodes.was_unreached,
        drift_m=drift_m,
        trials=trials,
        progress=progress,
    )
    for text in nodes.warnings:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    tested = ground.options() + ["--redundancy 2"] * (plan.settings.redundancy > 1)
    return Check(findings, nodes, plan.settings, tested)
