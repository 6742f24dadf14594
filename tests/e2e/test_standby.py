"""Coordinators that share a database, and web agents that share a fleet."""

import secrets
import signal
import sys

import pytest
import requests

from ronde_protocol import AssignJob, Channel
from tests.support.agents import Fleet, http_status
from tests.support.database import PASSWORD, LocalPostgres
from tests.support.days import day, incident, vehicle
from tests.support.listener import Listener
from tests.support.relay import Relay
from tests.support.waiting import free_port, wait_until


def terms_led(agent):
    return agent.log.count('"coordinating"')


def start_pair(fleet, *leader_flags):
    leader = fleet.start("coordinator", *leader_flags)
    wait_until(lambda: terms_led(leader))
    standby = fleet.start("coordinator")
    wait_until(lambda: "standing by" in standby.log)
    return leader, standby


def test_the_leader_says_whether_it_has_a_standby(fleet, postgres):
    fleet.environment["RONDE_STORE"] = postgres.url
    _, standby = start_pair(fleet)
    topic = fleet.topics.name(Channel.COORDINATOR_HEARTBEAT, "coordinator")
    with Listener(fleet.settings, topic) as monitor:
        monitor.wait_for(topic, has_standby=True)
    standby.stop(signal.SIGKILL)
    with Listener(fleet.settings, topic) as monitor:
        monitor.wait_for(topic, has_standby=False)


def test_the_lead_passes_at_a_kill_a_freeze_and_a_stop_and_nothing_is_lost(fleet, postgres):
    fleet.environment["RONDE_STORE"], topics = postgres.url, fleet.topics
    first, second = start_pair(fleet)
    with fleet.client() as client, Listener(fleet.settings, topics.filter(Channel.REPLY)) as alarm:
        assert client.send(day([vehicle("A")])).ok and client.send(incident("before")).ok
        assert client.send(AssignJob(id="assign", job="before", vehicle="A")).ok
        assert terms_led(second) == 0

        first.stop(signal.SIGKILL)
        assert client.send(incident("killed")).ok
        first.start()
        second.process.send_signal(signal.SIGSTOP)
        alarm.publish([topics.message(Channel.INCIDENT, incident("sent-once"), "alarm")])
        assert alarm.wait_for(topics.name(Channel.REPLY, "alarm"), id="sent-once")["ok"]
        second.process.send_signal(signal.SIGCONT)
        wait_until(lambda: second.log.count("standing by") == 2)
        assert first.stop() == 0
        assert client.send(incident("stopped")).ok

        client.wait_for(lambda state: state.jobs.keys() == {"before", "killed", "sent-once", "stopped"})
        assert client.state().jobs["before"].vehicle == "A"
    assert postgres.run(fleet.settings.fleet, "SELECT term FROM leader") == [(4,)]


@pytest.mark.parametrize("lost", ["--store", "--broker"])
def test_a_leader_that_is_cut_off_makes_way(fleet, broker, postgres, lost):
    fleet.environment["RONDE_STORE"] = postgres.url
    with Relay(postgres.port if lost == "--store" else broker.port) as wire, fleet.client() as client:
        url = postgres.url_at(wire.url.rpartition(":")[2]) if lost == "--store" else wire.url
        leader, standby = start_pair(fleet, lost, url)
        assert client.send(incident("before")).ok
        wire.hold() if lost == "--store" else wire.cut()
        assert client.send(incident("after"), 30).ok
        assert terms_led(standby) == 1 and leader.running
        assert client.wait_for(lambda state: state.jobs.keys() == {"before", "after"})


SLOW_ON_ONE_INCIDENT = """
import runpy, time
from ronde_agents.coordinator.requests import incidents
from ronde_agents.coordinator.serving import leader_election, service

def take(fleet, sender, incident, take=incidents.take):
    if incident.id == "slow" and incident.id not in fleet.jobs:
        time.sleep(max(leader_election._LEASE_S, service._CUT_OFF_S) + 0.5)
    return take(fleet, sender, incident)

incidents.take = take
runpy.run_module("ronde_agents", run_name="__main__")
"""


def test_a_leader_does_not_take_its_own_long_step_for_being_cut_off(broker, postgres, tmp_path):
    """The step outlasts its claim on the broker."""
    name, command = f"test-{secrets.token_hex(4)}", [sys.executable, "-c", SLOW_ON_ONE_INCIDENT]
    with Fleet(tmp_path, broker.url, name, {"RONDE_STORE": postgres.url}, command) as fleet:
        leader = fleet.start("coordinator")
        with fleet.client() as client:
            assert all(client.send(incident(key), 60).ok for key in ("slow", "after"))
        assert terms_led(leader) == 1


def test_an_outage_gives_unavailable_loses_nothing_and_leaves_links_working(fleet):
    topics, ports = fleet.topics, (fleet.settings.http_port, free_port())
    with LocalPostgres() as database, Listener(fleet.settings, topics.filter(Channel.REPLY)) as alarm:
        fleet.environment["RONDE_STORE"] = database.url
        coordinator = fleet.start("coordinator")
        for port in ports:
            fleet.start("web", "--http-port", str(port), "--data", fleet.folder / str(port))

        def opens(link):
            token = link.strip().partition("token=")[2]
            urls = (f"http://127.0.0.1:{port}/?token={token}" for port in ports)
            return [requests.get(url, allow_redirects=False, timeout=10).status_code == 303 for url in urls]

        with fleet.client() as client:
            assert client.send(incident("before"), 60).ok
            wait_until(lambda: all(http_status(port, "/healthz") == 200 for port in ports))
            old = fleet.run("link", "--person", "Desk North").stdout
            wait_until(lambda: opens(old) == [True, True])
            new = fleet.run("link", "--person", "Desk North", "--revoke").stdout
            wait_until(lambda: opens(old) + opens(new) == [False, False, True, True])

            database.stop()
            refused = wait_until(lambda: client.send(incident("repeated"), 3).error)
            assert (refused.code, opens(new)) == ("unavailable", [True, True])
            alarm.publish([topics.message(Channel.INCIDENT, incident("sent-once"), "alarm")])
            alarm.wait_for(topics.name(Channel.REPLY, "alarm"), id="sent-once", ok=False)
            database.start()
            alarm.wait_for(topics.name(Channel.REPLY, "alarm"), id="sent-once", ok=True)
            client.wait_for(lambda state: state.jobs.keys() == {"before", "repeated", "sent-once"})
            assert fleet.run("log", "before").returncode == 0
        assert coordinator.running and all(PASSWORD not in one.log for one in fleet.agents)
