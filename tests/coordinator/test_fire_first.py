"""A fire does not wait behind a round that nobody is driving, nor behind a break that nobody has planned."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from ronde_agents.files import EXAMPLE, ReadOptions, read_load
from ronde_agents.web.push.calls import Call, Calls
from ronde_protocol import Break, Channel, Incident
from tests.support.desk import Desk, at, incident, job, vehicle

ZONE = ZoneInfo("Europe/Amsterdam")


def tutorial(hour, minute):
    """The tutorial's firm, just loaded. No guard has connected."""
    flags = {"calendar.timezone": ZONE.key, "travel.speed_kmh": 30}
    desk = Desk(optimiser=True, flags=flags, opens=datetime(2026, 3, 5, hour, minute, tzinfo=ZONE))
    files = (EXAMPLE / "tutorial" / name for name in ("roster.csv", "contracts.csv"))
    day = read_load(*files, ReadOptions(timezone=ZONE.key, columns=(("Stay", "service_min"),)))
    assert desk.send(Channel.COMMAND, day.as_load("load", False)).ok
    desk.advance(1)
    return desk


@pytest.mark.parametrize("time", [(21, 0), (22, 20), (22, 45), (23, 15)])
def test_the_tutorials_fire_comes_first_at_any_hour(time):
    desk = tutorial(*time)
    desk.add(Incident(id="fire", site="office", priority=1))
    first = desk.route("Evening").stops[0]
    assert (first.job, first.locked) == ("fire", True)
    assert first.eta - desk.now < timedelta(minutes=5)


@pytest.mark.parametrize(
    "attend",
    [
        lambda desk, _: desk.phone("Evening"),
        lambda desk, key: desk.order("assign_job", job=key, vehicle="Evening"),
    ],
    ids=["its driver connects", "a dispatcher assigns it"],
)
def test_a_visit_is_released_to_a_car_once_somebody_attends_to_it(attend):
    """Until then the control room is told that the car is due to leave."""
    desk = tutorial(22, 45)
    first = desk.stops("Evening")[0]
    assert desk.locked("Evening") == []
    assert [alert.message for alert in desk.caused_by("vehicle_silent")] == [
        "Evening is due to leave and has not connected"
    ]
    attend(desk, first)
    assert desk.locked("Evening") == [first]


def calls_of(desk):
    calls = Calls(desk.mirror)
    calls.watch(["a"])
    return calls.take_due(desk.now_s)


def test_a_driver_on_an_unplanned_break_is_told_to_leave_now():
    """However long the break has lasted. The fire stays free until they are back."""
    desk = Desk(vehicle("a"), optimiser=True)
    desk.phone("a").take_break()
    desk.advance(34)
    desk.add(incident("fire", 2, priority=1))
    (stop,) = desk.route("a").stops
    assert (stop.depart, stop.eta, stop.locked) == (at(34), at(36), False)
    assert (calls_of(desk), desk.alarms()) == ({"a": Call("fire", 1, True)}, [("driver_away", "fire")])
    desk.advance(5)
    assert desk.route("a").stops[0].depart <= desk.now


def test_they_are_also_asked_to_leave_their_locked_round_for_it():
    desk = Desk(vehicle("a"), job("round", 5), optimiser=True)
    desk.phone("a", ["diversion"]).take_break()
    desk.advance(34)
    desk.add(incident("fire", 2, priority=1))
    route = desk.route("a")
    assert (route.divert_to, desk.locked("a"), route.stops[1].eta) == ("fire", ["round"], at(36))
    desk.phone("a").set_off("fire")
    assert desk.locked("a") == ["fire", "round"]


def test_a_planned_break_is_waited_for_and_its_overrun_is_not():
    desk = Desk(vehicle("a", breaks=(Break(earliest=at(0), latest=at(30), duration_s=600),)))
    desk.phone("a").take_break()
    desk.add(incident("fire", 2, priority=1))
    desk.plan(a=["fire"])
    assert (desk.route("a").stops[0].depart, calls_of(desk)) == (at(10), {"a": Call("fire", 1, False)})
    desk.advance(20)
    assert desk.route("a").stops[0].depart <= desk.now
    assert calls_of(desk) == {"a": Call("fire", 1, True)}
