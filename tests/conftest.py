import gc
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from hypothesis import settings

from tests.search_effort import shorten

# The same examples on every run, and no deadline: a busy machine is not a failure.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks every imported library


@pytest.fixture(autouse=True)
def short_search(request, monkeypatch):
    if not request.node.get_closest_marker("full_search"):
        shorten("hexgis", monkeypatch.setattr)


class _NoTiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(403, "This test started no tile server")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session", autouse=True)
def downloads_stay_on_this_machine(tmp_path_factory):
    """No test, and no process that one starts, can reach the real address or the user's cache."""
    with HTTPServer(("127.0.0.1", 0), _NoTiles) as server, pytest.MonkeyPatch.context() as patch:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        patch.setenv("HEXGIS_DEM_URL", f"http://127.0.0.1:{server.server_port}/{{metres}}/{{tile}}")
        patch.setenv("HEXGIS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
        server.shutdown()
