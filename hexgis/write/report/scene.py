"""A plan in the metres of its own projection, as the picture and the page both draw it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...geo.geodesics import travel
from ...ground.service_area import ServedLines, ServedPoints, ServedPolygons
from ...ground.zones import Zones
from ..briefing import Briefing
from ..facts import walks_of
from ..symbology import LINKS, NODES, SYMBOLS, Symbol, link_kinds, node_kinds
from .basemap import COVERAGE_KEY, coverage_frame
from .frame import Frame

FAULTY_SITES = ("unreached", "cut_off")
_MOST_ROAD_VERTICES = 250_000  # more would hide the map, and swell the page
_CIRCLE_DEG = np.arange(360.0, -1, -6)


@dataclass(frozen=True)
class Scene:
    briefing: Briefing
    points_m: Floats
    node_kinds: np.ndarray
    link_kinds: np.ndarray

    @classmethod
    def of(cls, briefing: Briefing) -> Scene:
        points_m = briefing.record.projection.lonlat_to_metres(briefing.nodes.lonlat)
        return cls(briefing, points_m, node_kinds(briefing), link_kinds(briefing))

    @property
    def is_apart(self) -> Bools:
        """The sites that the plan does not serve."""
        return np.isin(self.node_kinds, ["unreached", "left_out"])

    @property
    def is_hub(self) -> Bools:
        """A star's new gateways have a symbol of their own."""
        is_hub = self.briefing.account.is_hub
        return (
            np.zeros(len(self.points_m), bool) if is_hub is None else is_hub & (self.node_kinds != "gateway")
        )

    @cached_property
    def is_ringed(self) -> Bools:
        """The sites that must repeat. With no radio, most of a chain's do, and rings would be clutter."""
        return self.briefing.is_relied_on & ~self.is_hub & self.briefing.record.settings.has_radio

    @cached_property
    def hops(self) -> Floats | None:
        """From each site to its hub or, with none, to the farthest site. It is NaN where there is no way."""
        account = self.briefing.account
        if account.is_star:
            return None
        hops = account.hops if account.is_hub is not None else account.farthest and account.farthest.hops
        return None if hops is None else np.where(account.nodes.is_gateway & (hops > 0), hops, np.nan)

    @property
    def hops_in_words(self) -> str:
        end = "the site that is farthest from it" if self.briefing.account.is_hub is None else "its hub"
        return f"A site's hops are to {end}."

    @property
    def shows_ranges(self) -> bool:
        """On terrain, or beside coverage or an area to serve, ranges would pass for coverage and are not."""
        briefing = self.briefing
        return (
            not briefing.record.on_terrain
            and briefing.coverage is None
            and briefing.ground.service_area is None
        )

    @cached_property
    def frame(self) -> Frame:
        """Round the nodes with their ranges, the sensors, the area to serve and any coverage."""
        record, sensors, area = self.briefing.record, self.briefing.sensors, self.briefing.ground.service_area
        others = [] if sensors is None else [sensors.lonlat]
        others += [] if area is None else [area.sample(2000, 0).lonlat]
        points_m = np.concatenate([self.points_m, *map(record.projection.lonlat_to_metres, others)])
        tight = Frame(record.projection, points_m.min(axis=0), points_m.max(axis=0))
        most_m = (0.15 if self.shows_ranges else 0.04) * tight.size_m.max()
        frame = tight.grown(min(record.settings.reach_m / 2, most_m or np.inf))
        covered = self.coverage_frame or frame
        return Frame(
            record.projection,
            np.minimum(frame.low_m, covered.low_m),
            np.maximum(frame.high_m, covered.high_m),
        )

    @cached_property
    def coverage_frame(self) -> Frame | None:
        coverage = self.briefing.coverage
        return None if coverage is None else coverage_frame(coverage, self.briefing.record.projection)

    def node_layers(self) -> dict[str, Ints]:
        """The rows of the nodes under each key of `NODES` that has any."""
        beneath = {"hub": self.is_hub, "relied_on": self.is_ringed}
        rows = {kind: np.flatnonzero(beneath.get(kind, self.node_kinds == kind)) for kind in NODES}
        return {kind: each for kind, each in rows.items() if len(each)}

    def link_layers(self, *, with_spare: bool) -> dict[str, Ints]:
        """The pairs of nodes under each key of `LINKS` that has any."""
        briefing, measured = self.briefing, self.briefing.ground.measured
        pairs = {kind: briefing.links[self.link_kinds == kind] for kind in LINKS}
        pairs["survey"] = briefing.links[briefing.links_to_survey]
        if measured is not None:
            tried, works = measured.among(briefing.nodes.lonlat)
            pairs["dead"] = tried[~works]
        if with_spare:
            pairs["spare"] = briefing.account.spare_links
        return {kind: each for kind, each in pairs.items() if len(each)}

    def ground_layers(self, frame: Frame, tolerance_m: float) -> dict[str, list[Floats]]:
        """In metres, under each key of `GROUND` that has any: rings, lines, or one array of points."""
        layers = dict(self._ground_layers(frame, tolerance_m))
        return {kind: layers[kind] for kind in SYMBOLS if any(map(len, layers.get(kind, [])))}

    def _ground_layers(self, frame: Frame, tolerance_m: float) -> Iterator[tuple[str, list[Floats]]]:
        briefing, ground, to_metres = self.briefing, self.briefing.ground, frame.projection.lonlat_to_metres
        for kind, zones in (("avoid", ground.avoid), ("allowed", ground.only_inside)):
            yield kind, [] if zones is None else frame.rings_m(zones.rings, tolerance_m)
        for kind, places in (("sensor", briefing.sensors), ("tower", ground.towers)):
            yield kind, [] if places is None else [to_metres(places.lonlat)]
        if ground.roads is not None:
            roads_m = frame.lines_m(ground.roads.lonlat, ground.roads.line_of, tolerance_m)
            yield "road", roads_m if sum(map(len, roads_m)) <= _MOST_ROAD_VERTICES else []
        walks = [
            (node, walk) for node, walk in walks_of(briefing).items() if walk.length_m > 10 * tolerance_m
        ]
        yield (
            "walk",
            [to_metres(np.array([w.start_lonlat, briefing.nodes.lonlat[node]])) for node, w in walks],
        )
        if ground.ruled_out:
            centres = np.array([(spot.lon, spot.lat) for spot in ground.ruled_out])
            radii_m = np.array([[spot.radius_m] for spot in ground.ruled_out])
            yield "ruled_out", [to_metres(centres)]
            yield "ruled_out_area", list(to_metres(travel(centres[:, None], _CIRCLE_DEG, radii_m)))
        yield from self._service_layers(frame, tolerance_m)

    def _service_layers(self, frame: Frame, tolerance_m: float) -> Iterator[tuple[str, list[Floats]]]:
        """The area to serve, to be drawn under its gaps. Where those are not known, it is left out."""
        service = self.briefing.account.service
        if service is None:
            return
        area, gaps = service.area, service.gaps.shapes
        if isinstance(area, ServedPolygons):
            yield "served_polygons", frame.rings_m(area.zones.rings, tolerance_m)
            yield "gap_polygons", frame.rings_m(Zones(gaps).rings, tolerance_m)
        elif isinstance(area, ServedLines):
            for kind, lines in (("served_lines", area.lines), ("gap_lines", [line for (line,) in gaps])):
                line_of = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
                yield kind, frame.lines_m(np.concatenate(lines), line_of, tolerance_m) if lines else []
        elif isinstance(area, ServedPoints):
            gap_lonlat = np.array([point[0] for (point,) in gaps]).reshape(-1, 2)
            for kind, lonlat in (("served_points", area.lonlat), ("gap_points", gap_lonlat)):
                yield kind, [frame.projection.lonlat_to_metres(lonlat)]

    def key(self, drawn: Collection[str]) -> list[tuple[str, Symbol]]:
        """The kind and symbol of each entry. `drawn` has the kinds that the map shows."""
        record = self.briefing.record
        symbols = {**SYMBOLS, "range": SYMBOLS["range"]._replace(shape=record.settings.shape)}
        has_voids = self.briefing.ground.terrain is not None and record.unknown_ground_share
        shown = {*drawn, *["unknown"] * bool(has_voids)}
        bands = [("coverage", band) for band in COVERAGE_KEY if self.briefing.coverage is not None]
        return [(kind, symbol) for kind, symbol in symbols.items() if kind in shown and symbol.label] + bands

    def range_rings_m(self) -> Floats:
        """Each node's hexagon or circle. Two touch when their nodes can link."""
        record, radius_m = self.briefing.record, self.briefing.record.settings.reach_m / 2
        if record.settings.shape == "hexagon":
            return self.points_m[:, None] + record.grid.corners_m(radius_m)
        rim = travel(self.briefing.nodes.lonlat[:, None], np.arange(0.0, 360, 6), radius_m)
        return record.projection.lonlat_to_metres(rim)

    def sites_by_prominence(self) -> Ints:
        """The order in which sites get their names: faults, hubs, and then the served with the most room."""
        sites = np.flatnonzero(self.briefing.nodes.is_gateway)
        room_m = cKDTree(self.points_m[sites], balanced_tree=False).query(self.points_m[sites], [2])[0][:, 0]
        kinds = self.node_kinds[sites]
        return sites[
            np.lexsort((-room_m, kinds == "left_out", ~self.is_hub[sites], ~np.isin(kinds, FAULTY_SITES)))
        ]
