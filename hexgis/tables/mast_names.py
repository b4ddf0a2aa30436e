"""What a column's name says of masts, in the main languages."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..common.column_names import folded, vocabulary, words_of

FOOT_M = 0.3048
METRES_PER_UNIT = {
    **dict.fromkeys(
        vocabulary(
            "m metre metres meter meters metern metro metros metri metrów mt mts mtr mtrs м метров 米"
        ),
        1.0,
    ),
    **dict.fromkeys(vocabulary("ft feet foot pieds pies pés piedi fuß voet fot фут футов 英尺"), FOOT_M),
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
    "yd": 3 * FOOT_M,
}
# What is measured, the best for a link first.
_SUBJECTS = (
    vocabulary(
        """antenna antennas antennae ant aerial antenne antennes antennen antenn antena antenas anteny
        antény antenni antennin anten антенна антенны антени подвеса 天线 天線 アンテナ 안테나 centerline
        centreline"""
    ),
    vocabulary(
        """mast masts masten maste mastes mât mástil mastro maszt masztu masto maston stožár stožáru мачта
        мачты"""
    ),
    vocabulary(
        """tower towers twr pole pylon pylône poteau tour support structure struc torre poste palo
        traliccio turm toren torn tårn wieża wieży torony kule direk menara tiang башня башни вышка вышки
        опора опоры 塔 铁塔 鉄塔 杆"""
    ),
)
_HEIGHT = vocabulary(
    """height heights ht hgt hght h heigth hight hauteur haut höhe hoehe altura altezza hoogte høyde højde
    höjd hæð korkeus wysokość výška magasság înălțime yükseklik yüksekliği tinggi высота висота ύψος 高度
    高 挂高 高さ 높이"""
)
_LEVEL = vocabulary("altitude alt altitud altitudine elevation elev cota quota 海拔 標高")
_ABOVE_GROUND = vocabulary("agl ground grund boden sol suelo solo suolo maaiveld земли землей 地上高")
_ABOVE = vocabulary("above over from über ueber ü sobre desde sul dal dessus boven над")
_ABOVE_SEA = vocabulary(
    """asl amsl msl masl mamsl sea aod nn nhn nap ngf snm msnm slm mslm npm moh möh meer meeresspiegel mer mar
    mare моря морем"""
)
_FILLERS = vocabulary(
    """in of the above over level mean total overall top tip own site node gateway relay de del della du d
    l la da do di en em au dessus sobre el nivel niveau sul livello über ueber ü boven над уровнем nm"""
)
_OF_HEIGHTS = vocabulary("tx rx mount mounting install installation installed")  # fillers beside a height
# Height, antenna height or radiation centre, above ground level or mean sea level.
_ACRONYMS = {
    **{"hagl": "height agl", "hag": "height agl", "agh": "height agl", "magl": "m agl", "ftagl": "ft agl"},
    **dict.fromkeys(["ahagl", "rcagl"], "antenna height agl"),
    **dict.fromkeys(["ahamsl", "rcamsl"], "antenna height amsl"),
    **dict.fromkeys(["hasl", "hamsl"], "height amsl"),
    **dict.fromkeys(["txh", "txht"], "antenna height"),
    "aboveground": "above ground",
    "heightaboveground": "height above ground",
}
_NEVER_MASTS = vocabulary("gain dbi db tilt angle deg azimuth id no nr number count cost price type model")
_KNOWN = frozenset().union(
    *_SUBJECTS, _HEIGHT, _LEVEL, _ABOVE, _ABOVE_GROUND, _ABOVE_SEA, _FILLERS, METRES_PER_UNIT
)
_PIECE = "|".join(
    sorted((word for word in _KNOWN if len(word) > 1 or not word.isascii()), key=len, reverse=True)
)
_COMPOUND = re.compile(rf"({_PIECE})s?({_PIECE})({_PIECE}|m)?")  # Masthöhe, antennaheightft
_PATH = re.compile(r"\w{2,}\.([\w.]{3,200})")
_DOTTED = re.compile(r"\b(?:[^\W\d_]\. ?){2,}(?:[^\W\d_]\b)?")  # a.s.l., s.n.m.


class MastName(NamedTuple):
    is_sure: bool  # as against `height`, which may be that of the ground
    is_bare: bool  # `mast` or `tower` alone, which may as well be a name or a number
    rank: int  # the lower, the better among the columns of one table
    metres_per_unit: float
    above_sea: bool
    above_ground: bool  # in so many words


def mast_name(name: str) -> MastName | None:
    """None for a column that has nothing to do with masts. Of `config.mast_m`, the last part is enough."""
    whole, path = _read_name(name), _PATH.fullmatch(name)
    inner = mast_name(path[1]) if path and not (whole and whole.is_sure) else None
    return inner if inner and inner.is_sure and not inner.is_bare else whole


def _read_name(name: str) -> MastName | None:
    words = _words(name)
    subject = next((rank for rank, known in enumerate(_SUBJECTS) if words & known), None)
    has_unit = bool(words & METRES_PER_UNIT.keys())
    says_height = bool(words & _HEIGHT) or "agl" in words
    only_known = (words - _OF_HEIGHTS if says_height else words) <= _KNOWN
    measure = measure_of(name)
    if words & _NEVER_MASTS or not (only_known or (says_height and words != {"h"} and len(words) < 6)):
        return None
    if subject is None:
        if words & {"agl", "地上高"} or (measure.above_ground and words & _ABOVE):
            return measure._replace(is_sure=only_known, rank=len(_SUBJECTS))
        is_height = bool(words & _HEIGHT - {"h"}) or (words >= {"h"} and has_unit and only_known)
        is_height |= measure.above_sea and bool(words & {"top", "tip"})
        return measure if is_height and not measure.above_ground else None
    is_bare = not (says_height or has_unit or measure.above_sea or measure.above_ground)
    # The elevation of a tower is mostly that of its foot, and so is its "ground height".
    of_foot = bool(words & _LEVEL) and not (subject == 0 or words & {"top", "tip", "agl"})
    of_foot |= measure.above_ground and not words & (_FILLERS | {"agl", "地上高"})
    rank = subject + 10 * measure.above_sea - 20 * (name.lower() == "mast_m")
    return measure._replace(is_sure=only_known and not of_foot, is_bare=is_bare, rank=rank)


def measure_of(name: str) -> MastName:
    """The unit and the datum of any column that is known to hold masts."""
    words = _words(name)
    factors = sorted(METRES_PER_UNIT[word] for word in words & METRES_PER_UNIT.keys())
    above_ground = bool(words & _ABOVE_GROUND)
    above_sea = bool(words & _ABOVE_SEA) or (bool(words & _LEVEL) and not above_ground)
    return MastName(
        False, False, 99, factors[0] if factors else 1.0, above_sea, above_ground and not above_sea
    )


def unit_of(text: str) -> float | None:
    """Metres for each of the unit that follows a number, such as "m", "ft AGL" or "'"."""
    words = _words(text) - {"agl"} - _ABOVE_SEA
    if not words and _words(text) & {"masl", "mamsl", "msnm", "mslm", "moh"}:
        return 1.0
    if text.strip() in ("'", "′", "’"):
        return FOOT_M
    return METRES_PER_UNIT.get(words.pop()) if len(words) == 1 else None


def says_above_sea(text: str) -> bool:
    return bool(_words(text) & _ABOVE_SEA)


def _words(name: str) -> set[str]:
    undotted = _DOTTED.sub(lambda match: re.sub(r"[. ]", "", match[0]) + " ", name[:200])
    undotted = re.sub(r"\bü\. ?M\b|\bmüM\b", " m asl ", undotted)
    undotted = re.sub(r"[(\[]['′][)\]]", " ft ", undotted)
    words: set[str] = set()
    for word in map(folded, words_of(undotted)):
        if word in _ACRONYMS:
            words.update(_ACRONYMS[word].split())
            continue
        compound = None if word in _KNOWN else _COMPOUND.fullmatch(word)
        words.update(filter(None, compound.groups()) if compound else [word])
    return words
