"""The same ways, in each form that they are downloaded or exported in."""

import itertools
import json
import struct
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from hexgis.errors import InputError
from hexgis.geo.boxes import boxes_around
from hexgis.read.roads import read_roads
from tests.oracles import lengths_m

DRIVABLE = [
    {"highway": "primary", "name": "Rue Haute", "ref": "D 7"},
    {"highway": "track", "tunnel": "no", "name": "Čertova"},
    {"highway": "trunk_link", "access": "private", "ref": "N 20"},
]
OTHERS = [
    {"highway": "motorway"},
    {"highway": "footway"},
    {"highway": "primary", "tunnel": "yes"},
    {"highway": "service", "tunnel": "building_passage"},
    {"waterway": "stream"},
    {"highway": "service", "access": "no"},
]
TAGS = [*DRIVABLE, *OTHERS, {"highway": "primary"}]  # the last is far away
LINES = [[(10.0, lat), (10.02, lat)] for lat in [*(45 + np.arange(9) / 100).round(2).tolist(), 47.0]]
MIDDLES = np.mean(LINES, axis=1)
AREA = boxes_around(MIDDLES[:-1], 10_000)


def ways(**columns):
    return gpd.GeoDataFrame(columns or TAGS, geometry=shapely.linestrings(LINES), crs=4326)


def saved(frame, path, **options):
    frame.to_file(path, **options)
    return path


def geofabrik():
    """It has no access, so that way is left out here."""
    classes = [tags.get("highway", "unknown").replace("track", "track_grade2") for tags in TAGS]
    tunnels = ["FT"[tags.get("tunnel", "no") != "no"] for tags in TAGS]
    names, refs = ([tags.get(key) for tags in TAGS] for key in ("name", "ref"))
    return ways(osm_id=range(10), fclass=classes, tunnel=tunnels, name=names, ref=refs).drop(index=8)


def geofabrik_zip(folder):
    for layer in ("roads", "railways", "waterways"):
        frame = geofabrik() if layer == "roads" else ways(fclass=["rail"] * 10)
        frame.to_file(folder / f"gis_osm_{layer}_free_1.shp")
    with zipfile.ZipFile(folder / "x-latest-free.shp.zip", "w") as archive:
        for file in folder.glob("gis_osm*"):
            archive.write(file, file.name)
    return folder / "x-latest-free.shp.zip"


def geofabrik_gpkg(folder):
    ways(fclass=["river"] * 10).to_file(folder / "x.gpkg", layer="gis_osm_waterways_free")
    return saved(geofabrik(), folder / "x.gpkg", layer="gis_osm_roads_free")


