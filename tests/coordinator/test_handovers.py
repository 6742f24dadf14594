"""L4 and L5: a job passes between drivers, who may be out of reach."""

import pytest

from ronde_protocol import Channel, Route
from tests.support.desk import Desk, at, incident, job, vehicle


@pytest.fixture
def desk():
    """Vehicle a has j for later. From b, which is far away, it would be due at once."""
    desk = Desk(vehicle("a"), vehicle("b", 60), job("j", earliest=at(60)))
    desk.phone("a"), desk.phone("b")
    desk.plan(a=["j"])
    return desk


@pytest.fixture
def moved(desk):
    """The job has moved to b, and a has not heard."""
    desk.phone("a").drop(will=False)
    desk.plan(a=[], b=["j"])
    return desk


def test_l4_a_moved_job_is_held_until_its_old_driver_echoes(moved):
    """Also across a restart."""
    moved.restart()
    moved.advance(1)
    assert (moved.route("b").stops[0].held, moved.locked("b")) == (True, [])
    with pytest.raises(ValueError, match="held"):
        moved.phone("b").set_off("j")
    moved.phone("a").connect()
    assert (moved.route("b").stops[0].held, moved.locked("b")) == (False, ["j"])
    assert not moved.alerts("handover_expired")


@pytest.mark.parametrize("echo", [lambda version: version - 1, lambda version: 2**53 - 1])
def test_l4_only_the_echo_of_a_route_without_the_job_counts(moved, echo):
    """An older version does not, and neither does one that was never given out."""
    status = {"seq": 2**50, "at": at(0), "route_version": echo(moved.route("a").version), "state": "idle"}
    moved.send(Channel.STATUS, status, "a")
    assert moved.route("b").stops[0].held


def test_l4_the_old_driver_keeps_a_job_that_they_start_first(moved):
    """Both drivers are told."""
    moved.phone("a").set_off("j")
    moved.phone("a").connect()
    assert (moved.locked("a"), moved.stops("b")) == (["j"], [])
    assert "You keep j" in moved.route("a").reason
    assert "another driver had started it" in moved.route("b").reason


def test_l4_a_vehicle_that_never_connected_holds_nothing():
    """Nobody can have seen its route."""
    desk = Desk(vehicle("a"), vehicle("b", 60), job("j", earliest=at(60)))
    desk.plan(a=["j"])
    desk.plan(a=[], b=["j"])
    assert desk.locked("b") == ["j"]


def test_l4_past_the_grace_time_the_hand_over_completes_with_an_alert(moved):
    """The grace time is five minutes."""
    moved.advance(5)
    assert moved.locked("b") == []
    moved.advance(seconds=1)
    assert moved.locked("b") == ["j"]
    assert [(alert.vehicle, alert.job) for alert in moved.alerts("handover_expired")] == [("a", "j")]


@pytest.mark.parametrize("will", [False, True])
def test_l4_the_coordinators_own_absence_does_not_use_up_the_grace_time(moved, will):
    """What the old driver said meanwhile may be waiting at the broker."""
    moved.publish([moved.phone("a").app.will] if will else [])
    moved.restart(down_minutes=30)
    moved.advance(4)
    assert moved.route("b").stops[0].held


def test_l5_a_silent_vehicle_keeps_its_stops_for_the_grace_time(desk):
    """After that a plan may move them, and nobody waits for it."""
    desk.phone("a").drop()
    assert desk.submit(desk.draft(a=[], b=["j"])) == "a is silent, and keeps its stops for the grace time"
    desk.advance(5, seconds=10)
    assert desk.mirror.vehicles["a"].contact == "absent"
    desk.plan(a=[], b=["j"])
    assert desk.locked("b") == ["j"]


