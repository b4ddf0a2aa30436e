"""Most tests need a sound plan and not the best. This file also runs inside QGIS and on Python 3.9."""

from importlib import import_module


def shorten(package, patch=setattr):
    """Cut the effort of every search in this copy of hexgis."""
    plane, sources = f"{package}.placement.plane", import_module(f"{package}.search.candidate_sources")
    patch(import_module(f"{plane}.tree"), "_DEFAULT_WORK", 4000)
    patch(import_module(f"{plane}.mesh"), "_EXCHANGES_A_CHAIN", (10, 30))
    patch(import_module(f"{package}.candidates.local_candidates"), "_MOST_SPOTS", 250)
    patch(import_module(f"{package}.candidates.exploration"), "_LEAST_SPOTS", 500)
    patch(sources.Towers, "pace", sources.Pace(visits=3, usual_pieces=200))
    patch(sources.OpenCountry, "pace", sources.Pace(visits=3, usual_pieces=20))
    patch(sources.Hills, "pace", sources.Pace(visits=3, usual_pieces=11, patience=2))
