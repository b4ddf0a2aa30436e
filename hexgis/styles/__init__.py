"""The QGIS styles of a plan's layers. The plugin carries this package, so it imports no library."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

# As QGIS itself makes it, so that a user can save further styles to the file.
_CREATE_TABLE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))
)"""
_LIST_TABLE = """
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"""
_ADD_STYLE = """
INSERT INTO layer_styles
    (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
SELECT '', '', table_name, column_name, 'hexgis', ?, 1 FROM gpkg_geometry_columns WHERE table_name = ?"""


def style_path(layer_name: str, geometry_type: str = "") -> Path:
    """`geometry_type`, such as LineString, matters for the gaps, which have the shapes of the area."""
    kinds = {"LINE": "_lines", "POINT": "_points"} if layer_name == "gaps" else {}
    suffix = next((suffix for kind, suffix in kinds.items() if kind in geometry_type.upper()), "")
    return Path(__file__).with_name(f"{layer_name}{suffix}.qml")


def embed_styles(geopackage: Path, layer_names: Iterable[str]) -> None:
    """Make these the default styles of a GeoPackage that is newly written, and closed."""
    with _opened(geopackage) as database:
        types = dict(database.execute("SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"))
    paths = {name: style_path(name, types.get(name, "")) for name in layer_names}
    embed_qml(geopackage, {name: path.read_text(encoding="utf-8") for name, path in paths.items()})


def embed_qml(geopackage: Path, qml_by_layer: Mapping[str, str]) -> None:
    with _opened(geopackage) as database:
        database.execute(_CREATE_TABLE)
        database.execute(_LIST_TABLE)
        database.executemany(_ADD_STYLE, [(qml, name) for name, qml in qml_by_layer.items()])


@contextmanager
def _opened(geopackage: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(geopackage)) as database, database:
            yield database
    except sqlite3.Error as error:
        raise OSError(str(error)) from None
