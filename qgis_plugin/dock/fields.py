"""The input that suits each kind of option."""

from __future__ import annotations

from typing import Any

from hexgis.options import MAX_RANGE_M, Option, kinds

from ..labels import choices_of, shapes_taken_by
from .elevation import Elevation
from .layer_widgets import Layer, Layers
from .widgets import Choice, Field, Number, Redundancy, Text

_MOST_WHOLE = 2**53  # that a spin box's float holds exactly
_MOST_AMOUNT = 1e12
_MOST_DECIBELS = 1000


def input_for(option: Option) -> Any:
    kind = option.kind
    unset = "" if option.default is not None else option.unset or "not set"
    if option.name == "redundancy":
        return Redundancy()
    if choices := choices_of(option):
        return Choice(choices, "none: go by the range" if option.name == "radio" else unset)
    if isinstance(kind, kinds.Quantity):
        return _quantity(kind, unset)
    if isinstance(kind, kinds.Whole):
        return Number("", kind.least, min(kind.most, _MOST_WHOLE), unset=unset, decimals=0)
    if isinstance(kind, kinds.Field):
        return Field()
    if isinstance(kind, kinds.File):
        if "heights" in kind.holds:
            return Elevation()
        return (Layers if kind.many else Layer)(shapes_taken_by(kind))
    return Text()


def _quantity(kind: kinds.Quantity, unset: str) -> Number:
    if kind.example.endswith("km"):
        return Number("km", 0, MAX_RANGE_M, size=1000, unset=unset, decimals=6)
    if kind.signed:
        return Number(kind.unit, -_MOST_DECIBELS, _MOST_DECIBELS, unset=unset)
    return Number(kind.unit, 0, _MOST_AMOUNT, unset=unset)
