"""Sites and shapes from the files that users have."""

from .crs import parse_crs
from .sites import Sites, read_points, read_sites

__all__ = ["Sites", "parse_crs", "read_points", "read_sites"]
