"""From the cells of a table to the position of each row."""

from __future__ import annotations

import numpy as np
import shapely

from ..common.arrays import Bools, Floats
from ..common.cell_text import is_gap, quoted
from ..common.column_names import words_of
from ..errors import InputError
from ..options import MAX_SITES
from .angles import parse_angle, split_pair
from .cells import text_of, texts_of
from .columns import choose_columns, part_columns
from .coordinates import looks_like_number, read_angles, read_grid_numbers, read_shapes
from .crs import WGS84
from .footers import rows_without_sites
from .headers import counts_backwards, meaning_of, old_datum_in
from .records import Records, Request, check_count
from .slips import check_slipped_cells, check_split_decimals

_EXAMPLES = {
    "axes": "a coordinate. Write it as 42.4142 or 42°24'51\"N",
    "pair": "two coordinates. Write them as 42.4142, -7.0608",
    "shape": "WKT. Write it as POINT (-7.0608 42.4142)",
}


def locate(records: Records, request: Request) -> None:
    """Give the records their `xy` or `geometry`, and drop the columns and rows that are spent on it."""
    kind, columns = choose_columns(records, request)
    spent = list(columns)
    if len(records.numbers) > MAX_SITES:  # reading a million angles would take a while
        cells = zip(*(texts_of(records.fields[column]) for column in columns))
        check_count(sum(map(all, cells)), records.label)
    records.geometry = None
    if request.x or request.y:
        records.crs, records.crs_expected = None, False  # they were those of the geometry
    if kind == "shape":
        records.geometry = read_shapes(records, texts_of(records.fields[columns[0]]))
        unread = shapely.is_missing(records.geometry)[:, None]
        records.columns["geometry"] = columns[0]
    else:
        records.xy = (
            _pairs(records, columns[0]) if kind == "pair" else _axes(records, columns, spent, request)
        )
        unread = np.isnan(records.xy)
        records.columns.update(x=columns[0], y=columns[-1])
    _settle_unread_rows(records, columns, unread, kind)
    if kind == "axes":
        check_split_decimals(records, columns, spent)
        _check_reference(records, columns, request)
    check_slipped_cells(records)
    records.fields = records.fields.drop(columns=list(set(spent) - {records.columns.get("name")}))


def _axes(records: Records, columns: list[str], spent: list[str], request: Request) -> Floats:
    if all(records.fields[column].dtype.kind in "iuf" for column in columns):
        needs_text = (
            part_columns(records, column, axis) or counts_backwards(column, axis)
            for column, axis in zip(columns, "xy")
        )
        xy = records.fields[columns].to_numpy(dtype=float, na_value=np.nan)
        perhaps_thousands = (np.abs(xy) > 360).any() and (np.abs(xy) < 1000).any()
        if not (any(needs_text) or (perhaps_thousands and records.untyped)):
            return np.where(np.isfinite(xy), xy, np.nan)
    cells = {column: texts_of(records.fields[column]) for column in columns}
    if _holds_grid_numbers(cells, request):
        return np.column_stack(read_grid_numbers(records, cells))
    angles = []
    for column, axis in zip(columns, "xy"):
        parts = part_columns(records, column, axis)
        spent += parts.values()
        angles.append(read_angles(records, _joined(records, cells[column], parts), column, axis))
    lon, lat = angles
    unlike = (lon.packed_parts != lat.packed_parts) & (lon.packed_parts * lat.packed_parts > 0)
    if unlike.any():
        index = int(unlike.argmax())
        written = " and ".join(quoted(cells[column][index]) for column in columns)
        raise records.fault(
            index, f"{written} are not packed alike. Write both in full, as 0070339W and 422451N are."
        )
    return np.column_stack([lon.degrees, lat.degrees])


def _holds_grid_numbers(cells: dict[str, list[str]], request: Request) -> bool:
    """Whether the columns hold eastings and northings, which have thousands and no minutes."""
    sample = [cell for column in cells.values() for cell in column[:100] if not is_gap(cell)]
    if 2 * sum(map(looks_like_number, sample)) <= len(sample):
        return False
    if any((meaning := meaning_of(column)) and meaning.degrees for column in cells) and not request.projected:
        return False
    angles = [angle for cell in sample if (angle := parse_angle(cell)) and abs(angle.degrees) <= 360]
    return request.projected or 2 * len(angles) < len(sample)


