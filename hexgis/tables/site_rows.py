"""Which rows of a list are sites or relays: by their shapes, and by their roles if it comes from a plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..common.arrays import Bools, Ints
from ..common.column_names import mesh_program
from ..common.units import counted
from ..errors import InputError
from .table import Table

SITE_ROLES = ("gateway", "site")  # a plan's node with any other role is a relay
PLAN_FIELDS = ("node_id", "role", "connected", "hcs_x", "hcs_y")  # of every plan, whatever its options


def areas_that_are_sites(
    label: str,
    describe: Callable[[Ints], str],
    feature_count: int,
    point_features: Ints,
    area_features: Ints,
    count_points_inside: Callable[[], Ints],
) -> tuple[Bools, list[str]]:
    """Which of the features that have an area and no point stand for a site, and notes on what is skipped.

    `count_points_inside` gives, for each of those areas, how many of the list's points it holds.
    """
    if not len(point_features) and not len(area_features):
        raise InputError(f"{label} has no sites: it holds only lines. Sites are points or polygons.")
    lines = np.setdiff1d(np.arange(feature_count), np.concatenate([point_features, area_features]))
    notes = [f"skipped {describe(lines)}: a line is not a site."] if len(lines) else []
    is_site = np.ones(len(area_features), dtype=bool)
    if len(point_features) and len(area_features):
        is_site = count_points_inside() <= 1
        if not is_site.all():
            notes.append(f"skipped {describe(area_features[~is_site])}: an outline around other sites.")
        if is_site.any():
            notes.append(f"took a point inside {describe(area_features[is_site])}, as well as its points.")
    return is_site, notes


def relay_rows(table: Table) -> Ints | None:
    """The relays among a plan's nodes that were saved as points. None for any other list."""
    roles = [role.lower() for role in table.texts("role")] if _is_of_plan(table.header) else []
    # A mesh's own list may have both columns too, and its roles are judged elsewhere.
    if not {*SITE_ROLES, "relay"}.intersection(roles) or mesh_program(table.header):
        return None
    return np.flatnonzero([role not in SITE_ROLES for role in roles])


def note_on_relays_as_sites(header: Sequence[str], texts: Callable[[str], list[str]]) -> str | None:
    """A warning for a plan's nodes that were given in place of its sites."""
    relays = texts("role").count("relay") if _is_of_plan(header) else 0
    return (
        f"it comes from a plan, and {counted(relays, 'relay')} of that now count as sites."
        if relays
        else None
    )


def _is_of_plan(header: Sequence[str]) -> bool:
    return {"node_id", "role"} <= set(header)
