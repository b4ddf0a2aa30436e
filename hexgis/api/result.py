"""The plan that the Python API returns."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from ..engine.answer import answer_of, as_text
from ..engine.record import Record
from ..engine.summary import summarise
from ..ground.constraints import Ground
from ..planfile.as_it_stands import record_of
from ..planfile.layers import PlanLayers
from ..planfile.saved import load_plan
from ..read.ground import is_path
from ..write.export import Export
from ..write.from_layers import briefing_from

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class Plan(PlanLayers):
    """A relay network. `nodes`, `ranges`, `links` and `members` are GeoDataFrames in EPSG:4326.

    Get one from `hexgis.plan` or `hexgis.read_plan`.
    """

    def __init__(
        self,
        record: Record,
        layers: dict[str, gpd.GeoDataFrame],
        *,
        ground: Ground | None = None,
        folder: Path | None = None,
        inputs: tuple[Path, ...] = (),
    ) -> None:
        super().__init__(record, layers, ground=ground, folder=folder)
        self._inputs = inputs

    def summary(self) -> dict[str, Any]:
        """The plan in a few figures, as `hexgis plan --json` prints them, true of the nodes as they are."""
        return summarise(record_of(self), None if self.members is None else len(self.members))

    def to_file(self, path: str | os.PathLike[str], *, crs: Any = None) -> list[Path]:
        """Write the format that the extension names, or a folder of layers; return the files written."""
        return Export.to([path], crs, self._inputs).write(self)

    def to_networkx(self) -> nx.Graph:
        """A graph keyed by `node_id`, with the layers' fields, and `lon` and `lat`, as attributes."""
        import networkx as nx

        graph = nx.Graph()
        nodes = self.nodes.assign(lon=self.nodes.geometry.x, lat=self.nodes.geometry.y)
        for node in nodes.drop(columns="geometry").to_dict("records"):
            graph.add_nodes_from([(node.pop("node_id"), node)])
        for link in self.links.drop(columns="geometry").to_dict("records"):
            graph.add_edges_from([(link.pop("from_id"), link.pop("to_id"), link)])
        return graph

    def plot(self, ax: Axes | None = None, *, show: str | Iterable[str] = ()) -> Axes:
        """Draw the map with matplotlib. `show` may ask for "hops" and "spare-links"."""
        from ..write.report.picture import plot

        return plot(briefing_from(self, show=show), ax)

    def __repr__(self) -> str:
        return as_text(answer_of(self.summary()), "hexgis.Plan")


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan back from a GeoPackage, a GeoJSON file or a folder of layers."""
    return Plan(*load_plan(Path(path)), folder=Path(path).resolve().parent)


def input_paths(*sources: Any) -> tuple[Path, ...]:
    """The files among some inputs and lists of inputs, which no output may overwrite."""
    flat = (
        each for source in sources for each in (source if isinstance(source, (list, tuple)) else [source])
    )
    return tuple(Path(source).resolve() for source in flat if is_path(source))
