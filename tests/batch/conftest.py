import csv
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from hexgis.batch import processes
from hexgis.cli import app


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def workers_fork(monkeypatch):
    """As the command's do on Linux. The tests' own threads would rule that out."""
    monkeypatch.setattr(processes, "_can_fork", lambda: sys.platform == "linux")


@pytest.fixture
def sites():
    """Write a table of `count` sites, by which its plan can be told from the others."""

    def write(name, count=3):
        points = np.random.default_rng(count).uniform([10, 50], [10.3, 50.2], (count, 2))
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("lon,lat\n" + "".join(f"{lon:.5f},{lat:.5f}\n" for lon, lat in points))
        return name

    return write


@pytest.fixture
def batch():
    """Run the command. Gives its result, with the rows of summary.csv by input."""

    def run(*arguments, folder="out", exit_code=0):
        method = [] if "--method" in arguments else ["--method", "smt"]
        result = CliRunner().invoke(
            app, ["batch", "-o", folder, "--range", "5km", *method, *arguments, "--json"]
        )
        assert result.exit_code == exit_code, (result.output, result.exception)
        if exit_code in (0, 1, 3):
            with Path(json.loads(result.stdout)["summary"]).open(encoding="utf-8-sig", newline="") as file:
                result.rows = {row["input"].replace("\\", "/"): row for row in csv.DictReader(file)}
            result.statuses = [row["status"] for row in result.rows.values()]
            result.plans = {name: row["plan"] for name, row in result.rows.items()}
        return result

    return run
