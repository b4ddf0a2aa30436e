"""Which nodes of a list can carry traffic, which sites repeat, and the heights that a list states."""

import json
import math

import pytest

import hexgis
from hexgis.engine.resolve_settings import settings_of
from hexgis.errors import InputError
from hexgis.options import Inputs
from hexgis.read import read_sites
from hexgis.read.ground import Points, load_ground
from tests.oracles import sites_at

RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "mast_m": 10}
MESHCORE, MESHTASTIC = {"last_advert": 17}, {"hwModel": "RAK4631"}


def load(sites=None, **options):
    sites = read_sites(sites_at([(20, 10)]) if sites is None else sites)
    settings = settings_of({"range_m": 1000, **options}, on_terrain=False)
    return load_ground(Inputs.of(options), settings, Points(sites, "sites"))


@pytest.fixture
def nodes(save):
    def nodes(*rows, **common):
        placed = [
            {"name": "ABCD"[at], "lat": 10.5, "lon": 20.1 + at / 10, **common, **row}
            for at, row in enumerate(rows)
        ]
        return save(json.dumps(placed), "nodes.json")

    return nodes


@pytest.mark.parametrize("option", ["existing", "hubs"])
@pytest.mark.parametrize(
    ("idle", "working", "common", "words"),
    [
        ({"type": 1}, {"type": 2}, MESHCORE, "is a companion"),
        ({"type": 4}, {"type": 2}, {"public_key": "ab"}, "is a sensor"),
        ({"adv_type": 3}, {"adv_type": 3, "repeat": "on"}, MESHCORE, "is a room server"),
        ({"Type": "CLI"}, {"Type": "REP"}, {}, "is a companion"),
        ({"device_role": "Chat Node"}, {"device_role": "Repeater"}, {}, "is a companion"),
        ({"role": "sensor"}, {"role": "repeater"}, {"node_id": 7}, "is a sensor"),
        ({"user": {"role": "CLIENT_MUTE"}}, {"user": {"role": "SENSOR"}}, MESHTASTIC, "is a muted client"),
        ({"role": 1}, {"role": 4}, {"node_id": 7, **MESHTASTIC}, "is a muted client"),
        ({"Role": "Client Mute"}, {"Role": "Client"}, {}, "is a muted client"),
        ({"rebroadcastMode": "NONE"}, {"rebroadcastMode": "LOCAL_ONLY"}, {}, "is set not to repeat"),
        ({"Enabled": 0}, {"Enabled": 1}, {}, "is switched off"),
        ({"disabled": "TRUE"}, {"disabled": ""}, {}, "is switched off"),
        ({"isOnline": False}, {}, {}, "is offline"),
        ({"status": {"online": "offline"}}, {"status": {"online": "online"}}, {}, "is 'offline'"),
        ({"state": "NEVER_SEEN"}, {"state": "ONLINE"}, {}, "is 'NEVER_SEEN'"),
        ({"params": {"freq": 433.65}}, {"params": {"freq": 869.618}}, {}, "is on 433.65 MHz"),
        ({"frequency": 910525000}, {"frequency": 868100}, {}, "is on 910.525 MHz"),
        ({"Band": "2.4 GHz"}, {"Band": "863-870 MHz"}, {}, "is on 2400 MHz"),
        ({"frequency_plan_ids": ["US_902_928_FSB_2"]}, {"frequency_plan_ids": ["EU_863_870"]}, {}, "on 902"),
        ({"frequencyPlan": {"region": "AS_923"}}, {"frequencyPlan": {"region": "EU868"}}, {}, "is on 923"),
        ({"region": "US"}, {"region": "EU_868"}, MESHTASTIC, "is on 915 MHz"),
    ],
)
def test_a_node_that_cannot_carry_traffic_is_left_out_unless_asked_for(
    nodes, option, idle, working, common, words
):
    files = {option: nodes({**idle, "mast_m": 5}, {**working, "mast_m": 7}, **common)}
    loaded = load(**files, **RADIO)
    places, (warning,) = getattr(loaded.ground, option), loaded.warnings
    assert (list(places.names), places.mast_m.tolist()) == (["B"], [7])
    assert loaded.relay_attributes[option]["mast_m"].tolist() == [7]
    assert "left out 1 of its 2 nodes" in warning and words in warning and "('A')" in warning
    kept = load(**files, **RADIO, use_nodes="all")
    assert (list(getattr(kept.ground, option).names), kept.warnings) == (["A", "B"], [])


