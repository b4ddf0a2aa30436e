"""Methods that place relays on the plane. They know nothing of the Earth or of files."""