def osm_xml(folder):
    nodes = (f'<node id="{n + 1}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(itertools.chain(*LINES)))
    drawn = (
        f'<way id="{n + 1}"><nd ref="{2 * n + 1}"/><nd ref="{2 * n + 2}"/>'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for n, tags in enumerate(TAGS)
    )
    text = "\n".join(
        ['<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">', *nodes, *drawn, "</osm>"]
    )
    (folder / "map.osm").write_text(text, encoding="utf-8")
    return folder / "map.osm"


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def message(*fields):
    """Protobuf, from pairs of a field's number and a whole number or bytes."""
    return b"".join(
        varint(key << 3) + varint(value)
        if isinstance(value, int)
        else varint(key << 3 | 2) + varint(len(value)) + value
        for key, value in fields
    )


def osm_pbf(folder):
    words = ["", *dict.fromkeys(word for tags in TAGS for pair in tags.items() for word in pair)]
    nodes = [
        message((1, 2 * (n + 1)), (8, 2 * round(lat * 1e7)), (9, 2 * round(lon * 1e7)))
        for n, (lon, lat) in enumerate(itertools.chain(*LINES))
    ]
    drawn = [
        message(
            (1, n + 1),
            (2, bytes(map(words.index, tags))),
            (3, bytes(map(words.index, tags.values()))),
            (8, bytes([2 * (2 * n + 1), 2])),
        )
        for n, tags in enumerate(TAGS)
    ]
    groups = [message(*((kind, each) for each in items)) for kind, items in ((1, nodes), (3, drawn))]
    data = message((1, message(*((1, word.encode()) for word in words))), *((2, each) for each in groups))
    with (folder / "x.osm.pbf").open("wb") as file:
        for kind, block in ((b"OSMHeader", message((4, b"OsmSchema-V0.6"))), (b"OSMData", data)):
            blob = message((1, block))
            head = message((1, kind), (3, len(blob)))
            file.write(struct.pack(">I", len(head)) + head + blob)
    return folder / "x.osm.pbf"


def osmnx(folder):
    frame = ways()
    frame.loc[0, "highway"], frame.loc[4, "highway"] = "['primary', 'residential']", "['steps', 'service']"
    frame.set_geometry(shapely.points(MIDDLES), crs=4326).to_file(folder / "graph.gpkg", layer="nodes")
    return saved(frame.fillna(""), folder / "graph.gpkg", layer="edges")


def wkt_table(folder):
    ways().to_csv(folder / "roads.csv", index=False)
    return folder / "roads.csv"


FORMS = {
    "frame": lambda folder: ways(),
    "geojson": lambda folder: saved(ways(), folder / "a.geojson"),
    "geojson in a grid": lambda folder: saved(ways().to_crs(32632), folder / "a.geojson"),
    "shapefile in a grid": lambda folder: saved(ways().to_crs(3035), folder / "a.shp"),
    "flatgeobuf": lambda folder: saved(ways(), folder / "a.fgb", SPATIAL_INDEX="NO"),
    "tags as JSON": lambda folder: ways(tags=[json.dumps(tags, ensure_ascii=False) for tags in TAGS]),
    **{each.__name__: each for each in (geofabrik_zip, geofabrik_gpkg, osm_xml, osm_pbf, osmnx, wkt_table)},
}


@pytest.mark.parametrize("form", FORMS)
def test_only_the_drivable_ways_near_the_sites_count(form, tmp_path):
    roads, warnings = read_roads(FORMS[form](tmp_path), AREA)
    walks = roads.walks(MIDDLES)
    assert (walks.length_m < 1).tolist() == [True] * 3 + [False] * 7
    assert [roads.names[road] for road in walks.road[:3]] == ["Rue Haute (D 7)", "Čertova", "N 20"]
    assert (warnings, "OpenStreetMap" in roads.credits[0]) == ([], True)


@pytest.mark.parametrize("columns", [{"surface": ["gravel"] * 10}, {"highway": [f"A{n}" for n in range(10)]}])
def test_without_openstreetmaps_tags_every_line_counts(columns):
    roads, _ = read_roads(ways(**columns), AREA)
    assert (roads.walk_m(MIDDLES[:-1]) < 1).all() and not roads.credits


def test_a_line_that_was_drawn_in_with_no_tag_is_named():
    frame = ways().iloc[[0] * 30 + [7]].assign(name=[None] * 30 + ["New track"])
    roads, (warning,) = read_roads(frame, AREA)
    assert "row 31 ('New track'), with no 'highway'" in warning and roads.walk_m(MIDDLES[7:8]) > 1


def test_a_track_with_no_name_is_still_called_one():
    roads, _ = read_roads(ways(highway=["track", "service"] * 5), AREA)
    assert roads.names[:2] == ["unnamed track", ""]


def test_a_break_in_a_gpx_track_is_no_road(save):
    parts = ("".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in line) for line in (LINES[0], LINES[2]))
    track = "".join(f"<trkseg>{part}</trkseg>" for part in parts)
    path = save(f'<gpx><wpt lon="10" lat="45"/><trk><name>Drive</name>{track}</trk></gpx>', "a.gpx")
    roads, _ = read_roads(path, AREA)
    assert roads.walk_m(MIDDLES[:3]) == pytest.approx([0, 1111, 0], abs=1) and set(roads.names) == {"Drive"}


def test_a_long_line_is_straight_in_its_own_grid():
    line = gpd.GeoSeries([shapely.linestrings([(560_000, 4_980_000), (620_000, 4_990_000)])], crs=32632)
    middle = line.interpolate(0.5, normalized=True).to_crs(4326).get_coordinates().to_numpy()
    roads, _ = read_roads(line, AREA)
    assert lengths_m(middle, roads.points_near(middle)) < 0.1


def test_roads_on_both_sides_of_the_antimeridian(tmp_path):
    lines = shapely.linestrings([[(lon, -17), (lon, -16.9)] for lon in (179.95, -179.95, 100)])
    points = np.array([(179.95, -16.95), (-179.95, -16.95)])
    roads, _ = read_roads(
        saved(gpd.GeoSeries(lines, crs=4326), tmp_path / "a.gpkg"), boxes_around(points, 1000)
    )
    assert roads.walk_m(points) == pytest.approx([0, 0], abs=0.1) and len(roads.names) == 2


def cut_off(path):
    path.write_bytes(path.read_bytes()[:-40])
    return path


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda folder: ways().iloc[3:], "6 lines near the sites, but by 'highway' none can be driven"),
        (lambda folder: saved(ways().iloc[9:], folder / "a.gpkg"), "no road near the sites"),
        (lambda folder: saved(ways().iloc[9:], folder / "a.geojson"), "no road near the sites"),
        (lambda folder: gpd.GeoSeries(shapely.buffer(shapely.points(MIDDLES), 1), crs=4326), "has no lines"),
        (lambda folder: cut_off(osm_pbf(folder)), "cut off or damaged"),
        (lambda folder: cut_off(osm_xml(folder)), "cut off or damaged"),
        (lambda folder: cut_off(FORMS["flatgeobuf"](folder)), "cut off or damaged"),
        (lambda folder: cut_off(geofabrik_zip(folder)), "cut off or damaged"),
    ],
)
def test_a_file_with_no_usable_road_is_refused(source, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_roads(source(tmp_path), AREA)
