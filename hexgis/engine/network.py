"""An audited plan as arrays, and the columns and outlines of its layers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..geo.geodesics import azimuth_and_length, length_m
from ..geo.outlines import circle_outlines, hexagon_outlines
from ..ground.places import Places
from .record import Record

# Every layer's fields are reserved, because one GeoJSON collection holds them all.
_RESERVED = {
    *("node_id", "role", "name", "connected", "hcs_x", "hcs_y"),
    *("from_id", "to_id", "length_m", "margin_m", "azimuth_deg", "clearance_m"),
    *("layer", "fid", "ogc_fid", "geom", "geometry"),
}
_RESERVED_ON_TERRAIN = {"elevation_m", "mast_m"}
_RESERVED_FOR_MEMBERS = {"gateway_id", "distance_m"}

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
    tower_rows: Ints | None = None  # with towers: for each relay, its row among them
    mast_m: Floats | None = None  # these three on terrain only
    elevation_m: Floats | None = None
    clearance_m: Floats | None = None

    @property
    def gateway_count(self) -> int:
        return len(self.site_rows)

    def range_columns(self) -> Columns:
        rows = np.arange(len(self.lonlat))
        return {"node_id": rows + 1, "role": np.where(rows < self.gateway_count, "gateway", "relay")}

    def node_columns(self) -> Columns:
        columns = {
            **self.range_columns(),
            "name": np.array(self.names, dtype=object),
            "connected": self.connected,
            "hcs_x": self.hcs[:, 0],
            "hcs_y": self.hcs[:, 1],
        }
        if self.elevation_m is not None and self.mast_m is not None:
            columns.update(elevation_m=self.elevation_m.round(2), mast_m=self.mast_m)
        return columns

    def link_columns(self) -> Columns:
        azimuth_deg, lengths_m = azimuth_and_length(*self.link_ends())
        columns = {
            "from_id": self.links[:, 0] + 1,
            "to_id": self.links[:, 1] + 1,
            "length_m": lengths_m.round(3),
            "margin_m": (self.record.settings.range_m - lengths_m).round(3),
            "azimuth_deg": azimuth_deg.round(3) % 360,
        }
        if self.clearance_m is not None:
            columns["clearance_m"] = self.clearance_m.round(2)
        return columns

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

        One that clashes, in any letter case, gets the prefix `site_`. On terrain `mast_m` is left out,
        since the plan's own field holds it.
        """
        taken = set(_RESERVED)
        if self.gateway_of_site is not None:
            taken |= _RESERVED_FOR_MEMBERS
        if self.mast_m is not None:
            taken |= _RESERVED_ON_TERRAIN
        kept = [name for name in dict.fromkeys(own_names) if self.mast_m is None or name.lower() != "mast_m"]
        own = {name.lower() for name in kept}
        renamed = {}
        for name in kept:
            new_name = name
            while not new_name or new_name.lower() in taken or (new_name != name and new_name.lower() in own):
                new_name = f"site_{new_name}"
            taken.add(new_name.lower())
            renamed[name] = new_name
        return renamed


def range_outlines(lonlat: Floats, record: Record) -> list[bytes]:
    """Each node's hexagon or circle, as WKB."""
    if record.settings.shape == "circle":
        return circle_outlines(lonlat, record.settings.reach_m)
    return hexagon_outlines(lonlat, record.settings.reach_m, record.projection, record.grid)
