"""A plan's layers as GeoDataFrames: what every writer and report is given."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..common.arrays import Floats
from ..common.progress import Progress
from ..engine.network import Network, range_outlines, ruled_out_layer
from ..engine.record import Record
from ..geo.outlines import link_outlines
from ..ground.constraints import Ground
from ..ground.places import Places
from ..network.account import Account
from ..network.fields import WHOLE_WITH_GAPS, spare_link_fields
from ..network.nodes import Columns
from ..options import Settings, as_list
from ..read.ground import reopen_ground

WGS84 = "EPSG:4326"
LAYER_NAMES = ("nodes", "ranges", "links", "members", "gaps", "spare_links", "ruled_out")
_OPTIONAL_LAYERS = ("members", "gaps", "spare_links", "ruled_out")
_NOT_TEXT = ("boolean", "integer", "floating", "mixed-integer-float")


class PlanLayers:
    """The layers are in EPSG:4326. `members` is None unless sensors were clustered.

    `gaps` is None unless a part of an area to serve is not served. `spare_links` is None if there are none,
    and no radio.
    """

    def __init__(
        self,
        record: Record,
        layers: dict[str, gpd.GeoDataFrame],
        *,
        ground: Ground | None = None,
        folder: Path | None = None,
    ) -> None:
        self.record = record
        self.nodes: gpd.GeoDataFrame = layers["nodes"]
        self.links: gpd.GeoDataFrame = layers["links"]
        self.members: gpd.GeoDataFrame | None = layers.get("members")
        self.gaps: gpd.GeoDataFrame | None = layers.get("gaps")
        self.spare_links: gpd.GeoDataFrame | None = layers.get("spare_links")
        if "ranges" in layers:
            self.ranges = layers["ranges"]
        self._ground, self.folder = ground, folder

    @cached_property
    def ranges(self) -> gpd.GeoDataFrame:
        """Drawn on first use: for a large plan they take more memory than all the rest."""
        lonlat, rows = shapely.get_coordinates(self.nodes.geometry.values, return_index=True)
        outlines = np.full(len(self.nodes), None)  # an edit may have left a node with no position
        outlines[rows] = shapely.from_wkb(range_outlines(lonlat, self.record))
        return gpd.GeoDataFrame(self.nodes[["node_id", "role"]], geometry=outlines, crs=WGS84)

    @property
    def ruled_out(self) -> gpd.GeoDataFrame | None:
        """The spots where the planner has said that no relay may stand; None if there are none."""
        if not self.record.ruled_out:
            return None
        columns, circles = ruled_out_layer(self.record)
        return gpd.GeoDataFrame(columns, geometry=shapely.from_wkb(circles), crs=WGS84)

    @property
    def settings(self) -> Settings:
        return self.record.settings

    def layer_names(self) -> list[str]:
        return [
            name for name in LAYER_NAMES if name not in _OPTIONAL_LAYERS or getattr(self, name) is not None
        ]

    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        return {name: getattr(self, name) for name in self.layer_names()}

    def ground(self, progress: Progress | None = None, **replacements: Any) -> Ground:
        """The ground that the plan was made on, or with `avoid`, `only_at` or `dem` replaced.

        Raises `InputError` if a recorded file is gone.
        """
        if self._ground is None or any(value is not None for value in replacements.values()):
            lonlat = shapely.get_coordinates(self.nodes.geometry.values)
            return reopen_ground(self.record, self.folder, lonlat, replacements, progress)
        return self._ground

    def record_in(self, folder: Path) -> Record:
        """The record to save in this folder: it says the way from there to the files of the ground."""
        return self.record.saved_in(folder, self.folder)

    def files(self, path: Path) -> list[Path]:
        """Those of the plan that is saved at this path, and those that it was made from."""
        folder = path.resolve().parent
        record = self.record_in(folder)
        ground = [Path(entry) for entries in record.ground_sources.values() for entry in as_list(entries)]
        sites = [] if record.source is None else [folder / record.source, Path(record.source)]
        return [*(path.glob("*.geojson") if path.is_dir() else [path]), *ground, *sites]

    def __getstate__(self) -> dict[str, Any]:
        """An open raster cannot be pickled; it is opened again from the record."""
        return {**self.__dict__, "_ground": None}


def network_to_layers(
    network: Network, sites: Places, site_attributes: pd.DataFrame, relay_attributes: dict[str, pd.DataFrame]
) -> dict[str, gpd.GeoDataFrame]:
    """`relay_attributes` has the tables of the towers, the existing relays and the hubs, by option."""
    site_attributes = _nullable(site_attributes)
    attributes = site_attributes.iloc[network.site_rows].reset_index(drop=True)
    for option, table in relay_attributes.items():
        relays = np.flatnonzero(network.relay_rows.get(option, np.empty(0)) >= 0)
        if option in network.relay_rows:
            theirs = _nullable(table).iloc[network.relay_rows[option][relays]]
            attributes = _stacked(attributes, theirs.set_axis(network.gateway_count + relays))
    names = network.attribute_names(attributes.columns)

    def points(columns: Columns, own: pd.DataFrame, lonlat: Floats) -> gpd.GeoDataFrame:
        return point_layer(
            columns, own[[name for name in names if name in own]].rename(columns=names), lonlat
        )

    layers = {
        "nodes": points(network.node_columns(), attributes, network.lonlat),
        "links": line_layer(network.link_columns(), *network.link_ends()),
    }
    members = network.member_columns(sites)
    if members is not None:
        layers["members"] = points(members, site_attributes, sites.lonlat)
    if (gaps := gap_layer(network.account)) is not None:
        layers["gaps"] = gaps
    if (spare := spare_link_layer(network.account)) is not None:
        layers["spare_links"] = spare
    return layers


def spare_link_layer(account: Account) -> gpd.GeoDataFrame | None:
    fields = spare_link_fields(account)
    return None if fields is None else line_layer(fields, *account.nodes.lonlat[account.spare_links.T])


def gap_layer(account: Account) -> gpd.GeoDataFrame | None:
    """None with no area to serve, or no gap in it."""
    if account.service is None or not (gaps := account.service.gaps).shapes:
        return None
    return gpd.GeoDataFrame(gaps.columns(), geometry=shapely.from_wkb(gaps.wkb()), crs=WGS84)


def point_layer(columns: Columns, attributes: pd.DataFrame, lonlat: Floats) -> gpd.GeoDataFrame:
    """The plan's own fields, and then the user's."""
    types = {name: "Int64" for name in WHOLE_WITH_GAPS if name in columns}
    types.update(
        {name: "string" for name, each in columns.items() if each.dtype == object and name != "name"}
    )
    fields = pd.DataFrame(columns).astype(types).join(attributes)
    return gpd.GeoDataFrame(fields, geometry=shapely.points(lonlat), crs=WGS84)


def line_layer(columns: Columns, starts: Floats, ends: Floats) -> gpd.GeoDataFrame:
    lines = shapely.from_wkb(np.array(link_outlines(starts, ends), dtype=object))
    return gpd.GeoDataFrame(columns, geometry=lines, crs=WGS84)


def _nullable(attributes: pd.DataFrame) -> pd.DataFrame:
    """Types that every format can write, and that stay themselves when the relays' rows are empty."""
    typed = {}
    for name, column in attributes.items():
        if column.dtype == object and pd.api.types.infer_dtype(column) in _NOT_TEXT:
            column = column.convert_dtypes()
        if column.dtype.kind == "b":
            typed[name] = column.astype("boolean")
        elif column.dtype.kind in "iu" and not (column > np.iinfo(np.int64).max).any():
            typed[name] = column.astype("Int64")
        elif column.dtype.kind == "f":
            typed[name] = column.astype("float64")
        else:
            typed[name] = column if column.dtype.kind == "M" else _as_text(column)
    return pd.DataFrame(typed, index=attributes.index)


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).map(str, na_action="ignore").astype("string")


def _stacked(sites: pd.DataFrame, towers: pd.DataFrame) -> pd.DataFrame:
    """A field that both have is one field: text, if they disagree on its kind."""
    sites, towers = sites.copy(), towers.copy()
    for name in sites.columns.intersection(towers.columns):
        if sites[name].dtype != towers[name].dtype:
            numeric = {sites[name].dtype.kind, towers[name].dtype.kind} <= set("if")
            for frame in (sites, towers):
                frame[name] = frame[name].astype("float64") if numeric else _as_text(frame[name])
    return pd.concat([sites, towers])
