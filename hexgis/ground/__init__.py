"""Facts of the ground, and the rules for reading them: terrain, land, zones, towers and masts."""
