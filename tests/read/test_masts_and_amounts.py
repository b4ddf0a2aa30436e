"""What a table says of its places, from a file to the engine's `Places`."""

import math

import numpy as np
import pandas as pd
import pytest

from hexgis.errors import InputError
from hexgis.ground.terrain import Raster, Terrain
from hexgis.read import read_sites
from hexgis.read.sites import table_of
from hexgis.tables.listed_places import places_in


def plateau(height_m):
    def window(top, bottom, left, right):
        return np.full((bottom - top, right - left), float(height_m))

    return Terrain(Raster("flat", 10, 10, (20, 0.1, 0, 11, 0, -0.1), True, lambda lonlat: lonlat, window))


@pytest.fixture
def read(save):
    def read(header, *cells, point=".", with_masts=True, ground_m=900, **wanted):
        rows = [f"{'ABCD'[at]};20{point}{at + 1};10{point}5;{cell}\n" for at, cell in enumerate(cells)]
        sites = read_sites(save(f"name;lon;lat;{header}\n" + "".join(rows)))
        terrain = None if ground_m is None else plateau(ground_m)
        table = table_of(sites, "a.csv")
        return places_in(table, sites.lonlat, sites.names, with_masts=with_masts, terrain=terrain, **wanted)

    return read


IN_METRES = """mast, MAST_M, Mast (m), Antenna height [m], antennaHeight, tower_height, height_agl, AGL (m),
    Antennenhöhe, Masthöhe in m, Hauteur d'antenne (m), altura_torre, Altura de la antena, Высота антенны,
    antennehoogte, Wysokość masztu, 天线高度, Height above ground, ant_ht_m, antenna.height,
    pole height, HAGL, hagl (m), RCAGL, location.hagl, Tx antenna height, heightAboveGround, m above ground,
    height from ground, config.mast_m, params.antenna.height"""
IN_FEET = (
    "mast_ft, Mast (feet), Antenna Height (ft AGL), towerheightft, altura antena (pies), AGL_FT, HAGL (ft)"
)
ABOVE_SEA = """antenna_asl_m, Antenna height AMSL, mast top (m a.s.l.), antenna altitude, Antennenhöhe ü. NN,
    altura antena msnm, Antenna height above sea level"""


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((name.strip(), ("15.24", "", "6.096")) for name in IN_METRES.split(",")),
        *((name.strip(), ("50", "n/a", "20")) for name in IN_FEET.split(",")),
        *((name.strip(), ("915.24", "-", "906.096")) for name in ABOVE_SEA.split(",")),
        ("mast_m", ("15,24 m", "", "20ft")),
        ("Antenna", ("50'", "", "609.6 cm")),
        ("mast_ft", ("49' 12\"", "", "6.096 metres")),
        ("antenna_asl_ft", (915.24 / 0.3048, "", 906.096 / 0.3048)),
        ("Mast (')", ("50", "", "20")),
        ("antenna_height", ("915.24 m ASL", "", "20 ft AGL")),
        ("mast_m;antenna_asl_m", ("15.24;", ";", ";906.096")),
    ],
)
def test_masts_are_read_under_their_usual_names_and_units(read, header, cells):
    places, warnings, columns = read(header, *cells)
    np.testing.assert_allclose(places.mast_m, [15.24, math.nan, 6.096], atol=1e-3)
    assert (warnings, columns) == ([], {"mast": header.replace(";", " + ")})


@pytest.mark.parametrize(
    "header", ["height", "Höhe", "Altura (m)", "building_height", "tower_elevation", "Tower"]
)
def test_a_doubtful_column_is_named_and_used_only_on_request(read, header):
    places, (warning,), _ = read(header, 912, 931)
    assert places.mast_m is None
    assert f"'{header}'" in warning
    assert "--mast-field" in warning
    cells = (912, 931) if "elevation" in header else (12, 31)
    assert read(header, *cells, mast_field=header.upper()).places.mast_m.tolist() == [12, 31]


@pytest.mark.parametrize(
    "header",
    ["elev_m", "altitude", "antenna_gain", "mast_cost", "tower_id", "mast", "ground height", "range_m"],
)
def test_other_columns_are_no_masts(read, header):
    places, warnings, _ = read(header, 1, 2)
    assert (places.mast_m, warnings) == (None, [])


def test_of_columns_that_disagree_the_antennas_is_used_with_a_warning(read):
    places, (warning,), _ = read("tower_height;antenna_height", "40;22", "40;31")
    assert places.mast_m.tolist() == [22, 31]
    assert "'tower_height' gives others" in warning


