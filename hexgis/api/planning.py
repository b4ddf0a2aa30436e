"""The Python API: files or frames in, a `Plan` out."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from ..common.progress import Progress, Reporter
from ..engine.pipeline import plan_network
from ..engine.resolve_settings import settings_of
from ..engine.summary import cannot_be_reached
from ..errors import HexgisWarning, InputError
from ..ground.places import Places
from ..options import DEFAULT_LATTICE, DEFAULT_LEEWAY_M, Inputs, as_list
from ..options.settings import DEFAULT_HANDHELD_M, DEFAULT_SERVE_SHARE
from ..planfile.existing import relays_of_plan
from ..planfile.layers import network_to_layers
from ..read import Sites, parse_crs, read_sites
from ..read.ground import Points, is_path, label_of, load_ground
from .result import Plan, input_paths


def plan(
    sites: Any = None,
    *,
    range_m: float | None = None,
    drift_m: float | None = None,
    shape: str = "hexagon",
    method: str = "optimize",
    seed: int = 0,
    lattice: int = DEFAULT_LATTICE,
    time_s: float | None = None,
    redundancy: int = 1,
    crs: Any = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    name: str | None = None,
    cluster_by: str | None = None,
    cluster_range_m: float | None = None,
    avoid: Any = None,
    only_at: Any = None,
    dem: Any = None,
    dem_unit: str | None = None,
    dem_kind: str | None = None,
    land_cover: Any = None,
    land_cover_classes: str | None = None,
    roads: Any = None,
    max_walk_m: float | None = None,
    walk_cost: float | None = None,
    max_slope_deg: float | None = None,
    mast_m: float | None = None,
    site_mast_m: float | None = None,
    sites_repeat: str | bool | None = None,
    frequency_mhz: float | None = None,
    radio: str | None = None,
    region: str | None = None,
    spreading_factor: int | None = None,
    bandwidth_khz: float | None = None,
    power_dbm: float | None = None,
    gain_dbi: float | None = None,
    sensitivity_dbm: float | None = None,
    fade_margin_db: float | None = None,
    max_loss_db: float | None = None,
    leeway_m: float = DEFAULT_LEEWAY_M,
    sea: str = "avoid",
    existing: Any = None,
    hubs: Any = None,
    cost: str | None = None,
    cost_map: Any = None,
    use_nodes: str = "working",
    relay_cost: float = 1.0,
    mast_prices: str | Mapping[float, float] | None = None,
    hub_cost: float | None = None,
    max_hops: int | None = None,
    max_hops_between: int | None = None,
    measured: Any = None,
    budget: float | None = None,
    weight: str | None = None,
    serve: Any = None,
    serve_share: float = DEFAULT_SERVE_SHARE,
    serve_weight: str | None = None,
    receiver_m: float = DEFAULT_HANDHELD_M,
    mast_field: str | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Place relays so that the sites, a path or a GeoDataFrame in any CRS, form one network.

    Every link is at most `range_m - 2 * drift_m` long on the ground; the drift defaults to 2% of the
    range. The other arguments are the options of `hexgis plan`. Bad input raises `InputError`.
    Sites that the ground cuts off stay in the plan with `connected` false, and bring a warning.
    With an area to `serve`, the sites may be left out.
    """
    arguments = locals()
    settings, inputs = settings_of(arguments, on_terrain=bool(as_list(dem))), Inputs.of(arguments)
    reporter = Reporter(progress)
    reporter.step("Reading")
    if sites is not None:
        table = read_sites(sites, crs=crs, layer=layer, x=x, y=y, name=name, encoding=encoding)
    elif serve is not None:
        table = Sites(np.empty((0, 2)), [], pd.DataFrame(), {}, [])
    else:
        raise InputError("There is nothing to plan. Give a file of sites, or an area to cover with --serve.")
    loaded = load_ground(
        inputs,
        settings,
        Points(table, "The plan" if sites is None else label_of(sites)),
        existing=relays_of_plan(existing),
        progress=progress,
    )
    places, doubts = cast(Places, loaded.sites), table.warnings + loaded.warnings
    for text in doubts:  # at once, since the search may be long
        warnings.warn(text, HexgisWarning, stacklevel=2)
        reporter.say(f"Warning: {text}")

    network = plan_network(places, settings, loaded.ground, progress)

    hints = {"crs": crs if crs is None else parse_crs(crs, "--crs").to_string(), "encoding": encoding}
    record = dataclasses.replace(
        network.record,
        source=Path(sites).name if is_path(sites) else None,
        columns={**table.columns, **loaded.columns},
        read_with={option: hint for option, hint in hints.items() if hint is not None},
        warnings=doubts + network.record.warnings,
    )
    unreached = [
        f"{site['name']} is not reached: {site['reason']}" for site in cannot_be_reached(record.unreached)
    ]
    for text in network.record.warnings + unreached:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    layers = network_to_layers(network, places, table.attributes, loaded.relay_attributes)
    return Plan(record, layers, ground=loaded.ground, inputs=input_paths(sites, *inputs.files().values()))
