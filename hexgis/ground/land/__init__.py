"""Land and water, from a mask of the world. NOTICE.txt gives its sources and licence."""

from __future__ import annotations

from .mask import CREDIT, is_land, is_sea, looks_dry

__all__ = ["CREDIT", "is_land", "is_sea", "looks_dry"]
