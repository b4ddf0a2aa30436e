# Needs only Python 3.10 or later and make. Everything is installed into .venv.

PYTHON := .venv/bin/python
INSTALL ?= $(PYTHON) -m pip install --disable-pip-version-check
READY := .venv/.ready

.PHONY: demo test lint test-oldest
.DEFAULT_GOAL := demo

$(READY): pyproject.toml
	python3 -m venv .venv
	$(INSTALL) --quiet --editable ".[dev]"
	$(PYTHON) -m compileall -q hexgis
	touch $@

demo: $(READY) ## Plan a sample into out/
	$(PYTHON) -m hexgis plan sample_data/iceland_towns.geojson --range 9.1km --drift 200m \
		-o out/iceland.gpkg -o out/iceland.png -o out/iceland.html

test: $(READY) ## Run every test; those that need QGIS or Chromium skip without it
	$(PYTHON) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(READY) ## Check style, types and the direction of imports
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy
	.venv/bin/lint-imports

test-oldest: ## Run the tests on the oldest libraries that pyproject.toml allows (needs python3.10)
	python3.10 -m venv .venv-oldest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2.*/p' pyproject.toml > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/oldest.txt --editable ".[dev]"
	.venv-oldest/bin/python -m pytest --numprocesses 2 --dist loadfile --ignore tests/qgis_plugin

include qgis.mk
