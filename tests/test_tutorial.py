"""The tutorial's commands, run as they are printed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app

PROJECT = Path(__file__).parents[1]
TUTORIAL = (PROJECT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def uncounted(text):
    """Another installation rounds differently, and its search may find a relay more or fewer."""
    return re.sub(r"^[12] relays? joins?", "Relays join", text)


@pytest.mark.full_search
def test_every_command_runs_and_gives_the_headline_that_is_shown(tmp_path, monkeypatch):
    shutil.copytree(PROJECT / "sample_data" / "cumberland", tmp_path / "sample_data" / "cumberland")
    monkeypatch.chdir(tmp_path)
    steps = re.findall(r"```sh\n(.*?)\n```(?:\s+```text\n([^\n]*))?", TUTORIAL, re.S)
    assert len(steps) == TUTORIAL.count("\nhexgis ") > 0
    for command, headline in steps:
        words = shlex.split(command.replace("\\\n", " "))
        result = CliRunner().invoke(app, words[1:], catch_exceptions=False)
        assert result.exit_code == (words[1] == "link"), result.output
        assert uncounted(result.stdout).startswith(uncounted(headline))
        assert all(Path(path).stat().st_size for flag, path in zip(words, words[1:]) if flag == "-o")
    final = hexgis.read_plan("out/final.gpkg")
    assert "Relay 1" not in set(final.nodes.name) and final.ruled_out.name.tolist() == ["Relay 1"]


def test_the_rows_that_it_shows_are_the_samples():
    (shown,) = re.findall(r"```csv\n(.*?)```", TUTORIAL, re.S)
    assert (PROJECT / "sample_data" / "cumberland" / "villages.csv").read_text().startswith(shown)
