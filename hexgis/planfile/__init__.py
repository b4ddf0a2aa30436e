"""A plan as GeoDataFrames, and the formats in which it is saved and opened again."""
