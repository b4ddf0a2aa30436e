"""What a planner may do next, with the change of options that each step makes."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..common.units import counted, format_share
from ..errors import InputError
from ..network.verdict import what_is_broken
from ..options import OPTIONS, kinds
from .summary import cannot_be_reached

LIKELY = 0.8  # the least chance of being joined that needs no caution
_SAFER_DB = 5.0
_FLAG_AND_VALUE = re.compile(r"(--[a-z-]+) (\w+(?:\.\w+)?)")
_LIMITS = {"max_walk_m": re.compile(r"walk of ([\d.]+ k?m)"), "max_slope_deg": re.compile(r"slope of (\d+)°")}


class Advice(NamedTuple):
    text: str
    button: str | None = None  # a short label, where it has changes
    changes: Mapping[str, Any] = {}  # by the option's name, in the units of `hexgis.plan`. None unsets one
    is_remedy: bool = True  # for a doubt that the headline can name; else it only refines the plan

    @property
    def flags(self) -> str:
        """The changes as they are typed: '--max-walk 450m'."""
        return " ".join(_as_typed(name, value) for name, value in self.changes.items() if value is not None)

    def with_flags(self) -> str:
        dropped = [f", without {OPTIONS[name].flag}" for name, value in self.changes.items() if value is None]
        return f"{self.text.rstrip('.')}: {self.flags}{''.join(dropped)}" if self.changes else self.text


def _as_typed(name: str, value: Any) -> str:
    flag, kind = OPTIONS[name].flag, OPTIONS[name].kind
    if isinstance(kind, kinds.Share):
        value = format_share(value)
    elif isinstance(kind, kinds.Quantity):
        value = f"{value:.10g}{kind.unit.strip('°')}"
    return f"{flag} {value}"


def next_steps(summary: Mapping[str, Any]) -> Iterator[Advice]:
    """The most pressing first."""
    if what_is_broken(summary):
        yield Advice("Move the relays until it holds, or plan again.")
        return
    yield from _for_what_is_missing(summary)
    if not summary["on_terrain"] and summary["links"]:
        needs = ", given the masts' height and the frequency" * (summary["radio"] is None)
        yield Advice(f"Test the links against the terrain{needs}.", "Download the terrain", {"dem": "auto"})
    if summary["relays_at_sea"] and summary["sea"] != "never":
        text = "Keep the relays ashore, though a site across water may then go unreached."
        yield Advice(text, "Keep relays ashore", {"sea": "never"})
    yield from _for_the_radios(summary)
    if _circles_may_pay(summary):
        text = "Count the full range in every direction, which often needs fewer relays."
        yield Advice(text, "Plan with circles", {"shape": "circle"}, is_remedy=False)


def _for_what_is_missing(summary: Mapping[str, Any]) -> Iterator[Advice]:
    sites_by_change: dict[tuple[str, Any], int] = {}
    for site in cannot_be_reached(summary["unreached"]):
        for change in _changes_named_in(site["reason"]):
            sites_by_change[change] = sites_by_change.get(change, 0) + 1
    for (name, value), count in sites_by_change.items():
        option = OPTIONS[name]
        button = f"{option.label}: {option.kind.shown(value)}"
        yield Advice(f"Plan again to reach {counted(count, 'more site')}.", button, {name: value})
    if summary.get("underserved") and (share := math.floor(100 * summary["served_share"]) / 100):
        text = "Use taller masts or allow more places, or else ask for the share that was reached."
        yield Advice(text, f"Ask for {format_share(share)}", {"serve_share": share})


def _changes_named_in(reason: str) -> Iterator[tuple[str, Any]]:
    """A reason is kept as text, in the plan's file too. Its remedy is as typed, or a limit in words."""
    options = {option.flag: option for option in OPTIONS.values()}
    named = [(options.get(flag), typed) for flag, typed in _FLAG_AND_VALUE.findall(reason)]
    named += [(OPTIONS[name], typed) for name, words in _LIMITS.items() for typed in words.findall(reason)]
    for option, typed in named:
        if option is not None and isinstance(option.kind, (kinds.Quantity, kinds.Choice)):
            with contextlib.suppress(InputError):
                yield option.name, option.checked(option.kind.parsed(typed, option.flag))


def is_past_the_firmware(summary: Mapping[str, Any]) -> bool:
    """Whether two sites are more hops apart than any setting of the radios allows."""
    most = (summary["radio"] or {}).get("most_hops")
    return bool(summary.get("hop_advice") and most and summary["hops_between_sites"] > most)


def _for_the_radios(summary: Mapping[str, Any]) -> Iterator[Advice]:
    radio = summary["radio"]
    if radio is None:
        return
    if changes := (summary.get("hop_advice") or {}).get("changes"):
        yield Advice(
            "Bring the sites within the hops that the radios can do.", "Plan for fewer hops", changes
        )
    if not summary["on_terrain"]:
        return
    if links := summary.get("survey_first"):
        named = "; ".join(f"{link['from_name']} to {link['to_name']}" for link in links)
        yield Advice(f"Survey {'this link' if len(links) == 1 else 'these links'} first: {named}.")
    chance = summary.get("chance_joined")
    if chance is not None and chance < LIKELY and radio["fade_margin_db"] is not None:
        text = "Plan stronger links, which may take more relays."
        yield Advice(text, "Plan stronger links", {"fade_margin_db": radio["fade_margin_db"] + _SAFER_DB})
    if summary.get("sites_relied_on"):
        text = "If the sites cannot repeat day and night, plan a network that does without them."
        yield Advice(text, "Sites do not repeat", {"sites_repeat": "no"}, is_remedy=False)
    if summary.get("with_land_cover") is False:
        yield Advice(
            "Count the trees and buildings.", "Download land cover", {"land_cover": "auto"}, is_remedy=False
        )


def _circles_may_pay(summary: Mapping[str, Any]) -> bool:
    """A hexagon's sides cut the reach to 87%, which matters only if links come near that."""
    if summary.get("shape") != "hexagon" or summary["method"] != "optimize" or summary["new_relays"] < 3:
        return False
    return bool((summary["longest_link_m"] or 0) > 0.8 * summary["reach_m"])
