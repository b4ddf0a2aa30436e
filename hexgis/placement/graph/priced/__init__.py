"""Networks with prices, hubs, a hop limit or a budget, on a graph of spots."""

from __future__ import annotations

from .order import build_order

__all__ = ["build_order"]
