import gzip
from unittest import mock

import numpy as np
import pandas as pd
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hexgis.errors import InputError
from hexgis.read import read_sites
from hexgis.read.formats import delimited

NAMES = ["Petín", "A Rúa"]
LONLAT = [[-7.125, 42.375], [-7.1, 42.4]]
BODY = "Petín,-7.125,42.375\nA Rúa,-7.1,42.4\n"
CLEAN = "name,lon,lat\n" + BODY
FIVE = "name,lon,lat\n" + "".join(f"s{i},-7.1{i}345,42.3{i}456\n" for i in range(5))

SAME_SITES = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n") + "\x1a",
    "no last line end": CLEAN.rstrip(),
    "trailing separators": CLEAN.replace("5\n", "5,,\n"),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title that names the axes": "Sites by latitude, longitude\n\n" + CLEAN,
    "title with a position": "Base at,42.1,-7.2,WGS84\n" + CLEAN,
    "comments": "# survey\n#name,lon,lat\n" + BODY.replace("\nA", "\n# second day\nA"),
    "unit row": "name,lon,lat\n,degrees_east,degrees_north\n" + BODY,
    "header on two rows": "name,Coordinates,\n,lon,lat\n" + BODY,
    "repeated header": CLEAN.replace("\nA", "\nname,lon,lat\nA"),
    "footers": CLEAN
    + ",,\nTotal,2,\nAverage,-7.11,42.39\nExported on,2026-01-02,12:00\nSource: survey, 2026",
    "aligned": "name     lon      lat\nPetín    -7.125   42.375\nA Rúa    -7.1     42.4\n",
    "spaces": 'name lon lat\nPetín -7.125 42.375\n"A Rúa" -7.1 42.4\n',
    "Markdown": "| name | lon | lat |\n|---|---|---|\n| Petín | -7.125 | 42.375 |\n| A Rúa | -7.1 | 42.4 |\n",
    "quoted decimal commas": 'name,lon,lat\nPetín,"-7,125","42,375"\nA Rúa,"-7,1","42,4"\n',
    "0 to 360": "name,lon,lat\nPetín,352.875,42.375\nA Rúa,352.9,42.4\n",
    "unescaped seconds": 'name,lon,lat\n"Petín","7°7\'30"W","42°22\'30"N"\n"A Rúa","7°6\'0"W","42°24\'0"N"\n',
    "O for oeste": "nombre,longitud,latitud\nPetín,7°7.5'O,42°22.5'N\nA Rúa,7°6'O,42°24'N\n",
    "west in the header": "name,Longitude (°W),Latitude (°N)\n" + BODY.replace("-", ""),
    "oeste in the header": "name,Longitud (O),Latitude(s)\n" + BODY.replace("-", ""),
    "hemisphere columns": "name,lat,N/S,lon,E/W\nPetín,42.375,N,7.125,W\nA Rúa,42.4,N,7.1,W\n",
    "NMEA": "name,lat,ns,lon,ew\nPetín,4222.50,N,00707.50,W\nA Rúa,4224.00,N,00706.00,W\n",
    "parts": "name,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\nPetín,42,22,30,-7,7,30\nA Rúa,42,24,0,-7,6,\n",
    "parts under merged cells": (
        "name,Latitude,,,Longitude,,\n,deg,min,sec,deg,min,sec\n"
        "Petín,42,22,30,-7,7,30\nA Rúa,42,24,0,-7,6,0\n"
    ),
    "one column": 'name,"lat, lon"\nPetín,"42.375, -7.125"\nA Rúa,"42.4, -7.1"\n',
    "one lettered column": "name,GPS\nPetín,42.375N 7.125W\nA Rúa,7.1W 42.4N\n",
    "WKT under any name": "name,where\nPetín,POINT Z (-7.125 42.375 9)\nA Rúa,SRID=4326;point(-7.1 42.4)\n",
    "degrees and their DMS": (
        "name,lon_dms,lat_dms,lon_dd,lat_dd\n"
        "Petín,7 7 30 W,42 22 30 N,-7.125,42.375\nA Rúa,7 6 W,42 24 N,-7.1,42.4\n"
    ),
    "lookalike columns": "long name,lat_error,name,lon,lat\n"
    + "".join(f"a,5,{row}\n" for row in BODY.splitlines()),
    "empty degrees beside x and y": "name,x,y,lon,lat\n" + BODY.replace("\n", ",,\n"),
}

