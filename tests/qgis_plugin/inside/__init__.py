"""These modules run inside QGIS. They act as a user would and report what they see; the tests judge."""
