"""The dock: planning and adjusting on the map, through the same two algorithms."""
