"""The answer to a planner: what to build, how surely it will work, what it assumes, and what to do next.

The terminal, the report and the dock all show this one. It is made of a plan's summary or a check's, and
works nothing out. A key that an older plan or a quick check lacks is left unsaid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..common.units import counted, format_amount, format_length, format_share
from ..common.wording import listed, under
from ..network.promises import promise_lines
from ..network.verdict import fault_lines, survival_in_words, weak_point_lines, what_is_broken
from .next_steps import LIKELY, Advice, is_past_the_firmware, next_steps
from .summary import cannot_be_reached

Summary = Mapping[str, Any]
Lines = list[tuple[str, str]]  # a label and a plain text. A list goes on under empty labels

_CHANCES = ((0.95, "Very likely"), (LIKELY, "Likely"), (0.5, "Doubtful"), (0.0, "Unlikely"))
_SITES_NAMED, _DOUBTS_IN_THE_HEADLINE = 5, 2
_SERVED = {"area": "the area", "length": "the length", "count": "the places", "weight": "the weight"}


class Answer(NamedTuple):
    headline: str
    tone: str  # good, caution or bad. It is good only with no warning and no doubt
    faults: Lines  # what is broken, and the sites that were not reached
    lines: Lines  # what to build, how surely it will work, and what it assumes
    advice: list[Advice]
    details: Lines  # the other figures, and the settings

    def rows(self) -> Lines:
        """All that comes between the headline and the details, with each advice's flags."""
        return [*self.faults, *self.lines, *under("Next", [each.with_flags() for each in self.advice])]


def answer_of(summary: Summary) -> Answer:
    doubts = list(_doubts(summary))
    broken = what_is_broken(summary)
    is_bad = broken or summary.get("falls_short") or cannot_be_reached(summary["unreached"])
    is_doubtful = doubts or summary["warnings"] or summary["unreached"]
    return Answer(
        headline=broken or ". ".join([_outcome(summary), *doubts[:_DOUBTS_IN_THE_HEADLINE]]),
        tone="bad" if is_bad else "caution" if is_doubtful else "good",
        faults=[*(fault_lines(summary) if "holds" in summary else []), *_unreached(summary)],
        lines=[
            *under("Build", list(_to_build(summary))),
            *under("Will it work", [*_how_surely(summary), *_measured(summary)]),
            *under("Assumes", list(_assumptions(summary))),
        ],
        advice=list(next_steps(summary)),
        details=list(_details(summary)),
    )


def as_text(answer: Answer, title: str) -> str:
    """For a `repr`."""
    rows = [*answer.rows(), *answer.details]
    return "\n".join([f"{title}: {answer.headline}", *(f"  {label:<17}{text}" for label, text in rows)])


# The headline


def _outcome(summary: Summary) -> str:
    """'6 relays join all 40 sites, and serve 91% of the area'."""
    new, total = summary["new_relays"], summary["gateways"]
    joined = total - len(summary["unreached"])
    deeds = []
    if total > 1 or (total and (summary["hubs"] or summary.get("served_share") is None)):
        every = {1: "the site", 2: "both sites"}.get(total, f"all {total:,} sites")
        sites = every if joined == total else f"{joined:,} of the {counted(total, 'site')}"
        deeds.append(("connect" if summary.get("is_star") else "join", sites))
    if summary.get("served_share") is not None:
        deeds.append(("serve", f"{format_share(summary['served_share'])} of {_SERVED[summary['served_by']]}"))
    falls_short = summary["unreached"] or summary.get("falls_short")
    ending = "s" * bool(new == 1 or (not new and falls_short))
    said = ", and ".join(f"{verb}{ending} {what}" for verb, what in deeds or [("make", "one network")])
    if not new:
        noun = _mast_noun(summary)
        return f"With no new {noun}, the plan {said}" if falls_short else f"No new {noun} is needed to {said}"
    return f"{counted(new, 'new ' * (new < summary['relays']) + _mast_noun(summary))} {said}"


def _mast_noun(summary: Summary) -> str:
    return "gateway" if summary.get("is_star") else "relay"


def _doubts(summary: Summary) -> Iterator[str]:
    """The gravest first."""
    if summary.get("underserved"):
        yield f"That is short of the {format_share(summary['serve_share'])} asked for"
    hops, most = summary.get("hops_between_sites"), summary.get("max_hops_between")
    if summary.get("too_far_apart"):
        yield f"Two sites are {hops} hops apart, over the limit of {most}"
    elif is_past_the_firmware(summary):
        yield f"Two sites are {hops} hops apart, which is more than the radios can do"
    if summary["relays_at_sea"]:
        yield f"{counted(summary['relays_at_sea'], _mast_noun(summary))} would stand on water"
    if not summary["on_terrain"]:
        yield "Terrain was not considered"
    elif summary.get("chance_joined") is not None and summary["chance_joined"] < LIKELY:
        yield "Survey the weakest links before you build"
    if summary.get("hop_advice") and not is_past_the_firmware(summary):
        yield "The radios' hop limit must be raised"


