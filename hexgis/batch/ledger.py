"""What a batch's folder remembers: which input each plan belongs to, and what it was made from."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..write.targets import staged

LEDGER_NAME = ".hexgis-batch.jsonl"


@dataclass
class Entry:
    plan: str  # the file's name
    source: str  # the input's path from the folder, which holds when the two move together
    input_digest: str = ""  # the digests are empty until the plan is written
    recipe_digest: str = ""
    plan_digest: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0


class Ledger:
    """A line is added as each plan is written, so a kill at any moment loses only the plans in hand."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.entries: dict[str, Entry] = {}  # by plan
        with contextlib.suppress(OSError):
            for line in (folder / LEDGER_NAME).read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError):  # a line that a kill cut off
                    entry = Entry(**json.loads(line))
                    if Path(entry.plan).name == entry.plan:
                        self.entries[entry.plan] = entry

    def source_of(self, label: str) -> str:
        path = Path(os.path.realpath(label))
        try:
            return Path(os.path.relpath(path, os.path.realpath(self.folder))).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    def save(self) -> None:
        with staged([self.folder / LEDGER_NAME]) as (draft,):
            draft.write_text("".join(map(_line, self.entries.values())), encoding="ascii")

    def add(self, entry: Entry) -> None:
        self.entries[entry.plan] = entry
        with (self.folder / LEDGER_NAME).open("a", encoding="ascii") as file:
            file.write(_line(entry))


def _line(entry: Entry) -> str:
    return json.dumps(dataclasses.asdict(entry)) + "\n"
