"""Every method by its name."""

from __future__ import annotations

from functools import partial
from typing import Callable

from ..common.progress import Reporter
from .lattice import egdo, exact, gdo, gdo_shortest, place_on_lattice
from .plane import place_optimize
from .problem import Layout, PlaneProblem
from .smt import place_smt
from .smt_dynamic import place_smt_dynamic

METHODS: dict[str, Callable[[PlaneProblem, Reporter], Layout]] = {
    "optimize": place_optimize,
    "egdo": partial(place_on_lattice, egdo),
    "gdo": partial(place_on_lattice, gdo),
    "gdo-shortest": partial(place_on_lattice, gdo_shortest),
    "smt": place_smt,
    "smt-dynamic": place_smt_dynamic,
    "exact": partial(place_on_lattice, exact),
}
