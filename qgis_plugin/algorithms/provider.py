"""The provider `hexgis`."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from hexgis.version import __version__

from ..icons import plugin_icon
from .check_plan import CheckPlan
from .coverage import Coverage
from .export import Export
from .link import LinkProfile
from .place_relays import PlaceRelays


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "hexgis"

    def name(self) -> str:
        return "hexgis"

    def icon(self) -> QIcon:
        return plugin_icon()

    def versionInfo(self) -> str:
        return __version__

    def loadAlgorithms(self) -> None:
        for algorithm in (PlaceRelays, CheckPlan, LinkProfile, Coverage, Export):
            self.addAlgorithm(algorithm())
