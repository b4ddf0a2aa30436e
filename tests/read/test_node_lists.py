"""The lists of Meshtastic and MeshCore, in the shapes that their programs export and print."""

import json

import numpy as np
import pandas as pd
import pytest

from hexgis.errors import InputError
from hexgis.read import read_points, read_sites
from hexgis.read.sites import table_of
from hexgis.read.zones import read_allowed_places
from hexgis.tables.fixes import warn_of_blur

NODES = {"Kererū 🐦": (172.6362, -43.5321), 'Tūī "top"': (172.7011, -43.6104), "Weka": (172.5508, -43.4877)}


def meshtastic(degrees=True):
    nodes = {}
    for number, (name, (lon, lat)) in enumerate(NODES.items()):
        position = {"latitudeI": round(lat * 1e7), "longitudeI": round(lon * 1e7), "altitude": 12}
        if degrees and number != 1:
            position.update(latitude=lat, longitude=lon, locationSource="LOC_MANUAL")
        user = {"id": f"!c0ffee0{number}", "shortName": name[:4], "longName": name, "hwModel": "RAK4631"}
        nodes[user["id"]] = {"num": number, "user": user, "position": position, "isFavorite": True}
    return {"!c0ffee09": {"num": 9, "user": {"longName": "Shed"}, "position": {"time": 17}}, **nodes}


def rows(name, lon, lat, write=float, **more):
    places = {**NODES, "Shed": (0, 0)}
    return [{**more, name: key, lon: write(x), lat: write(y)} for key, (x, y) in places.items()]


def by_key(records):
    return {f"{number:064x}": record for number, record in enumerate(records)}


def drawn(bar="│", rule="├─────┼──────┤"):
    lines = [("N", "User", "ID", "AKA", "Hardware", "Latitude", "Longitude", "Altitude", "LastHeard")]
    lines.append(("1", "Shed", "!09", "Shed", "TBEAM", "N/A", "N/A", "N/A", "N/A"))
    for name, (lon, lat) in NODES.items():
        lines.append(("2", name, "!01", "1234", "TBEAM", f"{lat}°", f"{lon}°", "9 m", "2026-01-02 03:04:05"))
    table = "".join(f"{rule}\n{bar} {f'  {bar} '.join(line)} {bar}\n" for line in lines)
    return f"Connected to radio\n{table}{rule}\n"


CONTACTS = rows("adv_name", "adv_lon", "adv_lat", type=2, out_path_len=-1)
OWN = {"name": "Pocket", "adv_lat": -43.5, "adv_lon": 172.6}
INFO = 'Connected to radio\n\nOwner: A {b} (ab)\nMy info: { "myNodeNum": 1 }\n\nNodes in mesh: %s\n\n'
INFO += (
    'Preferences: {\n "position": {"gpsMode": 1}\n}\nChannels:\n  Index 0: PRIMARY psk=x { "psk": "AQ==" }\n'
)
LISTS = {
    "nodes by key": json.dumps(meshtastic()),
    "nodes with scaled degrees only": json.dumps(list(meshtastic(degrees=False).values())),
    "a node to a line": "\n".join(map(json.dumps, meshtastic().values())),
    "an app's export": json.dumps({"schemaVersion": 1, "nodes": list(meshtastic().values())}),
    "--info": INFO % json.dumps(meshtastic(), indent=2),
    "--info with old Mac line ends": (INFO % json.dumps(meshtastic(), indent=2)).replace("\n", "\r"),
    "numbers as text": json.dumps(json.loads(json.dumps(meshtastic()), parse_int=str, parse_float=str)),
    "scaled, with thousands": pd.DataFrame(
        rows("name", "longitudeI", "latitudeI", lambda x: f"{round(x * 1e7):,}")
    ).to_csv(),
    "--info on one line": INFO % json.dumps(meshtastic()),
    "an old --info": INFO % "  ".join(map(str, meshtastic().values())),
    "printed by Python": str(meshtastic()),
    "--nodes": drawn(),
    "--nodes through PowerShell": drawn().encode().decode("cp437"),
    "a table in ASCII": drawn("|", "+-----+=====+"),
    "flattened by pandas": pd.json_normalize(list(meshtastic(degrees=False).values())).to_csv(index=False),
    "a map's nodes": json.dumps(
        {"nodes": rows("long_name", "longitude", "latitude", lambda x: round(x * 1e7), short_name="abcd")}
    ),
    "scaled, in a table": pd.DataFrame(rows("name", "lon_e7", "lat_e7", lambda x: round(x * 1e7))).to_csv(),
    "contacts by key": json.dumps(by_key(CONTACTS)),
    "contacts in millionths": json.dumps(rows("advName", "advLon", "advLat", lambda x: round(x * 1e6))),
    "contacts in a log": f"INFO:meshcore:Connected\n{json.dumps(OWN)}\n"
    f"{json.dumps(by_key(CONTACTS), indent=4)}\nok",
    "contacts among settings": json.dumps(
        {
            "private_key": "00",
            "position_settings": {"latitude": "-43.5", "longitude": "172.6"},
            "channels": [{"name": "Public", "secret": "00"}],
            "contacts": rows("name", "longitude", "latitude", str, custom_name=None),
        }
    ),
    "in groups": json.dumps({"data": [{"radios": CONTACTS[:1]}, {"radios": CONTACTS[1:]}]}),
}


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_every_shape_of_list_gives_its_nodes_and_names_the_one_with_no_fix(save, text):
    path = save(text, "nodes.txt")
    sites = read_sites(path)
    assert sites.names == list(NODES)
    np.testing.assert_allclose(sites.lonlat, list(NODES.values()), rtol=0, atol=1e-9)
    assert sum("skipped" in warning for warning in sites.warnings) == 1
    assert "'Shed'" in " ".join(sites.warnings)
    assert read_points(path).names == read_allowed_places(path)[0].names == sites.names


