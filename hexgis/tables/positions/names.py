"""What column names mean, in the main languages. It needs no numpy, so that the plugin can always ask."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...common.column_names import vocabulary, words_of

_DEGREE_WORDS = {
    "y": vocabulary(
        """lat lati latit latitude latitudes lattitude latitud latitudine latitudo latitudi breite breitengrad
        breedte breedtegraad breddegrad bredde leveysaste szerokość šířka širina szélesség enlem lintang vido
        широта ширина πλάτος 纬度 緯度 北纬 北緯 위도 العرض عرض अक्षांश ละติจูด"""
    ),
    "x": vocabulary(
        """lon long lng longi longit longitude longitudes longtitude logitude longitud longitudine longitudo
        longitudi länge laenge längengrad laengengrad lengte lengtegraad lengdegrad lengde længdegrad længde
        pituusaste długość délka dĺžka dužina hosszúság boylam bujur kinhdo долгота довгота дължина μήκος
        经度 経度 經度 东经 東経 경도 الطول طول देशांतर ลองจิจูด"""
    ),
}
_GRID_WORDS = {
    "y": vocabulary("y northing northings north norte nord noord hochwert nordwert hoch n у"),
    "x": vocabulary("x easting eastings east este leste est ost oost rechtswert ostwert rechts e х"),
}
_PAIR_WORDS = vocabulary(
    """coordinates coordinate coords coord coordenadas coordonnées koordinaten coördinaten координаты 坐标
    経緯度 经纬度 location position posición ubicación gps geolocation geopoint point"""
)
_SHAPE_WORDS = vocabulary("wkt ewkt wkb geometry geom geometrie geometría shape")
_PLAIN_WORDS = vocabulary(
    """deg degree degrees dd dms ddm dm d dec decimal decimales grad grados graus degrés wgs 84 epsg 4326 gps
    geo geographic geografische geographische geograficzna coord coords coordinate coordenada in m utm
    n s e w north south east west x y"""
)
_OTHER_QUANTITIES = vocabulary(
    "error err accuracy acc precision sd std sigma uncertainty rad radians offset delta diff speed name"
)
_O_IS_EAST = vocabulary("länge laenge längengrad laengengrad lengte lengtegraad breite breedte standort naam")
_O_IS_WEST = vocabulary(
    "longitud longitudine nom nombre nome sitio estación localidad coordenadas coordonnées"
)
_OLD_DATUM = re.compile(
    r"\b(nad ?27|ed ?50|osgb ?36|agd ?(66|84)|sad ?69|psad ?56|nzgd ?49|gcj ?02|bd ?09)\b"
)


class Meaning(NamedTuple):
    """`axes` is x, y, xy or yx; "pair" where the name gives no order; or "shape" for WKT."""

    axes: str
    degrees: bool = False
    qualified: bool = False  # start_lat, as against lat or "Latitude (deg)"


@functools.lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    words = words_of(name)
    if _OTHER_QUANTITIES.intersection(words):
        return None
    for degrees, known in ((True, _DEGREE_WORDS), (False, _GRID_WORDS)):
        axes = "".join(dict.fromkeys(axis for word in words for axis in "xy" if word in known[axis]))
        if axes:
            qualified = bool(set(words) - known["x"] - known["y"] - _PLAIN_WORDS)
            if not (qualified and not degrees and _is_stray_letter(words)):
                return Meaning(axes, degrees, qualified)
    if _SHAPE_WORDS.intersection(words):
        return Meaning("shape")
    return Meaning("pair", True) if _PAIR_WORDS.intersection(words) else None


def names_a_position(header: Sequence[str]) -> bool:
    """Whether some of these columns are named for both axes, or one for a whole position."""
    axes = {meaning.axes for name in header if (meaning := meaning_of(name))}
    return {"x", "y"} <= axes or any(len(each) > 1 for each in axes)


def counts_backwards(name: str, axis: str) -> bool:
    """Whether a name such as "Longitude (W)" says that its numbers run west or south."""
    words = set(words_of(name.replace("e(s)", "e")))
    if axis == "x":
        west = words & {"w", "west", "oeste", "ouest", "ovest"} or ("o" in words and not words & _O_IS_EAST)
        return bool(west) and not words & {"e", "east"}
    return bool(words & {"s", "south", "sur", "sul", "sud"}) and not words & {"n", "north"}


def side_meant_by_o(header: Sequence[str]) -> str | None:
    """W where the header is in a Romance language, and E where it is in German or Dutch."""
    words = {word for name in header for word in words_of(name)}
    east, west = bool(words & _O_IS_EAST), bool(words & _O_IS_WEST)
    return None if east == west else "E" if east else "W"


def old_datum_in(name: str) -> str | None:
    match = _OLD_DATUM.search(" ".join(words_of(name)))
    return match[1].replace(" ", "").upper() if match else None


def _is_stray_letter(words: Sequence[str]) -> bool:
    """The e of "e-mail" and the n of "n_sensors" are no axes."""
    axes = set(words) & (_GRID_WORDS["x"] | _GRID_WORDS["y"])
    return axes <= {"e", "n"} and not any(word.isdigit() or word == "utm" for word in words)
