"""Nothing is said until it is on disk."""

from contextlib import closing

import pytest

from ronde_agents.coordinator.serving.folder import STORE_NAME
from ronde_agents.coordinator.serving.transactions import Transactions
from ronde_agents.coordinator.serving.write_lock import folder_lock
from ronde_agents.coordinator.state.records import JobRecord
from ronde_agents.coordinator.state.store import Store
from ronde_agents.process.clock import Clock
from ronde_protocol import AddVehicles, Channel, Reply, decode, encode
from tests.support.desk import TOPICS, incident, settings_with, vehicle

REPORTS, REPLIES = TOPICS.name(Channel.INCIDENT, "alarms"), TOPICS.name(Channel.REPLY, "alarms")


@pytest.fixture
def settings(tmp_path):
    return settings_with({"data": tmp_path})


@pytest.fixture
def transactions(settings):
    with folder_lock(settings.fleet_folder) as lock:
        yield Transactions(settings, Clock(), lock)


def stored_jobs(settings):
    with closing(Store(settings.fleet_folder / STORE_NAME)) as store:
        return list(store.live("job", JobRecord))


def test_an_incident_is_on_disk_by_the_time_its_reply_may_go(transactions, settings):
    """Another connection sees it."""
    transactions.receive(REPORTS, encode(incident("i")))
    assert (REPLIES, encode(Reply(id="i", ok=True))) in [message[:2] for message in transactions.commit()]
    assert stored_jobs(settings) == ["i"]


def test_drivers_routes_are_the_first_of_a_batch_to_go(transactions):
    transactions.receive(REPORTS, encode(incident("i")))
    transactions.receive(
        TOPICS.name(Channel.COMMAND, "desk"), encode(AddVehicles(id="a", vehicles=(vehicle("a"),)))
    )
    transactions.connected()
    routes = [message.topic == TOPICS.name(Channel.ROUTE, "a") for message in transactions.commit()]
    assert routes[0] and routes == sorted(routes, reverse=True)


def test_a_batch_that_cannot_be_stored_whole_acknowledges_nothing(transactions, settings):
    """Also the incident that came before the failure is told to try again."""
    with closing(Store(settings.fleet_folder / STORE_NAME)) as store:
        store.db.execute(
            "CREATE TRIGGER full BEFORE INSERT ON live WHEN new.id = 'second' "
            "BEGIN SELECT raise(FAIL, 'the disk is full'); END"
        )
    for incident_id in ("first", "second"):
        transactions.receive(REPORTS, encode(incident(incident_id)))
    said = transactions.commit()
    assert [message.topic for message in said] == [REPLIES] * 2
    assert [decode(message.payload, Reply).error.code for message in said] == ["unavailable"] * 2
    assert stored_jobs(settings) == []