REFUSALS = {
    "": "empty",
    " \n\n": "empty",
    "name,lon,lat\n": "no sites",
    "name,lon,lat\nA,,\n": "no sites",
    "name,height\nA,5\n": "no coordinate columns among 'name', 'height'",
    BODY: "no header.*--x 2 --y 3",
    CLEAN + "B,-7.2,4o.2\nC,-7.2,42.1\n": "row 4: '4o.2' in 'lat'",
    CLEAN + "B,-7.2,4o.2\n": "row 4: '4o.2'",
    CLEAN + "B,12.3.4,4o.2\n": "row 4: '12.3.4'",
    CLEAN + "Source du Lez,-7.2,?\n": "row 4: '\\?'",
    CLEAN + "\nB,,42.1\n": "row 5: 'lon' is empty",
    CLEAN + "B,1_0,inf\n": "row 4: '1_0'",
    CLEAN + "B,-7.2,95\n": "row 4: latitude 95 is outside",
    CLEAN + "B,-400,42\n": "row 4: longitude -400 is outside",
    CLEAN + "B,-7.2": "row 4: the row stops short.*cut off",
    CLEAN + "B;-7.2;42.1\n": "row 4: .* is all in one cell",
    "lat_min,lat_max,lon_min,lon_max\n1.5,2.5,3.5,4.5\n": "rival",
    CLEAN + "Barj": "row 4: the row stops short",
    CLEAN + 'B,-7.2,"42.': "row 4: the row stops short",
    FIVE[:-4]: "row 6: '42.34' is shorter.*cut off",
    FIVE + "B,42.35,-7.12\n": "row 7: .* when swapped",
    "name,lon,lat\nA,-7,125,42,375\n": "row 2: .* 5 cells, but the header has 3. If its numbers have decimal",
    "name,lon,lat,,\nA,-7,12,42,37\n": "row 2: the coordinates are whole numbers",
    "name,lon,lat\nHill, 5,-7.1,42.4\n": "row 2: .*Put quotes",
    "id,name,lon,lat,height\n1,A,-7.1,42.4,20\n2,-7.2,42.3,20\n": "row 3: it has another number of cells",
    "Site Name lon lat height\nA -7.1 42.4 20\n": "row 2: .*commas or tabs",
    'name,lon,lat,note\nA,1.5,2.5,"\nB,1.6,2.6,"\n': "row 2: a quotation mark swallows the row 'B,1.6",
    "A,-7.1,42.4\nname,lon,lat\n" + BODY: "row 1: coordinates stand above the header",
    CLEAN + "name,lat,lon\nB,42.1,-7.2\n": "row 4: 'lat' in 'lon'",
    "name,lat,lon\nA,7°6'W,42°24'N\n": "row 2: .* swapped",
    "name,lon,lat\nA,7°6'O,42°24'N\n": "could be east",
    "name,lon,lat\nA,10339W,422451N\n": "not packed alike",
    "name,lon_west,lat\nA,7.1,42.4\nB,-7.2,42.4\n": "both signs",
    "name,lat,ns,lon,ew\nA,42.3,N,7.1,W\nB,42.3,N,7.1,W\nC,42.4,N,7.2,\n": "row 4",
    'name,coordinates\nA,"42.4, -7.1"\n': "whether latitude or longitude comes first",
    "from_lon,from_lat,to_lon,to_lat\n1.5,2.5,3.5,4.5\n": "rival coordinate columns.*--x",
    "name,lon_nad27,lat_nad27\nA,-105.1,39.2\n": "NAD27.*--crs",
    "name,x,y\nA,659558,4697584\n": "metres.*--crs",
    "name,wkt\nA,POINT (1 2)\nB,POINT (1 2\n": "row 3: 'POINT \\(1 2'",
}


def assert_same_sites(sites):
    assert sites.names == NAMES
    np.testing.assert_allclose(sites.lonlat, LONLAT, rtol=0, atol=1e-9)


@pytest.mark.parametrize("text", SAME_SITES.values(), ids=SAME_SITES)
def test_a_table_as_people_save_it_gives_the_same_sites(save, either_way, text):
    assert_same_sites(read_sites(save(text)))


@pytest.mark.parametrize(("text", "message"), REFUSALS.items(), ids=range(len(REFUSALS)))
def test_a_doubtful_table_is_refused_with_its_cause(save, either_way, text, message):
    with pytest.raises(InputError, match=f"sites.csv.*{message}"):
        read_sites(save(text))


