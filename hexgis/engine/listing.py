"""From the tables of a job's sites, towers, existing relays and hubs to their `Places`."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.column_names import find_column
from ..errors import InputError
from ..geo.boxes import Box, boxes_around
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..ground.measured import MeasuredLinks
from ..ground.places import Places
from ..ground.service_area import ServiceArea
from ..ground.terrain import Terrain
from ..network.nodes import Nodes
from ..options import Settings
from ..radio.regions import REGIONS
from ..tables.listed_places import ReadPlaces, places_in
from ..tables.measurements import Directory, measured_links
from ..tables.node_lists import sites_that_repeat, working_rows
from ..tables.table import Table

# Which field of `Ground` holds the places of each option.
GROUND_FIELDS = {"only_at": "towers", "existing": "existing", "hubs": "hubs"}
_WIDEST_MARGIN_M = 20_000.0
_LONGEST_WALK_M = 10_000.0
_AREA_SAMPLES = 500


@dataclass(frozen=True)
class Listed:
    """Points that have been read, but whose masts may need the terrain yet."""

    table: Table
    lonlat: Floats
    names: Sequence[str]
    rotation_deg: float | None = None  # if they are a plan's relays

    def take(self, rows: Ints, noun: str) -> Listed:
        """Those with no name are numbered as they were."""
        if len(rows) == len(self.lonlat):
            return self
        names = [self.names[row] or f"{noun} {row + 1}" for row in rows.tolist()]
        return dataclasses.replace(
            self, table=self.table.take(rows.tolist()), lonlat=self.lonlat[rows], names=names
        )


class PlacesByOption(NamedTuple):
    places: dict[str, Places]
    columns: dict[str, str]  # those that gave masts, prices and weights, by their role
    warnings: list[str]
    rows: dict[str, Ints]  # the row of each place in its table, since nodes that cannot work are left out


def places_by_option(
    listed: Mapping[str, Listed], mast_field: str | None, settings: Settings, terrain: Terrain | None
) -> PlacesByOption:
    """`listed` is keyed by option, and by "sites". With no sites it is for a check, which needs no masts."""
    if mast_field is not None and settings.mast_m is None:
        raise InputError("--mast-field needs --dem or a radio: by range alone, masts play no part.")
    listed = {
        name: dataclasses.replace(each, table=each.table.with_members()) for name, each in listed.items()
    }
    with_masts = settings.mast_m is not None and "sites" in listed
    # --mast-field serves every file that has such a column. If none has, the sites' file says so.
    with_field = [name for name, each in listed.items() if _has(each.table, mast_field)] or ["sites"]
    further: dict[str, dict[str, Any]] = {
        "sites": {"weight_field": settings.weight, "cluster_by": settings.cluster_by},
        "only_at": {"price_field": settings.cost},
    }
    found = PlacesByOption({}, {}, [], {})
    for name, each in listed.items():
        found.rows[name] = _usable_rows(name, each, settings)
        each = each.take(found.rows[name], "Hub" if name == "hubs" else "Existing")
        read = places_in(
            each.table,
            each.lonlat,
            each.names,
            with_masts=with_masts,
            terrain=terrain,
            mast_field=mast_field if with_masts and name in with_field else None,
            drift_m=settings.drift_m,
            optional=name != "sites",
            **further.get(name, {}),
        )
        if name == "sites":
            read = _as_sites(read, each.table, settings)
        found.places[name] = dataclasses.replace(read.places, rotation_deg=each.rotation_deg)
        whose = "" if name == "sites" else f"{GROUND_FIELDS[name]} "
        found.columns.update({f"{whose}{role}": column for role, column in read.columns.items()})
        found.warnings.extend(read.warnings)
    return found


def measured_among(
    measurements: Table, listed: Mapping[str, Listed], found: PlacesByOption, settings: Settings
) -> MeasuredLinks:
    """Their ends are sites, existing relays or hubs; or else towers, or nodes that were left out."""
    nouns = {"sites": "Site", "existing": "Existing", "hubs": "Hub", "only_at": "Tower"}
    nodes: list[Directory] = []
    others: list[Directory] = []
    for name, places in found.places.items():
        table, rows = listed[name].table.with_members(), found.rows[name]
        numbers = rows + 1 if name == "sites" and not settings.is_clustered else None
        directory = Directory(places, nouns[name], table.take(rows.tolist()), numbers)
        (others if name == "only_at" else nodes).append(directory)
        if len(rows) < len(listed[name].lonlat):
            others.append(Directory(Places(listed[name].lonlat, listed[name].names), nouns[name], table))
    return measured_links(measurements, settings, nodes, others)


def measured_in_plan(
    measurements: Table, nodes: Nodes, attributes: Table, settings: Settings, before: MeasuredLinks | None
) -> MeasuredLinks:
    """Their ends are a plan's nodes, relays too; or else what was measured before, and is not in the plan."""
    places = Places(nodes.lonlat, nodes.names, nodes.mast_m)
    others = [] if before is None else [Directory(before.ends, "Node")]
    return measured_links(measurements, settings, [Directory(places, "Node", attributes, nodes.ids)], others)


