"""What the options are called in QGIS, and the engine's messages in those words."""

from __future__ import annotations

import re

# By Processing parameter. Where the engine names a flag of the command line, it is the same word.
LABELS = {
    "INPUT": "Sites",
    "RANGE": "Range",
    "DRIFT": "Drift",
    "SHAPE": "Shape",
    "METHOD": "Method",
    "NAME_FIELD": "Name field",
    "REDUNDANCY": "Redundancy",
    "AVOID": "No-go zones",
    "ONLY_AT": "Relays only at",
    "DEM": "Elevation",
    "MAST": "Mast height",
    "FREQUENCY": "Frequency",
    "CLUSTER_BY": "Cluster by field",
    "CLUSTER_RANGE": "Cluster range",
    "SEED": "Seed",
    "TIME": "Search time",
    "TRIALS": "Trials",
}
SHAPE_LABELS = {"hexagon": "Hexagon", "circle": "Circle (fewer relays)"}

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
_LATTICE_ADVICE = re.compile(r", or a --lattice below \d+")  # the plugin has no such parameter


def quoted_label(parameter: str) -> str:
    return f"“{LABELS[parameter]}”"


def in_qgis_words(message: str) -> str:
    def label(flag: re.Match[str]) -> str:
        parameter = flag[1].upper().replace("-", "_")
        return quoted_label(parameter) if parameter in LABELS else flag[0]

    return _FLAG.sub(label, _LATTICE_ADVICE.sub("", message))
