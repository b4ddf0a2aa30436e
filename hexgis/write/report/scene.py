"""A plan in the metres of its own projection, as the picture and the page both draw it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...geo.geodesics import travel
from ..briefing import Briefing
from ..marks import link_kinds, node_kinds
from .coverage import coverage_frame
from .frame import Frame

FAULTY_SITES = ("unreached", "cut_off")


@dataclass(frozen=True)
class Scene:
    briefing: Briefing
    points_m: Floats
    members_m: Floats
    towers_m: Floats
    node_kinds: np.ndarray
    link_kinds: np.ndarray

    @classmethod
    def of(cls, briefing: Briefing) -> Scene:
        places = (briefing.nodes, briefing.sensors, briefing.ground.towers)
        to_metres = briefing.record.projection.lonlat_to_metres
        nodes_m, members_m, towers_m = (
            to_metres(np.empty((0, 2)) if each is None else each.lonlat) for each in places
        )
        return cls(briefing, nodes_m, members_m, towers_m, node_kinds(briefing), link_kinds(briefing))

    @property
    def is_apart(self) -> Bools:
        """The sites that the plan does not serve."""
        return np.isin(self.node_kinds, ["unreached", "left_out"])

    @property
    def is_hub(self) -> Bools:
        is_hub = self.briefing.nodes.is_hub
        return np.zeros(len(self.points_m), dtype=bool) if is_hub is None else is_hub

    @property
    def shows_ranges(self) -> bool:
        """On terrain, or beside true coverage, ranges would pass for coverage and are not."""
        return not self.briefing.record.on_terrain and self.briefing.coverage is None

    @cached_property
    def frame(self) -> Frame:
        """Round the nodes with their ranges, the sensors and any coverage."""
        points_m, record = np.concatenate([self.points_m, self.members_m]), self.briefing.record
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
