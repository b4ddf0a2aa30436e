"""Searches on a graph of spots. They know nothing of the Earth."""