def working_nodes(
    listed: Listed, mast_field: str | None, settings: Settings, terrain: Terrain | None
) -> tuple[Places, Ints, list[str]]:
    """The nodes of a list that can carry traffic, with their own masts; their rows in it; and warnings."""
    listed = dataclasses.replace(listed, table=listed.table.with_members())
    rows = _usable_rows("existing", listed, settings)
    if not len(rows):
        raise InputError(" ".join(["No node is left.", *listed.table.warnings]))
    kept = listed.take(rows, "Node")
    read = places_in(
        kept.table, kept.lonlat, kept.names, with_masts=True, terrain=terrain, mast_field=mast_field
    )
    return read.places, rows, read.warnings


def _usable_rows(option: str, listed: Listed, settings: Settings) -> Ints:
    if option not in ("existing", "hubs"):
        return np.arange(len(listed.lonlat))
    regions_mhz = {name: round((each.low_mhz + each.high_mhz) / 2) for name, each in REGIONS.items()}
    rows = working_rows(listed.table, len(listed.lonlat), settings, regions_mhz)
    if option == "hubs" and not len(rows) and settings.hub_cost is None:
        raise InputError(" ".join(["No hub is left.", *listed.table.warnings]))
    return rows


def _as_sites(read: ReadPlaces, table: Table, settings: Settings) -> ReadPlaces:
    """With --site-mast for those that have no height of their own, and with which of them repeat."""
    sites = read.places
    if settings.site_mast_m is not None and settings.mast_m is not None:
        sites = dataclasses.replace(sites, mast_m=sites.masts_or(settings.site_mast_m))
    if settings.method != "optimize" and settings.sites_repeat is None:  # the paper's methods have no leaves
        return read._replace(places=sites)
    repeats, column = sites_that_repeat(table, len(sites.lonlat), settings)
    columns = {**read.columns, **({} if column is None else {"repeats": column})}
    return ReadPlaces(dataclasses.replace(sites, repeats=repeats), table.warnings, columns)


def places_to_cover(
    lonlat_by_option: Mapping[str, Floats], range_m: float, area: ServiceArea | None = None
) -> Floats:
    """What a download must cover: the sites, the area to serve, the nearest hub, and what stands near them.

    A national list of towers or hubs must not make it a download of the whole country.
    """
    covered = [lonlat_by_option["sites"]]
    if area is not None:
        covered = [np.concatenate([covered[0], area.sample(_AREA_SAMPLES, 0).lonlat])]
    for name in ("hubs", "existing"):
        lonlat = lonlat_by_option.get(name, covered[0][:0])
        if len(lonlat):
            gaps_m = cKDTree(unit_vectors(covered[0])).query(unit_vectors(lonlat))[0] * EARTH_RADIUS_M
            covered.append(lonlat[gaps_m <= max(2 * range_m, gaps_m.min() if name == "hubs" else 0)])
    return np.concatenate(covered)


def download_margin_m(settings: Settings) -> float:
    """How far beyond those places to look for relays. A radio's cap of 50 km would make every area large."""
    return min(settings.range_m, _WIDEST_MARGIN_M)


def area_of_roads(lonlat: Floats, settings: Settings) -> list[Box]:
    """Where to read roads, so that each walk is true for a relay within that margin of those places."""
    return boxes_around(lonlat, download_margin_m(settings) + max(_LONGEST_WALK_M, settings.max_walk_m or 0))


def _has(table: Table, field: str | None) -> bool:
    return field is not None and find_column(table.header, field, by_number=False) is not None
