# The QGIS plugin. The Makefile includes this file.

QGIS_CHROOT ?= /var/tmp/hexgis-qgis-3.40
IN_QGIS_CHROOT = $(CURDIR)/scripts/in_qgis_chroot.sh $(QGIS_CHROOT)

# The Python and the libraries of QGIS's macOS bundle.
PYTHON_39 := .venv-3.9/bin/python
LIBRARIES_39 := "numpy==1.20.*" "scipy==1.5.*" "pyproj==3.2.*" "matplotlib==3.3.*" jinja2

.PHONY: plugin python-3.9 test-qgis-3.40 screenshot

plugin: ## Build dist/hexgis-qgis.zip
	python3 scripts/build_plugin.py

python-3.9: .venv-3.9/.ready ## Install the oldest Python of a QGIS, which `make test` then uses (needs micromamba)

.venv-3.9/.ready:
	micromamba create --yes --quiet --prefix $(CURDIR)/.venv-3.9 --channel conda-forge python=3.9 pip
	$(PYTHON_39) -m pip install --quiet --disable-pip-version-check --only-binary :all: $(LIBRARIES_39)
	touch $@

test-qgis-3.40: $(READY) ## Run the plugin's tests on QGIS 3.40 in a Debian 13 chroot (needs root and debootstrap)
	$(IN_QGIS_CHROOT) python3 -c "import pyproj, qgis.core as q; print('QGIS', q.Qgis.version(), 'pyproj', pyproj.__version__)"
	HEXGIS_REQUIRE_QGIS=1 HEXGIS_QGIS_PREFIX="$(IN_QGIS_CHROOT)" $(PYTHON) -m pytest tests/qgis_plugin

screenshot: $(READY) ## Retake docs/img/qgis*.png in real QGIS under Xvfb
	$(PYTHON) -m scripts.qgis_screenshot