def _joined(records: Records, degrees: list[str], parts: dict[str, str]) -> list[str]:
    """One text for each angle that is spread over several columns."""
    marks = {"minutes": "'", "seconds": '"', "side": ""}
    if "minutes" in parts:
        degrees = [cell and cell.rstrip("°") + "°" for cell in degrees]
    for part, mark in marks.items():
        if part in parts:
            gap = "?" if part != "seconds" else "0"  # a missing minute or hemisphere must not pass
            cells = texts_of(records.fields[parts[part]])
            degrees = [f"{angle} {cell.rstrip(mark) or gap}{mark}" for angle, cell in zip(degrees, cells)]
    return degrees


def _pairs(records: Records, column: str) -> Floats:
    cells = texts_of(records.fields[column])
    halves = [split_pair(cell) or ("", "") for cell in cells]
    angles = [(parse_angle(first), parse_angle(second)) for first, second in halves]
    meaning = meaning_of(column)
    order = meaning.axes if meaning and meaning.axes in ("xy", "yx") else ""
    bare = [index for index, (first, _) in enumerate(angles) if first and not first.axis]
    if bare and not order:
        beyond_90 = [
            any(a and abs(a.degrees) > 90 for a in (angles[i][half] for i in bare)) for half in (0, 1)
        ]
        if beyond_90[0] == beyond_90[1]:
            raise records.fault(
                bare[0],
                f"{quoted(cells[bare[0]])} does not say whether latitude or longitude comes first. "
                f"Rename the column {quoted(column)} to lat_lon or lon_lat.",
            )
        order = "xy" if beyond_90[0] else "yx"
    ordered = [
        pair if ((first and first.axis) or order[:1]) == "x" else pair[::-1]
        for pair, (first, _) in zip(halves, angles)
    ]
    axes = [read_angles(records, [pair[i] for pair in ordered], "xy"[i], "xy"[i]).degrees for i in (0, 1)]
    return np.column_stack(axes)


def _settle_unread_rows(records: Records, columns: list[str], unread: Bools, kind: str) -> None:
    bad = unread[:, 0] | unread[:, -1]
    noted, silent = rows_without_sites(records, columns, bad)
    bad = bad & ~noted & ~silent
    if bad.any():
        index = int(bad.argmax())
        axis = int(unread[index].argmax()) if kind == "axes" else 0
        parts = part_columns(records, columns[axis], "xy"[axis]).values() if kind == "axes" else ()
        value = " ".join(text_of(records.fields[name].iloc[index]) for name in (columns[axis], *parts))
        if not value.strip():
            raise records.fault(index, f"{quoted(columns[axis])} is empty. Fill it in, or delete the row.")
        raise records.fault(
            index,
            f"{quoted(value)} in {quoted(columns[axis])} cannot be read as {_EXAMPLES[kind]}, "
            "or delete the row.",
        )
    records.take(~silent)
    records.skip(noted[~silent], "no coordinates of a site")


def _check_reference(records: Records, columns: list[str], request: Request) -> None:
    """What the names and neighbours of the coordinate columns say of their CRS."""
    if records.xy is None or not len(records.xy):
        return
    in_degrees = bool(np.median(np.abs(records.xy[:10_000])) <= 360)
    meaning = meaning_of(columns[0])
    if request.crs is None and in_degrees:
        if datum := old_datum_in(columns[0]):
            mend = "Give its CRS with --crs" if request.for_sites else "Convert the file to WGS84"
            raise InputError(f"{records.label}: {quoted(columns[0])} is in {datum}, not in WGS84. {mend}.")
        records.crs_expected = bool({"easting", "rechtswert", "utm"}.intersection(words_of(columns[0])))
    has_grid = any(
        (other := meaning_of(name)) and other.axes == "x" and not other.degrees for name in records.fields
    )
    if request.projected and in_degrees and meaning and meaning.degrees and has_grid and not request.x:
        records.crs, records.crs_is_final = WGS84, True
        records.warn("its degrees were used, so --crs was not. Choose its grid columns with --x and --y.")
    if not in_degrees:
        _check_one_zone(records)


def _check_one_zone(records: Records) -> None:
    for column in records.fields:
        words = set(words_of(column))
        if not words or not words <= {"utm", "zone", "zona", "huso", "fuso", "fuseau"}:
            continue
        cells = texts_of(records.fields[column])
        zones = [cell.upper().rstrip(" CDEFGHJKLMNPQRSTUVWX").lstrip("0") for cell in cells]
        if all(zone.isdecimal() and int(zone) <= 60 for zone in zones) and len(set(zones)) > 1:
            index = next(at for at, zone in enumerate(zones) if zone != zones[0])
            raise records.fault(
                index,
                f"{quoted(column)} changes from {cells[0]} to {cells[index]}, but a CRS covers one zone. "
                "Convert the rows to longitude and latitude, or rename the column if it is no UTM zone.",
            )
