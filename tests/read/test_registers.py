"""Angles over several columns, rows that have run together, and encodings by name."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from hexgis.errors import InputError
from hexgis.read import read_points, read_sites

LONLAT = [
    [-(70 + 39 / 60 + 18 / 3600), -(33 + 27 / 60 + 9 / 3600)],
    [-(70 + 5 / 60), -(33 + 2 / 60 + 30 / 3600)],
]
CELLS = {
    "D": (33, 33),
    "M": (27, 2),
    "S": (9, 30),
    "H": "SS",
    "d": (70, 70),
    "m": (39, 5),
    "s": (18, 0),
    "h": "WW",
}


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("NB_DG_LAT;NB_MN_LAT;NB_SC_LAT;CD_NS_LAT;NB_DG_LON;NB_MN_LON;NB_SC_LON;CD_EW_LON", "DMSHdmsh"),
        ("lat_dir;lat_deg;lat_min;lat_sec;lon_dir;lon_deg;lon_min;lon_sec", "HDMShdms"),
        ("LatD;LatM;LatS;NS;LonD;LonM;LonS;EW", "DMSHdmsh"),
        ("latd;latm;lats;latns;longd;longm;longs;longew", "DMSHdmsh"),
        ("LATDEG;LATMIN;LATSEC;LONGDEG;LONGMIN;LONGSEC;N/S;E/W", "DMSdmsHh"),
        (
            "Seg Latitud;Min Latitud;Grados Latitud;Hem Latitud;Seg Longitud;Min Longitud;Longitud;Hem",
            "SMDHsmdh",
        ),
        ("Breite;Min;Sek;N/S;Länge;Min;Sek;O/W", "DMSHdmsh"),
        ("lat st;lat perc;lat mp;lat félteke;lon st;lon perc;lon mp;lon félteke", "DMSHdmsh"),
    ],
)
@pytest.mark.parametrize("decimals", ["", ".0"])
def test_a_register_is_read_and_all_its_columns_are_shown(save, header, order, decimals):
    rows = ([f"{CELLS[part][row]}{decimals * (part not in 'Hh')}" for part in order] for row in (0, 1))
    sites = read_sites(save("\n".join([header, *map(";".join, rows), ";" * 7 + "\n"])))
    np.testing.assert_allclose(sites.lonlat, LONLAT, rtol=0, atol=1e-9)
    assert len(set(sites.columns.values())) == 8
    assert (list(sites.attributes), sites.warnings) == ([], [])


@pytest.mark.parametrize(
    "others", ["elev_m,t_s", "Mast (m),h", "m,s", "min,max", "wait min,dir", "lat_min,lat_max"]
)
@pytest.mark.parametrize("lon", [12, 12.5])
def test_columns_after_whole_degrees_stay_what_they_are(save, others, lon):
    sites = read_sites(save(f"lon,lat,{others}\n{lon},55,54,56\n13,56,55,57\n"))
    assert sites.lonlat.tolist() == [[lon, 55], [13, 56]]
    assert list(sites.attributes) == others.split(",")


def test_minutes_under_an_unknown_name_are_not_dropped_unsaid(save):
    sites = read_sites(save("lat,lat perc,lon,lon perc\n47,30.5,19,2.5\n47,12.5,19,40.5\n"))
    assert ["'lon perc' was not used" in sites.warnings[0], "'lat perc'" in sites.warnings[1]] == [True, True]


def test_a_registers_row_with_no_position_is_skipped_and_one_with_no_minutes_refused(save):
    text = "name,lat_d,lat_m,ns,lon_d,lon_m,ew\nA,47,30,N,19,2,E\n"
    assert "row 3 ('B')" in read_sites(save(text + "B,,,,,,\n")).warnings[0]
    with pytest.raises(InputError, match="row 3"):
        read_sites(save(text + "B,47,,N,19,2,E\n"))


@pytest.mark.parametrize(
    "text",
    [
        "name,lon,lat\nA,5.1,52.1\nB,5.2,52.2C,5.3,52.3\n",
        "name,lon,lat\nA,5.1,52.1\nB,5.2,52.2,C,5.3,52.3\n",
        "lon,lat\n5.1,52.1\n5.2,52.25.3,52.3\n",
        "id;lat;lon;note\n1;52,1;5,1;x\n2;52,2;5,2;y 3;52,3;5,3;z4;52,4;5,4;\n",
        "name,lon,latA,5.1,52.1\nB,5.2,52.2\nC,5.3,52.3\n",
        "lon,lat,nameA5.1,52.1,A\n5.2,52.2,B\n5.3,52.3,C\n",
    ],
)
def test_rows_that_have_run_together_get_that_cause(save, text):
    with pytest.raises(InputError, match=r"run together.*line break"):
        read_sites(save(text))


def test_other_long_rows_keep_their_own_causes(save):
    for row, advice in (("B,5,2,52,2", "decimal commas"), ("B, C, D,5.2,52.2", "quotes")):
        with pytest.raises(InputError, match=advice):
            read_sites(save(f"name,lon,lat\nA,5.1,52.1\n{row}\n"))


@pytest.mark.parametrize(("name", "encoding"), [("Ås", "cp850"), ("Ош", "koi8-r"), ("津", "Shift_JIS")])
def test_an_encoding_by_name_needs_no_guess(save, tmp_path, name, encoding):
    shapes = gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.Point(5, 52)], crs=4326)
    shapes.to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    for path in (save(f"name,lon,lat\n{name},5,52\n", encoding=encoding), tmp_path / "a.shp"):
        for sites in (read_sites(path, encoding=encoding), read_points(path, encoding=encoding)):
            assert (sites.names, sites.warnings) == ([name], [])
    assert read_points(save(f"name,lon,lat\n{name},5,52\n"), encoding=encoding).names == [name]


def test_an_encoding_that_cannot_be_right_is_refused_or_doubted(save):
    text = "name,lon,lat\nÅs,5,52\n"
    for source, encoding, message in (
        (save(text, "a.csv"), "klingon", "not a known encoding"),
        (save(text, "a.csv"), "hex", "not a known encoding"),
        (save(text, "b.csv", "cp1252"), "utf8", "line 2: the byte 0xC5"),
        (save(text, "c.csv", "utf-16"), "cp1252", "marked as UTF-16"),
        (pd.DataFrame({"lon": [5], "lat": [52]}), "cp1252", "Leave out --encoding"),
    ):
        with pytest.raises(InputError, match=message):
            read_sites(source, encoding=encoding)
    assert "looks like UTF-8" in read_sites(save(text), encoding="ANSI").warnings[0]
