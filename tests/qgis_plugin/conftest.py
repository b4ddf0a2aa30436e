import os

import pytest

from tests.qgis_plugin.real_qgis import Profile, Qgis, why_absent
from tests.qgis_plugin.scenes import PAIR, position, relays


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    reason = why_absent()
    if reason:
        (pytest.fail if os.environ.get("HEXGIS_REQUIRE_QGIS") == "1" else pytest.skip)(reason)
    return Profile(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session")
def running_qgis(profile):
    qgis = Qgis(profile)
    qgis.window.arrange(1366, 768)
    yield qgis
    assert qgis.close() == 0, qgis.last_words()


@pytest.fixture
def qgis(running_qgis, request):
    """With an empty project."""
    running_qgis.project.clear()
    running_qgis.search.set_short(not request.node.get_closest_marker("full_search"))
    return running_qgis


@pytest.fixture
def dock(qgis):
    """Set for a quick plan."""
    qgis.dock.reset_form()
    qgis.dock.fill(RANGE=10_000, SHAPE="circle", METHOD="smt")
    return qgis.dock


@pytest.fixture
def planned(qgis, dock):
    """Two sites with three relays between them, whose positions these are, from the west."""
    dock.plan(INPUT=qgis.project.add_scratch("Point", PAIR))
    qgis.project.look_at("Ranges")
    return sorted(map(position, relays(qgis.project.rows("Nodes"))))