def _unreached(summary: Summary) -> Lines:
    """A line for each cause, with the sites that share it."""
    names_by_reason: dict[str, list[str]] = {}
    for site in cannot_be_reached(summary["unreached"]):
        names_by_reason.setdefault(site["reason"], []).append(site["name"])
    return under("Not reached", [f"{listed(names)}. {reason}" for reason, names in names_by_reason.items()])


# The three parts


def _to_build(summary: Summary) -> Iterator[str]:
    new, existing = summary["new_relays"], summary["relays"] - summary["new_relays"]
    masts = [(each["count"], format_length(each["mast_m"])) for each in summary.get("new_masts") or []]
    what = counted(new, f"new {_mast_noun(summary)}") if new else "Nothing"
    if len(masts) == 1:
        what += f" on a {masts[0][1]} mast" if new == 1 else f" on {masts[0][1]} masts"
    elif masts:
        what += ", on masts of " + ", ".join(f"{height} ({count:,})" for count, height in masts)
    yield what + f", beside {existing:,} in place already" * bool(existing) + "."
    if summary.get("is_star") and new:
        yield "Each gateway needs a backhaul of its own."
    elif summary.get("new_hubs"):
        yield f"A backhaul at {counted(summary['new_hubs'], 'new hub')}."
    if summary.get("longest_walk_m") is not None:
        yield f"The longest walk from a road is {format_length(summary['longest_walk_m'])}."
    if summary["budget"] is not None:
        yield f"It costs {format_amount(summary['cost'])} of a budget of {format_amount(summary['budget'])}."
    elif summary["cost"] not in (None, new):
        yield f"It costs {format_amount(summary['cost'])}."
    if left_out := [site["name"] for site in summary["unreached"] if "over_budget" in site]:
        yield f"The budget leaves out {counted(len(left_out), 'site')}: {listed(left_out, _SITES_NAMED)}."


def chance_in_words(summary: Summary) -> str:
    """A sentence, or nothing where there is no estimate, or no sound network to make it of."""
    chance = summary.get("chance_joined")
    if chance is None or not summary["links"] or what_is_broken(summary):
        return ""
    who = (
        "those reached are all"
        if summary["unreached"]
        else f"every {'site' if summary['gateways'] else 'relay'} is"
    )
    estimate = f"the chance that {who} joined is estimated at {_percent(chance)}."
    if not summary["on_terrain"]:
        return f"On level ground, {estimate}"
    if is_past_the_firmware(summary):
        return f"Hops aside, {estimate}"
    return f"{next(word for least, word in _CHANCES if chance >= least)}: {estimate}"


