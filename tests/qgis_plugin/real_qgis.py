"""Real QGIS, with the built zip unpacked into an empty profile, as a program that tests can call."""

import functools
import json
import os
import queue
import shutil
import signal
import subprocess
import threading
import zipfile
from pathlib import Path

from hexgis.options import as_list
from scripts.build_plugin import build
from tests.qgis_plugin.tile_server import TileServer

# A conda environment whose QGIS is tested in place of Debian's.
CONDA = os.environ.get("HEXGIS_QGIS_CONDA")
_OF_CONDA = {
    "PATH": f"{CONDA}/bin:/usr/bin:/bin",
    "QGIS_PREFIX_PATH": CONDA,
    "QT_PLUGIN_PATH": f"{CONDA}/plugins",
    "GDAL_DATA": f"{CONDA}/share/gdal",
    "GDAL_DRIVER_PATH": f"{CONDA}/lib/gdalplugins",
    "PROJ_DATA": f"{CONDA}/share/proj",
}
ANSWER_MARK = "hexgis-answer:"
_INSIDE = Path(__file__).with_name("inside")
_PATIENCE_S = 120
# Nothing of QGIS's own reaches the network: not its news, its fonts or its updates.
_SETTINGS = """\
[PythonPlugins]
hexgis_qgis=true
processing=true
[qgis]
checkVersion=false
askToSaveProjectChanges=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
"""


def why_absent():
    programs = all(map(shutil.which, ("qgis", "xvfb-run", "xauth")))
    modules = all(
        Path("/usr/lib/python3/dist-packages", name).is_dir() for name in ("qgis", "scipy", "pyproj")
    )
    if CONDA or (programs and modules):
        return None
    return "needs Debian's QGIS: apt-get install qgis python3-qgis python3-scipy python3-pyproj xvfb xauth"


class Profile:
    def __init__(self, folder):
        self.folder = folder
        self.tiles, self.cache = TileServer(), folder / "cache"
        self.zip = folder / "hexgis-qgis.zip"
        build(self.zip)
        profile = folder / "profiles" / "default"
        with zipfile.ZipFile(self.zip) as archive:
            archive.extractall(profile / "python" / "plugins")
        (profile / "QGIS").mkdir()
        (profile / "QGIS" / "QGIS3.ini").write_text(_SETTINGS)

    def command(self, *words, **variables):
        """With none of the project's environment, so the plugin has only what a user's QGIS has."""
        variables = {
            "PATH": "/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "HOME": self.folder,
            "TMPDIR": self.folder,
            "QGIS_CUSTOM_CONFIG_PATH": self.folder,
            "QT_QPA_PLATFORM": "offscreen",
            "OPENBLAS_NUM_THREADS": 1,
            "HEXGIS_PATIENCE_S": _PATIENCE_S,
            "HEXGIS_DEM_URL": self.tiles.address,
            "HEXGIS_CACHE": self.cache,
            "HEXGIS_LAND_COVER_URL": self.tiles.address.replace("{metres}", "cover"),
            **(_OF_CONDA if CONDA else {}),
            **variables,
        }
        if CONDA:
            folders = [
                variables.get("PYTHONPATH"),
                *(f"{CONDA}/share/qgis/python{end}" for end in ("", "/plugins")),
            ]
            variables["PYTHONPATH"] = ":".join(map(str, filter(None, folders)))
        return [
            "env",
            "-i",
            *(f"{name}={value}" for name, value in variables.items()),
            *map(str, words),
        ]

    def qgis_process(self, algorithm, variables=None, **parameters):
        # Debian 12's wrapper passes a flag that the program refuses.
        program = "qgis_process.bin" if shutil.which("qgis_process.bin") and not CONDA else "qgis_process"
        values = [f"{name}={each}" for name, value in parameters.items() for each in as_list(value)]
        command = self.command(program, "--json", "run", algorithm, "--", *values, **(variables or {}))
        return subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE_S)


class Qgis:
    """The desktop program, under Xvfb. `qgis.dock.plan()` runs `plan` of inside/dock.py in it."""

    def __init__(self, profile, **variables):
        words = [
            "xvfb-run",
            "--auto-servernum",
            "--server-args=-screen 0 1600x1200x24" + " -dpi 96" * bool(CONDA),
        ]
        words += ["qgis", "--nologo", "--noversioncheck", "--code", _INSIDE / "serve.py"]
        self._process = subprocess.Popen(
            profile.command(*words, QT_QPA_PLATFORM="xcb", HEXGIS_TESTS=_INSIDE.parent, **variables),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        )
        self._answers, self._printed = queue.Queue(), []
        threading.Thread(target=self._listen, daemon=True).start()

    def __getattr__(self, module):
        return _Module(functools.partial(self._call, module))

    def close(self):
        """Returns the exit code."""
        self._process.stdin.close()
        try:
            return self._process.wait(60)
        except subprocess.TimeoutExpired:
            os.killpg(self._process.pid, signal.SIGKILL)  # with its X server
            raise

    def last_words(self):
        """After a crash QGIS has gdb print every local, of which the frames are enough."""
        frames = [line for line in self._printed if line.startswith("#")]
        return "".join(frames[:20] + self._printed[-30:])

    def _listen(self):
        for line in self._process.stdout:
            if ANSWER_MARK in line:
                self._answers.put(json.loads(line.partition(ANSWER_MARK)[2]))
            else:
                self._printed.append(line)
        self._answers.put({"errors": ["QGIS has ended:\n" + self.last_words()]})

    def _call(self, module, function, /, *arguments, **options):
        print(
            json.dumps([module, function, arguments, options], default=str),
            file=self._process.stdin,
            flush=True,
        )
        answer = self._answers.get(timeout=2 * _PATIENCE_S)
        if answer["errors"]:
            raise AssertionError("\n".join(answer["errors"]))
        return answer["value"]


class _Module:
    def __init__(self, call):
        self._call = call

    def __getattr__(self, function):
        return functools.partial(self._call, function)
