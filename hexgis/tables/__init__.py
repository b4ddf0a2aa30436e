"""The rules for the columns and cells of a list of places, whether a file or a QGIS layer holds it."""
