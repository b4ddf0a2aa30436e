import subprocess
import sys

BLOCK = """
import sys
sys.modules.update(dict.fromkeys({blocked}))
"""


def run_without(blocked, code):
    program = BLOCK.format(blocked=blocked) + code
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout


def test_the_engine_plans_with_only_numpy_scipy_and_pyproj():
    code = """
import numpy
from hexgis.engine.pipeline import plan_network
from hexgis.ground.places import Places
from hexgis.options import Settings
print(len(plan_network(Places(numpy.array([[0, 0], [0.1, 0]]), ["", ""]), Settings(9100, 0)).links))
"""
    assert run_without(["pandas", "shapely", "networkx", "rasterio", "matplotlib", "rich"], code) == "2\n"


def test_help_loads_no_geospatial_library():
    code = """
from hexgis.cli import app
for command in ([], ["plan"], ["check"], ["batch"], ["reproduce"]):
    app([*command, "--help"], standalone_mode=False)
"""
    assert "--range" in run_without(["numpy", "pandas", "shapely", "pyproj", "pyogrio", "rasterio"], code)
