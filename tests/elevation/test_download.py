import json
import os
import re
from types import SimpleNamespace

import certifi
import numpy as np
import pytest
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.common.progress import Notice, Reporter
from hexgis.elevation.download import transfer
from hexgis.elevation.download.copernicus import Area
from hexgis.errors import Cancelled, InputError
from hexgis.read.elevation import open_terrain
from tests.elevation.rasters import slope, write
from tests.elevation.tile_server import ground_m, self_signed, serving, tile_bytes
from tests.oracles import scatter, sites_at

CORNER = np.array([[102.97, 45.98], [103.04, 46.03]])  # where four tiles meet
WITHIN = np.array([[103.4, 45.4], [103.5, 45.5]])
WAITS_S = transfer._WAITS_S
RADIO = ["--range", "6km", "--shape", "circle", "--mast", "30m", "--frequency", "868MHz"]


def downloaded(lonlat=WITHIN, word="auto", progress=None, **options):
    return open_terrain(
        [word], around_lonlat=np.array(lonlat), range_m=5000, reporter=Reporter(progress), **options
    )


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("*") if path.is_file())


def asked(server):
    return sorted(
        re.search(r"^/(\d+)/.*_(\w\d\d)_00_(\w\d+)_00", path).expand(r"\1 \2\3") for path in server.paths
    )


