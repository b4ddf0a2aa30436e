"""A stand-in for the servers of the Copernicus DEM and of WorldCover, on loopback."""

import contextlib
import functools
import re
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import rasterio

CELLS, COVER_CELLS = 120, 1800
COVER_NAMES = {10: "trees", 20: "shrubs", 30: "grass", 40: "crops", 50: "buildings"}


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


def cover_codes(lon, lat):
    """WorldCover's classes, in a pattern that no shift or swap of blocks would keep."""
    patch = (np.floor(lon * 50) * 7 + np.floor(lat * 50) ** 2).astype(int)
    return np.array([30, 10, 40, 50, 20], dtype="uint8")[patch % 5]


@functools.cache
def cover_bytes(lat, lon, **layout):
    steps = (np.arange(COVER_CELLS) + 0.5) * 3 / COVER_CELLS
    codes = cover_codes(lon + steps, lat + 3 - steps[:, None])
    codes[:128, :128] = 0
    transform = rasterio.Affine(3 / COVER_CELLS, 0, lon, 0, -3 / COVER_CELLS, lat + 3)
    layout = {"tiled": True, "blockxsize": 128, "blockysize": 128, "compress": "deflate", **layout}
    with rasterio.MemoryFile() as memory:
        size = {"width": COVER_CELLS, "height": COVER_CELLS, "count": 1, "dtype": "uint8", "nodata": 0}
        with memory.open(driver="GTiff", crs=4326, transform=transform, **size, **layout) as tile:
            tile.write(codes, 1)
        return memory.read()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        server.ranges.append(self.headers["Range"])
        name = re.search(r"([NS])(\d\d)(?:_00_)?([EW])(\d\d\d)", self.path)
        faults = server.faults.get("".join(name.groups()), []) if name else [404]
        fault = faults.pop(0) if faults else None
        if isinstance(fault, int):
            self.send_error(fault)
            return
        lat, lon = int(name[2]) * (1 if name[1] == "N" else -1), int(name[4]) * (1 if name[3] == "E" else -1)
        body = cover_bytes(lat, lon, **server.layout) if "/cover/" in self.path else tile_bytes(lat, lon)
        part = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        if fault == "page":
            body, part = b"<html>Sign in to this network</html>", None
        self.send_response(206 if part and server.serves_ranges else 200)
        if part and server.serves_ranges:
            first, last = int(part[1]), min(int(part[2] or len(body)), len(body) - 1)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(body)}")
            body = body[first : last + 1]
        if fault != "cut unsaid":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        body = body[: len(body) // 2] if fault in ("cut", "cut unsaid") else body
        server.sent_bytes += len(body)
        with contextlib.suppress(OSError):  # a download that was cancelled
            self.wfile.write(bytes(len(body)) if fault == "zeros" else body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


def self_signed(folder):
    """For `serving`. It leaves certificate.pem in the folder."""
    if shutil.which("openssl") is None:
        pytest.skip("openssl makes the test's certificate")
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*making.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    return tls


@contextlib.contextmanager
def serving(tls=None):
    """`paths` has every request. `faults` lists, by square, what goes wrong with its next requests."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.paths, server.ranges, server.faults = [], [], {}
        server.serves_ranges, server.layout, server.sent_bytes = True, {}, 0
        if tls is not None:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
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
        monkeypatch.setenv("HEXGIS_LAND_COVER_URL", server.url + "/cover/{tile}.tif")
        monkeypatch.setenv("HEXGIS_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
