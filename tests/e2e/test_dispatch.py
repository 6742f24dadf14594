import json
import signal
import subprocess

from ronde_agents.files import EXAMPLE
from ronde_agents.vehicle.client import VehicleClient
from ronde_protocol import AssignJob, Changes, Channel, GetHistory, limits
from tests.support.days import HOUR_S, day, incident, job, place, vehicle
from tests.support.listener import Listener
from tests.support.relay import Relay
from tests.support.waiting import require_tool, wait_until

PATIENCE_S = 120  # an optimiser may have to compile first


def jobs_of(driver):
    return [stop.job for stop in driver.route.stops] if driver.route else []


def test_incident_reaches_a_route_with_only_mosquittos_clients(broker, running_fleet):
    """The README's way: load a day, publish an incident, read it on a route; then simulated drivers join."""
    fleet, address = running_fleet, ["-h", "127.0.0.1", "-p", str(broker.port)]
    loaded = fleet.run("load", EXAMPLE / "vehicles.csv", EXAMPLE / "jobs.csv", "--start-now")
    assert loaded.returncode == 0, loaded.stderr
    report = ["-t", fleet.topics.name(Channel.INCIDENT, "alarm"), "-q", "1", "-V", "5"]
    fire = '{"id": "fire", "location": {"lat": 51.92, "lon": 4.48}, "priority": 1}'
    subprocess.run([require_tool("mosquitto_pub"), *address, *report, "-m", fire], check=True)
    watch = [require_tool("mosquitto_sub"), *address, "-t", fleet.topics.filter(Channel.ROUTE), "-W", "30"]
    with subprocess.Popen(watch, stdout=subprocess.PIPE) as routes:
        route = next(json.loads(line) for line in routes.stdout if b'"job":"fire"' in line)
        routes.terminate()
    assert route["stops"][0]["job"] == "fire"

    fleet.start("vehicle", route["vehicle"])
    with fleet.client() as client:
        assert client.wait_for(lambda state: state.jobs["fire"].state == "en_route", 30)


def test_driver_who_starts_a_job_keeps_it_while_the_optimiser_moves_it(broker, fleet):
    """L3: the plan that moves the job is held on the wire until its driver has set off."""
    fleet.start("coordinator")
    with Relay(broker.port) as wire, fleet.client() as client, VehicleClient(fleet.settings, "far") as far:
        fleet.start("optimiser", "--broker", wire.url)
        assert client.send(day([vehicle("far", place(-20))], [job("visit", place(), 3 * HOUR_S)])).ok
        wait_until(lambda: jobs_of(far) == ["visit"], PATIENCE_S)

        wire.hold()
        assert client.send(day([vehicle("near", place())])).ok
        wait_until(lambda: b'"vehicle":"near"' in wire.seen, what="the plan that moves the job")
        far.set_off("visit")
        client.wait_for(lambda state: state.jobs["visit"].locked)
        wire.mend()

        def verdicts_on_the_move():
            changes = [update for update in client.updates(0.1) if isinstance(update, Changes)]
            return [verdict for step in changes for verdict in step.verdicts if "near" in verdict.vehicles]

        assert wait_until(verdicts_on_the_move)[0].refusal == "visit is locked on far"
        assert client.state().jobs["visit"].vehicle == "far"
        assert jobs_of(far) == ["visit"]


def test_dispatch_goes_on_without_an_optimiser(fleet):
    """Incidents are stored, the dispatcher is told and assigns by hand, and planning resumes by itself."""
    fleet.start("coordinator")
    with fleet.client() as client, VehicleClient(fleet.settings, "A") as driver:
        for request in (day([vehicle("A")]), incident("by-hand"), incident("later")):
            assert client.send(request).ok
        client.wait_for(lambda state: [a for a in state.alerts.values() if a.kind == "optimiser_absent"], 30)
        assert client.send(AssignJob(id="assign", job="by-hand", vehicle="A")).ok
        wait_until(lambda: jobs_of(driver) == ["by-hand"])
        driver.set_off("by-hand")
        driver.arrive()
        driver.finish("by-hand")

        first, _ = fleet.start("optimiser"), fleet.start("optimiser")
        wait_until(lambda: jobs_of(driver) == ["later"], PATIENCE_S)
        first.stop(signal.SIGKILL)
        assert client.send(incident("last")).ok
        wait_until(lambda: "last" in jobs_of(driver), PATIENCE_S)
        client.wait_for(lambda state: all(a.kind != "optimiser_absent" for a in state.alerts.values()))
        (done,) = client.send(GetHistory(id="history")).history
        assert (done.job.id, done.state, done.vehicle) == ("by-hand", "done", "A")


def test_bad_messages_are_answered_or_logged_and_stop_nothing(fleet):
    """Each bad request gets its error, and the next good one is taken."""
    coordinator, topics = fleet.start("coordinator"), fleet.topics
    report, replies = topics.name(Channel.INCIDENT, "alarm"), topics.name(Channel.REPLY, "alarm")
    bad = {
        b"{": "unreadable",
        b'{"id": "a", "location": {"lat": NaN, "lon": 4}}': "unreadable",
        b'{"id": "b", "location": {"lat": 91, "lon": 4}}': "invalid",
        b'{"id": "c", "location": "here"}': "invalid",
        b" " * (limits.MAX_MESSAGE_BYTES + 1): "too_large",
        b'{"id": "d", "address": "Coolsingel 40"}': "invalid",
    }
    with fleet.client() as client, Listener(fleet.settings, replies) as alarm:
        client.state()
        alarm.say(topics.name(Channel.CONNECTION, "stranger"), b'{"online": true}')
        alarm.say(topics.prefix + "incidents/report/not an id", b'{"id": "e", "address": "Coolsingel 40"}')
        for payload in bad:
            alarm.say(report, payload)
        wait_until(lambda: len(alarm.heard) == len(bad) and "stranger" in coordinator.log)
        assert [reply["error"]["code"] for reply in alarm.bodies(replies)] == list(bad.values())
        assert client.send(incident("fire")).ok
    assert "Traceback" not in coordinator.log


def test_flood_does_not_hold_up_another_senders_incident(fleet):
    """Sent after a whole flood, the incident is answered before most of it."""
    fleet.start("coordinator")
    topics, flood_size = fleet.topics, 5_000
    with fleet.client() as client, Listener(fleet.settings, topics.filter(Channel.REPLY)) as listener:
        client.state()
        for _ in range(flood_size):
            listener.say(topics.name(Channel.INCIDENT, "flood"), b"{}")
        listener.publish([topics.message(Channel.INCIDENT, incident("fire"), "alarm")])
        assert listener.wait_for(topics.name(Channel.REPLY, "alarm"))["ok"]
        senders = [topics.parse(message.topic)[1] for message in listener.heard]
    assert senders.index("alarm") < flood_size / 4
