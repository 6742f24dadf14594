"""Fixtures for tests that need a broker, a database or running agents."""

import secrets
from collections import defaultdict

import pytest

from ronde_agents.coordinator import guard
from tests.support.agents import Fleet
from tests.support.brokers import best_broker, broker_kind
from tests.support.database import LocalPostgres
from tests.support.desk import Desk


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"broker for the tests: {broker_kind()}")


@pytest.fixture(autouse=True)
def caught_faults(monkeypatch):
    """The errors that a coordinator in this process has outlived. Unless cleared, they fail the test."""
    errors = []
    monkeypatch.setattr(guard, "report", errors.append)
    yield errors
    if errors:
        raise errors[0]


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """The best broker to be had, with `.url` and `.port`. Tests share it, each under its own fleet id."""
    with best_broker(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture
def fleet(broker, tmp_path):
    """A new fleet on the shared broker, with nothing started yet."""
    with Fleet(tmp_path, broker.url, f"test-{secrets.token_hex(4)}") as new:
        yield new
        for agent in new.agents:
            print(f"--- {agent.log_path.name}\n{agent.log[-5_000:]}")  # pytest shows it after a failure


@pytest.fixture
def running_fleet(fleet):
    """A fleet whose `ronde up` is ready."""
    fleet.up()
    return fleet


@pytest.fixture(scope="session")
def postgres():
    """Tests share it, each under its own fleet id, so none may stop it."""
    with LocalPostgres() as running:
        yield running


@pytest.fixture
def fleets_by_path():
    return defaultdict(lambda: secrets.token_hex(8))


@pytest.fixture(params=["sqlite", "postgres"])
def either_store(request, monkeypatch, fleets_by_path):
    """Runs a test twice. The second time each `Desk` is on PostgreSQL, with one fleet for each path."""
    opened = []

    def open_store(path):
        opened.append(database.store(fleets_by_path[path or len(opened)]))
        return opened[-1]

    if request.param == "postgres":
        database = request.getfixturevalue("postgres")
        monkeypatch.setattr(Desk, "open_store", staticmethod(open_store))
    yield request.param
    for store in opened:
        store.close()
