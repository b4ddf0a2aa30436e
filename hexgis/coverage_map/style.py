"""The colours of a coverage map, for QGIS and for pictures alike."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats


class Band(NamedTuple):
    """Margins from `least_db` up to the next band's."""

    least_db: float
    colour: str
    opacity: float
    label: str


FAINTEST_DB = -10.0  # the least margin that a map shows

# Lightness falls as the margin grows, so that the order holds in grey and for colour-blind readers.
BANDS = (
    Band(-math.inf, "#ffffff", 0.0, "Not heard"),
    Band(FAINTEST_DB, "#9a9a9a", 0.35, "Up to 10 dB short"),
    Band(0.0, "#fde725", 0.7, "0 to 10 dB to spare"),
    Band(10.0, "#5ec962", 0.7, "10 to 20 dB"),
    Band(20.0, "#21918c", 0.7, "20 to 30 dB"),
    Band(30.0, "#3b528b", 0.7, "30 dB or more"),
)

_QML = """<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1"
                    classificationMin="{least_db:g}" classificationMax="{most_db:g}">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0">
{items}
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
"""


_BANDS_QML = """<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="min_margin_db">
    <categories>{categories}</categories>
    <symbols>{symbols}</symbols>
  </renderer-v2>
</qgis>
"""
_FILL_QML = """
      <symbol name="{number}" type="fill" alpha="{band.opacity}"><layer class="SimpleFill"><Option type="Map">
        <Option name="color" type="QString" value="{band.colour}"/>
        <Option name="outline_style" type="QString" value="no"/>
      </Option></layer></symbol>"""


def band_numbers(margin_db: Floats) -> np.ndarray:
    """Each margin's place in `BANDS`, which is 0 for NaN."""
    numbers = np.zeros(margin_db.shape, dtype=np.uint8)
    for band in BANDS[1:]:
        numbers += margin_db >= band.least_db
    return numbers


def bands_qml() -> str:
    """The style of the polygons by band."""
    categories = (
        f'<category symbol="{number}" value="{band.least_db:g}" label="{band.label}" render="true"/>'
        for number, band in enumerate(BANDS[1:])
    )
    symbols = (_FILL_QML.format(number=number, band=band) for number, band in enumerate(BANDS[1:]))
    return _BANDS_QML.format(categories="".join(categories), symbols="".join(symbols))


def coverage_qml() -> str:
    """The style of band 1. QGIS loads it by itself from a .qml file that is named as the raster is."""
    tops_db = [*(band.least_db for band in BANDS[1:]), math.inf]
    items = "\n".join(
        f'          <item value="{top_db:g}" color="{band.colour}" alpha="{round(255 * band.opacity)}" '
        f'label="{band.label}"/>'
        for band, top_db in zip(BANDS, tops_db)
    )
    return _QML.format(items=items, least_db=BANDS[1].least_db, most_db=BANDS[-1].least_db)
