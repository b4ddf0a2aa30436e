"""Angles as people write them: decimal degrees, degrees and minutes, and degrees-minutes-seconds."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_LONGEST_CHARS = 80
_SIDE_WORDS = {
    "N": "n north nord norte noord с сш 北 北纬 北緯",
    "S": "s south sud süd sur sul zuid ю юш 南 南纬 南緯",
    "E": "e east est este leste l ost oost ö ø в вд 东 東 东经 東経 東經",
    "W": "w west ouest oeste ovest v з зд 西 西经 西経 西經",
    "O": "o",  # Ost is east and oeste is west: the caller must settle it
}
_SIDES = {word: side for side, words in _SIDE_WORDS.items() for word in words.split()}
_MARKS = str.maketrans(
    {
        **dict.fromkeys("º˚⁰∘ᵒ*度\ufffd", "°"),
        **dict.fromkeys("′’‘´`ʹʼ分", "'"),
        **dict.fromkeys("″”“ʺ˝秒", '"'),
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("Â\u200b\u200e\u200f\u202a\u202c\ufeff", ""),  # Â° is ° decoded twice
        "٫": ".",
    }
)
_SIDE = "|".join(sorted(_SIDES, key=len, reverse=True))
_PART = r"\d{1,2}(?:[.,]\d+)?"
_DEGREES = r"(?:°|deg(?:rees?)?\.?|d)"
_ANGLE = re.compile(
    rf"""
    (?:(?P<before>{_SIDE})[ :.]*)? (?P<sign>[+-]?)\ ? (?P<degrees>\d+(?:[.,]\d*)?|[.,]\d+)
    (?:
        (?:\ ?(?:{_DEGREES}|[o:])\ ?|(?P<hyphen>-)|\ ) (?P<minutes>{_PART})
        (?:
            (?:\ ?(?:'|:|(?P<lettered>m(?:in)?\.?))\ ?|[- ]) (?P<seconds>{_PART})
            \ ?(?:["']|sec\.?|(?(lettered)s|"))?
          | \ ?(?:'|m(?:in)?\.?)?
        )
      | \ ?(?P<marked>{_DEGREES})?
    )
    \ ?(?P<after>{_SIDE})?\.?
    """,
    re.VERBOSE | re.IGNORECASE,
)
_WRAPPED = re.compile(r"""^="(.*)"$|^'(.*)$""")  # how spreadsheets keep a cell as text
_MARK_BEFORE_DECIMALS = re.compile(r"""(?<=\d)([°'"])([.,]\d+)""")  # 51".01
_DOTTED_SIDE = re.compile(r"([сювз])\. ?([шд])", re.IGNORECASE)
_PAIR_GAPS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (r"[;/|]", r",\s", ",", r"(?<=[NSEW])\s*(?=\d)", r"\s(?=[NSEW]\s?\d)", r"\s+")
]
_WITH_HEIGHT = re.compile(r"(.*[^\s,;/|])\s*[\s,;/|]\s*(?:[+-]?\d+(?:\.\d+)? ?(?:m|ft)?|null)")
_GEO_URI = re.compile(r"^geo:([^;?]*).*", re.IGNORECASE)
_ISO_6709 = re.compile(r"([+-])(\d\d\.\d+)([+-])(\d{3}\.\d+)(?:[+-][\d.]+)?(?:CRS\w+)?/?")


class Angle(NamedTuple):
    degrees: float  # negative to the south and west; an O leaves it as written
    side: str = ""  # N, S, E, W or O, where the text gives one
    packed_parts: int = 0  # 2 for DDMM and 3 for DDMMSS

    @property
    def axis(self) -> str:
        return "" if not self.side else "y" if self.side in "NS" else "x"


def parse_angle(text: str) -> Angle | None:
    """None for text that is not an angle, or that could be two different ones."""
    if len(text) > _LONGEST_CHARS or not (match := _ANGLE.fullmatch(_tidied(text))):
        return None
    word = match["before"] or match["after"] or ""
    side = side_of(word)
    if (match["before"] and match["after"]) or (word and not side):
        return None
    if match["sign"] == "+" and side in ("S", "W"):
        return None
    if match["hyphen"] and not (side or match["seconds"]):
        return None
    if match["lettered"] and not side and match[0].endswith("S"):  # seconds, or south?
        return None
    parts = [part.replace(",", ".") for part in match.group("degrees", "minutes", "seconds") if part]
    packed = bool(side) and len(parts) == 1 and not match["marked"] and len(parts[0].partition(".")[0]) > 3
    if packed:
        parts = _unpacked(parts[0], side)
    if any("." in part for part in parts[:-1]):
        return None
    degrees, minutes, seconds = (*map(float, parts), 0.0, 0.0)[:3]
    if minutes >= 60 or seconds > 60 or (len(parts) > 1 and degrees > 360):  # 60 seconds comes of rounding
        return None
    size = degrees + minutes / 60 + seconds / 3600
    return Angle(-size if match["sign"] == "-" or side in ("S", "W") else size, side, len(parts) * packed)


def side_of(word: str) -> str:
    return _SIDES.get(word.strip().lower(), "")


def split_pair(text: str) -> tuple[str, str] | None:
    """The two angles of a cell such as `42.41, -7.06`, in the order written. A height may follow them."""
    if text.startswith('["'):  # JSON's numbers, as texts
        text = text.replace('"', "")
    inner = _GEO_URI.sub(r"\1", text.strip().strip("()[]{}"))
    if match := _ISO_6709.fullmatch(inner):
        return f"{match[2]}{'NS'[match[1] == '-']}", f"{match[4]}{'EW'[match[3] == '-']}"
    if pair := _two_angles(inner):
        return pair
    match = _WITH_HEIGHT.fullmatch(inner) if len(inner) < 3 * _LONGEST_CHARS else None
    pair = match and _two_angles(match[1])
    # Without decimals or letters in both, 42, 24, 51 may be one angle, and 42,41,-7 has a decimal comma.
    is_plain = pair and all(re.search(r"\d[.,]\d|[NSEW]", half, re.IGNORECASE) for half in pair)
    return pair if is_plain or (pair and text.lstrip().startswith("[") and ", " in inner) else None


def _two_angles(inner: str) -> tuple[str, str] | None:
    for gap in _PAIR_GAPS:
        halves = [half.strip() for half in gap.split(inner, maxsplit=2)]
        if len(halves) != 2:
            continue
        first, second = map(parse_angle, halves)
        one_number = "," in inner and inner.lstrip("+-").replace(",", "").isdigit()
        if first and second and bool(first.side) == bool(second.side) and not one_number:
            return halves[0], halves[1]
    return None


def _tidied(text: str) -> str:
    if wrapped := _WRAPPED.match(text := text.strip()):
        text = wrapped[1] or wrapped[2] or ""
    if not text.replace("°", "").isascii():
        text = _DOTTED_SIDE.sub(r"\1\2", unicodedata.normalize("NFKC", text.translate(_MARKS)))
    text = " ".join(text.replace("''", '"').replace('""', '"').split())
    return _MARK_BEFORE_DECIMALS.sub(r"\2\1", text) if _MARK_BEFORE_DECIMALS.search(text) else text


def _unpacked(number: str, side: str) -> list[str]:
    """DDMM or DDMMSS, with a third D for a longitude and any decimals on the last part."""
    digits, point, decimals = number.partition(".")
    last = digits[-2:] + point + decimals
    if len(digits) <= (4 if side in "NS" else 5):
        return [digits[:-2], last]
    return [digits[:-4], digits[-4:-2], last]