@pytest.mark.parametrize(
    "header",
    [
        "NAME,LONGITUDE,LATITUDE",
        "stop_name,stop_lon,stop_lat",
        "locationName,decimalLongitude,decimalLatitude",
        "SITENAME,INTPTLONG,INTPTLAT",
        "Standort,Längengrad,Breitengrad",
        "Nazwa,Długość geograficzna,Szerokość geograficzna",
        "Название,Долгота,Широта",
        "站点名称,经度,纬度",
        "Tên,Kinh độ,Vĩ độ",
        "label,POINT_X,POINT_Y",
        "id,xcoord,ycoord",
    ],
)
def test_columns_are_found_by_their_usual_names(save, header):
    sites = read_sites(save(f"{header}\n{BODY}"))
    assert_same_sites(sites)
    assert sites.columns == dict(zip(("name", "x", "y"), header.split(",")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(save, encoding):
    sites = read_sites(save(CLEAN, encoding=encoding))
    assert (sites.names, sites.warnings) == (NAMES, [])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Besançon Nîmes Sète"),
        ("mac-roman", "Besançon Nîmes Sète"),
        ("cp850", "München Köln Gießen"),
        ("cp1250", "Łódź Gdańsk Białystok"),
        ("cp1254", "Şanlıurfa Muğla İzmir"),
        ("cp1251", "Москва Тверь Новгород Сосновка"),
        ("gb18030", "北京 广州 长沙 黄石"),
        ("cp949", "서울 부산 대구 인천"),
        ("cp932", "東京 さいたま ニセコ 札幌"),
    ],
)
def test_a_code_page_is_guessed_and_stated(save, encoding, names):
    text = "name,lon,lat\n" + "".join(f"{name},1.5,2.5\n" for name in names.split())
    sites = read_sites(save(text, encoding=encoding))
    assert sites.names == names.split()
    assert encoding in sites.warnings[0]


def test_one_stray_byte_does_not_spoil_utf8(save):
    assert read_sites(save(CLEAN.encode() + b"Le\xf3n,-7.2,42.5\n")).names == [*NAMES, "León"]


def test_gzip(save):
    packed = gzip.compress(CLEAN.encode())
    assert_same_sites(read_sites(save(packed, "sites.csv.gz")))
    with pytest.raises(InputError, match="cut off"):
        read_sites(save(packed[:-12], "sites.csv.gz"))


def test_overrides_take_names_or_numbers(save):
    assert_same_sites(read_sites(save("a,B,c\n" + BODY), x="b", y="c", name="a"))
    assert_same_sites(read_sites(save("a,b,c\n" + BODY), x="2", y="3", name="1"))
    assert_same_sites(read_sites(save(BODY), x="2", y="3", name="1"))
    assert read_sites(save(CLEAN), x="lat", y="lon").lonlat[0].tolist() == [42.375, -7.125]
    with pytest.raises(InputError, match="row 1: '4o'"):
        read_sites(save("B,-7.2,4o\n" + BODY), x="2", y="3")
    for option in ("x", "name"):
        with pytest.raises(InputError, match=f"--{option}.*'name', 'lon', 'lat'"):
            read_sites(save(CLEAN), **{option: "nothing"})


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("Mill,,", "skipped row 7 ('Mill')"),
        ("Mill,7.12,42.35", "signs of row 7 ('Mill')"),
        ("Mill,0,0", "skipped row 7 ('Mill'): no fix"),
    ],
)
def test_a_suspect_row_is_named(save, row, warning):
    (said,) = read_sites(save(f"{FIVE}{row}\n")).warnings
    assert warning in said


@pytest.mark.parametrize("header", ["name,wkt", "name,where", "Survey\nname,where"])
def test_a_first_row_without_a_shape_is_not_taken_for_the_header(save, header):
    sites = read_sites(save(f"{header}\nMill,none\nB,POINT (1 2)\n"))
    assert (sites.names, "'Mill'" in sites.warnings[0]) == (["B"], True)


def test_attributes_keep_what_was_typed(save):
    text = (
        "name;lon;lat;code;count;height;section;note;note;grouped\n"
        'NA;1;2;007;3;20,5;1.1;NA;"a;b";1,200\n'
        '="007";1;2;12;;1;1.10;;"Big" hill;5\n'
    )
    sites = read_sites(save(text))
    assert sites.names == ["NA", "007"]
    assert sites.attributes["count"].dtype == "Int64"
    assert sites.attributes.astype(object).where(sites.attributes.notna(), None).to_dict("list") == {
        "code": ["007", "12"],
        "count": [3, None],
        "height": [20.5, 1.0],
        "section": ["1.1", "1.10"],
        "note": ["NA", None],
        "note_2": ["a;b", '"Big" hill'],
        "grouped": ["1,200", "5"],
    }


