"""Positions from the columns of a table, for files and for QGIS's layers with no geometry alike."""
