"""Whole fleets on a broker with a usual packet limit, and on a cluster. The days are synthetic."""

from contextlib import ExitStack, suppress

from msgspec.structs import replace

from ronde_agents import ServiceError
from ronde_agents.mqtt.link import Link
from ronde_agents.vehicle.client import VehicleClient
from ronde_protocol import AssignJob, CancelJob, GetHistory, encode
from tests.support.agents import Fleet
from tests.support.brokers import PACKET_LIMIT_BYTES, NatsNode
from tests.support.days import HOUR_S, day, incident, job, place, random_day, vehicle
from tests.support.relay import Relay
from tests.support.waiting import free_port, require_tool, wait_until

PATIENCE_S = 120
WORDY = dict.fromkeys(("name", "address", "notes"), "é" * 1_000)


def stops_of(driver):
    return [stop.job for stop in driver.route.stops] if driver.route else []


def test_a_region_is_loaded_planned_and_served_in_small_packets(running_fleet):
    """A load, changes and snapshots of many packets each, and an incident on top."""
    with running_fleet.client() as client:
        assert client.send(random_day(vehicles=300, jobs=3_000, hours=6), PATIENCE_S).ok
        assert client.send(incident("fire", priority=1)).ok
        client.wait_for(
            lambda state: len(state.jobs) == 3_001 and all(view.vehicle for view in state.jobs.values()),
            PATIENCE_S,
        )
    with running_fleet.client() as latecomer:
        state = latecomer.state(PATIENCE_S)
        assert len(encode(list(state.jobs.values()))) > 5 * PACKET_LIMIT_BYTES
        assert state.jobs["fire"].vehicle
    wait_until(running_fleet.ready)
    assert "lost the broker" not in running_fleet.agents[0].log


def test_a_long_route_and_a_long_history_arrive_whole(fleet):
    """The route also reaches a driver who connects later, although it cannot be retained."""
    fleet.start("coordinator")
    jobs = [replace(job(f"j{number}", place(), HOUR_S), **WORDY) for number in range(30)]
    with fleet.client() as client:
        assert client.send(day([vehicle("a")], jobs), 30).ok
        for one in jobs:
            assert client.send(AssignJob(id=f"assign-{one.id}", job=one.id, vehicle="a")).ok
        with VehicleClient(fleet.settings, "a") as driver:
            wait_until(lambda: len(stops_of(driver)) == len(jobs))
            assert len(encode(driver.route)) > PACKET_LIMIT_BYTES
        for one in jobs:
            assert client.send(CancelJob(id=f"cancel-{one.id}", job=one.id)).ok
        history = client.send(GetHistory(id="history")).history
        assert {view.job.id: view.job.notes for view in history} == {one.id: one.notes for one in jobs}


def test_dispatch_goes_on_when_a_cluster_loses_the_node_that_everyone_is_on(tmp_path):
    """Three nodes of NATS, which speaks only MQTT 3.1.1, behind one address."""
    require_tool("nats-server")
    cluster_ports = [free_port() for _ in range(3)]
    with ExitStack() as stack:
        nodes = [stack.enter_context(NatsNode(tmp_path, number, cluster_ports)) for number in range(3)]
        balancer = stack.enter_context(Relay(*(node.port for node in nodes)))
        fleet = stack.enter_context(Fleet(tmp_path, balancer.url))

        def has_formed():
            with suppress(ServiceError), Link(fleet.settings, "test", ["test"]):
                return True

        wait_until(has_formed, PATIENCE_S)
        fleet.start("coordinator"), fleet.start("optimiser")
        client, driver = map(stack.enter_context, (fleet.client(), VehicleClient(fleet.settings, "a")))
        assert client.send(day([vehicle("a")]), PATIENCE_S).ok
        assert client.send(incident("before"), PATIENCE_S).ok
        wait_until(lambda: stops_of(driver) == ["before"], PATIENCE_S)

        nodes[0].stop()
        assert client.send(incident("after"), PATIENCE_S).ok
        wait_until(lambda: set(stops_of(driver)) == {"before", "after"}, PATIENCE_S)
        driver.set_off("before")
        assert client.wait_for(lambda state: state.jobs["before"].state == "en_route", PATIENCE_S)