def test_namesakes_in_an_ordinary_list_say_nothing(nodes):
    path = nodes(
        {
            "site_ground_height": 412,
            "antennaPlacement": 2,
            "type": 1,
            "state": "OR",
            "region": "US",
            "frequency": "daily",
            "status": 0,
            "band": 3,
        },
        {"type": "mast", "state": "Texas", "region": 433, "frequency": 15, "status": "ok", "band": "B"},
    )
    loaded = load(path, existing=path, **RADIO)
    assert (len(loaded.ground.existing.names), loaded.sites.repeats, loaded.warnings) == (2, None, [])
    assert loaded.sites.mast_m is None
    assert load(nodes({"type": "sensor"}, {"type": "client"})).sites.repeats is None


def test_doubts_that_leave_no_node_out(nodes):
    (bands,) = load(existing=nodes({"freq": 433.5}, {"freq": 868})).warnings
    (unbuilt,) = load(existing=nodes({"status": "Planned"}, {"status": "Active"})).warnings
    assert "several bands" in bands and "('A') may not be built yet" in unbuilt


def test_a_plan_does_without_idle_relays_but_not_without_hubs(nodes):
    sites, path = sites_at([(20.05, 10.5), (20.15, 10.5)]), nodes({"online": False})
    with pytest.warns(hexgis.HexgisWarning, match="is offline"):
        assert hexgis.plan(sites, range_m=8000, existing=path).summary()["new_relays"] == 1
    assert hexgis.plan(sites, range_m=8000, existing=path, use_nodes="all").summary()["new_relays"] == 0
    with pytest.raises(InputError, match=r"No hub is left.*is offline.*--use-nodes all"):
        load(hubs=path)


@pytest.mark.parametrize(
    ("cells", "common", "asked", "repeats"),
    [
        ([2, 1, 4], MESHCORE, None, [True, False, False]),
        (["CLIENT_MUTE", "CLIENT", None], {}, None, [False, True, True]),
        ([2, 1, 4], MESHCORE, "yes", None),
        ([2, 1, 4], MESHCORE, "role", [True, False, False]),
        (["a", "b", "c"], {}, False, [False] * 3),
        (["Yes", "nein", None], {}, "ROLE", [True, False, True]),
        ([0, 1, True], {}, "role", [False, True, True]),
    ],
)
def test_which_sites_repeat(nodes, cells, common, asked, repeats):
    loaded = load(nodes(*({"role": cell} for cell in cells), **common), sites_repeat=asked)
    assert (loaded.sites.repeats if repeats is None else loaded.sites.repeats.tolist()) == repeats
    assert ["will not repeat" in text for text in loaded.warnings] == [True] * (asked is None)


@pytest.mark.parametrize(
    ("asked", "words"), [("solar", "'solar' has 'maybe'"), ("nope", "takes yes, no or a field")]
)
def test_a_field_that_does_not_say_who_repeats_is_refused(nodes, asked, words):
    with pytest.raises(InputError, match=words):
        load(nodes({"solar": "maybe"}), sites_repeat=asked)


def test_a_sites_own_height_goes_before_the_site_mast(nodes):
    path = nodes({"antenna": {"height": 7}}, {}, {"antenna": {"height": "Not Available"}})
    loaded = load(path, existing=path, site_mast_m=2, **RADIO)
    assert loaded.sites.mast_m.tolist() == [7, 2, 2]
    assert loaded.ground.existing.masts_or(10).tolist() == [7, 10, 10]


@pytest.mark.parametrize(
    ("mode", "mast_m", "words"),
    [
        ("<altitudeMode>relativeToGround</altitudeMode>", 6.5, ""),
        ("<gx:altitudeMode>relativeToSeaFloor</gx:altitudeMode>", 6.5, ""),
        ("<altitudeMode>absolute</altitudeMode>", math.nan, "--mast-field 'height_asl_m'"),
        ("", math.nan, ""),
    ],
)
def test_a_kml_pins_height_above_the_ground_is_its_mast(save, mode, mast_m, words):
    pins = (
        f"<Placemark><Point>{mode}<coordinates>20,10,{up}</coordinates></Point></Placemark>"
        for up in (6.5, 0)
    )
    loaded = load(save(f"<kml>{''.join(pins)}</kml>", "pins.kml"), **RADIO)
    assert loaded.sites.masts_or(math.nan) == pytest.approx([mast_m, math.nan], nan_ok=True)
    assert [words in text for text in loaded.warnings] == [True] * bool(words)


