import pytest

from tests.elevation.tile_server import downloading_from_loopback


@pytest.fixture
def server(monkeypatch, tmp_path):
    with downloading_from_loopback(monkeypatch, tmp_path / "cache") as running:
        yield running
