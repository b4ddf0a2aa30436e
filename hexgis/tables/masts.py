"""The heights of masts, as tables give them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.cell_text import is_unknown, plain_text, quoted
from ..errors import InputError
from .amounts import read_numbers
from .mast_names import FOOT_M, MastName, mast_name, measure_of, says_above_sea, unit_of
from .table import Table

if TYPE_CHECKING:
    from ..ground.terrain import Terrain

SAME_HEIGHT_M = 0.5
_WITH_UNIT = re.compile(r"(.*\d)\s*(\D+)")
_FEET_AND_INCHES = re.compile(r"""(\d+) ?(?:['′’]|ft\.?)[ -]?(\d\d?) ?(?:["″”]|''|in\.?)""")
_TALLEST_BUILT_M = 830.0
_RARELY_TALLER_M = 350.0


def parse_masts_m(values: Sequence[object], names: Sequence[str], source: str) -> Floats:
    """A plan's own `mast_m` field as metres, with NaN for its empty cells."""
    table = Table(source, ["mast_m"], lambda _: values, lambda row: names[row] or f"place {row + 1}")
    name = measure_of("mast_m")
    for row in np.flatnonzero(_are_above_sea(table, "mast_m", name))[:1].tolist():
        raise table.fault(row, "mast_m is a height above the ground, and not above the sea.")
    return _heights_m(table, "mast_m", name)


def altitude_mode_field(header: Iterable[str]) -> str | None:
    """The field in which a table that was converted from KML says what its points' heights are."""
    return next((name for name in header if name.lower() in ("altitudemode", "altitudemo")), None)


def kml_height_field(altitude_mode: str, altitude_m: float) -> dict[str, str]:
    """The field that a KML point's altitude amounts to, if any.

    One above the sea may be only a GPS's reading of the ground, so it gets a name that is not taken unasked.
    """
    names = {
        "relativetoground": "height_agl_m",
        "relativetoseafloor": "height_agl_m",
        "absolute": "height_asl_m",
    }
    name = names.get(altitude_mode.strip().lower())
    return {name: plain_text(altitude_m)} if name and 0 < altitude_m < np.inf else {}


def read_masts(
    table: Table, lonlat: Floats, terrain: Terrain | None, mast_field: str | None, *, optional: bool
) -> tuple[Floats | None, list[str]]:
    """Metres above the ground, with NaN where --mast applies, and the columns that gave them.

    A mast that can serve no link is refused, unless the places are `optional`, as towers are.
    """
    if mast_field is None:
        columns = _mast_columns(table)
    else:
        chosen = table.column(mast_field, "--mast-field")
        columns = {chosen: measure_of(chosen)}
    masts_m, used = np.full(len(lonlat), np.nan), list[str]()
    for column, name in columns.items():
        heights_m = _heights_m(table, column, name)
        is_level = _are_above_sea(table, column, name) & ~np.isnan(heights_m)
        if is_level.any() and terrain is not None:
            levels_m = np.where(is_level, heights_m, np.nan)
            heights_m[is_level] = _above_ground_m(table, column, levels_m, terrain.elevation_m(lonlat))[
                is_level
            ]
        elif is_level.any():
            needs = f"{quoted(column)} gives heights above the sea, which need --dem"
            if mast_field is not None:
                raise InputError(f"{table.label}: {needs}. Add it, or leave out --mast-field.")
            if np.isnan(masts_m[is_level]).any():
                table.warn(f"{needs}. They were not used.")
            heights_m[is_level] = np.nan
        name = name._replace(above_sea=bool(is_level.any()))
        if (np.abs(heights_m - masts_m) > SAME_HEIGHT_M).any():
            table.warn(
                f"the masts are those of {quoted(used[0])}, and {quoted(column)} gives others. "
                "Choose with --mast-field."
            )
        heights_m[~np.isnan(masts_m)] = np.nan  # a lesser column only fills the gaps
        if not np.isnan(heights_m).all():
            _check_low(table, column, name, heights_m, optional)
            _check_tall(table, column, name, heights_m, lonlat, terrain)
            masts_m = np.where(np.isnan(masts_m), np.maximum(heights_m, 0), masts_m)
            used.append(column)
    return (masts_m if used else None), used


def _mast_columns(table: Table) -> dict[str, MastName]:
    """Those that surely hold masts, the best first. With none, the doubtful ones are named in a warning."""
    sure, doubtful = {}, []
    for column in table.header:
        name = mast_name(column)
        if name is None:
            continue
        texts = [text for text in table.texts(column) if not is_unknown(text)]
        is_numeric = 2 * sum(text[0].isdecimal() for text in texts) > len(texts)
        if name.is_bare and not (is_numeric and any(_split_unit(text)[1] for text in texts)):
            counts_rows = texts == [str(number + 1) for number in range(len(texts))]
            if not is_numeric or counts_rows or set(texts) <= {"0", "1"}:
                continue
            name = name._replace(is_sure=name.is_sure and column.strip().lower() == "mast")
        if name.is_sure and texts:
            sure[column] = name
        elif is_numeric:
            doubtful.append(column)
    if doubtful and not sure:
        table.warn(
            f"{' or '.join(map(quoted, doubtful[:3]))} may hold the heights of masts, but was not used. "
            f"If it does, add --mast-field {quoted(doubtful[0])}."
        )
    return dict(sorted(sure.items(), key=lambda item: item[1].rank))


def _split_unit(cell: object) -> tuple[object, float | None]:
    """The number of a cell, and the metres in the unit that follows it, if one does."""
    if not isinstance(cell, str) or len(cell) > 100:
        return cell, None
    if match := _FEET_AND_INCHES.fullmatch(cell.strip()):
        return int(match[1]) + int(match[2]) / 12, FOOT_M
    match = _WITH_UNIT.fullmatch(cell.strip())
    factor = unit_of(match[2]) if match else None
    return (match[1], factor) if match and factor else (cell, None)


def _heights_m(table: Table, column: str, name: MastName) -> Floats:
    """A unit in a cell overrules that of the column's name."""
    cells = table.cells(column)
    split = [_split_unit(cell) for cell in cells]
    factors = np.array([factor or name.metres_per_unit for _, factor in split])
    heights_m = np.round(read_numbers(table, column, [number for number, _ in split]) * factors, 9)
    lowest_m = -np.inf if name.above_sea else 0
    for row in np.flatnonzero(~(heights_m >= lowest_m)).tolist():
        if not is_unknown(text := plain_text(cells[row])):
            raise table.fault(
                row,
                f"{column} {quoted(text)} is not a height. Write it as 12, 12 m or 40 ft, "
                "or leave it empty to use --mast.",
            )
    in_feet = [factor == FOOT_M for _, factor in split if factor]
    unitless = [row for row, (_, factor) in enumerate(split) if not factor and heights_m[row] > 0]
    if in_feet and all(in_feet) and unitless and name.metres_per_unit == 1 and column != "mast_m":
        table.warn(f"{quoted(column)} has feet, but no unit in {table.describe(unitless)}: read as metres.")
    return heights_m


def _are_above_sea(table: Table, column: str, name: MastName) -> Bools:
    """By the column's name, or by a cell's own words, as in 1445 m ASL."""
    units = (_WITH_UNIT.fullmatch(text[:100]) for text in table.texts(column))
    return np.array([name.above_sea or bool(unit and says_above_sea(unit[2])) for unit in units], dtype=bool)


def _above_ground_m(table: Table, column: str, levels_m: Floats, ground_m: Floats) -> Floats:
    unknown = np.flatnonzero(np.isnan(ground_m) & ~np.isnan(levels_m)).tolist()
    if unknown:
        table.warn(
            f"{quoted(column)} is above the sea, and the ground's height is not known at "
            f"{table.describe(unknown)}. --mast applies there."
        )
    return np.round(levels_m - ground_m, 3)


def _check_low(table: Table, column: str, name: MastName, heights_m: Floats, optional: bool) -> None:
    rows = np.flatnonzero(heights_m <= 0).tolist()
    if not rows:
        return
    if optional:
        table.warn(
            f"{quoted(column)} gives a mast of 0 m or less to {table.describe(rows)}, which hardly a link "
            "can use. Leave the cell empty to use --mast."
        )
    elif name.above_sea:
        raise table.fault(
            rows[0],
            f"{quoted(column)} is a height above the sea, and leaves a mast of {heights_m[rows[0]]:,.0f} m "
            "on the raster's ground. Correct it, or give heights above the ground in a column mast_m.",
        )
    else:
        raise table.fault(
            rows[0],
            f"{quoted(column)} gives a mast of 0 m, and an antenna on the ground clears no path. "
            "Give its height, or leave it empty to use --mast.",
        )


def _check_tall(
    table: Table, column: str, name: MastName, heights_m: Floats, lonlat: Floats, terrain: Terrain | None
) -> None:
    mend = "If it is above the sea, name the column antenna_asl_m; if it is in feet, mast_ft."
    if name.above_sea or name.above_ground:
        mend = "Is its unit right?"
    for row in np.flatnonzero(heights_m > _TALLEST_BUILT_M)[:1].tolist():
        if not name.above_ground:  # a balloon's or a drone's height can be given as that
            raise table.fault(
                row,
                f"{quoted(column)} gives a mast of {heights_m[row]:,.0f} m, which is taller than any that "
                f"stands. {mend}",
            )
    rows = np.flatnonzero(heights_m > _RARELY_TALLER_M)
    given = np.flatnonzero(heights_m > 0)
    may_be_levels = (
        len(given) and not (name.above_sea or name.above_ground) and np.median(heights_m[given]) > 60
    )
    if terrain is not None and may_be_levels and _follow_the_ground(heights_m[given], lonlat[given], terrain):
        rows = given
    if len(rows):
        masts = table.describe(rows.tolist(), lambda row: f" {heights_m[row]:,.0f} m")
        table.warn(f"check the tall masts in {quoted(column)}: {masts}. {mend}")


def _follow_the_ground(heights_m: Floats, lonlat: Floats, terrain: Terrain) -> bool:
    """Whether nearly all of them are what a usual mast would reach above the sea."""
    ground_m = terrain.elevation_m(lonlat)
    return bool(np.mean((ground_m > 40) & (heights_m > ground_m - 10) & (heights_m < ground_m + 80)) >= 0.8)
