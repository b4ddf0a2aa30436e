"""Any one path: whether it makes a link, why, and what masts would. In figures, and in words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.units import format_length
from ..geo.geodesics import azimuth_and_length, travel
from ..ground.places import Places
from ..ground.terrain import Terrain
from ..options import Settings
from .budget import radio_summary
from .choice import link_test_of
from .clutter import CLUTTER_NAMES, clutter_along
from .fresnel import EFFECTIVE_EARTH_RADIUS_M, FresnelTest, bulge_m, fresnel_radius_m
from .link_test import LinkTest, Profile
from .loss import LEAST_FREQUENCY_MHZ, MAX_OBSTRUCTION_DB, MOST_FREQUENCY_MHZ, Losses, LossModel
from .loss_test import LossTest
from .sections import LEAST_LENGTH_M, trace

TALLEST_MAST_M = 300
_PROFILE_SAMPLES = 1200
_THE_PAIR = np.array([[0, 1]])
_LOSS_FIGURES = ("loss_db", *Losses._fields, "margin_db", "received_dbm")
_FIGURES = (*_LOSS_FIGURES, "clearance_m", "obstacle", "mast_needed_m")
_END_FIGURES = ("elevation_m", "cover", "mast_m", "tilt_deg", "mast_needed_m")


@dataclass(frozen=True)
class PathReport:
    summary: dict[str, Any]  # as `hexgis link --json` prints it; a figure that does not apply is None
    profile: Profile | None  # None where a link is a matter of length alone, or an end's height is unknown


def report_path(ends: Places, settings: Settings, terrain: Terrain | None) -> PathReport:
    """`ends` holds two places. A range that was given is a limit; one that was worked out is not."""
    test = link_test_of(settings, terrain)
    bearings_deg, lengths_m = azimuth_and_length(ends.lonlat, ends.lonlat[::-1])
    summary: dict[str, Any] = {
        "works": True,
        "faults": [],
        **{key: _end(ends, row, bearings_deg[row]) for row, key in enumerate(("from", "to"))},
        "length_m": _rounded(lengths_m[0], 3),
        **dict.fromkeys(_FIGURES),
        "rule": "length" if test is None else "loss" if settings.has_radio else "fresnel",
        "on_terrain": terrain is not None,
        "range_m": None if "range_m" in settings.derived else settings.range_m,
        "radio": radio_summary(settings),
        "warnings": [],
    }
    profile = None
    if test is not None and settings.mast_m is not None and settings.frequency_mhz is not None:
        path = _Path(
            ends.lonlat, ends.masts_or(settings.mast_m), float(lengths_m[0]), test, settings.frequency_mhz
        )
        profile = path.describe(summary, settings)
    if summary["range_m"] is not None and lengths_m[0] > settings.range_m:
        summary["faults"].insert(0, f"it is longer than the range of {format_length(settings.range_m)}")
        for figures in (summary, summary["from"], summary["to"]):
            figures["mast_needed_m"] = None
    summary["works"] = not summary["faults"]
    return PathReport(summary, profile)


def _end(ends: Places, row: int, bearing_deg: float) -> dict[str, Any]:
    lon, lat = ends.lonlat[row].tolist()
    place = {"name": ends.names[row] or "AB"[row], "lon": lon, "lat": lat}
    return {**place, "bearing_deg": round(float(bearing_deg), 3) % 360, **dict.fromkeys(_END_FIGURES)}


@dataclass(frozen=True)
class _Path:
    lonlat: Floats
    masts_m: Floats
    length_m: float
    test: LinkTest
    frequency_mhz: float

    def describe(self, summary: dict[str, Any], settings: Settings) -> Profile | None:
        """Fill in the figures and the faults."""
        terrain, ends = self.test.terrain, (summary["from"], summary["to"])
        ground_m = np.zeros(2) if terrain is None else terrain.elevation_m(self.lonlat)
        if terrain is not None and terrain.land_cover is not None:
            ends[0]["cover"], ends[1]["cover"] = terrain.land_cover.names(self.lonlat)
            # The foot of a mast among trees is under a surface's canopy.
            ground_m = ground_m + clutter_along(terrain, self.lonlat, np.array([0, self.length_m]))[0]
        antennas_m = ground_m + self.masts_m
        for end, height_m, mast_m, rise_m in zip(ends, ground_m, self.masts_m, antennas_m[::-1] - antennas_m):
            tilt = math.atan2(rise_m, self.length_m) - self.length_m / (2 * EFFECTIVE_EARTH_RADIUS_M)
            end.update(mast_m=float(mast_m), tilt_deg=_rounded(math.degrees(tilt), 3))
            end["elevation_m"] = None if terrain is None else _rounded(height_m)

        spare = float(self.test.spare(self.lonlat, self.masts_m, _THE_PAIR)[0])
        if math.isnan(spare):
            along_m, ground_m = self._section()
            where = format_length(float(along_m[np.isnan(ground_m).argmax()]))
            summary["faults"].append(f"the raster gives no height {where} along it")
        else:
            summary.update(self._figures(settings))
            summary["faults"] += _faults(summary) if spare < 0 else []
            for figures, needed_m in zip((summary, *ends), self._masts_needed_m()):
                figures["mast_needed_m"] = needed_m
        if not np.isfinite(antennas_m).all():
            return None
        summary["obstacle"] = self._obstacle(antennas_m)
        return self.test.profile(self.lonlat, self.masts_m, _PROFILE_SAMPLES)

    def _figures(self, settings: Settings) -> dict[str, float | None]:
        terrain, figures = self.test.terrain, {}
        if terrain is not None:
            figures = FresnelTest(terrain, self.frequency_mhz).figures(self.lonlat, self.masts_m, _THE_PAIR)
        if LEAST_FREQUENCY_MHZ <= self.frequency_mhz <= MOST_FREQUENCY_MHZ:
            model = LossTest(terrain, LossModel(self.frequency_mhz), math.inf)
            losses = model.losses(self.lonlat, self.masts_m, _THE_PAIR)
            figures.update(losses._asdict(), loss_db=losses.total_db)
        if settings.max_loss_db is not None:
            figures["margin_db"] = settings.max_loss_db - figures["loss_db"]
        if settings.power_dbm is not None and settings.gain_dbi is not None:
            figures["received_dbm"] = settings.power_dbm + 2 * settings.gain_dbi - figures["loss_db"]
        return {name: _rounded(values[0]) for name, values in figures.items()}

    def _section(self) -> tuple[Floats, Floats]:
        """Distances along the path, and the ground's height at each."""
        if self.test.terrain is None:
            along_m = np.linspace(0, max(self.length_m, LEAST_LENGTH_M), _PROFILE_SAMPLES + 1)
            return along_m, np.zeros_like(along_m)
        section = trace(self.test.terrain, self.lonlat[None])
        return section.share * section.length_m, section.ground_m

    def _obstacle(self, antennas_m: Floats) -> dict[str, Any]:
        """The known ground that reaches furthest into the Fresnel zone, for the zone's width there."""
        along_m, ground_m = self._section()
        length_m = along_m[-1]
        above_ray_m = ground_m + bulge_m(along_m, length_m) - np.interp(along_m, [0, length_m], antennas_m)
        radius_m = fresnel_radius_m(along_m, length_m, self.frequency_mhz)
        worst = np.nanargmax(above_ray_m / np.maximum(radius_m, 1e-9))
        azimuth_deg, _ = azimuth_and_length(*self.lonlat)
        lon, lat = travel(self.lonlat[0], azimuth_deg, along_m[worst]).round(6).tolist()
        return {
            "along_m": _rounded(along_m[worst], 1),
            "lon": lon,
            "lat": lat,
            "elevation_m": None if self.test.terrain is None else _rounded(ground_m[worst]),
            "cover": self._clutter_near(float(along_m[worst])),
            "above_ray_m": _rounded(above_ray_m[worst]),
            "fresnel_radius_m": _rounded(radius_m[worst]),
        }

    def _clutter_near(self, along_m: float) -> str | None:
        """The trees or buildings that count there. The worst point is often on their very edge."""
        if self.test.terrain is None:
            return None
        around_m = np.array([0, along_m - 0.1, along_m + 0.1, self.length_m])
        lonlat = travel(self.lonlat[0], azimuth_and_length(*self.lonlat)[0], around_m)
        clutter_m = clutter_along(self.test.terrain, lonlat, around_m)[1]
        return None if clutter_m is None else CLUTTER_NAMES.get(float(clutter_m[1:3].max()))

    def _masts_needed_m(self) -> list[float | None]:
        """The lowest that do, to a decimetre: at both ends alike, at the start alone, at the end alone."""
        is_tried = np.array([[True, True], [True, False], [False, True]])
        lonlat, pairs = np.tile(self.lonlat, (3, 1)), np.arange(6).reshape(3, 2)
        too_tall_dm = 10 * TALLEST_MAST_M + 1
        fails_dm, works_dm = np.zeros(3, dtype=np.int64), np.full(3, too_tall_dm)
        while (works_dm - fails_dm > 1).any():
            tried_dm = (fails_dm + works_dm + 1) // 2
            masts_m = np.where(is_tried, tried_dm[:, None] / 10, self.masts_m)
            works = self.test.spare(lonlat, masts_m.ravel(), pairs) >= 0
            fails_dm, works_dm = np.where(works, fails_dm, tried_dm), np.where(works, tried_dm, works_dm)
        return [None if height_dm == too_tall_dm else height_dm / 10 for height_dm in works_dm.tolist()]


