import pytest

from hexgis.candidates import local_candidates
from hexgis.placement.plane import mesh, tree
from hexgis.search.candidate_sources import Hills, OpenCountry, Pace


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(tree, "_DEFAULT_WORK", 4000)
    monkeypatch.setattr(mesh, "_EXCHANGES_A_CHAIN", (10, 30))
    monkeypatch.setattr(OpenCountry, "pace", Pace(visits=3, usual_pieces=20))
    monkeypatch.setattr(Hills, "pace", Pace(visits=3, usual_pieces=11, patience=2))
    monkeypatch.setattr(local_candidates, "_MOST_SPOTS", 250)