def test_l5_silence_is_noticed_without_a_will_and_outlasts_a_restart(desk):
    """A restart must not release work to a phone that has long been dead."""
    desk.phone("a").drop(will=False)
    desk.advance(1, seconds=30)
    assert desk.mirror.vehicles["a"].contact == "online"
    desk.advance(seconds=10)
    assert desk.mirror.vehicles["a"].contact == "silent"
    desk.advance(60, tick_s=30)
    desk.publish([desk.phone("a").app.will._replace(payload=b"")])  # the broker has forgotten it
    desk.restart()
    assert (desk.mirror.vehicles["a"].contact, desk.locked("a")) == ("absent", [])


def test_l5_an_incident_is_not_given_to_a_vehicle_that_has_gone_silent_since(desk):
    """The optimiser chose it because it was connected."""
    desk.add(incident("i"))
    plan = desk.draft(a=["i", "j"])
    desk.phone("a").drop()
    assert desk.submit(plan) == "a has gone silent since"


def test_l5_an_incident_goes_to_a_connected_vehicle_although_a_silent_one_is_nearer():
    """With nobody else left, the silent one gets the next."""
    desk = Desk(vehicle("near"), vehicle("far", 20), optimiser=True)
    desk.phone("far"), desk.phone("near").drop()
    desk.add(incident("first", 1))
    desk.order("set_in_service", vehicle="far", in_service=False)
    desk.add(incident("second", 1))
    assert (desk.stops("far"), desk.stops("near")) == (["first"], ["second"])


def test_l5_work_done_offline_ends_a_job_that_is_locked_elsewhere(moved):
    """It counts by when it happened, the other driver is called off and the dispatcher sees the clash."""
    moved.advance(1)
    moved.phone("a").finish("j", "done")
    moved.advance(10)
    moved.phone("b").set_off("j")
    moved.phone("a").connect()
    view = moved.job("j")
    assert (view.state, view.vehicle, view.ended_at) == ("done", "a", at(1))
    assert (moved.stops("b"), moved.phone("b").app.state) == ([], "idle")
    assert [alert.message for alert in moved.alerts("clash")] == [
        "a reports j as done, and b had been sent there"
    ]


def test_l5_a_failure_offline_leaves_the_job_with_its_new_driver(moved):
    """They may do better."""
    moved.phone("a").finish("j", "failed")
    moved.advance(10)
    moved.phone("a").connect()
    assert (moved.locked("b"), len(moved.alerts("clash"))) == (["j"], 1)


def test_l5_a_job_done_twice_is_a_clash(moved):
    """The history names both drivers."""
    moved.phone("a").finish("j", "done")
    moved.advance(10)
    moved.phone("b").serve("j")
    moved.phone("a").connect()
    assert (moved.job("j").vehicle, moved.job("j").reason) == ("b", "also reported as done by a")
    assert [alert.message for alert in moved.alerts("clash")] == ["j was done by both b and a"]


def test_l5_a_driver_at_a_job_that_is_locked_elsewhere_is_told_once(moved):
    """Each route is echoed with the same claim, which must not be answered by yet another route."""
    moved.advance(10)
    routes = len(moved.heard(Channel.ROUTE, Route, "a"))
    status = {"at": at(10), "route_version": moved.route("a").version + 1, "state": "on_site", "job": "j"}
    moved.send(Channel.STATUS, status | {"seq": 2**50, "route_version": moved.route("a").version}, "a")
    moved.send(Channel.STATUS, status | {"seq": 2**50 + 1}, "a")
    assert [route.reason for route in moved.heard(Channel.ROUTE, Route, "a")[routes:]] == [
        "j is with another vehicle. Leave it to them."
    ]
    assert (moved.locked("b"), len(moved.alerts("clash"))) == (["j"], 1)


def test_l4_a_version_from_before_a_restore_is_no_echo(moved):
    """That route is unknown here, and may well hold the job."""
    status = {"at": at(0), "route_version": 500, "state": "idle"}
    for seq in (2**50, 2**50 + 1):
        moved.send(Channel.STATUS, status | {"seq": seq}, "a")
    assert moved.route("b").stops[0].held
    moved.send(Channel.STATUS, status | {"seq": 2**50 + 2, "route_version": 501}, "a")
    assert moved.locked("b") == ["j"]
