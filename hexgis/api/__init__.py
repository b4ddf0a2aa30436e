"""The Python API: plan, check, and their results."""
