"""Reserves and posts: vehicles wait where incidents are expected, if that pays."""

from itertools import count
from math import inf, nan

import pytest

from ronde_agents.optimiser.core import Optimiser
from ronde_agents.optimiser.cover import Cover
from ronde_agents.optimiser.cover.forecast import History, as_past
from ronde_agents.optimiser.cover.response import responses
from ronde_agents.optimiser.parameters import Parameters
from ronde_agents.sources import open_history
from ronde_agents.travel import StraightLine
from ronde_protocol import Channel, Plan, decode
from tests.support.desk import Desk, at, incident, job, place, settings_with, vehicle

DAY_MIN = 1_440


def four_busy_and_a_reserve(service_s, flags=None):
    """The four have work from minute 1, at their base."""
    jobs = [job(f"j{n}", earliest=at(1), latest=at(2), service_s=service_s) for n in range(4)]
    return Desk(*(vehicle(name) for name in "abcde"), *jobs, optimiser=True, flags=flags)


def nightly(north_km, minute=30, each_night=4):
    """Ten nights of incidents at one place, from that time on."""
    times = [at(minute + 10 * n - night * DAY_MIN) for night in range(1, 11) for n in range(each_night)]
    return [incident("old", north_km, earliest=time) for time in times]


def cover_of(desk, history=()):
    cover = Cover(desk.settings, history)
    cover.notice(desk.mirror.jobs.values())
    cover.refresh(desk.mirror, desk.now_s)
    return cover


def desk_with_history(history, *day, understands=("posts",), flags=None):
    desk = Desk(*day, flags=flags)
    for key in desk.mirror.vehicles:
        desk.phone(key, understands)
    desk.optimiser = Optimiser(desk.settings, StraightLine(desk.settings.travel), "optimiser", history)
    desk.bus.attach(desk.optimiser)
    desk.advance(seconds=20)
    return desk


@pytest.mark.parametrize(
    ("priority", "service_s", "flags", "goes"),
    [
        (3, 600, {}, False),
        (3, 3_600, {}, True),  # or it would be late
        (2, 30, {"cover.call_out_cost": 100}, False),
        (2, 600, {}, True),
        (2, 600, {"cover.call_out_cost": 1_000}, False),
        (2, 600, {"weights.response_per_hour": 20}, False),
        (1, 600, {"cover.call_out_cost": 1_000, "weights.response_per_hour": 0}, True),
    ],
)
def test_the_reserve_goes_if_the_wait_is_worth_it_and_always_at_priority_1(priority, service_s, flags, goes):
    desk = four_busy_and_a_reserve(service_s, flags)
    desk.add(incident("alarm", 1, priority=priority))
    assert desk.stops("e") == (["alarm"] if goes else []) and not desk.alerts("late")


