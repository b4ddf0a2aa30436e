"""Elevation tiles on loopback. Every QGIS that a test starts is pointed here, never at the real address."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine

_CELLS = 1200


class TileServer(ThreadingHTTPServer):
    """`faults` are served first, one a request: an HTTP status, "cut" or "stall"."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}/{{metres}}/{{tile}}.tif"
        self.tiles, self.faults, self.requests = {}, [], []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def offer(self, lon, lat, heights_m):
        """The degree square north-east of a corner in the north and east. `heights_m` takes lon and lat."""
        steps = np.arange(_CELLS) / _CELLS
        values = heights_m(*np.meshgrid(lon + steps, lat + 1 - steps)).astype("float32")
        cell = 1 / _CELLS
        place = Affine(cell, 0, lon - cell / 2, 0, -cell, lat + 1 + cell / 2)
        layout = {"height": _CELLS, "width": _CELLS, "count": 1, "dtype": "float32", "compress": "deflate"}
        with MemoryFile() as file:
            with file.open(driver="GTiff", crs=4326, transform=place, tiled=True, **layout) as raster:
                raster.write(values, 1)
            self.tiles[f"N{lat:02}_00_E{lon:03}_00"] = file.read()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append({"path": self.path, "agent": self.headers["User-Agent"]})
        fault = self.server.faults.pop(0) if self.server.faults else None
        tile = next((content for name, content in self.server.tiles.items() if name in self.path), None)
        if tile is None or isinstance(fault, int):
            self.send_error(fault if isinstance(fault, int) else 404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(tile)))
        self.end_headers()
        self.wfile.write(tile[: len(tile) // 2] if fault else tile)
        if fault == "stall":
            time.sleep(300)

    def log_message(self, *_):
        pass
