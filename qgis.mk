# The QGIS plugin. The Makefile includes this file.

QGIS_CHROOT ?= /var/tmp/hexgis-qgis-3.40
IN_QGIS_CHROOT = $(CURDIR)/scripts/in_qgis_chroot.sh $(QGIS_CHROOT)

.PHONY: plugin test-qgis-3.40 screenshot

plugin: ## Build dist/hexgis-qgis.zip
	python3 scripts/build_plugin.py

test-qgis-3.40: $(READY) ## Run the plugin's tests on QGIS 3.40 in a Debian 13 chroot (needs root and debootstrap)
	$(IN_QGIS_CHROOT) python3 -c "import pyproj, qgis.core as q; print('QGIS', q.Qgis.version(), 'pyproj', pyproj.__version__)"
	HEXGIS_REQUIRE_QGIS=1 HEXGIS_QGIS_PREFIX="$(IN_QGIS_CHROOT)" $(PYTHON) -m pytest tests/qgis_plugin

screenshot: $(READY) ## Retake docs/img/qgis*.png in real QGIS under Xvfb
	$(PYTHON) -m scripts.qgis_screenshot
