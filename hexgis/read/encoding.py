"""Bytes to text: Unicode where the file is Unicode, and a stated guess where it is not."""

from __future__ import annotations

import codecs
import io
import itertools
import re

from ..common.cell_text import quoted
from ..errors import InputError
from .records import Request

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("áéíóúñüçàèòï", "àâæçéèêëîïôœùûü", "äöüßé", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
# Each code page with the alphabets of the languages that use it, the most usual first.
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("çğıİöşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
    "iso8859-2": _CENTRAL,
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_PAGES = "cp1251 cp932 gb18030 cp949 big5 cp1253 cp1256 cp1255 cp874 koi8_r cp866 euc_jp".split()  # noqa: SIM905
_SIGNS = re.compile(r"(?<=\d)[°º´’”]|(?<![^\W\d])[°º€£§©±µ«“‘„]|(?<=[Nnm])[°º²]|[’”»–—…\xa0](?![^\W\d])|’")
_ODD_CASE = re.compile(r"[^\W\d_]{2,}")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_SAMPLE_LINES = 300
_ALIASES = {"ansi": "cp1252", "unicode": "utf-16", "mac": "mac-roman", "dos": "cp850"}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined")


def parse_encoding(name: str) -> str:
    try:
        known = codecs.lookup(_ALIASES.get(name.strip().lower(), name.strip())).name
        b"ab  ".decode(known, "replace")
    except (LookupError, ValueError):
        known = ""
    if not known or known in _NOT_FOR_FILES:
        raise InputError(
            f"--encoding {name} is not a known encoding. Give one such as cp1252, cp1251 or utf-8."
        )
    return known


def refuse_encoding(label: str, request: Request) -> None:
    """For a source whose format settles its encoding."""
    if request.encoding is not None and request.for_sites:
        raise InputError(f"{label} has an encoding of its own, as all of its kind do. Leave out --encoding.")


def decode_as_asked(
    data: bytes, label: str, request: Request, declared: str | None = None
) -> tuple[str, list[str]]:
    """--encoding is for the sites' file, and for any other that would need a guess."""
    if request.encoding is None:
        return decode(data, label, declared)
    marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else _wide_encoding(data)
    is_unicode = marked is not None or _is_utf8(data)
    if not request.for_sites:
        return decode(data, label, declared if is_unicode else declared or request.encoding)
    if marked and not request.encoding.startswith(marked[:6]):
        raise InputError(
            f"{label} is marked as {marked.upper()}, not {request.encoding}. Leave out --encoding."
        )
    try:
        text = data.decode(marked or request.encoding).replace("\ufeff", "")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        raise InputError(
            f"{label}, line {line}: the byte 0x{data[start : start + 1].hex().upper()} is not "
            f"{request.encoding}. Give another --encoding, or leave it out."
        ) from None
    if is_unicode and not data.isascii() and not request.encoding.startswith("utf"):
        return text, [f"{label} looks like UTF-8, but was read as {request.encoding}, as --encoding says."]
    return text, []


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode(data: bytes, label: str, declared: str | None = None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be guessed."""
    wide = _wide_encoding(data)
    try:
        return data.decode(wide or "utf-8").replace("\ufeff", ""), []
    except UnicodeDecodeError as error:
        cut_off = error.end == len(data) and "data" in error.reason
        if wide or (cut_off and not data[: error.start].isascii()):
            raise InputError(f"{label} is cut off or damaged inside a character. Save it again.") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    if declared and not declared.lower().startswith("utf"):
        try:
            return data.decode(declared), []
        except (LookupError, UnicodeDecodeError):
            pass  # a wrong declaration is no worse than none
    foreign = itertools.islice(itertools.filterfalse(bytes.isascii, io.BytesIO(data)), 10 * _SAMPLE_LINES)
    sample = b"".join(map(_foreign_part, foreign)).decode("utf-8", "surrogateescape")
    strays = _STRAY_BYTES.findall(sample)
    legacy = [_bytes_of(line) for line in sample.splitlines() if _STRAY_BYTES.search(line)] or [b""]
    if 2 * sum(map(len, strays)) <= sum(not char.isascii() for char in sample):  # pasted into a UTF-8 file
        page = "cp1252"
        text = data.decode("utf-8", "surrogateescape")
        text = _STRAY_BYTES.sub(lambda match: _bytes_of(match[0]).decode(page, "replace"), text)
    else:
        page = _guess_code_page(b"\n".join(legacy[:_SAMPLE_LINES]))
        text = data.decode(page, "replace")
    examples = re.findall(r"[^\W\d]{0,30}[^\x00-\x7f°º][^\W\d]*", legacy[0].decode(page, "replace"))
    if not examples and all(line.translate(None, b"\xb0\xba").isascii() for line in legacy):
        return text, []
    reading = f", which gives {quoted(examples[0])}" if examples else ""
    return text, [
        f"{label} is not UTF-8 and was read as {page}{reading}. If names look wrong, give --encoding."
    ]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _foreign_part(line: bytes) -> bytes:
    """A line or, where a whole file is on one, the words of it that are not ASCII."""
    if len(line) < 1000:
        return line
    words = itertools.filterfalse(bytes.isascii, line.replace(b'"', b" ").split())
    return b"".join(word[:200] + b"\n" for word in itertools.islice(words, _SAMPLE_LINES))


def _bytes_of(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def _guess_code_page(sample: bytes) -> str:
    """Statistical detectors need more text than a site list has, so Latin pages are tried by alphabet."""
    misfits = {page: _misfit(sample.decode(page, "replace"), known) for page, known in _LATIN_PAGES.items()}
    best = min(misfits, key=misfits.__getitem__)
    if misfits["cp1252"] <= misfits[best] + 0.03:
        best = "cp1252"
    if misfits["cp1254"] == 0 and re.search(rb"[\xdd\xde\xfd\xfe]", sample):  # else read as Icelandic
        best = "cp1254"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    mostly_alone = sum(len(run) for run in runs if len(run) > 2) < 0.4 * sum(map(len, runs))
    if mostly_alone and misfits[best] < 0.5:
        return best

    import charset_normalizer

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
    match = charset_normalizer.from_bytes(words, cp_isolation=_OTHER_PAGES, threshold=0.3).best()
    if match and match.encoding == "cp949" and not _reads_as_korean(str(match)):
        return "gb18030"
    return match.encoding if match else best


def _reads_as_korean(text: str) -> bool:
    """Chinese bytes decode as Korean too, but into syllables with endings that names seldom have."""
    endings = [(ord(char) - ord("가")) % 28 for char in text if "가" <= char <= "힣"]
    usual = sum(ending in (0, 1, 4, 8, 16, 17, 21) for ending in endings)  # none, k, n, l, m, p and ng
    return usual > 0.9 * sum(not char.isascii() for char in text)


def _misfit(text: str, alphabets: tuple[str, ...]) -> float:
    """The share of the non-ASCII characters that no one language explains."""
    total = sum(not char.isascii() for char in text)
    letters = [char for char in _SIGNS.sub(" ", text) if not char.isascii()]
    strangers = min(sum(char not in known + known.upper() for char in letters) for known in alphabets)
    words = [word.replace("ß", "") for word in _ODD_CASE.findall(text) if not word.isascii()]
    odd_case = sum(not (word.isupper() or word[1:] == word[1:].lower()) for word in words)
    return (strangers + odd_case) / max(total, 1)
