"""The Python API for the plan that follows another."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..common.arrays import Bools, numbers_of
from ..common.progress import Progress, Reporter
from ..common.units import format_length
from ..common.wording import listed
from ..engine.link_ends import end_of
from ..engine.pipeline import plan_network
from ..engine.replanning import given_hubs_of, sites_of, spot_at, with_earlier_plan
from ..engine.resolve_settings import changed
from ..engine.sources import locate, locate_each
from ..errors import HexgisWarning, InputError
from ..ground.places import Places
from ..ground.ruled_out import RuledOut, is_ruled_out
from ..options import CHANGEABLE_OPTIONS, OPTIONS, Inputs, Settings, as_list, positive
from ..options.kinds import File
from ..options.settings import DEFAULT_RULED_OUT_M
from ..planfile.as_it_stands import with_measurements
from ..planfile.existing import relays_of_plan
from ..planfile.layers import network_to_layers
from ..read.ground import LoadedGround, Points, load_ground
from ..read.sites import Sites
from .result import Plan, input_paths
from .saved_radios import OpenedPlan

_AMONG_THE_NODES = ("existing", "hubs")


def replan(
    plan: Plan | str | os.PathLike[str],
    *,
    not_here: Any = (),
    radius_m: float = DEFAULT_RULED_OUT_M,
    allow: Any = (),
    keep: Any = (),
    progress: Progress | None = None,
    **options: Any,
) -> Plan:
    """Plan again with a plan's own sites, settings and files, moving as few of its relays as will do.

    `not_here` rules out the ground within `radius_m` of some relays, by name or `node_id`, or of some
    positions. `allow` takes such spots back, by name, or "all". `keep` names relays that must stay even if
    they are not needed. Each takes one value or a list. `options` are those of `hexgis.plan` to change.
    """
    Reporter(progress).step("Reading")
    unknown = options.keys() - CHANGEABLE_OPTIONS
    if unknown:
        raise InputError(
            f"replan cannot change {listed(sorted(unknown))}. Use hexgis.plan for a fresh start."
        )
    opened, options = (
        OpenedPlan.of(plan, "replan"),
        {name: each for name, each in options.items() if each is not None},
    )
    before, nodes, record = opened.plan, opened.nodes, opened.plan.record
    spots, said = _ruled_out(opened, not_here, positive(radius_m, "radius"), as_list(allow))
    inputs, lost = _inputs(before, options)
    on_terrain = bool(as_list(inputs.dem))
    changes = {"method": "optimize", **options}  # no other can keep a relay
    settings = changed(record.settings, changes, on_terrain=on_terrain, was_on_terrain=record.on_terrain)
    attributes = before.nodes.iloc[nodes.rows].drop(
        columns=[*record.node_fields, "geometry"], errors="ignore"
    )
    attributes = pd.DataFrame(attributes).reset_index(drop=True)
    sites, loaded = _load(opened, attributes, inputs, settings, options, progress)

    ground, relay_attributes = loaded.ground, dict(loaded.relay_attributes)
    sources = {name: record.ground_sources[name] for name in record.ground_sources.keys() & {"measured"}}
    ground = dataclasses.replace(
        ground, sources={**sources, **ground.sources}, hubs=ground.hubs or given_hubs_of(nodes)
    )
    if "measured" in options:
        ground, nodes = with_measurements(before, nodes, record.completed(ground), options["measured"])
    ground, own_rows, rows = with_earlier_plan(
        ground, settings, record, nodes, spots, _kept(opened, keep, spots)
    )
    tables = [relay_attributes.get("existing", pd.DataFrame()).iloc[own_rows], _filled(attributes.iloc[rows])]
    relay_attributes["existing"] = pd.concat(tables, ignore_index=True)

    network = plan_network(sites, settings, ground, progress)

    said = list(dict.fromkeys([*nodes.warnings, *said, *lost, *loaded.warnings, *network.record.warnings]))
    carried: dict[str, Any] = {
        "source": record.source,
        "columns": {**record.columns, **loaded.columns},
        "read_with": record.read_with,
    }
    fresh = dataclasses.replace(network.record, **carried, warnings=said)
    for text in said:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    layers = network_to_layers(network, sites, _filled(attributes[nodes.is_gateway]), relay_attributes)
    if before.members is not None and "gateway_id" in before.members:
        gateways = pd.Index(nodes.ids[nodes.is_gateway]).get_indexer(before.members["gateway_id"])
        layers["members"] = before.members.assign(gateway_id=gateways + 1)[gateways >= 0].reset_index(
            drop=True
        )
    return Plan(fresh, layers, ground=ground, inputs=input_paths(plan, *inputs.files().values()))


def _filled(attributes: pd.DataFrame) -> pd.DataFrame:
    """Without the fields that only other nodes have."""
    return attributes.dropna(axis="columns", how="all").reset_index(drop=True)


def _inputs(plan: Plan, options: dict[str, Any]) -> tuple[Inputs, list[str]]:
    """And a warning for each list of nodes that is gone, for which those in the plan stand in."""
    record, lost = plan.record, []
    files: dict[str, Any] = {}
    where = (record.ground_sources, record.relative_sources, plan.folder)
    for name, option in OPTIONS.items():
        if not isinstance(option.kind, File) or name == "measured":
            continue
        if name in options:
            paths = as_list(options[name])
        elif name in _AMONG_THE_NODES and None in locate_each(name, *where):
            paths = []
            lost.append(f"The plan's {option.flag} cannot be found, so only those in the plan are on offer.")
        else:
            paths = locate(name, *where)
        files[name] = paths if option.kind.many else next(iter(paths), None)
    masts = (column for role, column in record.columns.items() if role.endswith(" mast"))
    return Inputs(**files, **record.read_with, mast_field=next(masts, None)), lost


def _load(
    opened: OpenedPlan,
    attributes: pd.DataFrame,
    inputs: Inputs,
    settings: Settings,
    options: dict[str, Any],
    progress: Progress | None,
) -> tuple[Places, LoadedGround]:
    """The sites keep what the plan says of them, unless an option that reads their fields is given anew."""
    sites = sites_of(opened.nodes, opened.plan.settings, settings)
    weight = settings.weight if "weight" in options or sites.weights is None else None
    reading = dataclasses.replace(
        settings, weight=weight, sites_repeat=options.get("sites_repeat", "yes"), cluster_by=None
    )
    asked = [
        name
        for name in attributes
        if name.lower() in (str(weight).lower(), str(reading.sites_repeat).lower())
    ]
    table = Sites(
        sites.lonlat,
        list(sites.names),
        attributes.loc[opened.nodes.is_gateway, asked].reset_index(drop=True),
        {},
        [],
    )
    loaded = load_ground(
        inputs,
        reading,
        Points(table, opened.label),
        existing=relays_of_plan(inputs.existing),
        progress=progress,
    )
    if loaded.sites is not None and weight is not None:
        sites = dataclasses.replace(sites, weights=loaded.sites.weights)
    if loaded.sites is not None and "sites_repeat" in options:
        sites = dataclasses.replace(sites, repeats=loaded.sites.repeats)
    return sites, loaded


def _ruled_out(
    opened: OpenedPlan, not_here: Any, radius_m: float, allow: list[Any]
) -> tuple[list[RuledOut], list[str]]:
    """The spots from now on, and what is to be said of them."""
    spots = [RuledOut(*(spot[key] for key in RuledOut._fields)) for spot in opened.plan.record.ruled_out]
    deleted = list(_deleted_relays(opened, radius_m))
    said = [
        f"{spot.name} was deleted, so the ground within {format_length(radius_m)} of it is now ruled out. "
        f'--allow "{spot.name}" takes that back.'
        for spot in deleted
    ]
    spots += deleted
    for name in map(str, allow):
        left = [spot for spot in spots if name.casefold() not in ("all", spot.name.casefold())]
        if len(left) == len(spots) and name.casefold() != "all":
            known = listed([spot.name for spot in spots], 30) or "none"
            raise InputError(f"{opened.label} has no ruled-out spot named {name}. It has: {known}.")
        spots = left
    said = [text for text, spot in zip(said, deleted) if spot in spots]
    is_one_position = (
        isinstance(not_here, tuple)
        and len(not_here) == 2
        and any(isinstance(each, float) for each in not_here)
    )
    for given in [not_here] if is_one_position else as_list(not_here):
        end = end_of(given, opened)
        said += [end.warning] * bool(end.warning)
        new = spot_at(end, opened.nodes, radius_m)
        spots = [*(spot for spot in spots if spot.name != new.name), new]
    return spots, said


def _deleted_relays(opened: OpenedPlan, radius_m: float) -> Iterator[RuledOut]:
    """A relay that was deleted in a GIS is still the end of some saved link."""
    links, record, seen = opened.plan.links, opened.plan.record, set(opened.nodes.ids.tolist())
    for field, end in (("from_id", 0), ("to_id", -1)):
        for node_id, line in zip(numbers_of(links.get(field, [])).tolist(), links.geometry):
            if node_id not in seen and node_id > (record.gateway_count or np.inf) and line is not None:
                seen.add(node_id)
                lon, lat = shapely.get_coordinates(line)[end].tolist()
                yield RuledOut(f"Node {node_id:.0f}", lon, lat, radius_m)


def _kept(opened: OpenedPlan, keep: Any, spots: list[RuledOut]) -> Bools:
    nodes = opened.nodes
    is_asked = np.isin(nodes.ids, [_relay_id(given, opened) for given in as_list(keep)])
    barred = nodes.named(is_asked & is_ruled_out(spots, nodes.lonlat))
    if barred:
        raise InputError(f"{barred[0]['name']} cannot be kept, since it is on a spot that is ruled out.")
    return is_asked | np.isin(nodes.names, opened.plan.record.kept)


def _relay_id(given: Any, opened: OpenedPlan) -> int:
    node_id = end_of(given, opened).node_id
    if node_id is None or opened.nodes.is_gateway[opened.nodes.ids == node_id].any():
        raise InputError(f"--keep takes a relay's name or node_id, and {given} is none.")
    return node_id
