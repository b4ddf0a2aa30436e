"""Refuse at once the jobs that cannot end well, and warn of those that will cost more than they need."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..common.units import counted, format_length, format_share
from ..common.wording import listed
from ..errors import InputError
from ..geo.boxes import boxes_around
from ..ground.constraints import Ground
from ..ground.places import Places
from ..options import MAX_RELAYS, MAX_SITES, Settings
from ..radio.choice import link_test_of
from ..radio.regions import radio_warnings
from .idle_options import idle_option_warnings

MAX_FROM_CENTRE_M = 5_000_000
COSTLY_FROM_CENTRE_M = 1_500_000
_AREA_SAMPLES = 2000
_NOTABLE_SHARE = 0.005


def check_sites(sites: Places, ground: Ground) -> None:
    if not len(sites.lonlat) and ground.service_area is None:
        raise InputError("There are no sites to join. Give some, or an area to cover with --serve.")
    if len(sites.lonlat) > MAX_SITES:
        raise InputError(f"There are {len(sites.lonlat):,} sites; the limit is {MAX_SITES:,}.")
    off_globe = np.flatnonzero(~(np.abs(sites.lonlat) <= [180, 90]).all(axis=1))
    if len(off_globe):
        lon, lat = sites.lonlat[off_globe[0]]
        raise InputError(
            f"{sites.name_of(int(off_globe[0]))} is off the globe, at longitude {lon:.10g} and latitude "
            f"{lat:.10g}. Is the CRS of the sites right?"
        )


def check_spread(sites: Places, sites_m: Floats) -> list[str]:
    """Returns any warning."""
    if not len(sites_m):
        return []
    from_centre_m = np.hypot(*sites_m.T)
    row = int(from_centre_m.argmax())
    lon, lat = sites.lonlat[row]
    fact = (
        f"{sites.name_of(row)} (lon {lon:.5f}, lat {lat:.5f}) is {from_centre_m[row] / 1000:,.0f} km "
        "from the centre of the sites"
    )
    if from_centre_m[row] > MAX_FROM_CENTRE_M:
        raise InputError(
            f"{fact}; the limit is {format_length(MAX_FROM_CENTRE_M)}. "
            "Check its coordinates, or plan each region on its own."
        )
    if from_centre_m[row] > COSTLY_FROM_CENTRE_M:
        return [
            f"{fact}. Past {format_length(COSTLY_FROM_CENTRE_M)} the projection stretches distances enough "
            "to cost relays; the plan is still valid."
        ]
    return []


def check_relay_estimate(relays: int, settings: Settings) -> None:
    if relays > MAX_RELAYS:
        raise InputError(
            f"A range of {format_length(settings.range_m)} would need about {relays:,} relays; the limit is "
            f"{MAX_RELAYS:,}. Is the range's unit right (km, not m)?"
        )


def check_options(ground: Ground, settings: Settings) -> None:
    """Refuse an option that these files, or this method, leave nothing to act on."""
    standing = {"--existing": ground.existing, "--hubs": ground.hubs}
    for flag in [*ground.options(), *(flag for flag, places in standing.items() if places is not None)]:
        settings.require_optimize(flag)
    if ground.service_area is not None and not settings.has_radio:
        raise InputError(
            "--serve needs a radio, whose link budget says where a handheld is heard. "
            "Add one, such as --radio meshtastic-longfast --region EU_868 --mast 10m."
        )
    link_test_of(settings, ground.terrain)
    if settings.cost is not None and ground.towers is None and ground.cost_map is None:
        raise InputError(
            "--cost names the field with each tower's price, so it needs --only-at with a file of towers, "
            "or --cost-map. For one price for every relay, use --relay-cost."
        )
    if settings.dem_unit is not None and ground.terrain is None:
        raise InputError("--dem-unit is the unit of a raster's heights, so it needs --dem.")
    has_hubs = ground.hubs is not None or settings.given_flags("hub_cost", "max_hops")
    if settings.weight is not None and settings.budget is None and not has_hubs:
        raise InputError(
            "--weight decides what a budget serves and what is built first. Give --budget or --hubs."
            + " For a field of the area to serve, give --serve-weight." * (ground.service_area is not None)
        )


def check_ground(sites: Places, ground: Ground, settings: Settings) -> list[str]:
    """Returns any warning."""
    check_options(ground, settings)
    terrain = ground.terrain
    if terrain is not None and len(sites.lonlat) and not np.isfinite(terrain.elevation_m(sites.lonlat)).any():
        raise InputError(
            f"{terrain.label} misses the sites: it has no height for any of them. "
            "Use a raster that covers them, and check the CRS of both."
        )
    inside = [sites.name_of(row) for row in np.flatnonzero(ground.in_no_go_zone(sites.lonlat)).tolist()]
    warnings = [f"Kept {counted(len(inside), 'site')} inside a no-go zone: {listed(inside)}."] * bool(inside)
    warnings += radio_warnings(settings) + _check_service_area(ground, settings)
    warnings += idle_option_warnings(settings, ground, len(sites.lonlat)) + _check_cost_map(
        sites, ground, settings
    )
    if any(zones is not None and zones.goes_the_long_way for zones in (ground.avoid, ground.only_inside)):
        warnings.append(
            "A zone has an edge of over 180° of longitude, which runs the long way round the globe. "
            "If it should cross the antimeridian, cut it there, or let its longitudes run on past 180."
        )
    return warnings


def _check_cost_map(sites: Places, ground: Ground, settings: Settings) -> list[str]:
    """Returns any warning."""
    if ground.cost_map is None or not len(sites.lonlat):
        return []
    is_elsewhere = not ground.cost_map.meets(boxes_around(sites.lonlat, settings.range_m))
    return [
        "--cost-map lies out of the sites' range, so it may have no effect. Is its CRS right?"
    ] * is_elsewhere


def _check_service_area(ground: Ground, settings: Settings) -> list[str]:
    """Returns any warning."""
    area, terrain = ground.service_area, ground.terrain
    if area is None or terrain is None:
        return []
    lonlat, weights = area.sample(_AREA_SAMPLES, 0)
    is_unknown = np.isnan(terrain.elevation_m(lonlat))
    if is_unknown.all():
        raise InputError(
            f"{area.label} is off the raster: {terrain.label} has no height anywhere in it. "
            "Use a raster that covers the area to serve, and check the CRS of both."
        )
    unknown_share = float(weights[is_unknown].sum())
    warning = (
        f"{format_share(unknown_share)} of {area.label} is off the raster, or on ground of unknown height, "
        "and counts as not served."
    )
    return [warning] * (unknown_share >= _NOTABLE_SHARE)