@pytest.mark.filterwarnings("ignore:.*(Column names longer|Normalized/laundered)")
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_pins_keep_their_heights_when_kml_is_converted(tmp_path, suffix):
    pins = sites_at([(20, 10, 6.5), (20.1, 10, 900)], altitudeMode=["relativeToGround", "clampToGround"])
    pins.to_file(tmp_path / f"pins.{suffix}")
    assert load(tmp_path / f"pins.{suffix}", **RADIO).sites.masts_or(10).tolist() == [6.5, 10]


@pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
@pytest.mark.parametrize(("hub_mast_m", "masts_of_hubs_m"), [(45, [45]), (10, [10]), (None, [10])])
def test_a_hub_beside_a_site_keeps_its_own_mast(hub_mast_m, masts_of_hubs_m):
    hubs = sites_at([(20.00003, 10)], mast_m=[hub_mast_m])
    plan = hexgis.plan(sites_at([(20, 10), (20.02, 10)]), hubs=hubs, **RADIO)
    assert plan.nodes.loc[plan.nodes["hub"], "mast_m"].tolist() == masts_of_hubs_m
    assert plan.nodes["mast_m"].tolist()[:2] == [10, 10] and len(plan.nodes) == 2 + (hub_mast_m == 45)


def antenna(lon, **more):
    return {"gain": 3, "location": {"latitude": 45.4, "longitude": lon}, **more}


@pytest.mark.parametrize(
    "wrap",
    [
        lambda rows: {"gateways": rows},
        lambda rows: {str(at): row for at, row in enumerate(rows)},
        lambda rows: [{"name": row["name"], "config": {"points": row.get("antennas")}} for row in rows],
    ],
)
def test_names_one_level_above_the_positions(save, wrap):
    rows = [
        {"name": "Hall", "antennas": [antenna(-122.3)]},
        {"name": "Shed"},
        {"name": "Farm", "antennas": [antenna(-122.2)]},
    ]
    sites = read_sites(save(json.dumps(wrap(rows)), "a.json"))
    assert (sites.names, sites.lonlat[:, 0].tolist()) == (["Hall", "Farm"], [-122.3, -122.2])
    assert ["'Shed'" in text for text in sites.warnings] == [True]


@pytest.mark.parametrize(
    "position",
    [
        *(
            [-122.3, 45.4, 37],
            [-122.3, 45.4, None],
            ["-122.3", "45.4", "37"],
            "45.4, -122.3, 37",
            "45.4,-122.3,37.5",
            "45.4 -122.3 37 m",
        ),
        *("45,4; -122,3; 37", "45.4N 122.3W 37m", "geo:45.4,-122.3,37;u=5", "+45.4-122.3+37.0/"),
    ],
)
def test_a_position_may_have_a_height(save, position):
    rows = [{"name": "Hall", "coordinates": position}, {"name": "Shed", "coordinates": "Not Available"}]
    sites = read_sites(save(json.dumps(rows), "a.json"))
    assert sites.lonlat.tolist() == [[-122.3, 45.4]] and "'Shed'" in sites.warnings[0]


@pytest.mark.parametrize("words", ["Not Available", "unknown", "no GPS", "n.a.", "ei saatavilla"])
def test_words_for_a_missing_position_skip_the_row_by_name(save, words):
    sites = read_sites(save(f"node,lat,lon\nShed,{words},{words}\nHall,45.4,-122.3\nFarm,45.5,-122.2\n"))
    assert sites.names == ["Hall", "Farm"] and "'Shed'" in sites.warnings[0]


@pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
def test_a_links_end_is_a_name_before_it_is_an_id():
    plan = hexgis.plan(sites_at([(20, 10), (20.01, 10), (20.03, 10)], name=["713", "227", "2"]), **RADIO)
    summaries = [hexgis.link("713", end, plan=plan).summary() for end in ("2", "id:2", 2)]
    assert [each["to"]["name"] for each in summaries] == ["2", "227", "227"]
    assert ["give id:2" in " ".join(each["warnings"]) for each in summaries] == [True, False, False]