@pytest.mark.parametrize(
    ("header", "cell", "wanted", "message"),
    [
        ("mast_m", 0, {}, r"row 3 \('B'\): 'mast_m' gives a mast of 0 m"),
        ("Mast (m)", 1873, {}, "row 3 .* 1,873 m.*antenna_asl_m"),
        ("mast_m", "tall", {}, "row 3 .*'tall' is not a height"),
        ("mast_m", "-4", {}, "row 3 .*'-4' is not a height"),
        ("mast_m", "10-15", {}, "row 3 .*not a height"),
        ("mast_m", "3 floors", {}, "row 3 .*not a height"),
        ("antenna_asl", 30, {}, "row 3 .*-870 m"),
        ("antenna_asl", 930, {"ground_m": None, "mast_field": "antenna_asl"}, "need --dem"),
        ("h", 9, {"mast_field": "height"}, "no field 'height' for --mast-field"),
        ("h", 9, {"mast_field": "h", "with_masts": False}, "--mast-field needs"),
    ],
)
def test_a_mast_that_cannot_be_is_refused(read, header, cell, wanted, message):
    with pytest.raises(InputError, match=message):
        read(header, "", cell, **wanted)


@pytest.mark.parametrize(
    ("header", "cells", "wanted", "warning"),
    [
        ("mast_m", (12, 0), {"optional": True}, "0 m or less to row 3 ('B')"),
        ("mast_m", (12, 520), {}, "row 3 ('B') 520 m"),
        ("mast_m", (212, 230), {"ground_m": 200}, "row 2 ('A') 212 m"),
        ("mast_agl_m", (12, 2000), {}, "row 3 ('B') 2,000 m"),
        ("antenna_asl", (912, 930), {"ground_m": None}, "need --dem"),
        ("antenna_asl", (912, 930), {"ground_m": math.nan}, "not known at row 2"),
        ("mast", ("40 ft", 60), {}, "no unit in row 3"),
    ],
)
def test_a_mast_that_is_odd_is_named(read, header, cells, wanted, warning):
    (said,) = read(header, *cells, **wanted).warnings
    assert warning in said


@pytest.mark.parametrize(
    ("point", "cells", "amounts"),
    [
        (",", ("1 200,50", "900", "0"), [1200.5, 900, 0]),
        (".", ("1\u202f200,50 €", "1.200 €", "75,- EUR"), [1200.5, 1200, 75]),
        (",", ("1.200", "12.500", "350"), [1200, 12500, 350]),
        (",", ("1,200", "2,500"), [1.2, 2.5]),
        (".", ("1,200", "2,500", "80"), [1200, 2500, 80]),
        (".", ("1,200", "2,5"), [1.2, 2.5]),
        (",", ("$1,200.50", "$1,200", "$.50"), [1200.5, 1200, 0.5]),
        (".", ("CHF 1'200.50", "3e3"), [1200.5, 3000]),
        (".", ("Rs. 1,20,000", "Rs 500"), [120000, 500]),
    ],
)
def test_an_amount_is_read_as_its_table_means_it(read, point, cells, amounts):
    places, warnings, columns = read("Rent", *cells, point=point, price_field="rent", weight_field="Rent")
    assert places.prices.tolist() == places.weights.tolist() == amounts
    assert (warnings, columns) == ([], {"cost": "Rent", "weight": "Rent"})


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        *((cell, "is missing") for cell in ("", "n/a", "NaN")),
        *((cell, "is negative") for cell in ("-5", "−1 200,50", "-€5")),
        *(
            (cell, "is not a number")
            for cell in ("free", "inf", "1e999", "12k", "1 20", "1.2.3", "(5)", "1_0")
        ),
        ("$5", "mixes '€' and '\\$'"),
    ],
)
def test_a_bad_amount_is_refused_with_its_row(read, cell, fault):
    with pytest.raises(InputError, match=rf"row 3 \('B'\): .*{fault}"):
        read("rent", "€7", cell, price_field="rent")


def test_thousands_that_nothing_explains_are_refused_or_doubted(read):
    sites = read_sites(pd.DataFrame({"lon": [20.1, 20.2], "lat": 10.5, "people": ["80", "1,200"]}))
    with pytest.raises(InputError, match=r"row 2: '1,200' in 'people' could be 1\.2 or 1200"):
        places_in(table_of(sites, "It"), sites.lonlat, sites.names, with_masts=False, weight_field="people")
    assert "was read as 1.2" in read("people", "80", "1.200", weight_field="people").warnings[0]


def test_points_for_thousands_stay_text_in_a_table_with_decimal_commas(save):
    sites = read_sites(save("lon;lat;people;km\n20,1;10,5;1.200;1.5\n20,2;10,5;80;2.250\n"))
    assert sites.attributes.to_dict("list") == {"people": ["1.200", "80"], "km": [1.5, 2.25]}
