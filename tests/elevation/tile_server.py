"""A stand-in for the Copernicus DEM's server, on loopback."""

import contextlib
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import rasterio

CELLS = 120


def ground_m(lon, lat):
    """A plane, the same in every tile."""
    return 900 + 40 * ((lon + 170) % 360 % 10) + 30 * (lat % 20)


def tile_bytes(lat, lon):
    row, column = np.indices((CELLS, CELLS)) / CELLS
    transform = rasterio.Affine(1 / CELLS, 0, lon - 0.5 / CELLS, 0, -1 / CELLS, lat + 1 + 0.5 / CELLS)
    with rasterio.MemoryFile() as memory:
        size = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "float32"}
        with memory.open(driver="GTiff", crs=4326, transform=transform, **size) as tile:
            tile.write(ground_m(lon + column, lat + 1 - row).astype("float32"), 1)
        return memory.read()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        name = re.search(r"_([NS])(\d\d)_00_([EW])(\d\d\d)_00_DEM", self.path)
        faults = self.server.faults.get("".join(name.groups()), []) if name else [404]
        fault = faults.pop(0) if faults else None
        if isinstance(fault, int):
            self.send_error(fault)
            return
        lat, lon = int(name[2]) * (1 if name[1] == "N" else -1), int(name[4]) * (1 if name[3] == "E" else -1)
        body = b"<html>Sign in to this network</html>" if fault == "page" else tile_bytes(lat, lon)
        self.send_response(200)
        if fault != "cut unsaid":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with contextlib.suppress(OSError):  # a download that was cancelled
            self.wfile.write(body[: len(body) // 2] if fault in ("cut", "cut unsaid") else body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving():
    """`paths` has every request. `faults` lists, by square, what goes wrong with its next requests."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.paths, server.faults = [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


@contextlib.contextmanager
def downloading_from_loopback(monkeypatch, cache):
    with serving() as server:
        monkeypatch.setenv("HEXGIS_DEM_URL", server.url + "/{metres}/{tile}.tif")
        monkeypatch.setenv("HEXGIS_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
