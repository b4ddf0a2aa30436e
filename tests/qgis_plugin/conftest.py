import os

import pytest

from tests.qgis_plugin.real_qgis import Profile, Qgis, why_absent


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    reason = why_absent()
    if reason:
        (pytest.fail if os.environ.get("HEXGIS_REQUIRE_QGIS") == "1" else pytest.skip)(reason)
    return Profile(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session")
def running_qgis(profile):
    qgis = Qgis(profile)
    qgis.window.arrange(1400, 900)
    yield qgis
    assert qgis.close() == 0, qgis.last_words()


@pytest.fixture
def qgis(running_qgis):
    """With an empty project."""
    running_qgis.project.clear()
    return running_qgis
