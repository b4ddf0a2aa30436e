"""Coordinate reference systems."""

from __future__ import annotations

import pyproj

from ...errors import InputError


def parse_crs(value: object, option: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(value)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{option} {value} is not a known CRS. Give a code such as EPSG:32633.") from None
