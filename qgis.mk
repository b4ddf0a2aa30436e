# The QGIS plugin. The Makefile includes this file.

QGIS_344 ?= $(CURDIR)/.venv-qgis-3.44
# The Python and the libraries of QGIS's macOS bundle.
PYTHON_39 := .venv-3.9/bin/python
LIBRARIES_39 := "numpy==1.20.*" "scipy==1.5.*" "pyproj==3.2.*" "matplotlib==3.3.*" jinja2

.PHONY: plugin python-3.9 test-qgis-3.44 screenshot

plugin: ## Build dist/hexgis-qgis.zip
	python3 scripts/build_plugin.py

python-3.9: .venv-3.9/.ready ## Install the oldest Python of a QGIS, which `make test` then uses (needs micromamba)

.venv-3.9/.ready:
	micromamba create --yes --quiet --prefix $(CURDIR)/.venv-3.9 --channel conda-forge python=3.9 pip
	$(PYTHON_39) -m pip install --quiet --disable-pip-version-check --only-binary :all: $(LIBRARIES_39)
	touch $@

test-qgis-3.44: $(READY) ## Run the plugin's tests on QGIS 3.44 from conda-forge (needs micromamba and Xvfb)
	test -x $(QGIS_344)/bin/qgis || \
		micromamba create --yes --quiet --prefix $(QGIS_344) --channel conda-forge qgis=3.44.7 scipy matplotlib-base
	HEXGIS_QGIS_CONDA=$(QGIS_344) $(PYTHON) -m pytest tests/qgis_plugin

screenshot: $(READY) ## Retake docs/img/qgis*.png in real QGIS under Xvfb
	$(PYTHON) -m scripts.qgis_screenshot
