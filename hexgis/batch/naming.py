"""Naming each plan after its input. A name, once given, stays with that input and no other."""

from __future__ import annotations

import collections
import itertools
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..planfile.saved import load_plan
from .ledger import Entry, Ledger

_LONGEST_STEM_BYTES = 200


def name_plans(digests: dict[str, str], ledger: Ledger, file_format: str) -> dict[str, Entry]:
    """The ledger's entry for each input, given by label with its digest. New entries join the ledger."""
    sources = {label: ledger.source_of(label) for label in digests}
    current = set(sources.values())
    ledger.entries = {
        plan: entry
        for plan, entry in ledger.entries.items()
        if entry.source in current or (ledger.folder / plan).exists()
    }
    earlier = [entry for entry in ledger.entries.values() if entry.plan.endswith(f".{file_format}")]
    by_source = {entry.source: entry for entry in earlier}
    moved = {
        entry.input_digest: entry
        for entry in earlier
        if entry.input_digest and not (ledger.folder.resolve() / entry.source).exists()
    }
    taken = set(map(_folded, ledger.entries))
    present = {_folded(path.name): path for path in ledger.folder.glob("*")}
    stems = collections.Counter(_folded(_stem(label)) for label in digests)
    places = collections.Counter((Path(label).parent, _folded(_stem(label))) for label in digests)

    def new_entry(label: str) -> Entry:
        stem = _folded(_stem(label))
        candidates = _candidates(
            label, shared=stems[stem] > 1, in_its_folder=places[Path(label).parent, stem] > 1
        )
        for name in (f"{candidate}.{file_format}" for candidate in candidates):
            occupant = present.get(_folded(name))
            if _folded(name) not in taken and (occupant is None or _is_plan_of(occupant, label)):
                break
        taken.add(_folded(name))
        return ledger.entries.setdefault(name, Entry(name, sources[label]))

    entries = {}
    for label, digest in digests.items():
        entries[label] = by_source.get(sources[label]) or moved.pop(digest, None) or new_entry(label)
        entries[label].source = sources[label]
    return entries


def _candidates(label: str, *, shared: bool, in_its_folder: bool) -> Iterator[str]:
    """sites, then north_sites for north/sites.csv or sites_csv beside sites.kml, then numbers."""
    path, stem = Path(os.path.normpath(Path(label).absolute())), _stem(label)
    if not shared:
        yield stem
    if in_its_folder:
        stem = _shortened("_".join([stem, *filter(None, path.name[len(stem) :].split("."))]))
    elif path.parent.name:
        stem = _shortened(f"{path.parent.name.lstrip('.')}_{stem}")
    yield stem
    yield from (f"{stem}_{number}" for number in itertools.count(2))


def _stem(label: str) -> str:
    path = Path(label)
    return _shortened(
        (path.with_suffix("") if path.suffix.lower() in (".gz", ".zip") else path).stem or "plan"
    )


def _shortened(stem: str) -> str:
    return stem.encode(errors="ignore")[-_LONGEST_STEM_BYTES:].decode(errors="ignore")


def _folded(name: str) -> str:
    """As Windows and macOS compare names."""
    return unicodedata.normalize("NFC", name).casefold()


def _is_plan_of(path: Path, label: str) -> bool:
    """A file that the ledger does not know is replaced only if it is a plan of an input of this name."""
    try:
        return not path.samefile(label) and load_plan(path)[0].source == Path(label).name
    except (InputError, OSError):
        return False
