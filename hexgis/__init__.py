"""Place the fewest relays that join sites into one network."""
