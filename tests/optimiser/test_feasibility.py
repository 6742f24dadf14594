"""When the day departs from the plan, routes change before a window is missed, and otherwise not at all."""

import pytest

from ronde_protocol import Channel, Location, Plan, SlowZone
from tests.support.desk import Desk, at, job, place, vehicle


def busy_and_spare(first_km=1):
    """`a` has two jobs, of which the second must start by minute 50. `b` is free, but dearer."""
    first, second = (
        job("first", first_km, latest=at(25)),
        job("second", first_km, earliest=at(30), latest=at(50)),
    )
    desk = Desk(vehicle("a"), first, second, optimiser=True)
    desk.add(vehicle("b", first_km + 5, fixed_cost=100))
    desk.phone("a"), desk.phone("b")
    assert desk.stops("a") == ["first", "second"]
    desk.advance(seconds=(desk.route("a").stops[0].depart - desk.now).total_seconds())
    return desk


def assert_rescued(desk):
    assert desk.stops("a") == desk.locked("a") == ["first"]
    assert [(stop.job, stop.late_s) for stop in desk.route("b").stops] == [("second", 0)]


def advance_until_moved(desk, each_minute=lambda: None):
    while not desk.stops("b") and desk.now < at(50):
        desk.advance(1)
        each_minute()


def test_an_overrunning_job_hands_on_the_next_in_time():
    """The driver says nothing; the clock alone tells."""
    desk = busy_and_spare()
    desk.phone("a").set_off("first")
    desk.phone("a").arrive()
    advance_until_moved(desk)
    assert_rescued(desk)


def test_a_driver_who_does_not_set_off_loses_the_next_stop_in_time():
    """The released stop stays theirs."""
    desk = busy_and_spare()
    advance_until_moved(desk)
    assert_rescued(desk)


def test_a_breakdown_seen_by_gps_hands_on_the_next_stop_in_time():
    """The vehicle says that it is driving, and its fixes do not move."""
    desk = busy_and_spare(first_km=15)
    desk.phone("a").set_off("first")
    advance_until_moved(desk, lambda: desk.phone("a").locate(place(1)))
    assert_rescued(desk)


def test_a_reported_slow_zone_hands_on_the_next_stop_at_once():
    """The drive of 15 minutes now takes 45, and `b` comes from the other side."""
    desk = busy_and_spare(first_km=15)
    desk.phone("a").set_off("first")
    zone = SlowZone(id="jam", centre=place(5), radius_m=10_000, factor=3, since=at(0), until=at(120))
    desk.order("add_slow_zone", zone=zone)
    assert_rescued(desk)


@pytest.mark.parametrize("how", ["out of service", "off duty"])
def test_a_vehicle_that_drops_out_keeps_only_its_locked_stop(how):
    """Whether the dispatcher says so or the driver."""
    desk = busy_and_spare()
    if how == "off duty":
        desk.phone("a").go_off_duty()
    else:
        desk.order("set_in_service", vehicle="a", in_service=False)
    assert_rescued(desk)


def test_an_early_finish_makes_room_for_a_job_that_was_left_out():
    """The first job was to take two hours and takes ten minutes."""
    long_job = job("long", 1, latest=at(5), service_s=7_200, priority=2)
    desk = Desk(
        vehicle("a"), long_job, job("short", 1, earliest=at(20), latest=at(60), hard=True), optimiser=True
    )
    assert desk.job("short").state == "left_out"
    desk.phone("a").serve("long", 1, 10)
    assert desk.stops("a") == ["short"]


def test_a_small_delay_changes_no_route():
    """Six minutes over, with time to spare."""
    desk = busy_and_spare()
    plans = len(desk.heard(Channel.PLAN, Plan))
    desk.phone("a").serve("first", 1, 16)
    assert desk.stops("a") == ["second"] and len(desk.heard(Channel.PLAN, Plan)) == plans


def test_crawling_fixes_become_a_slow_zone_that_expires():
    """A third of the usual speed is a jam; it is forgotten unless it is seen again."""
    desk = Desk(vehicle("a"), job("far", 15), optimiser=True)
    desk.phone("a").set_off("far")
    for minute in range(4):
        desk.phone("a").locate(place(minute / 3))
        desk.advance(1)
    assert [(zone.observed, zone.factor) for zone in desk.mirror.zones] == [(True, 3.0)]
    desk.advance(25)
    assert not desk.mirror.zones


def test_a_parked_vehicle_is_no_jam():
    """Its own ETA slides, and nobody else is planned around it."""
    desk = Desk(vehicle("a"), job("far", 15), optimiser=True)
    desk.phone("a").set_off("far")
    for _ in range(7):
        desk.phone("a").locate(place(0))
        desk.advance(1)
    assert not desk.mirror.zones and desk.route("a").stops[0].eta >= at(20)


def test_a_job_that_a_slow_zone_kept_out_is_planned_when_it_ends():
    """No route changes then, so nothing else would call for another look."""
    desk = Desk(vehicle("a"), optimiser=True)
    zone = SlowZone(id="jam", centre=place(), radius_m=20_000, factor=20, since=at(0), until=at(90))
    desk.order("add_slow_zone", zone=zone)
    desk.add(job("j", 10, latest=at(60), hard=True))
    assert desk.job("j").state == "left_out"
    desk.order("remove_slow_zone", zone="jam")
    assert desk.stops("a") == ["j"]


def test_a_fix_from_another_continent_is_not_planned_from():
    """Receivers report 0, 0 before they have found themselves."""
    desk = Desk(vehicle("a"), job("j", 1, earliest=at(100)), optimiser=True)
    desk.phone("a").locate(Location(0, 0))
    desk.advance(1)
    assert [(stop.job, stop.eta) for stop in desk.route("a").stops] == [("j", at(100))]
