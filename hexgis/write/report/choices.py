"""The report's table of settings, made from the options' declarations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...elevation import is_download
from ...options import OPTIONS, Option
from ...options.kinds import Choice
from ...options.option import GROUPS
from ..briefing import Briefing
from ..fields import file_names


class Row(NamedTuple):
    label: str
    text: str
    note: str = ""


def choices(briefing: Briefing) -> Iterator[Row]:
    record, at_default = briefing.record, []
    rasters = {"dem": briefing.ground.terrain, "land_cover": briefing.ground.land_cover}
    for option in sorted(OPTIONS.values(), key=lambda each: GROUPS.index(each.group)):
        value = getattr(record.settings, option.name, record.read_with.get(option.name))
        is_derived = option.name in record.settings.derived
        raster = rasters.get(option.name)
        if raster is not None and any(map(is_download, raster.sources)):  # which has no file's name
            yield Row(option.label, raster.label, option.flag)
        elif option.name in record.ground_sources:
            yield Row(option.label, file_names(record.ground_sources[option.name]), option.flag)
        elif value is not None and value != option.default:
            yield Row(option.label, _shown(option, value), option.flag + ", not given" * is_derived)
        elif value is not None and not is_derived:
            at_default.append(f"{option.label}: {_shown(option, value)}")
    if at_default:
        yield Row("By default", "; ".join(at_default))
    if record.unknown_ground_share:
        yield Row("Unknown ground", f"{record.unknown_ground_share:.1%} of the area round the sites")
    yield Row("Made with", f"hexgis {record.hexgis_version}" + ", stopped early" * record.stopped_early)


def _shown(option: Option, value: object) -> str:
    return option.kind.labels[str(value)] if isinstance(option.kind, Choice) else option.kind.shown(value)
