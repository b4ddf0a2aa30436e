import pytest

from hexgis.elevation.download import transfer
from tests.elevation.tile_server import downloading_from_loopback


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setattr(transfer, "_WAITS_S", (0.01,) * 3)
    with downloading_from_loopback(monkeypatch, tmp_path / "cache") as running:
        yield running
