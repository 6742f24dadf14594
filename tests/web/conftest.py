"""One browser and one set of real agents serve all the tests here, as both are slow to start."""

import pytest

from tests.web.browser import Browser, chromium
from tests.web.room import ControlRoom


@pytest.fixture(scope="session")
def shared_room(broker, tmp_path_factory):
    with ControlRoom.opened(tmp_path_factory.mktemp("room"), broker.url) as room:
        yield room


@pytest.fixture
def room(shared_room):
    """The running fleet. Each test brings vehicles and jobs under ids of its own."""
    yield shared_room
    shared_room.clear()


@pytest.fixture(scope="session")
def shared_chromium():
    with chromium() as running:
        yield running


@pytest.fixture
def browser(shared_chromium):
    """Opens pages, and fails the test if one throws, breaks its security policy or reaches outside."""
    with Browser(shared_chromium) as pages:
        yield pages
    assert pages.faults == []
