"""What a click on the map tells: a link's profile, where else a relay could stand, and the coverage."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from hexgis.common.units import format_amount, format_length, format_share

from ..algorithms.parameters import OF_PATHS
from ..compat import plain
from ..layers.legend import MARKS
from ..layers.record import record_of
from ..layers.source import wgs84
from .body import Body
from .dialogs import CoverageDialog, ask_where_to_save, beside
from .edits import is_relay, spot_of
from .live_plan import copies_of_plan
from .map_tools import Tools
from .page import BAD, CAUTION, NEUTRAL
from .plan_layers import add_part, fold_legends, last_file, plan_layers, remove_part_soon
from .runner import Outcome, Runner

_OF_A_RADIO = ("RADIO", "REGION", "FREQUENCY", "MAST")
_LEAST_PIXELS_SHADED = 50
_FACTS = {
    "mast_m": ("Mast", format_length),
    "elevation_m": ("Ground", lambda height_m: f"{height_m:,.0f} m above the sea"),
    "cover": ("Cover", str),
    "walk_m": ("Walk", format_length),
    "climb_m": ("Climb", lambda height_m: f"{height_m:,.0f} m"),
    "road": ("From the road", str),
    "serves_alone": ("Serves alone", format_share),
    "node_cost": ("Price", format_amount),
}


class Inspector(QObject):
    ruled_out = pyqtSignal(object)  # relays, each as its name, lon and lat
    allowed = pyqtSignal(str)  # the name of a ruled-out spot

    def __init__(self, iface: Any, body: Body, runner: Runner, tools: Tools, parent: QObject) -> None:
        super().__init__(parent)
        self._body, self._runner, self._tools, self._canvas = body, runner, tools, iface.mapCanvas()
        self.pick_runner = Runner(self)
        self._shaded_id: int | None = None  # the feature of the relay whose other places are on the map
        self._highlight = QgsRubberBand(self._canvas)
        self._highlight.setColor(QColor(255, 215, 0, 170))
        self._highlight.setFillColor(QColor(0, 0, 0, 0))
        self._highlight.setIconSize(26)
        body.inspect_button.clicked.connect(self._take_tool)
        body.coverage_button.clicked.connect(self._ask_for_coverage)
        tools.picked.connect(self._follow_pick)

    def shut_down(self) -> None:
        self.pick_runner.abandon()
        sip.delete(self._highlight)  # now, and not on whichever thread next collects garbage

    def start_afresh(self) -> None:
        """With a new plan, a click on the map works at once."""
        self.forget_pick()
        if not self._tools.is_any_of_qgis_in_hand():
            self._tools.pick(self._body.inspect_button)

    def forget_pick(self, but_for: int | None = None) -> None:
        """A relay's other places stay on the map while it is the only thing that moves."""
        if but_for is None or but_for != self._shaded_id:
            self._shaded_id = None
            remove_part_soon("where_else")
        self.pick_runner.abandon()
        self._highlight.reset()
        self._body.details.show_note()

    def pick_node(self, node: QgsFeature) -> None:
        self._follow_pick("nodes", node)

    def _is_busy(self) -> bool:
        """A page's buttons cannot be disabled, and must not cancel a plan that is under way."""
        if self._runner.is_running:
            self._body.say("Wait for this run to end, or cancel it.")
        return self._runner.is_running

    def _take_tool(self, is_on: bool) -> None:
        self._tools.put_down()
        self.forget_pick()
        self._body.tabs.setCurrentWidget(self._body.details if is_on else self._body.result)
        if is_on:
            self._tools.pick(self._body.inspect_button)

    def _follow_pick(self, part: str, picked: Any) -> None:
        self.forget_pick()
        self._highlight.setWidth(9 if part.endswith("links") else 3)
        if part == "spot":
            self._highlight.setToGeometry(QgsGeometry.fromPointXY(picked), wgs84())
            self._show_spot(picked)
        else:
            self._highlight.setToGeometry(picked.geometry(), plan_layers()[part])
            {"nodes": self._show_node, "ruled_out": self._show_ruled_out}.get(part, self._report_link)(picked)
        self._body.tabs.setCurrentWidget(self._body.details)

    # A link

    def _report_link(self, link: QgsFeature) -> None:
        if "nodes" in plan_layers() and {"from_id", "to_id"} <= set(link.fields().names()):
            self._body.details.show_note("Tracing the path.")
            ends = {"FROM": link["from_id"], "TO": link["to_id"], "PROFILE": True}
            self.pick_runner.start("link", {**copies_of_plan(), **ends}, [], self._show_link)

    def _show_link(self, outcome: Outcome) -> None:
        if outcome.results:
            self._body.details.show_link(outcome)
        else:
            self._body.details.show_note(outcome.errors[0] if outcome.errors else "Cancelled.", BAD)

    # A node, or a spot

    def _show_node(self, node: QgsFeature) -> None:
        """For a relay that is yet to be built, the map then shades where else it could stand."""
        node_id, name, facts = plain(node["node_id"]), spot_of(node)["name"], list(_facts_of(node))
        actions = {"Map its coverage": functools.partial(self._map_from, node_id)}
        is_built = "existing" in node.fields().names() and plain(node["existing"])
        if not is_relay(node) or is_built:
            self._body.details.show_place(name, facts, actions)
            return
        actions["Not here: rule it out, and mend…"] = functools.partial(self.ruled_out.emit, [spot_of(node)])
        self._body.details.show_place(name, facts, actions, "Looking for where else it could stand.")
        feature_id, view = node.id(), self._canvas.extent()

        def show(outcome: Outcome) -> None:
            if not outcome.results:
                self._body.details.show_place(name, facts, actions, " ".join(outcome.errors[:1]), BAD)
                return
            offers: dict[str, Any] = {}
            if outcome.layers["where_else"].featureCount():
                add_part(outcome.layers["where_else"], "where_else")
                self._shaded_id = feature_id
                if self._zoom_in_on(plan_layers()["where_else"]):
                    offers["Zoom back out"] = functools.partial(self._zoom_to, view)
                offers["Save these places for the crew…"] = functools.partial(
                    self._save_places, node_id, name
                )
            self._body.details.show_place(name, facts, {**offers, **actions}, outcome.lines[0][1])

        self.pick_runner.start("whereelse", {**copies_of_plan("links"), "RELAY": node_id}, [], show)

    def _zoom_in_on(self, layer: QgsVectorLayer) -> bool:
        """Only where a relay's own mark would hide it. Returns whether it did."""
        area = self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        if max(area.width(), area.height()) > _LEAST_PIXELS_SHADED * self._canvas.mapUnitsPerPixel():
            return False
        area.scale(4)
        self._zoom_to(area)
        return True

    def _zoom_to(self, extent: Any) -> None:
        self._canvas.setExtent(extent)
        self._canvas.refresh()

    def _save_places(self, node_id: int, name: str) -> None:
        suggested, formats = beside(last_file(), f"{name}.kml"), "Google Earth (*.kml);;GeoJSON (*.geojson)"
        if not self._is_busy() and (
            path := ask_where_to_save(self._body, f"Save where else {name} could stand", suggested, formats)
        ):
            parameters = {**copies_of_plan("links"), "RELAY": node_id, "COPY": str(path)}
            self._runner.start("whereelse", parameters, [], self._show_saved)

    def _show_saved(self, outcome: Outcome) -> None:
        if outcome.results:
            self._body.say("")
            self._body.result.show_files([Path(outcome.results["COPY"])])
        else:
            self._body.say_why_not(outcome)

    def _show_ruled_out(self, spot: QgsFeature) -> None:
        actions = {"Allow relays here again": functools.partial(self.allowed.emit, spot["name"])}
        note = f"No relay may stand within {format_length(spot['radius_m'])} of this spot."
        self._body.details.show_place(f"Ruled out: {spot['name']}", [], actions, note)

    def _show_spot(self, spot: QgsPointXY) -> None:
        position = f"{spot.y():.5f}, {spot.x():.5f}"
        action = functools.partial(self._map_from, position, (spot.x(), spot.y()))
        self._body.details.show_place(position, [], {"Map the coverage of a mast here": action})

    # Coverage

    def _ask_for_coverage(self) -> None:
        """Of the plan or, with none, of the form's sites as nodes."""
        if "nodes" not in plan_layers() and self._body.form.inputs["INPUT"].get() is None:
            self._body.refuse("Choose a layer of nodes for “Sites”, or press Inspect and click any spot.")
        elif parameters := CoverageDialog(
            self._body, self._radio_to_ask_for(), _served_receiver_m()
        ).answer():
            self._map_coverage({"INPUT": self._body.form.parameters()["INPUT"]}, parameters)

    def _map_from(self, source: int | str, lonlat: tuple[float, float] = (0, 0)) -> None:
        asked = self._radio_to_ask_for()
        parameters = CoverageDialog(self._body, asked).answer() if asked and not asked["RADIO"] else asked
        if parameters is not None:
            self._map_coverage({"INPUT": _layer_of_spot(lonlat)}, {**parameters, "FROM": source})

    def _radio_to_ask_for(self) -> dict[str, Any]:
        """The form's, unless the plan has one."""
        record = record_of(plan_layers()["nodes"]) if "nodes" in plan_layers() else None
        has_radio = record is not None and record["settings"].get("max_loss_db") is not None
        return {} if has_radio else {name: self._body.form.inputs[name].get() for name in _OF_A_RADIO}

    def _map_coverage(self, without_plan: dict[str, Any], parameters: dict[str, Any]) -> None:
        if "nodes" in plan_layers():
            nodes, layers = copies_of_plan("links"), []
        else:
            values, layers = self._body.form.values(), self._body.form.layers()
            nodes = {
                **{str(each.parameter): values[str(each.parameter)] for each in OF_PATHS},
                **without_plan,
            }
        if self._is_busy():
            return
        self._body.say("Mapping the coverage.")
        output = QgsProject.instance().createAttachedFile("coverage.tif")  # so it is saved with the project
        self._runner.start("coverage", {**nodes, **parameters, "OUTPUT": output}, layers, self._show_coverage)

    def _show_coverage(self, outcome: Outcome) -> None:
        if not outcome.results:
            self._body.say_why_not(outcome)
            return
        add_part(QgsRasterLayer(outcome.results["OUTPUT"]), "coverage")
        fold_legends("nodes", *MARKS)  # to make room for its own
        lines = [f"{label}: {text}." for label, text in outcome.lines[:2]]
        self._body.say(" ".join(lines + outcome.warnings), CAUTION if outcome.warnings else NEUTRAL)
        if "COPY" in outcome.results:
            self._body.result.show_files([Path(outcome.results["COPY"])])


def _served_receiver_m() -> float | None:
    """The handheld's height, in a plan that serves an area."""
    return (
        record_of(plan_layers()["nodes"])["settings"].get("receiver_m") if "gaps" in plan_layers() else None
    )


def _facts_of(node: QgsFeature) -> Iterator[tuple[str, str]]:
    point, own = node.geometry().asPoint(), record_of(plan_layers()["nodes"]).get("node_fields") or _FACTS
    yield "Position", f"{point.y():.5f}, {point.x():.5f}"
    for name, (label, worded) in _FACTS.items():
        if name in own and name in node.fields().names() and plain(node[name]) is not None:
            yield label, worded(node[name])  # type: ignore[operator]


def _layer_of_spot(lonlat: tuple[float, float]) -> QgsVectorLayer:
    layer, spot = QgsVectorLayer("Point?crs=EPSG:4326", "Spot", "memory"), QgsFeature()
    spot.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*lonlat)))
    layer.dataProvider().addFeature(spot)
    return layer
