"""The one pipeline, from lon/lat arrays to an audited network, for every front end."""