def test_reserves_are_spread_over_the_bases_unless_incidents_are_not():
    """Not both from the base that is listed last; but both where all incidents come."""
    desk = Desk(*(vehicle(f"v{n}", n // 5 * 10) for n in range(10)), flags={"cover.share": 0.2})
    assert list(cover_of(desk).reserves) == ["v9", "v4"]
    assert list(cover_of(desk, nightly(0)).reserves) == ["v4", "v3"]


def test_the_last_free_vehicle_where_incidents_come_is_spared():
    """Either could take the minor incident halfway between them."""
    for busy_km, taker in ((0, "north"), (10, "south")):
        fleet = vehicle("south"), vehicle("north", 10)
        desk = desk_with_history(nightly(busy_km), *fleet, understands=(), flags={"cover.share": 1})
        desk.add(incident("alarm", 5, priority=3))
        assert desk.job("alarm").vehicle == taker


@pytest.mark.parametrize(
    ("history", "stays_free"), [(nightly(0, each_night=12), True), (nightly(0, 600), False)]
)
def test_a_reserve_that_is_called_out_gets_no_round_while_more_incidents_are_expected(history, stays_free):
    """It is out anyway and has worked least, so with none to expect it relieves the others."""
    rounds = [job(f"j{n}", 0, n / 100, service_s=3_600) for n in range(18)]
    desk = desk_with_history(history, *map(vehicle, "abcd"), *rounds, understands=())
    (reserve,) = [key for key in "abcd" if not desk.stops(key)]
    desk.add(incident("fire", priority=1, pinned_to=reserve))
    desk.phone(reserve).set_off("fire")
    desk.advance(seconds=30)
    assert (desk.stops(reserve) == ["fire"]) == stays_free


def test_an_urgent_incident_does_not_open_the_reserve_to_planned_jobs():
    """It pays a tenth of the call-out and none of the cover on the spot, whatever the search is about."""
    desk = Desk(*map(vehicle, "abcd"), job("round"), incident("fire", priority=2, service_s=900))
    desk.add(incident("noise", priority=3))
    prices = cover_of(desk, nightly(0)).prices(desk.mirror.vehicles.values())
    assert prices.call_out == {"d": 40} and prices.per_hour["d"] > 0
    assert prices.of_job(desk.job("fire")) == {"d": pytest.approx(-36 - prices.per_hour["d"] / 4)}
    assert prices.of_job(desk.job("round")) == prices.of_job(desk.job("noise")) == {}


def test_the_expected_response_is_the_soonest_vehicles_unless_that_is_busy():
    """Incidents come at 10 km. Vehicles are 4, 10 and 20 minutes from there, and the third adds nothing."""
    desk = Desk(vehicle("near", 6), vehicle("base"), vehicle("far", -10))
    forecast = cover_of(desk, nightly(10)).forecast
    found = responses(list(desk.mirror.vehicles.values()), forecast, desk.now_s, 3_600)
    one_more = found.with_vehicle(forecast.drives_s([place(10), place(2), place(-5)])[:, None])
    assert found.cost_per_hour() / forecast.worth.sum() == pytest.approx(0.75 * 240 + 0.25 * 600, abs=1)
    assert one_more.cost_per_hour() / forecast.worth.sum() == pytest.approx([60, 300, 330], abs=1)


def test_a_reserve_is_worth_less_where_working_vehicles_are_soon_free():
    def worth(service_s):
        desk = Desk(*map(vehicle, "abcd"), *(job(key, service_s=service_s) for key in "xyz"))
        desk.plan(a=["x"], b=["y"], c=["z"])
        return cover_of(desk, nightly(0)).reserves["d"]

    assert worth(7_200) > 4 * worth(60) > 0


def test_the_values_stand_for_ten_minutes():
    desk = Desk(*map(vehicle, "abcd"), job("round", service_s=1_800))
    desk.plan(a=["round"])
    cover = cover_of(desk, nightly(0))
    values = [cover.refresh(desk.mirror, at(minutes).timestamp()) or cover.reserves for minutes in (0, 9, 11)]
    assert values[0] == values[1] != values[2]


@pytest.mark.parametrize(
    ("name", "value"), [("stop_s", 0), ("horizon_s", inf), ("wage_margin", nan), ("busy_chance", 0.6)]
)
def test_parameters_that_make_no_sense_are_refused(name, value):
    with pytest.raises(ValueError, match=name):
        Parameters(**{name: value})


def test_a_busy_start_to_the_day_frees_the_reserves():
    """After sixty incidents in an hour they will be needed anyway. After one, they will not."""

    def reserves_after(incidents):
        jobs = [job(f"j{n}", earliest=at(3 * n)) for n in range(100)]
        desk = Desk(*(vehicle(f"v{n}") for n in range(10)), *jobs)
        desk.advance(60, tick_s=600)
        desk.add(*(incident(f"i{n}") for n in range(incidents)))
        return list(cover_of(desk).reserves)

    assert (reserves_after(1), reserves_after(60)) == (["v9", "v8", "v7"], [])


def test_the_rate_is_that_of_the_time_of_day_and_ignores_holes_repeats_and_the_future():
    """Four incidents a night fall in the four hours around now: one an hour, at 3,600 an hour of waiting."""

    def per_hour(history):
        settings, now_s = settings_with({"weights.response_per_hour": 3_600}), at(0).timestamp()
        record = History(settings)
        record.learn(as_past(one, one.earliest.timestamp()) for one in history)
        return record.forecast([], 1, now_s, now_s).worth.sum()

    usual, last_year = nightly(0), nightly(0, 30 - 365 * DAY_MIN)
    assert per_hour(usual) == pytest.approx(1, abs=0.1) == per_hour(usual + last_year)
    assert per_hour(usual * 2 + nightly(0, 30 + 20 * DAY_MIN)) == per_hour(usual)
    assert per_hour(nightly(0, 600)) < 0.01


def paid(name, north_km=0.0):
    return vehicle(name, north_km, paid_by_shift=True)


def test_one_free_vehicle_waits_where_incidents_come_and_stays_there():
    """Its neighbour has the base to cover, and nobody is sent a second time."""
    desk = desk_with_history(nightly(10) + nightly(0, 35), paid("a"), paid("b"))
    (posted,) = [key for key in "ab" if desk.route(key).post]
    assert desk.route(posted).post.location.metres_to(place(10)) < 20
    desk.phone(posted).set_off_to_post()
    desk.advance(10)
    desk.phone(posted).arrive()
    desk.advance(120, tick_s=30)
    assert len(desk.heard(Channel.PLAN, Plan)) == 1
    desk.add(incident("fire", 11, priority=1))
    assert (desk.route(posted).stops[0].eta - desk.now).total_seconds() == pytest.approx(60, abs=3)
    assert desk.route(posted).post is None


@pytest.mark.parametrize(
    ("history", "car", "extras"),
    [
        (nightly(10, 600), paid("a"), {}),
        (nightly(0.1), paid("a"), {}),
        (nightly(3, each_night=1), vehicle("a"), {}),
        (nightly(10), vehicle("a", paid_by_shift=True, cost_per_km=50), {}),
        (nightly(10), paid("a"), {"understands": ()}),
        (nightly(10), paid("a"), {"flags": {"cover.posts": False}}),
        (nightly(10), vehicle("a", paid_by_shift=True, max_stops=20), {}),
    ],
    ids=["other hours", "next door", "labour", "driving", "old app", "turned off", "limited"],
)
def test_nobody_is_sent_where_it_does_not_pay(history, car, extras):
    assert not desk_with_history(history, car, **extras).heard(Channel.PLAN, Plan)


def test_a_post_ends_in_time_for_the_next_stop():
    desk = desk_with_history(nightly(10), paid("a"), job("round", 2, earliest=at(90), latest=at(95)))
    assert abs((desk.route("a").post.until - at(90 - 8 - 2)).total_seconds()) <= 3
    assert desk.stops("a") == ["round"]


@pytest.mark.parametrize("fate", ["refused", "lost"])
def test_a_post_that_does_not_reach_the_route_is_tried_again(fate):
    desk = Desk(paid("a"), job("round", 2, earliest=at(90), latest=at(95)))
    desk.phone("a", ["posts"])
    desk.plan(a=["round"])
    optimiser = Optimiser(desk.settings, StraightLine(desk.settings.travel), "optimiser", nightly(10))
    desk.bus.attach(optimiser)
    held = []
    for _ in range(3):
        desk.advance(seconds=10)
        desk.publish(optimiser.tick(desk.now_s))
        while optimiser.busy:
            held += optimiser.work(desk.now_s)
    (plan,) = [decode(message.payload, Plan) for message in held]
    assert plan.routes[0].post
    if fate == "refused":
        desk.add(job("later", 2, earliest=at(120)))
        desk.plan(a=["round", "later"])
        assert desk.submit(plan) is not None
    desk.optimiser = optimiser
    desk.advance(seconds=40)
    assert desk.route("a").post.location.metres_to(place(10)) < 20


def test_with_no_history_the_planned_sites_are_the_guess():
    sites = [job(f"j{n}", 15, n / 10, name="Harbour", earliest=at(240), service_s=60) for n in range(5)]
    assert desk_with_history([], paid("a"), *sites).route("a").post.name == "Harbour"


def test_a_new_optimiser_learns_from_the_incidents_in_the_store():
    desk, numbers = Desk(vehicle("a", 10)), count()
    for _ in range(8):
        desk.add(incident(key := f"i{next(numbers)}", 10))
        desk.plan(a=[key])
        desk.phone("a").serve(key, work_minutes=5)
    desk.order("set_in_service", vehicle="a", in_service=False)
    desk.add(paid("b"))
    desk.phone("b", ["posts"])
    desk.start_optimiser()
    desk.advance(seconds=20)
    assert desk.route("b").post.location.metres_to(place(10)) < 20


def test_the_setting_names_a_file_of_earlier_incidents(tmp_path):
    path = tmp_path / "calls.csv"
    path.write_text("lat,lon,earliest,priority\n51.9,4.4,2026-03-01T19:00:00+01:00,1\n")
    (call,) = open_history(settings_with({"cover.history": str(path)}))
    assert (call.location.lat, call.priority, call.earliest) == (51.9, 1, at(-5 * DAY_MIN))


def test_work_is_spread_over_vehicles_that_are_paid_by_the_shift():
    """Paid by the hour, one vehicle does all four, to save the other's drive."""

    def shares(**pay):
        jobs = [job(f"j{n}", 10, n / 10, earliest=at(60), service_s=3_600) for n in range(4)]
        desk = Desk(vehicle("a", **pay), vehicle("b", **pay), *jobs, optimiser=True)
        return sorted(len(desk.stops(key)) for key in "ab")

    assert (shares(), shares(paid_by_shift=True)) == ([0, 4], [2, 2])
