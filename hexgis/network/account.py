"""The one account of a network. The plan, its audit, a check, every writer and the dock ask it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..common.arrays import Bools, Floats, Ints, no_pairs, numbers_of
from ..common.progress import Reporter
from ..coverage_map.service import Service
from ..errors import InputError
from ..ground.constraints import Ground, SitingRule
from ..options import Settings
from ..radio.choice import link_test_of
from ..radio.leeway import leeways_m
from ..radio.link_test import LinkTest
from ..radio.loss_test import LossTest
from ..radio.presets import is_star
from .building import Building, order_building
from .chance import Chance, ChanceTrials, heard_within_db
from .costs import exact_sum, node_costs
from .cuts import joined_by, sites_lost
from .hops import FarthestSites, Forest, HopGraph, farthest_sites
from .linking import Linking
from .mesh import Mesh
from .nodes import Nodes
from .reach import Reach, is_among
from .reliance import sites_passed_through, sites_that_must_repeat

_LINK_TEST_FIELDS = ("clearance_m", "loss_db", "margin_db", "obstruction_db")
_MOST_NODES_WEIGHED = 5_000  # one by one, for a plan's summary
_RANGES_HEARD = 3  # with luck, a radio is heard this many times as far as it is planned to be
_UNMOVED_M = 0.02
_PRICELESS_FILES = {"dem", "avoid", "land_cover", "serve", "measured"}


class Account:
    """What these nodes make where they stand. Each answer is worked out when it is first asked for.

    `planned` has the fields of the plan's links. They are kept if no end has moved and they still do all
    that the settings ask. `unread` names the options whose files could not be read. What only those files
    could tell is taken from the saved fields while the plan is unedited, and is otherwise unknown.
    """

    def __init__(
        self,
        nodes: Nodes,
        settings: Settings,
        ground: Ground | None = None,
        planned: Mapping[str, Any] | None = None,
        *,
        unread: Collection[str] = (),
        reporter: Reporter | None = None,
    ) -> None:
        self.nodes, self.settings, self.ground = nodes, settings, (ground or Ground()).under(settings)
        self.unread, self.reporter, self._planned = frozenset(unread), reporter or Reporter(), planned or {}
        self._count = len(nodes.ids)
        if not self._count:
            raise InputError("There is no plan: it has no sites, and no relay could be placed.")
        if not nodes.is_gateway.any() and self.ground.service_area is None and "serve" not in unread:
            raise InputError("There are no sites to check: no node has the role gateway.")

    # The nodes

    @cached_property
    def mast_m(self) -> Floats:
        return self.nodes.masts_under(self.settings)

    @property
    def is_star(self) -> bool:
        """Whether it was planned as one. Format 2 knew no stars."""
        return is_star(self.settings) and self.nodes.is_hub is not None and not self.nodes.is_of_earlier_model

    @cached_property
    def is_hub(self) -> Bools | None:
        """None in a plan with no hubs. Every relay of a star is a gateway."""
        if self.nodes.is_hub is not None and self.is_star:
            return self.nodes.is_hub | ~self.nodes.is_gateway
        return self.nodes.is_hub

    @cached_property
    def repeats(self) -> Bools:
        """A hub takes packets from others, whatever else is said of it. In a star nothing else does."""
        if self.is_hub is None:
            return self.nodes.repeats
        return self.is_hub if self.is_star else self.nodes.repeats | self.is_hub

    @cached_property
    def is_free(self) -> Bools:
        """The relays that have yet to find their spot."""
        return self.nodes.is_new_relay & (self.ground.towers is None)

    @cached_property
    def on_land(self) -> Bools:
        saved = self.as_saved("on_land")
        return self.ground.on_land(self.nodes.lonlat) if saved is None else saved == 1

    @cached_property
    def broken_rules(self) -> dict[SitingRule, Bools]:
        """For each rule on where a relay may stand, the new relays that break it."""
        rows = np.flatnonzero(self.nodes.is_new_relay)
        broken = self.ground.broken_rules(self.nodes.lonlat[rows])
        return {rule: np.isin(np.arange(self._count), rows[faulty]) for rule, faulty in broken.items()}

    @cached_property
    def leeway_m(self) -> Floats | None:
        """With terrain or zones: how far each new relay may stand from its spot; NaN for any other node."""
        ground, lonlat = self.ground, self.nodes.lonlat
        if self.unread & {"dem", "avoid", "only_at"}:  # half a test proves no leeway
            return self.as_saved("leeway_m")
        if ground.terrain is None and ground.avoid is None and ground.only_inside is None:
            return None
        link_test = None if ground.terrain is None else self.reach.link_test
        links = self.links[~self.past_range & ~self.reach.is_proven(self.links)]
        return leeways_m(link_test, ground, lonlat, self.mast_m, links, self.is_free, self.settings.leeway_m)

    def as_saved(self, field: str) -> np.ndarray | None:
        """A field of the nodes as the plan's file has it, where that must do, and still can."""
        return self.nodes.saved.get(field) if self.unread and not self.is_edited else None

    # The links

    @cached_property
    def link_test(self) -> LinkTest | None:
        """With its raster unread, a plan is tested for length alone: a smooth Earth would be another test."""
        return None if "dem" in self.unread else link_test_of(self.settings, self.ground.terrain)

    def with_link_test(self, link_test: LinkTest) -> Account:
        """The account of the same nodes under another."""
        other = Account(
            self.nodes, self.settings, self.ground, self._planned, unread=self.unread, reporter=self.reporter
        )
        other.link_test = link_test
        return other

    @cached_property
    def reach(self) -> Reach:
        terrain, measured = self.ground.terrain, self.ground.measured
        return Reach(
            self.nodes.lonlat,
            self.link_test,
            self.mast_m,
            self.reporter,
            range_m=self.settings.range_m,
            is_hub=self.is_hub,
            repeats=self.repeats,
            measured=None if measured is None else measured.among(self.nodes.lonlat),
            leeway_m=None if terrain is None else self.is_free * self.settings.leeway_m,
        )

    @cached_property
    def _linking(self) -> Linking:
        self.reporter.step("Working out the links")
        is_site = self.nodes.is_gateway
        promised = is_site & ~self.nodes.was_unreached
        return Linking(
            self.reach, self.settings, is_site, promised, self._planned_links(), "dem" in self.unread
        )

    def _planned_links(self) -> Ints | None:
        """As rows of nodes. None if an end has moved or gone, or if one was known to be faulty."""
        fields, by_id = self._planned, np.argsort(self.nodes.ids)
        if "from_id" not in fields or "to_id" not in fields or set(fields.get("status", [])) - {"ok"}:
            return None
        ids = np.column_stack([numbers_of(fields["from_id"]), numbers_of(fields["to_id"])])
        links = by_id[np.searchsorted(self.nodes.ids[by_id], ids).clip(max=self._count - 1)]
        if (self.nodes.ids[links] != ids).any():
            return None
        if "length_m" not in fields:
            return links
        is_unmoved = np.abs(self.reach.length_m(links) - numbers_of(fields["length_m"])) <= _UNMOVED_M
        return links if is_unmoved.all() else None

    @cached_property
    def links(self) -> Ints:
        """The links to build, as rows of nodes. In a broken network some of them are faulty."""
        return self._linking.links

    @property
    def is_edited(self) -> bool:
        """Whether the nodes or the links are other than they were planned."""
        if self.nodes.is_edited or not self._linking.is_as_planned:
            return True
        return len(self._linking.links) != len(self._planned["from_id"])

    @cached_property
    def length_m(self) -> Floats:
        return self.reach.length_m(self.links)

    @cached_property
    def past_reach(self) -> Bools:
        """The links that a drift may break, or that are too long already."""
        past_reach = self.length_m > self.settings.reach_m
        if self.link_test is not None and self.link_test.terrain is None:
            past_reach |= ~self.blocked & ~self.reach.can_link(self.links, self.settings.reach_m)
        return past_reach & ~self.reach.is_proven(self.links)

    @cached_property
    def past_range(self) -> Bools:
        return (self.length_m > self.settings.range_m) & ~self.reach.is_proven(self.links)

    def reach_of_m(self, link: int) -> float:
        """The plan's reach, or less where a radio with no raster has low masts at this link's ends."""
        test, settings = self.link_test, self.settings
        if not isinstance(test, LossTest) or test.terrain is not None:
            return settings.reach_m
        range_m = float(test.smooth_range_m(self.mast_m[self.links[link], None])[0])
        return min(range_m, settings.range_m) - 2 * settings.drift_m

    @cached_property
    def blocked(self) -> Bools:
        """The links that are in range, but fail the link test."""
        blocked = ~self.past_range
        blocked[blocked] = ~self.reach.is_clear(self.links[blocked])
        return blocked

    @property
    def faulty_links(self) -> Bools:
        return self.past_reach | self.blocked

    @cached_property
    def working_links(self) -> Ints:
        return self.links[~(self.past_range | self.blocked)]

    @cached_property
    def link_figures(self) -> dict[str, Floats]:
        """The link test's: NaN over unknown ground, and for a link past the range. A measured loss wins."""
        if "dem" in self.unread and self.settings.mast_m is not None and not self.is_edited:
            return {
                name: numbers_of(self._planned[name]) for name in _LINK_TEST_FIELDS if name in self._planned
            }
        figures = self.reach.figures(self.links, ~self.past_range)
        if self.ground.measured is not None and "loss_db" in figures:
            pairs, rows = self.ground.measured.pairs_among(self.nodes.lonlat)
            for pair, loss_db in zip(pairs, self.ground.measured.loss_db[rows].tolist()):
                # Where the field says only yes or no, a prediction that says otherwise is withdrawn.
                link = is_among(self.links, pair[None])
                is_wrong = (figures["margin_db"] >= 0) != ~self.blocked
                figures["loss_db"][link & (is_wrong | np.isfinite(loss_db))] = loss_db
            figures["margin_db"] = (self.settings.max_loss_db or 0.0) - figures["loss_db"]
        return figures

    # Who is joined

    @property
    def needed(self) -> Bools:
        """The sites that must be joined: all but those that the plan gave up, and that are still apart."""
        return self._linking.needed

    @cached_property
    def connected(self) -> Bools:
        """The nodes that working links join to a hub or, with no hubs, to the largest group of sites."""
        return joined_by(self.working_links, self.repeats, self.needed, self.is_hub) & ~self.unreached

    @property
    def cut_off(self) -> Bools:
        return self.needed & ~self.connected

    @cached_property
    def at_risk(self) -> Bools:
        """The sites that are joined only through a link past the reach."""
        joined = self.needed & self.connected
        if not self.past_reach.any():
            return np.zeros(self._count, dtype=bool)
        return joined & ~joined_by(self.links[~self.faulty_links], self.repeats, joined, self.is_hub)

    @property
    def unreached(self) -> Bools:
        return self.nodes.is_gateway & ~self.needed

    @cached_property
    def stray(self) -> Bools:
        """The relays that no link, sound or faulty, joins to a site."""
        return ~self.nodes.is_gateway & ~self.connected & ~np.isin(np.arange(self._count), self.links)

    # Hops

    @cached_property
    def forest(self) -> Forest | None:
        """With hubs: each node's way to one, along the working links to build."""
        return None if self.is_hub is None else Forest.of(self.working_links, self.repeats, self.reach.hubs)

    @cached_property
    def hops(self) -> Floats:
        """Along the working links to build: from each node to its hub or, with none, a site to the farthest.

        It is NaN for a node that has no way.
        """
        if self.forest is not None:
            return np.where(np.isfinite(self.forest.hops), self.forest.hops, np.nan)
        return farthest_sites(HopGraph(self.working_links, self.repeats), self.needed & self.connected).hops

    @property
    def too_many_hops(self) -> Bools:
        if self.forest is None or self.settings.max_hops is None:
            return np.zeros(self._count, dtype=bool)
        return self.needed & self.connected & (self.forest.hops > self.settings.max_hops)

    # The mesh, which uses every link that works

    @cached_property
    def mesh(self) -> Mesh | None:
        """None with the terrain unread."""
        return None if "dem" in self.unread else Mesh(self.reach, self.settings.range_m, self.working_links)

    @cached_property
    def farthest(self) -> FarthestSites | None:
        """The hops between the joined sites as the radios see them; None where they cannot be had quickly.

        With hubs, only the pairs that radio alone joins count. In a star every packet goes up and comes down.
        """
        sites = self.needed & self.connected
        if self.is_star:
            return FarthestSites(
                np.where(sites, 2.0 * (sites.sum() > 1), np.nan), np.arange(self._count), True
            )
        is_wanted = self.settings.has_radio or self.settings.max_hops_between is not None
        if self.mesh is None or (self.mesh.pairs is None and not is_wanted):
            return None
        self.reporter.step("Counting hops")
        farthest = self.mesh.farthest(sites)
        return farthest if is_wanted or (farthest is not None and farthest.is_exact) else None

    @property
    def is_too_far_apart(self) -> bool:
        limit = None if self.is_star else self.settings.max_hops_between
        return limit is not None and self.farthest is not None and self.farthest.most > limit

    @cached_property
    def spare_links(self) -> Ints:
        """The links that work and are not among those to build; of very many, each node's best few."""
        if self.mesh is None:
            return no_pairs()
        spare = self.mesh.spare_links(self.links, ~self.unreached)
        return spare[self.repeats[spare].sum(axis=1) == 1] if self.is_star else spare

    @cached_property
    def chance(self) -> Chance | None:
        """With a radio: that every site that must be joined is, given the model's error."""
        settings, measured = self.settings, self.ground.measured
        if not settings.has_radio or self.mesh is None:
            return None
        heard_db, known = heard_within_db(settings), (no_pairs(), np.empty(0, dtype=bool))
        if measured is not None:
            pairs, rows = measured.pairs_among(self.nodes.lonlat)
            known = pairs, measured.works[rows] | (measured.loss_db[rows] <= heard_db)
        most_m = settings.range_m * (_RANGES_HEARD if "range_m" in settings.derived else 1)
        sites = self.needed if self.needed.any() else self.connected
        return ChanceTrials(self.reach, self.mesh, sites, heard_db, most_m, known).chance(self.links)

    # Weak points

    @cached_property
    def relied_on(self) -> Bools:
        """The sites that must repeat: with these, the network is joined even if no other site does.

        Under a limit on hops or redundancy, and in a very large network, they are those that its links pass.
        So they are with an area to serve, and then also those that serve a part of it alone.
        """
        settings, sites = self.settings, self.needed & self.connected
        is_bound = settings.given_flags("max_hops", "max_hops_between", "redundancy")
        if self.service is not None:
            serves = sites & (self.service.sole_shares > 0)
            return serves | sites_passed_through(self.working_links, sites, self.is_hub)
        if is_bound or self._count > _MOST_NODES_WEIGHED or self.mesh is None:
            return sites_passed_through(self.working_links, sites, self.is_hub)
        if not self.is_weighed:
            known = self.working_links if self.farthest is None else self.mesh.known_links
            links = np.concatenate([known, self.spare_links])
            return sites_that_must_repeat(self.reach, links, sites, np.zeros(self._count, dtype=bool))
        links = np.concatenate([self._enough_links, self.working_links, self.spare_links])
        return sites_that_must_repeat(self.reach, links, sites, self.sites_lost > 0)

    @property
    def is_weighed(self) -> bool:
        """Whether it is small enough for a summary to ask what each node's failure would cost."""
        return self._count <= _MOST_NODES_WEIGHED and not self.reach.is_screened

    @cached_property
    def _enough_links(self) -> Ints:
        self.reporter.step("Finding weak points")
        return self.working_links if "dem" in self.unread else self.reach.mesh(self.settings.range_m)

    @property
    def single_points(self) -> Bools:
        """With redundancy 2: the nodes whose failure would part the sites."""
        return self._linking.single_points

    @cached_property
    def sites_lost(self) -> Ints:
        """How many other sites each node's failure would cut off, over every link that works."""
        return sites_lost(self._enough_links, self.repeats, self.needed, self.is_hub)

    # The area to serve

    @property
    def serving(self) -> Bools:
        """The nodes through which a handheld reaches the network."""
        return self.connected & self.repeats

    @cached_property
    def service(self) -> Service | None:
        """None with no area to serve, or if a file that the answer rests on is unread."""
        area, nodes = self.ground.service_area, self.nodes
        if area is None or self.unread & {"dem", "land_cover"}:
            return None
        rows = np.flatnonzero(self.serving)
        rows = rows[np.argsort(nodes.is_gateway[rows], kind="stable")]  # relays stand where they are heard
        return Service(
            area, nodes.lonlat, self.mast_m, rows, self.settings, self.ground.terrain, self.reporter
        )

    @property
    def is_underserved(self) -> bool:
        """Whether the share that was asked for is not reached. A budget asks only for what it buys."""
        if self.service is None or self.settings.budget is not None:
            return False
        return not self.service.reaches(self.settings.serve_share)

    # Money

    @cached_property
    def is_bought_hub(self) -> Bools:
        if self.is_hub is None:
            return np.zeros(self._count, dtype=bool)
        return self.is_hub & ~self.nodes.is_given_hub & ~(~self.nodes.is_gateway & self.is_star)

    @cached_property
    def node_costs(self) -> Floats:
        """What each node adds to the cost. With a file of prices unread, a relay keeps its saved price."""
        nodes, to_pay = self.nodes, self.nodes.is_new_relay | self.is_bought_hub
        if self.unread - _PRICELESS_FILES and "node_cost" in nodes.saved:
            return np.where(to_pay, np.nan_to_num(nodes.saved["node_cost"]), 0.0)
        return node_costs(
            nodes.lonlat, nodes.is_new_relay, self.is_bought_hub, self.settings, self.ground, nodes.mast_m
        )

    @cached_property
    def cost(self) -> float:
        return exact_sum(self.node_costs)

    @property
    def over_budget(self) -> bool:
        return self.settings.budget is not None and self.cost > self.settings.budget

    @cached_property
    def building(self) -> Building | None:
        """With hubs, or an area to serve.

        Without the weights the order still works, but a curve would pass for one of weight.
        """
        nodes, forest, service = self.nodes, self.forest, self.service
        if forest is None and service is not None and self.serving.any():
            # It grows from the node that serves the most, of those that need not be built if there are any.
            merit = self.serving * (1 + ~nodes.is_new_relay + service.credited_shares)
            forest = Forest.of(self.working_links, self.repeats, np.array([merit.argmax()]))
        if forest is None:
            return None
        weights = nodes.is_gateway.astype(float) if nodes.weights is None else nodes.weights
        is_new = nodes.is_new_relay | self.is_bought_hub
        building = order_building(forest, self.node_costs, weights * self.connected, is_new, service)
        return building._replace(steps=[]) if nodes.weights is None else building

    # The verdict

    @property
    def holds(self) -> bool:
        """Whether the guarantee and every constraint hold, against as much of the ground as was read."""
        return self.is_sound and not self.falls_short

    @property
    def falls_short(self) -> bool:
        """Whether it misses a goal that the ground may not allow. The best plan is still worth having."""
        return self.is_underserved or self.is_too_far_apart

    @property
    def is_sound(self) -> bool:
        """Whether all else holds, which a plan that hexgis makes must."""
        faults = [self.faulty_links, self.cut_off, self.single_points, self.too_many_hops]
        return not self.over_budget and not any(each.any() for each in (*faults, *self.broken_rules.values()))
