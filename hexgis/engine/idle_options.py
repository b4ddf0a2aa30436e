"""Options that were given, but that the others leave nothing to act on. They warn, and are not refused."""

from __future__ import annotations

from collections.abc import Iterator

from ..ground.constraints import Ground
from ..options import LATTICE_METHODS, Settings
from ..radio.presets import is_star


def idle_option_warnings(settings: Settings, ground: Ground, site_count: int) -> list[str]:
    """One for each such option."""
    why: dict[str, str] = {}
    for names, is_idle, reason in _conditions(settings, ground, site_count):
        given = [name for name in names.split() if name not in settings.derived]
        for flag in settings.given_flags(*given) if is_idle else ():
            why.setdefault(flag, reason)
    return [f"{flag} has no effect {reason}." for flag, reason in why.items()]


def _conditions(settings: Settings, ground: Ground, site_count: int) -> Iterator[tuple[str, bool, str]]:
    """The names of some options, whether they are idle, and why they then are."""
    on_terrain, on_towers = ground.terrain is not None, ground.towers is not None
    has_zones = ground.avoid is not None or ground.only_inside is not None
    has_others = ground.existing is not None or ground.hubs is not None

    yield "leeway_m", on_towers, "on towers, where a relay cannot shift"
    yield "leeway_m", not (on_terrain or has_zones), "without --dem or zones. For length, give --drift"
    is_placed = on_towers or (ground.only_inside is not None and ground.land_cover is None)
    yield "sea", is_placed, "with --only-at, whose places count as land"
    yield "max_walk_m walk_cost", ground.roads is None, "without --roads"
    yield "max_slope_deg dem_kind", not on_terrain, "without --dem"
    yield "land_cover_classes", ground.land_cover is None, "without --land-cover"
    yield "serve_share serve_weight receiver_m", ground.service_area is None, "without --serve"
    yield "use_nodes", not has_others, "without --existing or --hubs"

    yield (
        "relay_cost",
        ground.towers is not None and ground.towers.prices is not None,
        "where --cost prices every tower",
    )
    yield "relay_cost", settings.mast_prices is not None, "where --mast-prices prices every mast"
    yield (
        "site_mast_m",
        settings.mast_m is None,
        "without a radio or --dem: by range alone, masts play no part",
    )
    is_all_set = settings.mast_prices is not None and settings.site_mast_m is not None
    yield "mast_m", is_all_set and not (has_others or on_towers), "beside --site-mast and --mast-prices"

    in_a_star = "in a LoRaWAN star, where each site is one link from a gateway"
    yield "max_hops", is_star(settings) and settings.max_hops != 1, in_a_star
    yield "max_hops_between", is_star(settings), in_a_star
    yield "sites_repeat", is_star(settings) and settings.sites_repeat != "no", in_a_star
    yield "max_hops_between", site_count < 2, "with fewer than two sites"

    yield (
        "seed",
        settings.method != "optimize",
        f"with --method {settings.method}, which draws no random numbers",
    )
    yield (
        "lattice",
        settings.method not in LATTICE_METHODS,
        f"on where --method {settings.method} puts the relays",
    )
