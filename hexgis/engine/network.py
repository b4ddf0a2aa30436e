"""A network's account as a plan: the columns and outlines of its layers, and its record."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats, Ints
from ..geo.geodesics import length_m
from ..geo.outlines import circle_outlines, hexagon_outlines
from ..geo.projection import ROUNDING_ALLOWANCE_M
from ..ground.places import Places
from ..network.account import Account
from ..network.fields import link_fields, node_fields
from ..network.figures import advice_on, figures_of
from ..network.findings import unreached_sites
from ..network.nodes import Columns
from ..version import __version__
from .nodes import digest_of
from .record import Record

_FIRST_FIELDS = ("node_id", "role", "name", "connected")
# Every layer's fields are reserved, because one GeoJSON collection holds them all.
_RESERVED = {
    *("from_id", "to_id", "length_m", "margin_m", "azimuth_deg", "clearance_m"),
    *("layer", "fid", "ogc_fid", "geom", "geometry"),
}
_HOP_WARNING_OF_FORMAT_2 = "The longest way over the planned links"  # which radios do not keep to
_RESERVED_FOR_MEMBERS = {"gateway_id", "distance_m"}


@dataclass(frozen=True)
class Network:
    """A plan as it is made. Sites come first, then relays. A node's `node_id` is its row plus one."""

    record: Record
    account: Account
    site_rows: Ints  # for each gateway, its row in the input
    gateway_of_site: Ints | None = None  # when clustered: for each row of the input, its gateway's row
    # By option ("only_at", "existing", "hubs"): for each relay, its row in that option's file, or -1.
    relay_rows: dict[str, Ints] = field(default_factory=dict)
    unneeded: Sequence[str] = ()  # the names of the relays that were kept, though it has no use for them

    @property
    def lonlat(self) -> Floats:
        return self.account.nodes.lonlat

    @property
    def links(self) -> Ints:
        return self.account.links

    @property
    def gateway_count(self) -> int:
        return len(self.site_rows)

    @property
    def existing_rows(self) -> Ints:
        """For each node, its row among the existing relays, or -1."""
        rows = self.relay_rows.get("existing", np.full(len(self.lonlat) - self.gateway_count, -1))
        return np.pad(rows, (self.gateway_count, 0), constant_values=-1)

    def range_columns(self) -> Columns:
        nodes = self.account.nodes
        return {"node_id": nodes.ids, "role": np.where(nodes.is_gateway, "gateway", "relay")}

    def node_columns(self) -> Columns:
        return node_columns(self.account, self.record)

    def link_columns(self) -> Columns:
        return link_fields(self.account)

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
        taken = {*_RESERVED, *self.record.node_fields, *self.link_columns()}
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


def node_columns(account: Account, record: Record | None) -> Columns:
    """The account's fields, the hexagonal coordinates, and the plan's fields that an unread file gave."""
    fields = node_fields(account)
    if record is None:
        return fields
    hcs = _hcs_of(account.nodes.lonlat, record)
    columns = {
        **{name: fields[name] for name in _FIRST_FIELDS},
        "hcs_x": hcs[:, 0],
        "hcs_y": hcs[:, 1],
        **fields,
    }
    for name in record.node_fields:
        if name not in columns:
            saved = account.as_saved(name)
            columns[name] = np.full(len(hcs), np.nan) if saved is None else saved
    return {name: columns[name] for name in (*record.node_fields, *columns)}


def _hcs_of(lonlat: Floats, record: Record) -> Floats:
    """Whole for a node at a cell's centre, though its position was rounded."""
    grid, points_m = record.grid, record.projection.lonlat_to_metres(lonlat)
    cells = grid.metres_to_cell(points_m)
    is_centred = np.hypot(*(grid.hcs_to_metres(cells) - points_m).T) < ROUNDING_ALLOWANCE_M
    return np.where(is_centred[:, None], cells, grid.metres_to_hcs(points_m).round(6)) + 0.0


def described(record: Record, account: Account) -> Record:
    """The record, with all that it says of the network taken from this account."""
    nodes, figures = account.nodes, figures_of(account)
    if (account.unread or nodes.weights is None) and not account.is_edited:
        figures.update({name: saved for name, saved in record.figures.items() if figures.get(name) is None})
    return dataclasses.replace(
        record,
        settings=account.settings,
        node_fields=list(node_columns(account, record)),
        figures=figures,
        digest=digest_of(account.nodes, account.mast_m, account.is_hub, account.repeats),
        unreached=unreached_sites(account),
        measured=[] if account.ground.measured is None else account.ground.measured.to_list(),
        ruled_out=[spot._asdict() for spot in account.ground.ruled_out],
        given_hub_ids=nodes.ids[nodes.is_given_hub].tolist(),
        build_steps=[] if account.building is None else account.building.steps,
    )


def as_it_stands(record: Record, account: Account) -> Record:
    """A saved plan's record, less what was true only of the plan as it was made."""
    said = [*account.nodes.warnings, *advice_on(account)]
    if account.is_edited:
        record = dataclasses.replace(record, lower_bound=None, warnings=said)
    else:
        still_true = [text for text in record.warnings if not text.startswith(_HOP_WARNING_OF_FORMAT_2)]
        record = dataclasses.replace(record, warnings=list(dict.fromkeys([*still_true, *said])))
    return dataclasses.replace(described(record, account), hexgis_version=__version__)


def ruled_out_layer(record: Record) -> tuple[Columns, list[bytes]]:
    """The fields of the ruled-out spots, and their circles as WKB."""
    spots = record.ruled_out
    columns = {
        "spot_id": np.arange(len(spots)) + 1,
        "name": np.array([spot["name"] for spot in spots], dtype=object),
    }
    columns["radius_m"] = np.array([spot["radius_m"] for spot in spots], dtype=float)
    circles = [
        circle_outlines(np.array([[spot["lon"], spot["lat"]]]), 2 * spot["radius_m"])[0] for spot in spots
    ]
    return columns, circles


def range_outlines(lonlat: Floats, record: Record) -> list[bytes]:
    """Each node's hexagon or circle, as WKB."""
    if record.settings.shape == "circle":
        return circle_outlines(lonlat, record.settings.reach_m)
    return hexagon_outlines(lonlat, record.settings.reach_m, record.projection, record.grid)
