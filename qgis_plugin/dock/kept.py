"""The relays that the user placed, on their way from one plan into the next."""

from __future__ import annotations

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ..layers.record import copy_record
from .edits import Edits, mark_as_kept
from .scratch import scratch_copy

_DEGREE_DECIMALS = 6


def layer_to_keep(nodes: QgsVectorLayer, edits: Edits) -> QgsVectorLayer:
    kept = scratch_copy(nodes, QgsFeatureRequest().setFilterFids([relay.id() for relay in edits.kept]))
    copy_record(nodes, kept)
    return kept


def mark_kept_in(nodes: QgsVectorLayer, kept: QgsVectorLayer) -> None:
    """So that the plan after this one keeps them too."""
    places = {relay.geometry().asWkt(_DEGREE_DECIMALS) for relay in kept.getFeatures()}
    relays = nodes.getFeatures("role = 'relay'")
    mark_as_kept(
        nodes, [each["node_id"] for each in relays if each.geometry().asWkt(_DEGREE_DECIMALS) in places]
    )
