"""The zip meets the rules of QGIS's plugin repository. These tests need no QGIS."""

import ast
import configparser
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath

import pytest

import hexgis
from scripts import build_plugin

FOR_PAPERS = ("matplotlib", "jinja2", "markupsafe", "PIL")  # the dock says when they are missing


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "hexgis-qgis.zip"
    # With no site-packages: the build needs only the standard library.
    subprocess.run([sys.executable, "-S", "-I", build_plugin.__file__, path], check=True)
    with zipfile.ZipFile(path) as opened:
        yield opened


def test_one_top_folder_of_text_files_the_land_mask_and_the_sample(archive):
    paths = [PurePosixPath(name) for name in archive.namelist()]
    assert {path.parts[0] for path in paths} == {"hexgis_qgis"}
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {path.name for path in paths if len(path.parts) == 2}
    assert {path.suffix for path in paths} == {
        ".py",
        ".qml",
        ".svg",
        ".txt",
        ".html",
        ".css",
        ".js",
        ".npz",
        ".csv",
        ".md",
        ".tif",
        "",
    }
    assert not [path for path in paths if any(part.startswith(".") for part in path.parts)]
    mask = "hexgis/ground/land/mask.npz"
    assert archive.read(f"hexgis_qgis/{mask}") == (build_plugin.PROJECT / mask).read_bytes()
    assert "hexgis_qgis/hexgis/ground/land/NOTICE.txt" in archive.namelist()
    assert Path(archive.filename).stat().st_size < 10_000_000


def test_metadata_is_complete(archive):
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("hexgis_qgis/metadata.txt").decode())
    general = parser["general"]
    for key in ("name", "description", "qgisMinimumVersion", "author", "email", "tracker", "repository"):
        assert general[key]
    assert general["version"] == hexgis.__version__
    assert general["hasProcessingProvider"] == "yes"
    assert all(package in general["about"] for package in ("numpy", "scipy", "pyproj"))
    assert f"hexgis_qgis/{general['icon']}" in archive.namelist()


def test_every_import_is_in_the_zip_or_in_qgis(archive):
    """And every module is in the syntax of Python 3.9."""
    modules = {name.removesuffix(".py").removesuffix("/__init__") for name in archive.namelist()}
    outside = set()
    for name in (name for name in archive.namelist() if name.endswith(".py")):
        for node in ast.walk(ast.parse(archive.read(name), name, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                outside.update(alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                outside.add(node.module.split(".")[0])
            elif isinstance(node, ast.ImportFrom):
                target = PurePosixPath(name).parents[node.level - 1] / (node.module or "").replace(".", "/")
                assert str(target) in modules, f"{name} imports {target}"
    assert outside - sys.stdlib_module_names <= {"numpy", "scipy", "pyproj", "qgis", "osgeo", *FOR_PAPERS}
    assert "multiprocessing" not in outside  # it would start new copies of QGIS


def test_bandit_finds_nothing(archive, tmp_path):
    archive.extractall(tmp_path)
    scan = [sys.executable, "-m", "bandit", "--quiet", "--ignore-nosec", "--recursive", tmp_path]
    found = subprocess.run(scan, capture_output=True, text=True)
    assert found.returncode == 0, found.stdout
