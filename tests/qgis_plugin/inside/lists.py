"""Layers through the plugin's adapters, as far as the engine's places and zones."""

import numpy as np
from hexgis_qgis.hexgis.ground.zones import Zones
from hexgis_qgis.hexgis.tables.listed_places import places_in
from hexgis_qgis.labels import FILE_OPTIONS
from hexgis_qgis.layers.places import Listing, read_listing
from hexgis_qgis.layers.shapes import read_allowed
from hexgis_qgis.layers.source import Source
from hexgis_qgis.runs.ground import READERS
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from . import project

_context = QgsProcessingContext()


def add_delimited(uri):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(uri, "sites", "delimitedtext")).id()


def places(layer_id, **wanted):
    source = _source(layer_id)
    listing = read_listing(source)
    found, warnings, columns = places_in(
        listing.table, listing.lonlat, listing.names, with_masts=True, **wanted
    )
    numbers = {name: getattr(found, name) for name in ("lonlat", "mast_m", "prices", "weights")}
    return {
        **{name: values.tolist() for name, values in numbers.items() if values is not None},
        "names": found.names,
        "fields": [field.name() for field in listing.attributes.fields],
        "columns": {**listing.columns, **columns},
        "warnings": source.warnings + warnings,
    }


def allowed(layer_id, probes):
    """The towers' names, or which of the probes the zones hold; and the warnings."""
    source = _source(layer_id)
    found = read_allowed(source)
    held = found.names if isinstance(found, Listing) else Zones(found).contains(np.array(probes)).tolist()
    return held, source.warnings


def options_with_no_reader():
    return sorted(FILE_OPTIONS.keys() - READERS.keys())


def _source(layer_id):
    layer = project.find(layer_id)
    return Source(
        QgsProcessingUtils.variantToSource(layer, _context), _context, QgsProcessingFeedback(), layer
    )
