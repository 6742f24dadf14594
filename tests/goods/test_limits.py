"""A vehicle's limits, its own speed, and set-up time."""

import pytest

from ronde_agents.day_plan import plan_day
from ronde_agents.sources import open_travel
from tests.goods.firm import minutes, refusal
from tests.support.desk import Desk, at, incident, job, place, settings_with, vehicle

# To the first job and back is 10 km, 10 minutes of driving and 20 of duty. With the second it is twice that.
LIMITS = {
    "max_stops": (1, "a would make 2 stops, and its limit is 1"),
    "max_distance_m": (15_000, "a would drive 20 km, and its limit is 15"),
    "max_driving_s": (900, "a would drive for 20 min, and its limit is 15"),
    "max_duty_s": (2_100, "a would be on duty for 40 min, and its limit is 35"),
}


@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.parametrize("progress", ["planned", "on the way", "done"])
def test_a_limit_counts_what_the_shift_has_used(name, progress):
    """For a plan, for a dispatcher and for the optimiser, also after a restart."""
    limit, words = LIMITS[name]
    desk = Desk(vehicle("a", **{name: limit}), job("north", 5))
    desk.plan(a=["north"])
    if progress == "on the way":
        desk.phone("a").set_off("north")
        desk.advance(3)
    elif progress == "done":
        desk.phone("a").serve("north", 5, 10)
    desk.restart()
    desk.add(job("south", -5))
    assert desk.submit(desk.draft(a=[*desk.stops("a"), "south"])) == words
    assert refusal(desk.command("assign_job", job="south", vehicle="a")) == words
    desk.start_optimiser()
    assert "to spare within its limit" in desk.job("south").reason
    desk.load(vehicles=[vehicle("a", **{name: 2 * limit})])
    assert desk.job("south").vehicle == "a"


@pytest.mark.parametrize(("limit_m", "diverted"), [(17_000, "fire"), (15_000, None)])
def test_a_diversion_keeps_within_the_limits(limit_m, diverted):
    desk = Desk(vehicle("a", max_distance_m=limit_m), job("round", 5), optimiser=True)
    desk.phone("a", ["diversion"]).set_off("round")
    desk.add(incident("fire", -3, priority=1))
    assert (desk.route("a").divert_to, desk.job("fire").vehicle) == (diverted, diverted and "a")


def test_a_faster_vehicle_from_further_away_is_first():
    desk = Desk(vehicle("car", 4), vehicle("bike", 6, speed_factor=3), optimiser=True)
    desk.add(incident("fire", priority=1))
    assert minutes(desk, "bike") == [2]
    desk.phone("bike").set_off("fire")
    desk.advance(1)
    assert minutes(desk, "bike") == [2]


def test_a_vehicle_may_have_a_matrix_of_its_own(tmp_path):
    here, there = place(), place(5)
    rows = [f"{a.lat},{a.lon},{b.lat},{b.lon},120" for a, b in ((here, there), (there, here))]
    (tmp_path / "boat.csv").write_text("\n".join(["from_lat,from_lon,to_lat,to_lon,duration_s", *rows]))
    settings = settings_with({"travel.profiles": {"boat": str(tmp_path / "boat.csv")}})
    fleet = [vehicle("car"), vehicle("ferry", profile="boat")]
    car, ferry = plan_day(fleet, [job("island", 5)], settings, open_travel(settings)).routes
    assert (car.stops, ferry.stops[0].eta, ferry.finish.eta) == ((), at(2), at(14))


def test_set_up_time_counts_once_at_one_door():
    flats = [job(key, 5, service_s=60, setup_s=300) for key in ("one", "two")]
    desk = Desk(vehicle("a"), *flats, job("next-door", 6, service_s=60, setup_s=300))
    desk.plan(a=["one", "two", "next-door"])
    assert [(stop.service_s, stop.setup_s) for stop in desk.route("a").stops] == [
        (360, 300),
        (60, 0),
        (360, 300),
    ]
    assert minutes(desk, "a") == [5, 11, 13]
    desk.phone("a").serve("one", 5, 6)
    desk.phone("a").locate(place(5.03))
    desk.advance(seconds=20)
    assert desk.route("a").stops[0].service_s == 60
    desk.phone("a").set_off("two")
    desk.phone("a").arrive()
    assert desk.route("a").stops[0].service_s == 60


def test_a_profile_must_be_in_the_settings():
    assert "travel.profiles" in refusal(
        Desk().command("add_vehicles", vehicles=[vehicle("a", profile="boat")])
    )


def test_a_fleet_on_an_algorithm_without_limits_is_planned_all_the_same():
    desk = Desk(vehicle("a", max_stops=1), job("j", 5), optimiser=True, flags={"search.algorithm": "macs"})
    assert desk.stops("a") == ["j"]


@pytest.mark.parametrize(("latest", "calls"), [(None, 3), (at(40), 6)])
def test_one_door_gets_one_visit_although_no_set_up_time_is_given(latest, calls):
    """Balance would share the middle door out between the two vans. Only a deadline does."""
    doors = {"a": (0.3, 0), "b": (0, 0.3), "c": (-0.3, 0)}
    flats = [
        job(f"{key}{flat}", *spot, service_s=900, latest=latest)
        for key, spot in doors.items()
        for flat in range(6)
    ]
    fleet, settings = (
        [vehicle(f"v{n}") for n in range(6 if latest else 2)],
        settings_with({"search.iterations": 3_000}),
    )
    plan = plan_day(fleet, flats, settings, open_travel(settings))
    assert len({(route.vehicle, stop.location) for route in plan.routes for stop in route.stops}) == calls
    assert not (plan.unplanned or any(stop.late_s for route in plan.routes for stop in route.stops))


def test_a_small_delay_that_would_pass_the_duty_limit_is_planned_for():
    desk = Desk(vehicle("a", max_duty_s=1_860), job("one", 2, latest=at(3)), job("two", 5), optimiser=True)
    desk.phone("a").serve("one", 2, 12)
    desk.advance(seconds=10)
    assert desk.job("two").state == "left_out"
