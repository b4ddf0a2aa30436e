"""Write beside the target and then move over it, so that a failure leaves the old file whole."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def staged(targets: list[Path]) -> Iterator[list[Path]]:
    """Paths to write in place of `targets`. None is moved until all are written."""
    with contextlib.ExitStack() as stack:
        real_targets = [target.resolve() for target in targets]  # write through a link, not over it
        drafts = []
        for target in real_targets:
            target.parent.mkdir(parents=True, exist_ok=True)
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix=".hexgis-", dir=target.parent))
            drafts.append(Path(folder, target.name))
        yield drafts
        for draft, target in zip(drafts, real_targets):
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
            # SQLite would replay the journal of a GeoPackage that is open in a GIS into the new file.
            for journal in ("-wal", "-shm") if target.suffix.lower() == ".gpkg" else ():
                Path(f"{target}{journal}").unlink(missing_ok=True)
