"""The one pipeline, from lon/lat arrays to an audited network, for every front end.

This package and those below it need only numpy, scipy and pyproj.Geod, and run on Python 3.9.
"""
