"""Situations in which two statements of one rule disagreed."""

from random import Random

import pytest

from ronde_protocol import Base, Channel, Incident, Location, Pickup, Plan, Route, SlowZone
from tests.support.desk import Desk, at, incident, job, place, vehicle


def zone(since, until, north_km=10.0, radius_m=50_000, factor=4):
    return SlowZone(
        id="jam", centre=place(north_km), radius_m=radius_m, factor=factor, since=at(since), until=at(until)
    )


def overloaded(seed):
    """Three vehicles with twice the work that they can do, and a jam in the middle of their shift."""
    chance = Random(seed)
    shift = {"shift_start": at(30), "shift_end": at(210)}
    fleet = [vehicle("a", **shift), vehicle("b", **shift), vehicle("c", max_duty_s=7_200.0, **shift)]
    jobs = []
    for index in range(30):
        opens = chance.randrange(150)
        when = {"earliest": at(opens), "latest": at(opens + 120), "hard": chance.random() < 0.5}
        jobs.append(job(f"j{index}", chance.uniform(-9, 9), chance.uniform(-9, 9), service_s=1_500.0, **when))
    desk = Desk(*fleet, *jobs, flags={"search.iterations": 300})
    since = chance.randrange(40, 120)
    desk.order("add_slow_zone", zone=zone(since, since + 50, chance.uniform(-4, 4), 6_000, 3))
    return desk


@pytest.mark.parametrize("seed", range(12))
def test_plans_come_to_rest_in_an_overloaded_fleet_with_a_limit_and_a_jam(seed):
    desk = overloaded(seed)
    desk.start_optimiser()
    desk.advance(2)
    plans = len(desk.heard(Channel.PLAN, Plan))
    desk.advance(7)
    assert len(desk.heard(Channel.PLAN, Plan)) == plans <= 8


@pytest.mark.parametrize(
    ("jam", "home_min", "is_planned"),
    [((0, 15), 450, True), ((400, 480), 487.5, False), ((430, 440), 457.5, True)],
    ids=["long before", "all the way", "part of the way home"],
)
def test_a_drive_is_slowed_by_when_it_is_made(jam, home_min, is_planned):
    """The job lies 20 minutes out and is due at minute 420. The shift ends at 480."""
    far = job("far", 20, earliest=at(420), latest=at(420), hard=True)
    desk = Desk(vehicle("a"), far)
    desk.order("add_slow_zone", zone=zone(*jam))
    desk.start_optimiser()
    assert desk.stops("a") == ["far"] * is_planned
    desk.order("assign_job", job="far", vehicle="a")
    assert desk.route("a").stops[0].eta == at(420) and desk.route("a").finish.eta == at(home_min)


UNRELATED = {
    "nothing": (),
    "a collection": (vehicle("far", 50), job("bins", 51, collects={"kg": 1.0}, pinned_to="far")),
    "a base": (vehicle("far", 50, skills=(), bases=(Base(location=place(50)),), max_stops=0),),
    "a pair": (vehicle("far", 50), job("box", 52, pickup=Pickup(location=place(51)), pinned_to="far")),
}


@pytest.mark.parametrize("unrelated", UNRELATED.values(), ids=UNRELATED)
@pytest.mark.parametrize(
    ("stated", "kg", "is_served"), [({}, 5.0, True), ({}, 7.0, False), ({"carries_stock": False}, 5.0, False)]
)
def test_a_vehicle_that_is_out_serves_from_stock_as_it_states_whatever_else_is_planned(
    unrelated, stated, kg, is_served
):
    """It has room for 10 kg and has set off with 4."""
    van = vehicle("a", capacity={"kg": 10.0}, **stated)
    desk = Desk(van, job("first", 1, demand={"kg": 4.0}, pinned_to="a"), *unrelated, optimiser=True)
    desk.phone("a").serve("first", 1, 10)
    desk.add(job("new", 2, demand={"kg": kg}, pinned_to="a"))
    assert desk.stops("a") == ["new"] * is_served
    assert desk.command("assign_job", job="new", vehicle="a").ok == is_served


def test_the_first_there_is_found_across_the_antimeridian():
    """Eight vehicles lie 16 minutes off on this side, and one 2 minutes off on the other."""
    this_side = [vehicle(f"west-{index}", start=Location(-16.8, 179.84)) for index in range(8)]
    desk = Desk(*this_side, vehicle("east", start=Location(-16.8, -179.99)), optimiser=True)
    desk.add(Incident(id="fire", location=Location(-16.8, 179.99), priority=1))
    first, *_ = desk.heard(Channel.PLAN, Plan)
    assert [route.vehicle for route in first.routes] == ["east"] and desk.stops("east") == ["fire"]


def busy_fleet():
    """Five vehicles with three later stops each, and a job that none may serve."""
    fleet = [vehicle(f"v{index}", 3 * index) for index in range(5)]
    jobs = [
        job(f"j{index}-{n}", 3 * index, n, earliest=at(60), latest=at(200), service_s=3_600.0)
        for index in range(5)
        for n in range(3)
    ]
    desk = Desk(*fleet, *jobs, job("odd", skills=("dog",), name="Kennel"), optimiser=True)
    for van in fleet:
        desk.phone(van.id)
    desk.advance(1)
    return desk


def causes_told(desk, since):
    routes = desk.heard(Channel.ROUTE, Route, since=since)
    told = (one for route in routes for one in route.reason_phrases if one.code == "route.because")
    return {one.values["cause"].code for one in told}


def test_drivers_are_told_the_true_cause_while_a_job_is_left_out():
    desk = busy_fleet()
    since, work = len(desk._heard), desk.stops("v2")
    desk.phone("v2").go_off_duty()
    desk.advance(1)
    assert work and all(desk.job(key).vehicle not in (None, "v2") for key in work)
    assert causes_told(desk, since) - {"cause.better_plan"} == {"cause.fleet_changed"}


def test_an_incident_is_not_blamed_for_a_change_that_comes_at_the_same_time():
    desk = Desk(vehicle("near"), vehicle("north", 60), vehicle("farther", 70), optimiser=True)
    desk.add(job("remote", 61, earliest=at(100)))
    optimiser, desk.optimiser = desk.optimiser, None
    desk.phone("north").go_off_duty()
    desk.add(incident("alarm", 1, priority=1))
    since, desk.optimiser = len(desk._heard), optimiser
    desk.advance(1)
    routes = [one for one in desk.heard(Channel.ROUTE, Route, "farther", since) if one.stops]
    assert desk.stops("farther") == ["remote"] and "alarm" not in routes[0].reason
