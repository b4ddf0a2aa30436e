"""Real ground: terrain, no-go zones and existing towers."""
