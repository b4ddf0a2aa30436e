"""Whether a plan's saved links and figures still fit its nodes, and fresh ones if they do not."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.progress import Progress
from ..engine.building import order_building
from ..engine.network import Columns, own_node_fields
from ..engine.nodes import Nodes
from ..engine.rechecking import check_nodes
from ..engine.record import Record
from ..ground.constraints import Ground
from ..network.costs import node_costs
from ..network.hops import hops_to_hubs
from ..options import Settings
from ..options.settings import RADIO_OPTIONS
from ..radio.choice import link_test_of
from .fields import Fields, numbers_of
from .saved_links import recorded_links
from .weights import weights_of

_MOVED_M = 1.0
_LINK_FIGURES = ("clearance_m", "loss_db", "margin_db", "obstruction_db")


def _testable_settings(record: Record, ground: Ground) -> Settings:
    """With its raster gone, a plan is tested for length alone: a smooth Earth would be another test."""
    if not record.on_terrain or ground.terrain is not None:
        return record.settings
    unset: dict[str, Any] = dict.fromkeys(["mast_m", "frequency_mhz", *RADIO_OPTIONS])
    return dataclasses.replace(record.settings, **unset)


class AsItStands:
    """`fields` has a row for each of `nodes`."""

    def __init__(
        self,
        record: Record,
        nodes: Nodes,
        fields: Fields,
        saved_links: Fields | None,
        ground: Ground,
        lacks_ground: bool,
        progress: Progress | None,
    ) -> None:
        self._record, self._nodes, self._fields, self._ground = record, nodes, fields, ground
        self._lacks_ground = lacks_ground
        settings = _testable_settings(record, ground)
        self._link_test = link_test_of(settings, ground.terrain)
        self._mast_m = np.full(len(nodes.ids), record.settings.mast_m or 0.0)
        if nodes.mast_m is not None:
            self._mast_m = np.where(np.isnan(nodes.mast_m), self._mast_m, nodes.mast_m)
        self.findings = check_nodes(nodes, settings, ground, trials=0, weak_points=False, progress=progress)

        kept = None if saved_links is None else self._links_that_fit(saved_links)
        self.is_edited = kept is None
        if kept is None or saved_links is None:
            self.links, self.is_blocked = self.findings.links, self.findings.blocked
            self.link_figures = self.findings.figures
        else:
            self.links, self.is_blocked = kept, np.zeros(len(kept), dtype=bool)
            self.link_figures = self._figures_of_links(saved_links)
        self.node_figures, self.build_steps = self._figures_of_nodes(), record.build_steps
        if nodes.is_hub is not None:
            self._add_hops_and_order(np.flatnonzero(nodes.is_hub))

    def _links_that_fit(self, layer: Fields) -> Ints | None:
        """None if they are stale, or if a change to a mast, a hub or the raster has spoilt one."""
        nodes, most_hops = self._nodes, self._record.settings.max_hops
        links, is_stale = recorded_links(layer, nodes)
        if is_stale or self._unreached_site_was_moved():
            return None
        if nodes.is_hub is not None and most_hops is not None:
            hops = hops_to_hubs(len(nodes.ids), links, np.flatnonzero(nodes.is_hub))
            if (hops[nodes.is_gateway & ~nodes.was_unreached] > most_hops).any():
                return None
        if (
            self._link_test is not None
            and not (self._link_test.spare(nodes.lonlat, self._mast_m, links) >= 0).all()
        ):
            return None
        return links

    def _unreached_site_was_moved(self) -> bool:
        """It has no link to show that, but its hexagonal coordinates say where it stood."""
        grid, sites = self._record.grid, list(self._nodes.reasons)
        if not sites:
            return False
        now = grid.metres_to_hcs(self._record.projection.lonlat_to_metres(self._nodes.lonlat[sites]))
        then = np.column_stack([self._saved("hcs_x"), self._saved("hcs_y")])[sites]
        return bool((np.abs(now - then) * grid.cell_edge_m > _MOVED_M).any())

    def _figures_of_links(self, layer: Fields) -> Columns:
        if self._link_test is not None:
            return self._link_test.figures(self._nodes.lonlat, self._mast_m, self.links)
        as_planned = _LINK_FIGURES if self._record.on_terrain else ()
        return {name: numbers_of(layer[name]) for name in as_planned if name in layer}

    def _figures_of_nodes(self) -> Columns:
        record, nodes, ground = self._record, self._nodes, self._ground
        own = own_node_fields(record)
        figures: Columns = {}
        if "leeway_m" in own:
            figures["leeway_m"] = self._leeways_m()
        if ground.terrain is not None:
            figures["elevation_m"] = ground.terrain.elevation_m(nodes.lonlat)
        elif record.on_terrain and not self.is_edited:
            figures["elevation_m"] = self._saved("elevation_m")
        if record.settings.mast_m is not None:
            figures["mast_m"] = self._mast_m
        # Where a raster or towers overruled the mask, the saved answer outlasts their files.
        saved_on_land = self._saved("on_land") if "on_land" in own and not self.is_edited else np.nan
        figures["on_land"] = np.where(
            np.isnan(saved_on_land), ground.on_land(nodes.lonlat), saved_on_land != 0
        )
        if "node_cost" in own:
            figures["node_cost"] = self._prices()
        return figures

    def _leeways_m(self) -> Floats:
        if not self.is_edited:
            return np.where(self._nodes.is_existing, np.nan, self._saved("leeway_m"))
        measured_m = None if self._lacks_ground else self.findings.leeway_m  # half a test proves no leeway
        return np.full(len(self._nodes.ids), np.nan) if measured_m is None else measured_m

    def _prices(self) -> Floats:
        nodes, settings, towers = self._nodes, self._record.settings, self._ground.towers
        if settings.cost is not None and (towers is None or towers.prices is None):
            return self._saved("node_cost")
        is_bought_hub = None if nodes.is_hub is None else nodes.is_hub & ~nodes.is_given_hub
        return node_costs(
            nodes.lonlat,
            ~nodes.is_gateway & ~nodes.is_existing,
            is_bought_hub,
            settings,
            self._ground,
            nodes.mast_m,
        )

    def _add_hops_and_order(self, hubs: Ints) -> None:
        nodes, order = self._nodes, self._saved("build_order")
        hops = hops_to_hubs(len(nodes.ids), self.links, hubs)
        is_new = (~nodes.is_gateway & ~nodes.is_existing) | ((hops == 0) & ~nodes.is_given_hub)
        if self.is_edited or (np.isfinite(order) != is_new).any():
            weights, is_joined = weights_of(self._record.settings, nodes, self._fields), np.isfinite(hops)
            served = is_joined * (nodes.is_gateway.astype(float) if weights is None else weights)
            _, order, steps = order_building(
                self.links, hubs, is_joined * np.nan_to_num(self._prices()), served, is_new
            )
            # Without the weights the order still works, but a curve of sites would pass for one of weight.
            self.build_steps = [] if weights is None else steps
        self.node_figures.update(hops=np.where(np.isfinite(hops), hops, np.nan), build_order=order)

    def _saved(self, name: str) -> Floats:
        return numbers_of(self._fields.get(name, [None] * len(self._nodes.ids)))
