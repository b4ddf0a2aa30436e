"""The Earth: projection, geodesics and outlines."""
