"""The one search for where the relays go. `solve.py` has its loop, and reads first."""
