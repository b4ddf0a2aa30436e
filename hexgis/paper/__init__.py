"""The experiments of the paper's Section 6, on the plane and with the paper's own settings."""