def _percent(chance: float) -> str:
    """Never a certainty, and never rounded up."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{int(100 * chance + 1e-9)}%"


def _how_surely(summary: Summary) -> Iterator[str]:
    if what_is_broken(summary):
        yield "Not as it stands."
        return
    if is_too_far := is_past_the_firmware(summary):
        first, second = (site["name"] for site in summary["farthest_sites"])
        yield f"Not between all sites: from {first} to {second} is too many hops for the radios."
    if not summary["on_terrain"] and summary["links"]:
        yield "Not known: terrain was not considered, so a hill may block any link."
    yield from filter(None, [chance_in_words(summary)])
    if summary["least_margin_db"] is not None and summary["least_margin_db"] >= 0:
        fade_db = summary["radio"]["fade_margin_db"]
        yield f"The weakest link has a margin of {summary['least_margin_db']:.1f} dB" + (
            f", on top of the {fade_db:g} dB kept for fading." if fade_db else "."
        )
    elif summary["least_clearance_m"] is not None and summary["least_clearance_m"] >= 0:
        clearance = format_length(summary["least_clearance_m"])
        yield f"By the raster every link has line of sight, the tightest with {clearance} to spare."
    if summary["radio"] is None and summary["links"]:
        astray = f"if any mast ends up {format_length(summary['drift_m'])} from its spot"
        yield f"Every link is in range {astray if summary['drift_m'] else 'with each mast on its spot'}."
    if summary["radio"] and summary.get("hops_between_sites") and not (is_too_far or summary["is_star"]):
        yield f"A packet needs {_hops(summary)}."
    if summary["redundancy"] > 1:
        yield "Any one node may fail" + (", but for the hub." if summary["hubs"] == 1 else ".")


def _hops(summary: Summary) -> str:
    hops = counted(summary["hops_between_sites"], "hop")
    return f"{'at most' if summary['hops_are_exact'] else 'at least'} {hops} between the farthest sites"


def _measured(summary: Summary) -> Iterator[str]:
    if count := summary.get("measured_links"):
        said, error_db = (
            f"It goes by {counted(count, 'link')} measured in the field",
            summary["model_error_db"],
        )
        if error_db is not None:
            error = f"{abs(error_db):.1f} dB {'over' if error_db > 0 else 'under'}"
            said += f", where the loss was on average {error} the prediction"
        yield f"{said}."


def _assumptions(summary: Summary) -> Iterator[str]:
    radio, site_mast_m = summary["radio"], summary.get("site_mast_m")
    if radio is None:
        yield f"The radios reach {format_length(summary['range_m'])}."
    else:
        yield f"{radio['text'].rpartition(': ')[0]}, with a link budget of {radio['max_loss_db']:g} dB."
    if site_mast_m is not None and summary["gateways"]:
        yield f"Each site's antenna is {format_length(site_mast_m)} up, unless its row gives a height."
    if count := summary.get("sites_relied_on"):
        names = [site["name"] for site in summary["depends_on_sites"][:_SITES_NAMED]]
        more = f" and {count - len(names):,} more" * (count > len(names))
        repeat = "1 site repeats" if count == 1 else f"{count:,} sites repeat"
        yield f"{repeat} for others, day and night: {', '.join(names)}{more}."
    if summary["on_terrain"] and summary.get("with_land_cover") is False:
        yield "Trees and buildings count only as far as the raster has them."
    if summary.get("served_share") is not None and summary.get("receiver_m"):
        yield f"A handheld is {summary['receiver_m']:g} m above the ground."


# The rest


def _details(summary: Summary) -> Iterator[tuple[str, str]]:
    if summary.get("holds"):
        yield "Guarantee", "holds" + " for the sites that the plan reached" * bool(summary["unreached"])
    if summary["gateways"]:
        yield "Sites", _sites(summary)
    yield f"{_mast_noun(summary).capitalize()}s", _relays(summary)
    longest = summary["longest_link_m"]
    yield (
        "Links",
        f"{summary['links']:,}" + ("" if longest is None else f", the longest {format_length(longest)}"),
    )
    if summary["hubs"] is not None:
        yield (
            "Hubs",
            f"{summary['hubs']:,}, at most {counted(summary['most_hops'], 'hop')} from a joined site",
        )
    elif summary["radio"] is None and summary.get("hops_between_sites"):
        yield "Hops", _hops(summary)
    if summary.get("served_share") is not None:
        served, wanted = (format_share(summary[key]) for key in ("served_share", "serve_share"))
        yield "Served", f"{served} by {summary['served_by']} ({wanted} was asked for)"
    if summary["budget"] is not None and summary["weight_total"]:
        weight, total = summary["weight_served"] or 0, summary["weight_total"]
        yield "Weight served", f"{format_amount(weight)} of {format_amount(total)} ({weight / total:.0%})"
    elif summary.get("lower_bound") is not None:
        yield "Cost", f"{format_amount(summary['cost'])}, {_proof(summary['cost'], summary['lower_bound'])}"
    if summary.get("ruled_out"):
        yield "Ruled out", counted(summary["ruled_out"], "spot")
    if summary.get("unknown_ground_share"):
        yield "Unknown ground", f"{summary['unknown_ground_share']:.1%} of the area round the sites"
    if "holds" in summary:
        yield from _of_a_check(summary)
    yield from promise_lines(summary)
    if "method" in summary:
        yield (
            "Method",
            f"{summary['method']}, {summary['shape']}s" + ", stopped early" * summary["stopped_early"],
        )
        named = [f"{role} = {column}" for role, column in summary["columns"].items() if role != column]
        yield from under("Columns", [", ".join(named)] * bool(named))


def _of_a_check(summary: Summary) -> Iterator[tuple[str, str]]:
    if summary["stray_relays"]:
        yield "Serving no site", listed([relay["name"] for relay in summary["stray_relays"]])
    if summary["survival"]:
        yield "Survival", survival_in_words(summary["survival"])
    yield from weak_point_lines(summary["weak_points"])


def _sites(summary: Summary) -> str:
    sensors = f", for {counted(summary['members'], 'sensor')}" if summary.get("members") else ""
    apart = len(cannot_be_reached(summary["unreached"]))
    counts = {
        "not reached": apart,
        "left out by the budget": len(summary["unreached"]) - apart,
        "not repeating": not summary.get("is_star") and summary.get("leaves"),
    }
    return (
        f"{summary['gateways']:,}{sensors}{_in_brackets([f'{n:,} {how}' for how, n in counts.items() if n])}"
    )


def _relays(summary: Summary) -> str:
    relays, notes = summary["relays"], []
    if summary["new_relays"] < relays:
        notes.append(f"{summary['new_relays']:,} new, {relays - summary['new_relays']:,} existing")
    if summary["relays_at_sea"]:
        notes.append(f"{summary['relays_at_sea']:,} on water")
    if summary.get("method") == "optimize" and (summary["relays_saved"] or 0) > 0:
        notes.append(
            f"saves {summary['relays_saved']:,} of the {summary['smt_relays']:,} that straight chains need"
        )
    return f"{relays:,}{_in_brackets(notes)}"


def _proof(cost: float, bound: float) -> str:
    if cost <= bound * (1 + 1e-9):
        return "which is proven optimal"
    within = f"within {math.ceil(1000 * (cost / bound - 1)) / 10:g}% of optimal: " if bound else ""
    return f"{within}no plan costs less than {format_amount(bound)}"


def _in_brackets(notes: list[str]) -> str:
    return f" ({'; '.join(notes)})" if notes else ""
