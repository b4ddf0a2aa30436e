"""Write the QGIS plugin's zip, with the engine inside it. Needs only the standard library."""

from __future__ import annotations

import argparse
import re
import runpy
import zipfile
from collections.abc import Iterator
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
PLUGIN, LIBRARY = PROJECT / "qgis_plugin", PROJECT / "hexgis"
SAMPLE = ("cumberland/villages.csv", "cumberland/dem.tif", "README.md")  # the last has their credits
TOP_FOLDER = "hexgis_qgis"
# These need more than numpy, scipy and pyproj.
LEFT_OUT = ("__init__.py", "__main__.py", "api", "batch", "cli", "paper", "planfile", "read")
NEEDS_PANDAS = "from ..planfile"  # in the writers that take a plan as data frames, which are left out
TEXT_SUFFIXES = (".py", ".qml", ".svg", ".txt", ".html", ".css", ".js")
DATA_SUFFIXES = (".npz",)


def plugin_files() -> Iterator[tuple[str, str | bytes]]:
    """Each file's path under the top folder, and its content."""
    version = runpy.run_path(str(LIBRARY / "version.py"))["__version__"]
    yield "metadata.txt", _text(PLUGIN / "metadata.txt").replace("{version}", version)
    yield "LICENSE", _text(PROJECT / "LICENSE")
    for path in _walk(PLUGIN):
        inside = path.relative_to(PLUGIN)
        if path.name != "metadata.txt":
            yield inside.as_posix(), _with_vendored_imports(_text(path), depth=len(inside.parts))
    for path in (PROJECT / "sample_data" / name for name in SAMPLE):
        yield f"sample/{path.name}", path.read_bytes()

    # The library's own would offer its API, which is not here.
    yield "hexgis/__init__.py", '"""The engine of hexgis, copied here when the plugin was built."""\n'
    for path in (path for path in _walk(LIBRARY) if path.relative_to(LIBRARY).parts[0] not in LEFT_OUT):
        content = path.read_bytes() if path.suffix in DATA_SUFFIXES else _text(path)
        if isinstance(content, bytes) or NEEDS_PANDAS not in content:
            yield path.relative_to(PROJECT).as_posix(), content


def build(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(plugin_files()):
            entry = zipfile.ZipInfo(f"{TOP_FOLDER}/{name}")  # undated, so the same source gives the same zip
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _with_vendored_imports(source: str, depth: int) -> str:
    """The source says `from hexgis`, for mypy's sake. In QGIS that must mean the plugin's own copy."""
    return re.sub(r"^( *from )(hexgis\b)", rf"\1{'.' * depth}\2", source, flags=re.MULTILINE)


def _walk(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("[!.]*") if path.suffix in TEXT_SUFFIXES + DATA_SUFFIXES]


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", nargs="?", type=Path, default=PROJECT / "dist" / "hexgis-qgis.zip")
    written = parser.parse_args().zip
    build(written)
    print(f"Wrote {written}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
