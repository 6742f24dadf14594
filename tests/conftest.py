"""Fixtures for tests that need a broker or running agents."""

import secrets

import pytest

from tests.support.agents import Fleet
from tests.support.brokers import best_broker, broker_kind


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"broker for the tests: {broker_kind()}")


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
