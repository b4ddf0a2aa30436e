"""A plan in the metres of its own projection, as the picture and the page both draw it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...geo.geodesics import travel
from ..briefing import Briefing
from .frame import Frame

COLOURS = {
    "paper": "#f8f6f1",
    "ink": "#1c2b3a",
    "faint": "#66727e",
    "grid": "#b9c0c4",
    "site": "#14406b",
    "relay": "#ee7623",
    "link": "#33566f",
    "range": "#3a9ca6",
    "member": "#5b8fc7",
    "fault": "#c8102e",
    "avoid": "#b5495b",
    "allowed": "#3f8f4f",
}


@dataclass(frozen=True)
class Scene:
    briefing: Briefing
    points_m: Floats
    members_m: Floats
    towers_m: Floats

    @classmethod
    def of(cls, briefing: Briefing) -> Scene:
        to_metres = briefing.record.projection.lonlat_to_metres
        members = np.empty((0, 2)) if briefing.sensors is None else briefing.sensors.lonlat
        towers = np.empty((0, 2)) if briefing.ground.towers is None else briefing.ground.towers.lonlat
        return cls(briefing, to_metres(briefing.nodes.lonlat), to_metres(members), to_metres(towers))

    @property
    def is_unreached(self) -> Bools:
        return np.isin(np.arange(len(self.points_m)), list(self.briefing.reasons))

    @property
    def is_too_long(self) -> Bools:
        """For each link. Only an edit can make one so."""
        return self.briefing.length_m > self.briefing.record.settings.reach_m

    @property
    def shows_ranges(self) -> bool:
        """On terrain it is sight that limits a link, and ranges would only hide the relief."""
        return self.briefing.record.settings.mast_m is None

    def frame(self) -> Frame:
        """Round the nodes with their ranges, and the sensors."""
        points_m, record = np.concatenate([self.points_m, self.members_m]), self.briefing.record
        tight = Frame(record.projection, points_m.min(axis=0), points_m.max(axis=0))
        most_m = (0.15 if self.shows_ranges else 0.04) * tight.size_m.max()
        return tight.grown(min(record.settings.reach_m / 2, most_m or np.inf))

    def range_rings_m(self) -> Floats:
        """Each node's hexagon or circle. Two touch when their nodes can link."""
        record, radius_m = self.briefing.record, self.briefing.record.settings.reach_m / 2
        if record.settings.shape == "hexagon":
            return self.points_m[:, None] + record.grid.corners_m(radius_m)
        rim = travel(self.briefing.nodes.lonlat[:, None], np.arange(0.0, 360, 6), radius_m)
        return record.projection.lonlat_to_metres(rim)

    def sites_by_prominence(self) -> Ints:
        """The order in which sites get their names: the unreached, and then those with the most room."""
        sites = np.flatnonzero(self.briefing.nodes.is_gateway)
        room_m = cKDTree(self.points_m[sites], balanced_tree=False).query(self.points_m[sites], [2])[0][:, 0]
        return sites[np.lexsort((-room_m, ~self.is_unreached[sites]))]