def _faults(summary: dict[str, Any]) -> list[str]:
    """Of a link that fails its test."""
    if summary["rule"] == "fresnel":
        return [f"it lacks {format_length(abs(summary['clearance_m']))} of clearance"]
    margin_db, obstruction_db, faults = summary["margin_db"], summary["obstruction_db"], []
    if margin_db <= 0:
        faults.append(f"it loses {abs(margin_db):.1f} dB more than the link budget")
    if obstruction_db >= MAX_OBSTRUCTION_DB:
        faults.append(f"its obstruction of {obstruction_db:.1f} dB is over {MAX_OBSTRUCTION_DB:g} dB")
    return faults


def _rounded(value: float, decimals: int = 2) -> float | None:
    return round(float(value), decimals) + 0.0 if math.isfinite(value) else None


def path_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a plain text for each figure that applies."""
    start, end = summary["from"], summary["to"]
    yield "Link", verdict_of(summary)
    yield "From", _end_text(start)
    yield "To", _end_text(end)
    yield "Distance", format_length(summary["length_m"])
    yield "Bearings", f"{start['bearing_deg']:.1f}° out and {end['bearing_deg']:.1f}° back, from true north"
    if start["tilt_deg"] is not None:
        yield "Tilts", f"{start['tilt_deg']:+.2f}° out and {end['tilt_deg']:+.2f}° back, above level"
    if summary["loss_db"] is not None:
        yield "Loss", _loss_text(summary)
    if summary["radio"] is not None:
        yield "Link budget", summary["radio"]["text"]
    if summary["margin_db"] is not None:
        signal = (
            "" if summary["received_dbm"] is None else f", with a signal of {summary['received_dbm']:.1f} dBm"
        )
        yield "Margin", f"{summary['margin_db']:.1f} dB{signal}"
        yield "Obstruction", f"{summary['obstruction_db']:.1f} dB, of the {MAX_OBSTRUCTION_DB:g} dB allowed"
    if summary["rule"] == "fresnel" and summary["clearance_m"] is not None:
        yield "Clearance", f"{format_length(summary['clearance_m'])} under 60% of the first Fresnel zone"
    if summary["obstacle"] is not None:
        yield "Worst obstacle", _obstacle_text(summary["obstacle"], start["name"])
    if summary["loss_db"] is not None or summary["clearance_m"] is not None:
        yield "Minimum masts", _masts_text(summary)
    if not summary["on_terrain"]:
        taken = "not considered" if summary["rule"] == "length" else "a smooth Earth, with no hills"
        yield "Ground", f"{taken}: there is no raster"


def verdict_of(summary: dict[str, Any]) -> str:
    if not summary["works"]:
        return f"does not work: {', and '.join(summary['faults'])}"
    if summary["rule"] == "length":
        return f"is within the range of {format_length(summary['range_m'])}"
    if summary["rule"] == "fresnel":
        return "works: it clears the terrain"
    return f"works, with {summary['margin_db']:.1f} dB to spare"


def position_text(lon: float, lat: float) -> str:
    """As `hexgis link` reads it, with no doubt of which is which."""
    return f"{abs(lat):.5f}{'NS'[lat < 0]},{abs(lon):.5f}{'EW'[lon < 0]}"


def _loss_text(summary: dict[str, Any]) -> str:
    excess_db = summary["loss_db"] - summary["free_space_db"]
    return (
        f"{summary['loss_db']:.1f} dB = {summary['free_space_db']:.1f} free space + {excess_db:.1f} from "
        f"diffraction ({summary['diffraction_db']:.1f}) and low antennas ({summary['low_antennas_db']:.1f})"
    )


def _end_text(end: dict[str, Any]) -> str:
    text = f"{end['name']} at {position_text(end['lon'], end['lat'])}"
    if end["mast_m"] is not None:
        text += f": a mast of {format_length(end['mast_m'])}"
    if end["elevation_m"] is not None:
        text += f" on ground at {end['elevation_m']:,.0f} m"
    return text if end["cover"] is None else f"{text} ({end['cover']})"


def _obstacle_text(obstacle: dict[str, Any], start_name: str) -> str:
    what = (
        "the Earth's bulge"
        if obstacle["elevation_m"] is None
        else f"{obstacle['cover'] or 'ground'} at {obstacle['elevation_m']:,.0f} m"
    )
    where = f"{format_length(obstacle['along_m'])} from {start_name}"
    side = "above" if obstacle["above_ray_m"] > 0 else "under"
    return (
        f"{what}, {where} ({position_text(obstacle['lon'], obstacle['lat'])}), "
        f"{abs(obstacle['above_ray_m']):,.1f} m {side} the line of sight"
    )


def _masts_text(summary: dict[str, Any]) -> str:
    if summary["range_m"] is not None and summary["length_m"] > summary["range_m"]:
        return "none, beyond the range"
    ways = [
        ("both ends", summary),
        *((f"{summary[key]['name']} alone", summary[key]) for key in ("from", "to")),
    ]
    heights = [
        f"{each['mast_needed_m']:g} m at {where}" for where, each in ways if each["mast_needed_m"] is not None
    ]
    return ", or ".join(heights) or f"none up to {TALLEST_MAST_M} m"
