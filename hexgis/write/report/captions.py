"""The words above and below a picture's map."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from matplotlib.axes import Axes

from ...common.units import counted, format_amount, format_length
from ..briefing import Briefing
from ..facts import credits_of, promises
from ..marks import COLOURS, without_math
from .labels import drawable, font_families
from .scene import Scene

_NOTE_PT, _CREDIT_PT, _LEADING = 7.5, 6.0, 1.35
_LETTER_WIDTH = 0.54  # of the font's size, on average
_LINES_FOR_LABEL_NOTES = 2


def draw_title(ax: Axes, scene: Scene, width_pt: float) -> None:
    title = ", ".join(_counts(scene))
    size_pt = min(15, width_pt / (0.64 * len(title)))
    ax.set_title(title, loc="left", pad=23, fontsize=size_pt, fontweight="bold", color=COLOURS["ink"])
    facts = "  ·  ".join(filter(None, _settings(scene.briefing)))
    size_pt = min(9, width_pt / (_LETTER_WIDTH * len(facts)))
    _write(ax, facts, 1, 8 + size_pt, size_pt, "faint")


def footnotes_height_pt(briefing: Briefing, width_pt: float) -> float:
    lines = _footnotes(briefing, [], width_pt)
    return _LEADING * (_LINES_FOR_LABEL_NOTES * _NOTE_PT + sum(size_pt for _, size_pt, _ in lines))


def draw_footnotes(ax: Axes, briefing: Briefing, on_labels: list[str], width_pt: float) -> None:
    top_pt = -22.0
    for text, size_pt, colour in _footnotes(briefing, on_labels, width_pt):
        _write(ax, text, 0, top_pt, size_pt, colour)
        top_pt -= _LEADING * size_pt


def _counts(scene: Scene) -> Iterator[str]:
    def count(noun: str, total: int, **notes: str) -> str:
        among = {note: int((scene.node_kinds == kind).sum()) for kind, note in notes.items()}
        said = ", ".join(f"{number:,} {note}" for note, number in among.items() if number)
        return counted(total, noun) + f" ({said})" * bool(said)

    sites = int(scene.briefing.nodes.is_gateway.sum())
    yield count("site", sites, unreached="not reached", cut_off="cut off", left_out="left out")
    yield count("relay", len(scene.points_m) - sites, existing="existing", afloat="on water")
    if scene.is_hub.any():
        yield counted(int(scene.is_hub.sum()), "hub")


def _settings(briefing: Briefing) -> Iterator[str]:
    settings = briefing.record.settings
    yield drawable(briefing.record.source or "", 40)
    yield drawable(settings.radio or "")
    yield f"range {format_length(settings.range_m)}, drift {format_length(settings.drift_m)}"
    if settings.mast_m is not None:
        yield f"{format_length(settings.mast_m)} masts, {settings.frequency_mhz:g} MHz"
    if briefing.cost is not None:
        budget = "" if settings.budget is None else f" of {format_amount(settings.budget)}"
        yield f"cost {format_amount(briefing.cost)}{budget}"
    if briefing.coverage is not None:
        yield f"coverage at {format_length(briefing.coverage.receiver_m)}"
    yield "edited" * briefing.is_edited
    yield f"missing {drawable(', '.join(briefing.lost_ground.values()))}" * bool(briefing.lost_ground)


def _footnotes(briefing: Briefing, on_labels: list[str], width_pt: float) -> list[tuple[str, float, str]]:
    """Each line, with its size and its colour."""
    paragraphs = [
        ("" if briefing.holds else briefing.warnings[-1], _NOTE_PT + 1.5, "fault"),
        (" ".join(on_labels), _NOTE_PT, "ink"),
        (f"Sight: {dict(promises(briefing))['Sight']}.", _NOTE_PT, "ink"),
        ("  ·  ".join(credits_of(briefing)), _CREDIT_PT, "faint"),
    ]
    return [
        (line, size_pt, colour)
        for text, size_pt, colour in paragraphs
        for line in textwrap.wrap(drawable(text, 2000), max(int(width_pt / (_LETTER_WIDTH * size_pt)), 20))
    ]


def _write(ax: Axes, text: str, edge: int, top_pt: float, size_pt: float, colour: str) -> None:
    """From the left of the map's foot (`edge` 0) or of its head (1)."""
    ax.annotate(
        without_math(text),
        (0, edge),
        (0, top_pt - 0.8 * size_pt),
        xycoords="axes fraction",
        textcoords="offset points",
        fontsize=size_pt,
        fontfamily=font_families(),
        color=COLOURS[colour],
        usetex=False,
    )
