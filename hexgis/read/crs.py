"""Deciding which CRS the coordinates are in, and bringing them to WGS84."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj

from ..common.arrays import Floats, Ints
from ..errors import InputError
from .records import Records, Request

WGS84 = pyproj.CRS.from_epsg(4326)
_SAME_PLACE_DEG = 2e-5
_AREA_MARGIN_DEG = 6.0  # countries stretch a UTM zone well over its edges


def parse_crs(value: Any, option: str) -> pyproj.CRS:
    crs = _known(value)
    if crs is None:
        raise InputError(f"{option} {value} is not a known CRS. Give a code such as EPSG:32633.")
    if not _on_earth(crs):
        raise InputError(
            f"{option} {value} ({crs.name}) is no map of the Earth. Give a geographic or projected CRS, "
            "such as EPSG:32633."
        )
    return crs


def declared_crs(value: Any, label: str) -> pyproj.CRS | None:
    """The CRS that a file names. None for the placeholders that programs write when they know of none."""
    crs = _known(value)
    if crs is None:
        raise InputError(f"{label} names a CRS that is not known: {str(value)[:80]}. Export it in EPSG:4326.")
    return crs if _on_earth(crs) and not crs.name.lower().startswith("undefined") else None


def source_crs(records: Records, xy: Floats, request: Request) -> pyproj.CRS:
    """The CRS of `xy`, from the file, from --crs or from the size of the numbers, if those agree."""
    declared, given = records.crs, None if records.crs_is_final else request.crs
    if declared is not None and given is not None:
        if _suits(declared, xy):
            sample = xy[:: max(1, len(xy) // 100)]
            if np.allclose(transform(sample, declared), transform(sample, given), 0, _SAME_PLACE_DEG):
                return declared
            raise InputError(
                f"{records.label} says that it is in {_title(declared)}, but --crs says {_title(given)}. "
                "Leave out --crs, or correct the file's CRS. --to-crs sets the CRS of the output."
            )
        if _suits(given, xy):
            records.warn(f"its numbers do not fit its own {_title(declared)}, so --crs was used.")
    if declared is None and request.sites_crs is not None and not _suits(WGS84, xy):
        given = request.sites_crs
        records.warn(
            f"it names no CRS and is not in degrees, so it was read in that of --crs, {_title(given)}."
        )
    crs = given or declared or WGS84
    first = f"{xy[0, 0]:.10g}, {xy[0, 1]:.10g}"
    if not _suits(crs, xy) and crs.is_geographic:
        said = f"{_title(crs)} is in degrees" if given or declared else "no CRS is given"
        mend = "Give their CRS, as in --crs EPSG:32633" if request.for_sites else "Save the file with its CRS"
        raise records.fault(0, f"{first} is off the globe as degrees, and {said}. Are they metres? {mend}.")
    if not _suits(crs, xy):
        mend = "Leave out --crs; --to-crs sets the CRS of the output" if given else "Give --crs EPSG:4326"
        raise records.fault(
            0,
            f"{first} looks like degrees, but {_title(crs)} is a grid. "
            f"{mend if request.for_sites else 'Save the file with its true CRS'}.",
        )
    if given is None and declared is None and records.crs_expected:
        records.warn("no CRS is given, so its coordinates were read as WGS84 degrees.")
    return crs


def transform(xy: Floats, crs: pyproj.CRS) -> Floats:
    if crs.equals(WGS84, ignore_axis_order=True):
        return xy
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    lon, lat = transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist())
    return np.column_stack([lon, lat])


def check_on_globe(records: Records, xy: Floats, owners: Ints, crs: pyproj.CRS) -> None:
    """`owners` gives the record of each point."""
    bad = ~(np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1]))
    if bad.any():
        raise records.fault(
            owners[bad.argmax()], "a coordinate is not a finite number. Correct or delete it."
        )
    if not crs.is_geographic:
        return
    lon, lat = (xy * np.degrees(crs.axis_info[0].unit_conversion_factor).round(12)).T
    if (bad := np.abs(lat) > 90).any():
        index = bad.argmax()
        swappable = abs(lon[index]) <= 90 and -180 <= lat[index] <= 360
        mend = "Are the lat and lon columns swapped?" if swappable else "Is its decimal point in place?"
        raise records.fault(owners[index], f"latitude {lat[index]:.10g} is outside ±90. {mend}")
    if (bad := (lon < -180 - 1e-9) | (lon > 360)).any():
        index = bad.argmax()
        raise records.fault(
            owners[index],
            f"longitude {lon[index]:.10g} is outside ±180 and 0 to 360. Is its decimal point in place?",
        )


def to_lonlat(records: Records, xy: Floats, owners: Ints, crs: pyproj.CRS) -> Floats:
    """Points in WGS84. Those in degrees may still run from 0 to 360."""
    check_on_globe(records, xy, owners, crs)
    lonlat = transform(xy, crs)
    if not crs.is_geographic:
        _check_area(records, xy, lonlat, crs)
    if (bad := ~np.isfinite(lonlat[:, 0] + lonlat[:, 1])).any():
        x, y = xy[bad.argmax()]
        raise records.fault(
            owners[bad.argmax()],
            f"{x:.10g}, {y:.10g} is off the globe in {_title(crs)}. Correct it or the CRS.",
        )
    return lonlat


def _known(value: Any) -> pyproj.CRS | None:
    try:
        return pyproj.CRS.from_user_input(value.strip() if isinstance(value, str) else value)
    except pyproj.exceptions.CRSError:
        return None


def _on_earth(crs: pyproj.CRS) -> bool:
    earth_sized = crs.ellipsoid is not None and 6.3e6 < crs.ellipsoid.semi_major_metre < 6.4e6
    return (crs.is_geographic or crs.is_projected) and earth_sized


def _title(crs: pyproj.CRS) -> str:
    code = crs.to_authority(min_confidence=90)
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def _suits(crs: pyproj.CRS, xy: Floats) -> bool:
    """Whether the numbers are of the size of the CRS's unit. One bad row is reported later, by itself."""
    sample = xy[:: max(1, len(xy) // 10_000)]
    sizes = np.abs(sample[np.isfinite(sample).all(axis=1)])
    if not len(sizes):
        return True
    if crs.is_geographic:
        return bool(2 * (sizes.max(axis=1) > 1000).sum() <= len(sizes))
    in_degree_range = (sizes <= [360, 90]).all() and (sizes % 1).any()
    return not in_degree_range or crs.axis_info[0].unit_conversion_factor > 1


def _check_area(records: Records, xy: Floats, lonlat: Floats, crs: pyproj.CRS) -> None:
    """A grid is made for one region, so sites far outside it point to swapped axes or to the wrong grid."""
    step = max(1, len(xy) // 1000)
    if crs.area_of_use is None or _share_in_area(lonlat[::step], crs) >= 0.5:
        return
    if _share_in_area(transform(xy[::step, ::-1], crs), crs) > 0.5:
        raise records.fault(
            0,
            f"{xy[0, 0]:.10g}, {xy[0, 1]:.10g} lies outside the area of {_title(crs)}, but inside it when "
            "swapped. x must be the easting and y the northing: swap the columns, or --x and --y.",
        )
    records.warn(f"it lies far outside the area that {_title(crs)} is made for. Is that the right CRS?")


def _share_in_area(lonlat: Floats, crs: pyproj.CRS) -> float:
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    width = east - west + 360 * (east < west) + 2 * _AREA_MARGIN_DEG
    with np.errstate(invalid="ignore"):
        inside = (lonlat[:, 0] - west + _AREA_MARGIN_DEG) % 360 <= width
    inside &= (lonlat[:, 1] >= south - _AREA_MARGIN_DEG) & (lonlat[:, 1] <= north + _AREA_MARGIN_DEG)
    return float(inside.mean())
