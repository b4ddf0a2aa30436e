"""The link test: whether a link works, and with how much to spare."""
