"""The history is read by a process of its own, which yields to dispatch and never outlives it."""

import os
import signal
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from ronde_agents.coordinator.requests.queries import HistoryRead, answer
from ronde_agents.coordinator.serving.folder import STORE_NAME
from ronde_agents.coordinator.serving.reader import Reader
from ronde_protocol import GetHistory, GetReport, GetVisits, Reply, decode
from tests.support.desk import Desk, job, settings_with, vehicle
from tests.support.waiting import wait_until


def own_priority(_store):
    return Reply(id=str(os.nice(0)), ok=True)


def own_process(_store):
    return Reply(id=str(os.getpid()), ok=True)


def die(_store):
    os.kill(os.getpid(), signal.SIGKILL)


def read(reader, reading):
    reader.take([HistoryRead("desk", "question", reading)])
    (message,) = wait_until(reader.finished)
    return decode(message.payload, Reply)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.fixture
def settings(tmp_path):
    return settings_with({"data": tmp_path})


@pytest.fixture
def reader(settings, monkeypatch):
    """On an empty store. Its process can import this file."""
    monkeypatch.setenv("PYTHONPATH", f"{Path(__file__).parents[2]}:{os.environ.get('PYTHONPATH', '')}")
    Desk(path=settings.fleet_folder / STORE_NAME).store.close()
    with closing(Reader(settings, lambda: None)) as reader:
        yield reader


def test_each_question_gets_the_answer_that_the_coordinator_would_give(
    settings, either_store, fleets_by_path, request
):
    path = settings.fleet_folder / STORE_NAME
    desk = Desk(vehicle("a"), job("round", 1, site="yard"), path=path)
    desk.plan(a=["round"])
    desk.phone("a").serve("round", 1, 10)
    if either_store == "postgres":
        url = request.getfixturevalue("postgres").url
        settings = replace(settings, store=url, fleet=fleets_by_path[path])
    with closing(Reader(settings, lambda: None)) as reader:
        for query in (GetReport(id="q"), GetVisits(id="q", site="yard"), GetHistory(id="q")):
            reading = answer(desk.coordinator.fleet, query)
            assert read(reader, reading) == reading(desk.store)
        assert [view.job.id for view in read(reader, reading).history] == ["round"]


def test_reading_has_a_low_priority(reader):
    assert int(read(reader, own_priority).id) == min(os.nice(0) + 10, 19)


def test_a_process_that_dies_costs_at_most_the_question_in_hand(reader):
    error = read(reader, die).error
    assert (error.code, error.message.endswith("has stopped; ask again")) == ("unavailable", True)
    os.kill(int(read(reader, own_process).id), signal.SIGKILL)
    assert read(reader, own_process).ok
    assert not read(reader, die).ok


def test_a_store_that_cannot_be_opened_is_named(reader, settings):
    (settings.fleet_folder / STORE_NAME).unlink()
    assert "there is no store in" in read(reader, own_process).error.message


def test_the_process_ends_with_a_coordinator_that_is_killed(fleet):
    coordinator = fleet.start("coordinator")
    with fleet.client() as client:
        assert client.send(GetReport(id="report"), 60).ok
    threads = Path(f"/proc/{coordinator.process.pid}/task").glob("*/children")
    (child,) = (pid for thread in threads for pid in thread.read_text().split())
    coordinator.stop(signal.SIGKILL)
    wait_until(lambda: has_ended(child))