@pytest.mark.parametrize(
    "cells", ["659558.75;4697584", "659.558,75;4.697.584", "659,558.75;4,697,584", "659 558,75 mE;4'697'584"]
)
def test_grid_numbers_with_thousands(save, cells):
    expected = pyproj.Transformer.from_crs(25829, 4326, always_xy=True).transform(659558.75, 4697584)
    sites = read_sites(save(f"easting;northing\n{cells}\n"), crs="EPSG:25829")
    np.testing.assert_allclose(sites.lonlat, [expected], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        (CLEAN, 25829, "looks like degrees.*--to-crs"),
        ("x;y\n659,558;169,758\n", 27700, "thousands or decimals"),
        ("x,y\n5540000,3480000\n", 31467, "swapped"),
        ("x,y,zone\n659558,4697584,29T\n259558,4697584,30T\n", 25829, "row 3: 'zone' changes"),
        ("x,y\n659558,4697584\n659558,4697585\n1e12,4697584\n", 25829, "row 4: .* off the globe"),
        (CLEAN, "EPSG:99999", "not a known CRS"),
        (CLEAN, "EPSG:5703", "no map of the Earth"),
    ],
)
def test_a_crs_that_does_not_fit_is_refused(save, text, crs, message):
    with pytest.raises(InputError, match=message):
        read_sites(save(text), crs=crs)


def test_degrees_are_preferred_even_with_a_crs(save):
    text = "x,y,name,lon,lat\n" + "".join(f"659558,4697584,{row}\n" for row in BODY.splitlines())
    sites = read_sites(save(text), crs=25829)
    assert_same_sites(sites)
    assert "--crs was not" in sites.warnings[0]


CELLS = st.sampled_from(
    [
        "",
        "0",
        "7",
        "-3",
        "007",
        "-05",
        "1.5",
        "1.1",
        "1.10",
        "2,5",
        "1,200",
        "NA",
        "1-2",
        "a b",
        "5e-05",
        "12E4",
        "0.12345678901234568",
        "12345678901234567",
    ]
)


@given(
    st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["", "\n", "\nTotal\n", '\n"x\n']),
)
@settings(max_examples=200)
def test_the_fast_way_for_large_tables_reads_as_the_careful_one(tmp_path_factory, rows, separator, ending):
    path = tmp_path_factory.getbasetemp() / "bulk.csv"
    table = pd.DataFrame(rows, columns=["a", "b"]).assign(name='5" mast', lon=1.5, lat=2.5)
    path.write_text("Survey\n\n" + table.to_csv(sep=separator, index=False).rstrip() + ending)
    careful = read_sites(path)
    with mock.patch.object(delimited, "_BULK_CHARS", 0):
        fast = read_sites(path)
    assert (fast.names, fast.lonlat.tolist()) == (careful.names, careful.lonlat.tolist())
    assert fast.warnings == careful.warnings
    pd.testing.assert_frame_equal(fast.attributes, careful.attributes, check_exact=True)


@pytest.fixture(params=["row by row", "in bulk"])
def either_way(request, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr(delimited, "_BULK_CHARS", 0)


def test_a_large_table_keeps_every_digit(tmp_path):
    lonlat = np.random.default_rng(0).uniform(-80, 80, (40_000, 2))
    pd.DataFrame(lonlat, columns=["lon", "lat"]).to_csv(tmp_path / "a.csv", index=False)
    assert (read_sites(tmp_path / "a.csv").lonlat == lonlat).all()


def test_a_million_and_more_are_refused(save):
    with pytest.raises(InputError, match="more than 1,000,000"):
        read_sites(save("lon,lat\n" + "1,2\n" * 1_100_000))


@given(
    st.lists(st.floats(-180, 180).filter(bool), min_size=1, max_size=4),
    st.floats(-90, 90).filter(lambda lat: abs(lat) >= 1),  # nearer to 0, 0 a row may have no fix
    st.text(st.characters(exclude_categories=("Cs", "Cc", "Cf"))).map(lambda text: f"a{text}z"),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", "."), (",", ",")]),
)
def test_whatever_pandas_writes_comes_back_exactly(tmp_path_factory, lons, lat, name, marks):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    frame = pd.DataFrame({"name": name, "lon": lons, "lat": lat})
    frame.to_csv(path, sep=marks[0], decimal=marks[1], index=False)
    sites = read_sites(path)
    assert sites.names == [name] * len(lons)
    assert sites.lonlat.tolist() == [[lon, lat] for lon in lons]
