"""Places with what their table says of them: masts, prices, weights and clusters."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..common.arrays import Floats
from ..errors import InputError
from ..ground.places import Places
from .amounts import read_amounts
from .fixes import warn_of_blur
from .masts import read_masts
from .table import Table

if TYPE_CHECKING:
    from ..ground.terrain import Terrain


class ReadPlaces(NamedTuple):
    places: Places
    warnings: list[str]
    columns: dict[str, str]  # by role: mast, cost and weight


def places_in(
    table: Table,
    lonlat: Floats,
    names: Sequence[str],
    *,
    with_masts: bool,
    terrain: Terrain | None = None,
    mast_field: str | None = None,
    price_field: str | None = None,
    weight_field: str | None = None,
    cluster_by: str | None = None,
    drift_m: float | None = None,
    optional: bool = False,
) -> ReadPlaces:
    """`optional` places are those that a plan can do without, such as towers."""
    places, columns = Places(lonlat, names), {}
    if with_masts:
        masts_m, used = read_masts(table, lonlat, terrain, mast_field, optional=optional)
        places = dataclasses.replace(places, mast_m=masts_m)
        if used:
            columns["mast"] = " + ".join(used)
    elif mast_field is not None:
        raise InputError("--mast-field needs --dem or a radio: by range alone, masts play no part.")
    if price_field is not None:
        columns["cost"] = table.column(price_field, "--cost")
        places = dataclasses.replace(places, prices=read_amounts(table, columns["cost"], "price"))
    if weight_field is not None:
        columns["weight"] = table.column(weight_field, "--weight")
        places = dataclasses.replace(places, weights=read_amounts(table, columns["weight"], "weight"))
    if cluster_by is not None:
        cells = table.cells(table.column(cluster_by, "--cluster-by"))
        places = dataclasses.replace(places, cluster_keys=list(map(_cluster_key, cells)))
    if drift_m is not None:
        warn_of_blur(table, lonlat, drift_m)
    return ReadPlaces(places, table.warnings, columns)


def _cluster_key(cell: object) -> Hashable | None:
    if isinstance(cell, str):
        return cell.strip() or None
    return cell if isinstance(cell, Hashable) else str(cell)
