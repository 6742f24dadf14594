import shutil
import signal
import subprocess
import time
from contextlib import suppress

import pytest

from ronde_agents import ServiceError
from ronde_agents.vehicle.client import VehicleClient
from ronde_protocol import AssignJob, CancelJob, Channel, Connection, Message
from tests.support.days import day, incident, vehicle
from tests.support.listener import Listener
from tests.support.waiting import missing, wait_until

RIVAL_STATUS = 3


def test_incident_sent_once_while_the_coordinator_is_dead_is_taken(fleet):
    """What was acknowledged is still there after kill -9, and the broker has kept what came since."""
    coordinator, topics = fleet.start("coordinator"), fleet.topics
    with fleet.client() as client, Listener(fleet.settings, topics.filter(Channel.REPLY)) as alarm:
        assert client.send(incident("before")).ok
        coordinator.stop(signal.SIGKILL)
        alarm.publish([topics.message(Channel.INCIDENT, incident("meanwhile"), "alarm")])
        coordinator.start()
        assert alarm.wait_for(topics.name(Channel.REPLY, "alarm"), id="meanwhile")["ok"]
        assert client.send(incident("before")).ok
        assert client.wait_for(lambda state: state.jobs.keys() == {"before", "meanwhile"})


def test_retained_request_is_not_replayed(fleet):
    """The broker would hand it to every new coordinator, long after it was dealt with."""
    topics = fleet.topics
    with fleet.client() as client, Listener(fleet.settings) as alarm:
        alarm.publish([topics.message(Channel.INCIDENT, incident("old"), "alarm")._replace(retain=True)])
        alarm.catch_up()
        fleet.start("coordinator")
        assert client.send(incident("new")).ok
        assert client.wait_for(lambda state: state.jobs).keys() == {"new"}


def test_second_coordinator_never_makes_a_second_truth(fleet, tmp_path):
    """It is refused in the same folder and in another, until it is told to take over."""
    first, elsewhere = fleet.start("coordinator"), ("coordinator", "--data", tmp_path / "elsewhere")
    with fleet.client() as client:
        assert client.send(incident("fire")).ok
        same_folder, other_folder = fleet.run("coordinator"), fleet.run(*elsewhere)
        assert (same_folder.returncode, other_folder.returncode) == (RIVAL_STATUS, RIVAL_STATUS)
        assert "is running on" in same_folder.stderr
        assert "--take-over" in other_folder.stderr
        assert client.send(incident("still-first")).ok

        first.process.send_signal(signal.SIGSTOP)
        second = fleet.start(*elsewhere, "--take-over")
        assert client.send(incident("for-second")).ok
        first.process.send_signal(signal.SIGCONT)
        assert first.process.wait(30) == RIVAL_STATUS
        assert "has taken over" in first.log

        assert second.stop() == 0
        with Listener(fleet.settings) as broker:  # it forgets who has the fleet
            broker.publish([Message(fleet.topics.name(Channel.CLAIM), b"", retain=True)])
            broker.catch_up()
        deposed = fleet.run("coordinator")
        assert deposed.returncode == RIVAL_STATUS and "only with --take-over" in deposed.stderr
        fleet.start("coordinator", "--take-over")
        assert client.send(incident("first-again")).ok
        client.wait_for(lambda state: "first-again" in state.jobs)
        assert client.state().jobs.keys() == {"fire", "still-first", "first-again"}


def test_a_stopped_fleet_goes_to_a_copy_of_its_folder_and_never_to_an_empty_one(fleet, tmp_path):
    first = fleet.start("coordinator")
    with fleet.client() as client:
        assert client.send(incident("fire")).ok
        assert first.stop() == 0
        assert fleet.run("coordinator", "--data", tmp_path / "empty").returncode == RIVAL_STATUS
        shutil.copytree(fleet.settings.data, tmp_path / "copy")
        fleet.start("coordinator", "--data", tmp_path / "copy")
        assert client.send(incident("flood")).ok
        assert client.wait_for(lambda state: state.jobs.keys() == {"fire", "flood"})


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk], capture_output=True
    ).returncode:
        missing("the right to mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_full_disk_refuses_work_and_recovers(small_disk, fleet):
    """Nothing is acknowledged that is not stored, and work resumes when there is room."""
    coordinator = fleet.start("coordinator", "--data", small_disk)
    with fleet.client() as client:
        assert client.send(incident("before")).ok
        with suppress(OSError):
            (small_disk / "filler").write_bytes(bytes(5 * 1_024**2))
        refused = client.send(incident("refused"), timeout_s=3)
        assert (refused.ok, refused.error.code) == (False, "unavailable")
        assert "disk is full" in refused.error.message

        (small_disk / "filler").unlink()
        assert client.send(incident("after")).ok
        client.wait_for(lambda state: "after" in state.jobs)
        assert client.state().jobs.keys() == {"before", "after"}
    assert coordinator.running


def test_online_backup_is_restored_and_drivers_follow(fleet, tmp_path):
    """The fleet is as it was at the backup, also for a driver who has seen newer routes since."""
    coordinator, backup = fleet.start("coordinator"), tmp_path / "backup.sqlite"
    with fleet.client() as client, VehicleClient(fleet.settings, "A") as driver:

        def give(name):
            assert client.send(incident(name)).ok
            assert client.send(AssignJob(id=name, job=name, vehicle="A")).ok

        assert client.send(day([vehicle("A")])).ok
        give("kept")
        assert fleet.run("backup", backup).returncode == 0
        give("after-backup")
        wait_until(lambda: driver.route and len(driver.route.stops) == 2)
        newest = driver.route.version

        coordinator.stop(signal.SIGKILL)
        restored = fleet.run("restore", backup)
        assert restored.returncode == 0, restored.stderr
        assert list(fleet.settings.fleet_folder.glob("replaced-*.sqlite"))
        coordinator.start()
        assert [stop.job for stop in driver.wait_for_route(newest, 45).stops] == ["kept"]


def test_a_command_that_was_given_up_on_does_not_run_later(fleet, monkeypatch):
    """The broker keeps it for the coordinator. A client whose clock is an hour slow is still obeyed."""
    coordinator = fleet.start("coordinator")
    with fleet.client() as client:
        assert client.send(incident("fire")).ok
        coordinator.stop(signal.SIGKILL)
        with pytest.raises(ServiceError):
            client.send(CancelJob(id="given-up", job="fire"), timeout_s=0.1)
        given_up_s = time.time()
        wait_until(lambda: time.time() > given_up_s + 0.5)  # deadlines are in whole seconds
        coordinator.start()
        assert client.send(incident("later")).ok
        assert client.wait_for(lambda state: state.jobs.keys() == {"fire", "later"})
        monkeypatch.setattr(time, "time", lambda true=time.time: true() - 3_600)
        assert client.send(CancelJob(id="meant", job="fire")).ok


def test_a_retained_online_does_not_bring_a_dead_phone_back(fleet):
    """Whoever published it has died without taking it back."""
    coordinator, topics = fleet.start("coordinator"), fleet.topics
    with fleet.client() as client, Listener(fleet.settings) as phone:
        phone.publish([topics.message(Channel.CONNECTION, Connection(online=True), "dead")])
        phone.catch_up()
        assert client.send(incident("first")).ok
        assert client.send(day([vehicle("dead"), vehicle("alive")], [])).ok
        coordinator.stop()
        coordinator.start()
        with VehicleClient(fleet.settings, "alive"):
            client.wait_for(lambda state: state.vehicles["alive"].contact == "online", 30)
        assert client.state().vehicles["dead"].contact == "never"
