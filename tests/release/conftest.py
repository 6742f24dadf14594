from contextlib import ExitStack
from functools import cache

import pytest

from tests.release.released import RELEASES, Release
from tests.release.upgrade import Upgrade


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    """Gives the release of a version. Each is unpacked and started once, in whatever order the tests run."""
    with ExitStack() as running:
        yield cache(lambda version: running.enter_context(Release(version, tmp_path_factory.mktemp(version))))


@pytest.fixture
def release(version, unpack):
    return unpack(version)


@pytest.fixture
def cores(release):
    return release.cores


@pytest.fixture
def upgrade(request, cores, way, tmp_path):
    """For a test under `each_way`."""
    postgres = request.getfixturevalue("postgres") if "postgres" in way else None
    with Upgrade(cores, way, tmp_path, postgres) as prepared:
        yield prepared


def pytest_generate_tests(metafunc):
    """A test that uses `release` runs on each, unless it names its versions, as `since` does."""
    named = [mark.args[0] for mark in metafunc.definition.iter_markers("parametrize")]
    if "version" in metafunc.fixturenames and not any("version" in names for names in named):
        metafunc.parametrize("version", RELEASES)
