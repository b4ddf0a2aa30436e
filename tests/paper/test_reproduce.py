import csv
import dataclasses

import numpy as np
import pytest
import typer
from matplotlib.image import imread
from typer.testing import CliRunner

from hexgis.cli.console import exits_cleanly
from hexgis.cli.reproduce import reproduce
from hexgis.errors import Cancelled
from hexgis.paper import drift, published, run
from hexgis.paper.fields import Case, Field
from hexgis.paper.perturbation import FIG_10


@pytest.fixture(autouse=True)
def small_studies(monkeypatch):
    """Two fields of each experiment's sparsest cases, and the drift without its slowest method."""
    for name, experiment in run.EXPERIMENTS.items():
        cases = tuple(case for case in experiment.quick.cases if case.site_count <= 60)
        quick = dataclasses.replace(experiment.quick, cases=cases, field_count=2)
        monkeypatch.setitem(run.EXPERIMENTS, name, dataclasses.replace(experiment, quick=quick))
    monkeypatch.delitem(drift.LINES, ("optimize", "hexagon"))


def hexgis_reproduce(*arguments):
    app = typer.Typer()
    app.command()(exits_cleanly(reproduce))
    return CliRunner().invoke(app, ["--quick", *map(str, arguments)])


def read(path):
    with path.open(encoding="utf-8") as table:
        return list(csv.DictReader(table))


def test_one_command_writes_every_table_and_figure(tmp_path):
    result = hexgis_reproduce("-o", tmp_path / "new")
    assert result.exit_code == 0, result.output
    figures = [f"fig{number}" for number in range(6, 12)] + ["drift"]
    written = {path.name for path in (tmp_path / "new").iterdir()}
    assert written == {"table1.csv"} | {name + suffix for name in figures for suffix in (".csv", ".png")}
    assert all(imread(tmp_path / "new" / f"{name}.png").std() > 0.05 for name in figures)
    assert [line.split()[0] for line in result.stdout.splitlines()] == list(run.EXPERIMENTS)

    first = read(tmp_path / "new/table1.csv")[0]
    assert (first["sites"], first["paper_egdo"], first["paper_smt"]) == ("10", "20.2", "18.1")
    assert all(float(row["egdo_over_minimum"]) >= 1 for row in read(tmp_path / "new/fig6.csv"))
    guaranteed = [row for row in read(tmp_path / "new/drift.csv") if row["drift_m"] == "200"]
    assert {row["survival_global"] for row in guaranteed} == {"1"}


def test_results_do_not_depend_on_the_number_of_jobs(tmp_path):
    for jobs in (1, 2):
        assert hexgis_reproduce("fig9", "--jobs", jobs, "-o", tmp_path / str(jobs)).exit_code == 0
    assert (tmp_path / "1/fig9.csv").read_bytes() == (tmp_path / "2/fig9.csv").read_bytes()


def test_a_lower_bound_is_marked_as_one():
    experiment = run.EXPERIMENTS["fig6"]
    case = experiment.quick.cases[-1]
    results = [experiment.quick.measure(Field(case, number), most_groups=4) for number in range(2)]
    (row,) = experiment.tabulate({case: {name: np.array([r[name] for r in results]) for name in results[0]}})
    assert (row["minimum_is"], row["fields_with_lower_bound"]) == ("lower bound", 2)
    assert "Only a lower bound" in experiment.draw([row]).axes[0].get_legend_handles_labels()[1]


def test_figure_10_would_find_the_papers_thresholds_in_the_papers_data():
    samples = {}
    for (side_km, sites), (egdo_relays, smt_relays) in published.TABLE_1.items():
        measured = {
            "egdo_relays": egdo_relays,
            "smt_relays": smt_relays,
            "egdo_survival_partial": 0.5 + (published.THRESHOLD_SITES[side_km] - sites) / 1000,
            "smt_survival_partial": 0.5,
        }
        samples[Case(side_km, sites)] = {name: np.full(2, value) for name, value in measured.items()}
    for row in FIG_10.tabulate(samples):
        assert row["threshold_sites"] == pytest.approx(row["paper_threshold_sites"])
        assert row["threshold_density"] == pytest.approx(row["paper_threshold_density"])


@pytest.mark.parametrize(("method", "column"), [("egdo", 0), ("smt", 1)])
def test_a_row_of_table_1_agrees_with_the_paper(method, column):
    mean = np.mean([Field(Case(200, 50), number).relay_count(method) for number in range(60)])
    assert mean == pytest.approx(published.TABLE_1[200, 50][column], rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "words"), [(["fig5"], "Choose from fig6"), (["--jobs", "0"], "--jobs")]
)
def test_bad_options_are_refused_and_nothing_is_written(tmp_path, arguments, words):
    result = hexgis_reproduce(*arguments, "-o", tmp_path / "out")
    assert result.exit_code == 2
    assert words in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_folders_place_is_refused_and_kept(tmp_path):
    (tmp_path / "out").write_text("mine")
    result = hexgis_reproduce("-o", tmp_path / "out")
    assert result.exit_code == 2
    assert "Cannot write to" in result.stderr
    assert (tmp_path / "out").read_text() == "mine"


def test_cancelling_leaves_old_results_whole(tmp_path):
    (tmp_path / "table1.csv").write_text("old")
    with pytest.raises(Cancelled):
        list(run.reproduce(["table1"], tmp_path, quick=True, progress=lambda update: update.fraction > 0.1))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
