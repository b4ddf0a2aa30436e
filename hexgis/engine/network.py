"""An audited plan as arrays, and the columns and outlines of its layers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..geo.geodesics import azimuth_and_length, length_m
from ..geo.outlines import circle_outlines, hexagon_outlines
from ..ground.places import Places
from .record import Record

_NODE_FIELDS = ("node_id", "role", "name", "connected", "hcs_x", "hcs_y")
# Every layer's fields are reserved, because one GeoJSON collection holds them all.
_RESERVED = {
    *("from_id", "to_id", "length_m", "margin_m", "azimuth_deg", "clearance_m"),
    *("layer", "fid", "ogc_fid", "geom", "geometry"),
}
_RESERVED_FOR_MEMBERS = {"gateway_id", "distance_m"}

# Whole numbers that some nodes lack. Their columns hold floats, with NaN for none.
WHOLE_WITH_GAPS = ("hops", "build_order")

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Network:
    """Gateways come first, then relays. A node's `node_id` is its row plus one."""

    record: Record
    lonlat: Floats
    hcs: Floats
    names: list[str]
    connected: Bools
    links: Ints  # rows of nodes
    site_rows: Ints  # for each gateway, its row in the input
    gateway_of_site: Ints | None = None  # when clustered: for each row of the input, its gateway's row
    # By option ("only_at", "existing", "hubs"): for each relay, its row in that option's file, or -1.
    relay_rows: dict[str, Ints] = field(default_factory=dict)
    node_figures: Columns = field(default_factory=dict)  # the further fields of `own_node_fields`
    link_figures: Columns = field(default_factory=dict)  # the link test's

    @property
    def gateway_count(self) -> int:
        return len(self.site_rows)

    @property
    def tower_rows(self) -> Ints | None:
        return self.relay_rows.get("only_at")

    def range_columns(self) -> Columns:
        rows = np.arange(len(self.lonlat))
        return {"node_id": rows + 1, "role": np.where(rows < self.gateway_count, "gateway", "relay")}

    def node_columns(self) -> Columns:
        return {
            **self.range_columns(),
            "name": np.array(self.names, dtype=object),
            "connected": self.connected,
            "hcs_x": self.hcs[:, 0],
            "hcs_y": self.hcs[:, 1],
            **{name: self.node_figures[name] for name in own_node_fields(self.record)[len(_NODE_FIELDS) :]},
        }

    def link_columns(self) -> Columns:
        azimuth_deg, lengths_m = azimuth_and_length(*self.link_ends())
        return {
            "from_id": self.links[:, 0] + 1,
            "to_id": self.links[:, 1] + 1,
            "length_m": lengths_m.round(3),
            "margin_m": (self.record.settings.range_m - lengths_m).round(3),
            "azimuth_deg": azimuth_deg.round(3) % 360,
            **{name: values.round(2) for name, values in self.link_figures.items()},
        }

    def member_columns(self, sites: Places) -> Columns | None:
        """A row for each sensor of the input, when the sensors were clustered."""
        if self.gateway_of_site is None:
            return None
        return {
            "gateway_id": self.gateway_of_site + 1,
            "name": np.array([sites.name_of(row) for row in range(len(sites.lonlat))], dtype=object),
            "distance_m": length_m(sites.lonlat, self.lonlat[self.gateway_of_site]).round(3),
        }

    def link_ends(self) -> tuple[Floats, Floats]:
        return self.lonlat[self.links[:, 0]], self.lonlat[self.links[:, 1]]

    def attribute_names(self, own_names: Iterable[str]) -> dict[str, str]:
        """What each of the user's attributes is called in the plan.

        One that clashes, in any letter case, gets the prefix `site_`. Where masts count, `mast_m` is left
        out, since the plan's own field holds it.
        """
        taken = {*_RESERVED, *own_node_fields(self.record), *self.link_figures}
        if self.gateway_of_site is not None:
            taken |= _RESERVED_FOR_MEMBERS
        kept = [
            name for name in dict.fromkeys(own_names) if "mast_m" not in taken or name.lower() != "mast_m"
        ]
        own = {name.lower() for name in kept}
        renamed = {}
        for name in kept:
            new_name = name
            while not new_name or new_name.lower() in taken or (new_name != name and new_name.lower() in own):
                new_name = f"site_{new_name}"
            taken.add(new_name.lower())
            renamed[name] = new_name
        return renamed


def own_node_fields(record: Record) -> list[str]:
    """The fields that hexgis gave a plan's nodes, in order. Any other is the user's."""
    settings, is_format_1 = record.settings, record.cost is None
    applies = {
        "elevation_m": record.on_terrain,
        "mast_m": settings.mast_m is not None,
        "on_land": not is_format_1,
        "existing": not is_format_1,
        "leeway_m": record.has_leeway,
        **dict.fromkeys(["hub", "hops", "build_order"], record.has_hubs),
        "node_cost": bool(settings.given_flags("cost", "relay_cost", "hub_cost", "budget")),
    }
    return [*_NODE_FIELDS, *(name for name, is_there in applies.items() if is_there)]


def range_outlines(lonlat: Floats, record: Record) -> list[bytes]:
    """Each node's hexagon or circle, as WKB."""
    if record.settings.shape == "circle":
        return circle_outlines(lonlat, record.settings.reach_m)
    return hexagon_outlines(lonlat, record.settings.reach_m, record.projection, record.grid)
