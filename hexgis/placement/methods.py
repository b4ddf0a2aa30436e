"""Every method by its name."""

from __future__ import annotations

from typing import Callable

from ..progress import Reporter
from .problem import Layout, Problem
from .smt import place_smt

METHODS: dict[str, Callable[[Problem, Reporter], Layout]] = {
    "smt": place_smt,
}
