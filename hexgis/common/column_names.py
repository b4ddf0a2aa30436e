"""The words of a column's name, and which column names the sites. The plugin guesses alike."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import Callable

_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_UNACCENTED = str.maketrans({"ł": "l", "đ": "d", "ø": "o", "æ": "ae", "ı": "i"})


def folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_UNACCENTED)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(folded(words).split())


_GLUED = re.compile(
    r"(decimal|dec|gps|geo|site|station|stn|sta|intpt|point|utm|coord|dd|adv|[xy])?"
    r"(latitude|longitude|lat|long?|lng|[xy])(latitude|longitude|lat|long?|lng|[xy])?"
    r"(decimal|dec|degrees|deg|dd|dms|wgs|utm|coord|min|sec|ref"
    r"|minutes|seconds|dir|hem|ns|ew|(?<=[tng])[dms]|(?<=tude)i)?|(utm)([en])|(site|station|place)(name|id)"
    r"|(long|short|adv)(name)|(precision)(bits)|(gps|position)(accuracy|precision)"
)
_UNSPACED = re.compile("([纬緯经経經]度|名称|名稱|名前|위도|경도)")
_NAME_WORDS = vocabulary(
    """name names nom nombre nome naam navn namn nimi nazwa název naziv név nume ad adı isim nama tên
    bezeichnung denominación libellé название наименование имя назва όνομα
    名称 名稱 名前 名 이름 명칭 الاسم اسم"""
)
_SUBJECT_WORDS = vocabulary(
    """site station place label title waypoint wpt point location village town city settlement sensor node
    gateway school tower sitio estación estação lugar localidad localidade lieu commune standort ort stazione
    località locatie stacja пункт станция 站点 地点 站名 地名"""
)
_CODE_WORDS = vocabulary("id ids code código ident identifier ref")
_PLACE_NAME = re.compile(r"[^\W\d_][^\n<>:=]{0,59}")
_NODE_WORDS = vocabulary("long adv advert user")  # user.longName, and not shortName
_MESH_COLUMNS = {
    "MeshCore": vocabulary("advname advlat advlon lastadvert outpath outpathlen outpathlist"),
    "Meshtastic": vocabulary(
        "hwmodel hardwaremodel aka latitudei precisionbits hopsaway lastheard nodenum longname"
    ),
}
_LINKING_WORDS = vocabulary("de del da do du la of")


@functools.lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    spaced = _UNSPACED.sub(r" \1 ", _CAMEL_HUMP.sub(" ", name[:200]))
    spaced = re.sub(r"\b(vi|kinh) do\b", r"\1do", folded(spaced))
    words: list[str] = []
    for word in _WORD.findall(spaced):
        glued = _GLUED.fullmatch(word)
        words += filter(None, glued.groups()) if glued else [word]
    return tuple(words)


def guess_name_column(header: Sequence[str], texts_of: Callable[[int, int | None], list[str]]) -> int | None:
    """`texts_of(index, most)` gives the first cells of a column, or all of them, as text."""
    ranks = {index: name_rank(name) for index, name in enumerate(header)}
    if mesh_program(header):  # whose table has the long name under User
        ranks.update({index: 3 for index, name in enumerate(header) if name.strip().lower() == "user"})
    ranked = sorted((rank, index) for index, rank in ranks.items() if rank)
    for _, index in ranked:
        if any(texts_of(index, 100)) or any(texts_of(index, None)):
            return index
    # Under a name in no known language, the sites' names are words that never repeat.
    for index in range(len(header)):
        cells = texts_of(index, 100)
        if len(set(cells)) == len(cells) > 2 and all(map(_PLACE_NAME.fullmatch, cells)):
            return index
    return None


def name_rank(name: str) -> int | None:
    """The lower, the likelier that a column of this name holds the sites' names."""
    words = set(words_of(name))
    if not words:
        return None
    if words <= _NAME_WORDS:
        return 1 if name == "name" else 2
    if words <= _SUBJECT_WORDS:
        return 4
    if words & _NAME_WORDS and words <= _NAME_WORDS | _SUBJECT_WORDS | _LINKING_WORDS | _NODE_WORDS:
        return 3
    if words & _NAME_WORDS or any(word.endswith(("name", "naam", "navn")) for word in words):
        return 5
    return 6 if words & _CODE_WORDS and words <= _CODE_WORDS | _SUBJECT_WORDS else None


def find_column(header: Sequence[str], wanted: str, *, by_number: bool = True) -> int | None:
    """The column of that name, in any letter case, or of that number, counted from 1."""
    for fold in (str, folded):
        names = [fold(" ".join(name.split())) for name in header]
        if (key := fold(" ".join(wanted.split()))) in names:
            return names.index(key)
    if by_number and wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    return None


def mesh_program(header: Sequence[str]) -> str | None:
    """The mesh radio's program whose list of nodes has these columns, if it is one."""
    names = {"".join(words_of(name.rpartition(".")[2])) for name in header}
    if not names & {"shortname", "num", "nodeid"}:  # anything may have a long name
        names.discard("longname")
    return next((program for program, known in _MESH_COLUMNS.items() if names & known), None)
