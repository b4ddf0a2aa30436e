"""The options that name files, and say how to read them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .kinds import Field, File, Kind
from .option import GROUND, NETWORK, READING, SERVICE, option, options_of


@dataclass(frozen=True)
class Inputs:
    """A file is a path or, in Python, a GeoDataFrame."""

    avoid: Any = option(
        "--avoid",
        "No-go zones",
        File("FILE", ("polygons",), many=True),
        GROUND,
        "Polygons in which no relay stands. Links may cross them.",
    )
    only_at: Any = option(
        "--only-at",
        "Relays only at",
        File("FILE", ("points", "polygons")),
        GROUND,
        "Points (towers, roofs, peaks) or polygons: the only places where relays stand.",
    )
    dem: Any = option(
        "--dem",
        "Elevation",
        File("FILE", ("heights",), many=True),
        GROUND,
        "A raster of heights, or a folder of tiles, for links to clear. auto, glo30 or glo90 downloads it.",
    )
    land_cover: Any = option(
        "--land-cover",
        "Land cover",
        File("FILE", ("classes",), many=True),
        GROUND,
        "A raster of land cover, for trees and buildings on every path and to keep relays off water. "
        "auto downloads it.",
    )
    roads: Any = option(
        "--roads",
        "Roads",
        File("FILE", ("lines",)),
        GROUND,
        "Lines, an .osm.pbf or Geofabrik's zip. Relays are kept near them, and each gets its walk.",
    )
    cost_map: Any = option(
        "--cost-map",
        "Cost map",
        File("FILE", ("polygons", "prices")),
        NETWORK,
        "A raster, or polygons with a field of prices: what each place adds to a new relay's price.",
    )
    existing: Any = option(
        "--existing",
        "Existing relays",
        File("FILE", ("points",)),
        NETWORK,
        "Relays that stand already, as points or as a plan. They are free, and are used where they help.",
    )
    hubs: Any = option(
        "--hubs",
        "Hubs",
        File("FILE", ("points",)),
        NETWORK,
        "Places with a backhaul. Each site needs a way to one of them.",
    )
    measured: Any = option(
        "--measured",
        "Measured links",
        File("FILE", ("table",)),
        NETWORK,
        "Links that were tried in the field, as from, to, and works, loss_db or rssi_dbm. "
        "They overrule the prediction.",
    )
    serve: Any = option(
        "--serve",
        "Area to serve",
        File("FILE", ("points", "polygons")),
        SERVICE,
        "With a radio: polygons, lines or points from which a handheld must reach the network.",
    )
    crs: Any = option(
        "--crs",
        "CRS",
        Kind("CRS"),
        READING,
        "The CRS of sites that name none, such as EPSG:2193.",
        in_qgis=False,
    )
    layer: str | None = option(
        "--layer", "Layer", Kind("NAME"), READING, "The layer or sheet that holds the sites.", in_qgis=False
    )
    x: str | None = option(
        "--x", "X field", Field("COLUMN"), READING, "The column of longitudes or eastings.", in_qgis=False
    )
    y: str | None = option(
        "--y", "Y field", Field("COLUMN"), READING, "The column of latitudes or northings.", in_qgis=False
    )
    name: str | None = option(
        "--name", "Name field", Field("COLUMN"), READING, "The column of names.", in_qgis="NAME_FIELD"
    )
    mast_field: str | None = option(
        "--mast-field",
        "Mast field",
        Field("COLUMN"),
        READING,
        "The column with each site's or tower's own mast height.",
        unset="one with a name such as mast_m",
    )
    encoding: str | None = option(
        "--encoding",
        "Encoding",
        Kind("NAME"),
        READING,
        "The encoding of the sites' text, such as cp1252.",
        unset="detected",
        in_qgis=False,
    )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Inputs:
        """From any mapping that holds some of the options by name."""
        declared = options_of(cls)
        return cls(**{name: each.checked(values[name]) for name, each in declared.items() if name in values})

    def files(self) -> dict[str, list[Any]]:
        """The sources that were given, by option."""
        declared = options_of(self)
        given = {name: getattr(self, name) for name in declared if isinstance(declared[name].kind, File)}
        listed = {name: as_list(value) for name, value in given.items()}
        return {name: sources for name, sources in listed.items() if sources}


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, (list, tuple)) else [value]
