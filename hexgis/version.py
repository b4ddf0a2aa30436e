"""Literal versions, because the copy inside QGIS has no package metadata to ask."""

__version__ = "1.2.0"

FORMAT_VERSION = 3
