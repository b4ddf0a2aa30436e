"""The Python API for checking a plan after it has been edited."""

from __future__ import annotations

import copy
import os
import warnings
from functools import cached_property
from typing import Any

import geopandas as gpd

from ..common.progress import Progress, Reporter
from ..engine.answer import answer_of, as_text
from ..errors import HexgisWarning, InputError
from ..network.account import Account
from ..network.fields import link_fields
from ..network.findings import findings_of
from ..network.trials import DEFAULT_TRIALS, Trials, try_drifts
from ..options import OPTIONS, RECORDED_FILES, as_list
from ..planfile.as_it_stands import account_of
from ..planfile.layers import line_layer
from ..read.ground import is_path
from .result import Plan, read_plan


class Check:
    """What `hexgis.check` found. It is true if the guarantee and the plan's constraints hold."""

    def __init__(self, account: Account, trials: Trials | None) -> None:
        self._account, settings, ground = account, account.settings, account.ground
        self._summary = findings_of(account, trials)
        self._summary["warnings"] += [] if ground.terrain is None else ground.terrain.notes()
        limits = settings.given_flags("max_hops", "budget") + ["--sea never"] * (settings.sea == "never")
        self._summary["constraints"] = (
            ground.options() + ["--redundancy 2"] * (settings.redundancy > 1) + limits
        )
        used = ground.sources.keys() & RECORDED_FILES
        self._summary["files"] = {OPTIONS[name].flag: as_list(ground.sources[name]) for name in sorted(used)}

    @property
    def holds(self) -> bool:
        return self._account.holds

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """The links as they now are. `status` is ok, past_reach, blocked or past_range."""
        account = self._account
        return line_layer(link_fields(account, with_status=True), *account.nodes.lonlat[account.links.T])

    def summary(self) -> dict[str, Any]:
        """Every finding, as `hexgis check --json` prints it."""
        return copy.deepcopy(self._summary)

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return as_text(answer_of(self._summary), "hexgis.Check")


def check(
    plan: Plan | str | os.PathLike[str],
    *,
    drift_m: float | None = None,
    trials: int = DEFAULT_TRIALS,
    avoid: Any = None,
    only_at: Any = None,
    dem: Any = None,
    land_cover: Any = None,
    roads: Any = None,
    cost_map: Any = None,
    serve: Any = None,
    measured: Any = None,
    progress: Progress | None = None,
) -> Check:
    """Test a plan, or a plan's file, trusting only its nodes' positions and its recorded settings.

    With `drift_m`, the survival trials move every node that far; it does not change the verdict.
    `avoid`, `dem`, `roads` and the other files replace those that the plan records.
    """
    arguments = locals()
    moved_files = {name: arguments[name] for name in RECORDED_FILES if as_list(arguments.get(name))}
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
    account = account_of(plan, progress, label, **moved_files)
    result = Check(account, try_drifts(account, trials, drift_m))
    for text in result.summary()["warnings"]:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    return result