def test_a_list_of_one_node_and_a_node_alone_are_read_without_their_secrets(save):
    node = meshtastic()["!c0ffee02"]
    for value in ({"!c0ffee02": node}, {**node, "security": {"privateKey": "hush"}}, {"nodes": [node]}):
        sites = read_sites(save(json.dumps(value), "a.json"))
        assert (sites.names, sites.lonlat.tolist()) == (["Weka"], [list(NODES["Weka"])])
        assert "hush" not in sites.attributes.to_csv()


def test_of_two_lists_the_user_chooses(save):
    path = save(json.dumps({"repeaters": CONTACTS[:2], "rooms": CONTACTS[2:3]}), "a.json")
    with pytest.raises(InputError, match=r"2 lists: 'repeaters', 'rooms'. Choose one with --layer"):
        read_sites(path)
    assert read_sites(path, layer="rooms").names == ["Weka"]


@pytest.mark.parametrize("name", ["--info", "a node to a line", "nodes by key", "printed by Python"])
def test_a_list_that_is_cut_off_is_refused(save, name):
    text = LISTS[name]
    with pytest.raises(InputError, match="cut off"):
        read_sites(save(text[: text.rindex("longName")], "nodes.txt"))


def test_large_whole_numbers_are_not_scaled_on_a_guess(save):
    with pytest.raises(InputError, match="Are they metres"):
        read_sites(save("lon,lat\n13400000,52500000\n13410000,52510000\n"))
    with pytest.raises(InputError, match=r"row 4: latitude 525100000 .* decimal point"):
        read_sites(save("lon,lat\n13.4,52.5\n13.5,52.6\n13.41,525100000\n"))


@pytest.mark.parametrize(
    ("others", "doubted", "is_kept"),
    [
        ([(24.9, 60.2), (25.0, 60.3)], [(0, 0)] * 5, False),
        ([(24.9, 60.2)], [(0.2097152, 0.2097152), (1e-7, -1e-7)], False),
        ([(-1.9, 52.5), (-1.8, 52.4), (-1.95, 52.45)], [(0, 52.47)], False),
        ([(-74.0, 4.6), (-74.1, 4.7), (-74.2, 4.5)], [(-74.05, 0)], False),
        ([(-0.2, 5.6), (151.2, -33.9), (-122.3, 47.6)], [(0, 0)], False),
        ([(-0.1, 51.5), (0.1, 51.45), (-0.05, 51.4)], [(0, 51.4779)], True),
        ([(32.5, 0.3), (32.6, 0.2)], [(32.2, 0), (31.9, 0), (31.6, 0), (31.3, 0)], True),
        ([(2, 46), (1, 47), (3, 45)], [(0, 45)], True),
        ([], [(0, 0), (0.1, 0), (0.3, 0.2), (2, 0)], True),
    ],
)
def test_a_zero_is_no_fix_only_far_from_the_rest(others, doubted, is_kept):
    frame = pd.DataFrame([*others, *doubted], columns=["lon", "lat"])
    sites = read_sites(frame)
    assert len(sites.lonlat) == len(others) + is_kept * len(doubted)
    assert bool(sites.warnings) != is_kept


def test_a_list_in_which_no_node_has_a_fix_is_refused(save):
    with pytest.raises(InputError, match="none of its 2 nodes has a fix"):
        read_sites(save(json.dumps([CONTACTS[-1]] * 2), "a.json"))


def test_a_zero_in_a_grid_is_no_fix(save):
    sites = read_sites(save("name,x,y\nA,651400,6862000\nB,652900,6861000\nLost,0,0\n"), crs=2154)
    assert sites.names == ["A", "B"]


@pytest.mark.parametrize(
    ("header", "sharp", "blurred", "by"),
    [
        ("precisionBits", 32, 14, "1.46 km"),
        ("PRECISIONBITS", 32, 14, "1.46 km"),
        ("precision", 32, 14, "1.46 km"),
        ("precision_bits", 0, 16, "365 m"),
        ("hwModel,position_precision", "x,19", "x,11", "11.67 km"),
        ("coordinateUncertaintyInMeters", 30, 900, "900 m"),
        ("Accuracy (ft)", 500, 1000, "305 m"),
        ("gps_accuracy", "±5 m", "2 km", "2 km"),
    ],
)
def test_a_position_that_says_it_is_blurred_beyond_the_drift_is_named(save, header, sharp, blurred, by):
    sites = read_sites(save(f"name,lon,lat,{header}\nSharp,8.51,47.31,{sharp}\nVague,8.62,47.43,{blurred}\n"))
    for drift_m, count in ((200, 1), (20_000, 0)):
        table = table_of(sites, "a.csv")
        warn_of_blur(table, sites.lonlat, drift_m)
        assert len(table.warnings) == count
        assert all(f"('Vague') by {by}" in text and "Sharp" not in text for text in table.warnings)


def test_a_blurred_position_shows_by_its_digits_and_a_round_one_does_not():
    steps = np.array([-1223090555, 375209556])
    blurred = ((steps >> 19 << 19) + (1 << 18)) / 1e7  # as 13 bits leave it
    sites = read_sites(pd.DataFrame([steps / 1e7, blurred, (-96, 32)], columns=["lon", "lat"]))
    table = table_of(sites, "a.csv")
    warn_of_blur(table, sites.lonlat, 100)
    assert "fail: row 2 by 2.92 km. " in table.warnings[0]
