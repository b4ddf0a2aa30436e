"""The effort of the plugin's own copy of the search."""

import runpy
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

_shorten = runpy.run_path(str(Path(__file__).parents[2] / "search_effort.py"))["shorten"]
_patches = ExitStack()


def set_short(is_short):
    _patches.close()
    if is_short:
        _shorten("hexgis_qgis.hexgis", lambda *change: _patches.enter_context(mock.patch.object(*change)))
