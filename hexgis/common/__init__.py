"""Small tools that every layer uses: arrays, graphs, units, wording and progress."""
