"""From the polygons of a file or a layer, and their table, to a cost map."""

from __future__ import annotations

from ..common.cell_text import quoted_list
from ..common.column_names import find_column, vocabulary, words_of
from ..errors import InputError
from ..ground.cost_map import PricedZones
from ..ground.polygons import Drawing, polygons_by_feature
from ..ground.zones import Zones
from .amounts import read_amounts
from .table import Table

_PRICE_WORDS = vocabulary(
    """cost costs price prices surcharge fee rent coste costo custo precio preço prezzo prix coût kosten preis
    prijs"""
)


def priced_zones(drawing: Drawing, table: Table, price_field: str | None) -> PricedZones:
    """The cost map. `price_field` is that of --cost. Warnings go to the table."""
    prices = read_amounts(table, _price_column(table, price_field), "price")
    polygons, rows, warnings = polygons_by_feature(drawing)
    table.warnings.extend(warnings)
    return PricedZones(Zones(polygons, prices[rows]))


def _price_column(table: Table, price_field: str | None) -> str:
    """--cost may be meant for the towers alone."""
    index = None if price_field is None else find_column(table.header, price_field, by_number=False)
    if index is not None:
        return table.header[index]
    named = [column for column in table.header if _PRICE_WORDS.intersection(words_of(column))]
    if len(named) == 1:
        return named[0]
    fault = "several fields that may hold" if named else "no field that is named for"
    raise InputError(
        f"{table.label} has {fault} its prices, among {quoted_list(named or table.header) or 'none'}. "
        "Name one with --cost."
    )
