"""L7: a driver who is diverted from an incident hands it back, if another vehicle can be there sooner."""

import pytest

from ronde_protocol import Channel, Route
from tests.support.desk import Desk, at, incident, vehicle

NEW_APP = ("diversion", "hand_back")


def asked_to_divert(spare_km=-6, understands=NEW_APP, before_fire=lambda desk: None, **leak):
    """At minute 2, a is halfway to the leak at 4 km. By way of the fire at 3 km, it is there at minute 24."""
    desk = Desk(vehicle("a"), vehicle("b", spare_km), optimiser=True)
    desk.phone("a", understands), desk.phone("b")
    desk.add(incident("leak", 4, latest=at(90), **leak))
    desk.phone("a").set_off("leak")
    desk.advance(2)
    before_fire(desk)
    desk.add(incident("fire", 3, priority=1, service_s=1_200))
    assert desk.route("a").divert_to == "fire"
    return desk


def test_one_tap_takes_the_fire_and_hands_the_leak_to_a_vehicle_that_is_there_sooner():
    desk = asked_to_divert()
    assert (desk.route("a").hand_back, desk.locked("a")) == ("leak", ["leak"])
    assert desk.route("a").reason.endswith("Please go to fire now, and hand leak back to dispatch.")
    desk.phone("a").set_off("fire")
    assert (desk.stops("a"), desk.locked("b"), desk.route("b").stops[0].eta) == (["fire"], ["leak"], at(12))
    assert (desk.route("a").hand_back, desk.job("leak").barred, desk.alarms()) == (None, (), [])
    assert ("a", "handed it back") in [(one.who, one.what) for one in desk.order("get_log", job="leak").log]
    assert desk.phone("a").app.unconfirmed == []


def test_nothing_but_the_drivers_tap_frees_it():
    desk = asked_to_divert()
    desk.restart()
    desk.advance(seconds=30)
    assert (desk.route("a").hand_back, desk.locked("a")) == ("leak", ["leak"])
    desk.phone("a").finish("fire", "declined")
    assert (desk.route("a").hand_back, desk.locked("a")) == (None, ["leak"])


@pytest.mark.parametrize(
    "setting",
    [
        {"spare_km": -19},
        {"understands": ("diversion",)},
        {"before_fire": lambda desk: desk.phone("b").take_break()},
        {"before_fire": lambda desk: desk.phone("b").drop()},
        {"before_fire": lambda desk: desk.order("pin_job", job="leak", vehicle="a")},
    ],
    ids=["nobody sooner", "older app", "other on a break", "other silent", "pinned"],
)
def test_otherwise_it_stays_theirs_and_has_an_alarm(setting):
    desk = asked_to_divert(**setting)
    assert desk.route("a").hand_back is None
    desk.phone("a").set_off("fire")
    assert (desk.locked("a"), desk.alarms()) == (["fire", "leak"], [("diverted", "leak")])


def test_an_incident_that_has_been_reached_is_not_handed_back():
    """Nor if the request has crossed the arrival."""
    desk = asked_to_divert(interruptible=True)
    desk.phone("a").drop(will=False)
    desk.phone("a").arrive(), desk.advance(seconds=10), desk.phone("a").set_off("fire")
    desk.phone("a").connect()
    assert desk.locked("a") == ["fire", "leak"]
    desk = asked_to_divert(interruptible=True, before_fire=lambda desk: desk.phone("a").arrive())
    assert desk.route("a").hand_back is None


def test_one_that_was_assigned_by_hand_is_handed_back_too():
    desk = asked_to_divert(before_fire=lambda desk: desk.order("assign_job", job="leak", vehicle="a"))
    desk.phone("a").set_off("fire")
    assert (desk.locked("b"), desk.job("leak").job.pinned_to) == (["leak"], None)


def test_it_returns_to_its_driver_if_they_are_the_best_again_and_is_not_asked_for_twice():
    desk = asked_to_divert()
    desk.phone("b").go_off_duty()
    desk.phone("a").set_off("fire")
    desk.advance(1), desk.phone("a").arrive(), desk.advance(5)
    assert (desk.stops("a"), desk.locked("a"), desk.route("a").hand_back) == (
        ["fire", "leak"],
        ["fire"],
        None,
    )


def test_a_request_stands_while_the_estimates_cross():
    desk = asked_to_divert()
    since = desk.route("a").version
    desk.phone("b").take_break(), desk.advance(seconds=10), desk.phone("b").resume(), desk.advance(seconds=10)
    routes = [route for route in desk.heard(Channel.ROUTE, Route, "a") if route.version >= since]
    assert {(route.hand_back, route.revised_in) for route in routes} == {("leak", routes[0].revised_in)}


def test_the_driver_is_asked_later_if_the_fire_takes_so_long_that_another_is_sooner_after_all():
    desk = asked_to_divert(spare_km=-19)
    desk.phone("a").set_off("fire"), desk.advance(1), desk.phone("a").arrive()
    desk.advance(20)
    assert desk.route("a").hand_back is None
    desk.advance(35)
    assert desk.route("a").hand_back == "leak"
    desk.phone("a").hand_back()
    assert (desk.stops("a"), desk.job("fire").state, desk.locked("b")) == (["fire"], "on_site", ["leak"])
    with pytest.raises(ValueError, match="a is not asked to hand anything back"):
        desk.phone("a").hand_back()


@pytest.mark.parametrize(
    ("meanwhile", "stops_of_a", "stops_of_b"),
    [
        (lambda desk: None, ["fire"], ["leak"]),
        (lambda desk: desk.order("cancel_job", job="fire"), ["leak"], []),
        (lambda desk: desk.order("assign_job", job="leak", vehicle="b", take_back=True), ["fire"], ["leak"]),
    ],
    ids=["nothing", "fire cancelled", "leak taken back"],
)
def test_a_tap_that_was_made_offline_counts_whatever_has_become_of_the_request(
    meanwhile, stops_of_a, stops_of_b
):
    desk = asked_to_divert()
    desk.phone("a").drop(will=False)
    desk.phone("a").set_off("fire")
    meanwhile(desk)
    desk.advance(seconds=20)
    desk.phone("a").connect()
    desk.advance(seconds=20)
    assert (desk.locked("a"), desk.locked("b")) == (stops_of_a, stops_of_b)
    assert (desk.alerts("clash"), desk.phone("a").app.unconfirmed) == ([], [])