def plan(tmp_path, lonlat=CORNER):
    (tmp_path / "sites.csv").write_text("lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in lonlat))
    words = ["plan", str(tmp_path / "sites.csv"), *RADIO, "--dem", "auto", "--json"]
    return CliRunner().invoke(app, [*words, "-o", str(tmp_path / "plan.gpkg")])


def test_a_plan_downloads_once_and_then_works_offline(server, tmp_path):
    first = plan(tmp_path)
    assert first.exit_code == 0, first.output
    assert asked(server) == ["30 N45E102", "30 N45E103", "30 N46E102", "30 N46E103"]
    assert "/30/Copernicus_DSM_COG_10_N45_00_E102_00_DEM.tif" in server.paths
    assert re.match(r"Downloading 4 tiles .* about 160 MB", first.stderr)
    summary = json.loads(first.stdout)
    assert summary["unknown_ground_share"] == 0
    assert any("Copernicus WorldDEM-30 © DLR" in credit for credit in summary["credits"])
    nodes = hexgis.read_plan(tmp_path / "plan.gpkg").nodes
    assert nodes["elevation_m"].tolist() == pytest.approx(
        ground_m(nodes.geometry.x, nodes.geometry.y).tolist(), abs=0.02
    )

    second = plan(tmp_path)
    assert second.stdout == first.stdout
    assert "Downloading" not in second.stderr
    assert hexgis.check(tmp_path / "plan.gpkg").holds
    assert len(server.paths) == 4


def test_a_radio_keeps_a_small_area_small_and_its_plan_serves_every_command(server, tmp_path):
    radio = {"radio": "meshtastic-longfast", "frequency_mhz": 868, "mast_m": 30}
    plan = hexgis.plan(sites_at(WITHIN), **radio, dem="auto")
    (saved,) = plan.to_file(tmp_path / "plan.gpkg")
    first, second = plan.links[["from_id", "to_id"]].iloc[0].tolist()
    assert hexgis.link(first, second, plan=saved).works
    assert np.nanmax(hexgis.coverage(saved, radius_m=1000).margin_db) > 0
    (kml,) = hexgis.read_plan(saved).to_file(tmp_path / "crew.kml")
    assert "Copernicus WorldDEM-30" in kml.read_text(encoding="utf-8")
    assert asked(server) == ["30 N45E103"]


def test_check_downloads_only_when_it_is_asked_to(server, tmp_path, monkeypatch):
    plan(tmp_path, WITHIN)
    monkeypatch.setenv("HEXGIS_CACHE", str(tmp_path / "a colleague's"))
    with pytest.raises(InputError, match=r"N45_00_E103.*--dem glo30"):
        hexgis.check(tmp_path / "plan.gpkg")
    assert len(server.paths) == 1
    assert hexgis.check(tmp_path / "plan.gpkg", dem="glo30").holds


@pytest.mark.parametrize(
    ("fault", "tries", "cause"),
    [
        (404, 1, "HTTP 404"),
        (403, 1, "HTTP 403, which may mean that it has no such tile"),
        (503, 4, "HTTP 503, in 4 tries"),
        ("cut", 5, "cut off after"),
        ("cut unsaid", 4, "cut off"),
        ("page", 4, "no GeoTIFF"),
    ],
)
def test_a_tile_that_cannot_be_had_is_named_and_nothing_of_it_is_kept(server, tmp_path, fault, tries, cause):
    server.faults["N45E103"], server.serves_ranges = [fault] * 9, False
    result = plan(tmp_path, WITHIN)
    assert result.exit_code == 2
    assert re.search(f"Copernicus_DSM_COG_10_N45_00_E103_00_DEM.*{cause}", " ".join(result.stderr.split()))
    assert (len(server.paths), cached(tmp_path)) == (tries, [])
    assert not (tmp_path / "plan.gpkg").exists()


def test_passing_faults_are_outlasted(server):
    server.faults["N45E103"] = [503, "cut", 429]
    assert downloaded().elevation_m(WITHIN) == pytest.approx(ground_m(*WITHIN.T), abs=0.01)


def test_a_tile_that_is_cut_again_and_again_is_resumed_and_no_byte_comes_twice(server):
    server.faults["N45E103"] = ["cut"] * 6
    assert downloaded().elevation_m(WITHIN) == pytest.approx(ground_m(*WITHIN.T), abs=0.01)
    size = len(tile_bytes(45, 103))
    assert server.ranges[:2] == [None, f"bytes={size // 2}-"]
    assert (len(server.ranges), server.sent_bytes) == (7, size)


def test_a_busy_server_is_waited_for_half_a_minute_and_the_user_is_told(server, monkeypatch):
    now, said = [0.0], []
    clock = SimpleNamespace(monotonic=lambda: now[0], sleep=lambda seconds: now.append(now.pop() + seconds))
    monkeypatch.setattr(transfer, "_WAITS_S", WAITS_S)
    monkeypatch.setattr(transfer, "time", clock)
    server.faults["N45E103"] = [503] * 6
    downloaded(progress=lambda update: said.append(update.stage))
    assert 30 < now[0] < 35
    assert "The download failed: the server answers HTTP 503. Trying again in 15 s." in said


def test_a_certificate_is_named_when_it_fails_and_certifi_serves_where_there_are_none(
    server, tmp_path, monkeypatch
):
    tls, handshakes = self_signed(tmp_path), []
    tls.sni_callback = lambda *_: handshakes.append(1)
    with serving(tls) as secure:
        monkeypatch.setenv("HEXGIS_DEM_URL", secure.url + "/{tile}.tif")
        with pytest.raises(InputError, match=r"certificate is not trusted \(self.signed"):
            downloaded()
        assert len(handshakes) == 1
        for variable in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
            monkeypatch.setenv(variable, str(tmp_path / "none"))
        monkeypatch.setattr(certifi, "where", lambda: str(tmp_path / "certificate.pem"))
        assert np.isfinite(downloaded().elevation_m(WITHIN)).all()


@pytest.mark.parametrize("status", [404, 403])
def test_ground_that_a_mirror_lacks_beyond_the_sites_is_unknown_and_not_sea(server, status):
    server.faults["N45E102"] = [status] * 9
    near_the_edge = [[103.02, 45.4], [103.1, 45.5]]
    for _ in range(2):
        terrain = downloaded(near_the_edge)
        assert np.isnan(terrain.elevation_m(np.array([[102.98, 45.4]]))).all()
        assert "no tile for N45E102" in terrain.notes()[0]
    assert len(server.paths) == 2
    with pytest.raises(InputError, match=f"N45E102.*{status}"):
        downloaded([[102.9, 45.4], [103.1, 45.5]])


def test_the_size_is_said_before_any_request_and_cancel_leaves_no_part(server, tmp_path):
    def cancel_midway(update):
        if isinstance(update, Notice):
            assert server.paths == []
        return 0.25 < update.fraction <= 0.5 and len(server.paths) == 2

    with pytest.raises(Cancelled):
        downloaded(CORNER, progress=cancel_midway)
    assert cached(tmp_path) == ["Copernicus_DSM_COG_10_N45_00_E102_00_DEM.tif"]


def test_a_proxy_is_used(server, monkeypatch):
    with serving() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        downloaded()
    assert (len(proxy.paths), server.paths) == (1, [])


@pytest.mark.parametrize(
    ("lonlat", "word", "right"),
    [
        (WITHIN, "glo90", ["90 N45E103"]),
        ([[103.1, 45.1], [104.9, 45.9]], "auto", ["90 N45E103", "90 N45E104"]),
        ([[179.9, 66.5], [-179.9, 66.5]], "auto", ["30 N66E179", "30 N66W180"]),
        ([[42.9, 41.5], [43.1, 41.5]], "glo30", ["30 N41E042", "90 N41E043"]),  # the Caucasus
        ([[-70.5, -33.5]], "auto", ["30 S34W071"]),
    ],
)
def test_the_tiles_that_are_asked_for(server, lonlat, word, right):
    terrain = downloaded(lonlat, word)
    assert asked(server) == right
    assert np.isfinite(terrain.elevation_m(np.array(lonlat))).all()


def test_open_sea_is_at_zero_with_no_request(server):
    across = np.column_stack([np.linspace(-10.5, -9.5, 500), np.full(500, 38.5)])  # off Lisbon
    heights_m = downloaded(across).elevation_m(across)
    assert asked(server) == ["30 N38W010"]
    assert (heights_m[:240] == 0).all()
    assert (heights_m[250:] > 900).all()
    assert np.isfinite(heights_m).all()
    assert downloaded([[80, -20]]).elevation_m(np.array([[80.0, -20]])) == [0]


@pytest.mark.parametrize("centre", [(20, 0), (179.8, -60), (-40, 82), (0, -89.8)])
def test_the_area_holds_all_that_lies_within_a_link_of_the_sites(centre):
    sites = scatter(centre, 150_000, 20)
    squares = set(Area.parsed(str(Area.near(sites, 30_000, "auto"))).squares())
    reached = np.vstack([scatter(site, 29_900, 100) for site in sites])
    assert {(lat, lon) for lon, lat in np.floor(reached).astype(int).tolist()} <= squares


@pytest.mark.parametrize(
    ("lonlat", "word"),
    [([[0, 40], [40, 60]], "auto"), ([[90, 40], [104, 48]], "glo30"), ([[0, 0], [170, 5]], "auto")],
)
def test_an_absurd_area_is_refused(server, lonlat, word):
    with pytest.raises(InputError, match="too large to download"):
        downloaded(lonlat, word)
    assert server.paths == []


def test_a_file_named_auto_wins(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write(tmp_path / "auto", slope())
    assert downloaded().sources == [str(path.resolve())]
    assert server.paths == []


def test_bad_settings_are_named(server, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="--dem-unit ft"):
        downloaded(unit="ft")
    (tmp_path / "cache").touch()
    with pytest.raises(InputError, match="HEXGIS_CACHE"):
        downloaded()
    monkeypatch.setenv("HEXGIS_DEM_URL", server.url)
    with pytest.raises(InputError, match=r"HEXGIS_DEM_URL.*\{tile\}"):
        downloaded()
    assert server.paths == []


def test_what_a_killed_download_left_is_swept(server, tmp_path):
    (tmp_path / "cache/copernicus").mkdir(parents=True)
    for name in (".old.part", ".another run's.part"):
        (tmp_path / "cache/copernicus" / name).touch()
    os.utime(tmp_path / "cache/copernicus/.old.part", (0, 0))
    downloaded()
    assert [name for name in cached(tmp_path) if name.endswith(".part")] == [".another run's.part"]
