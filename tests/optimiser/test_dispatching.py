"""What the optimiser does with incidents and new work, seen on the drivers' routes."""

import pytest

from ronde_protocol import Changes, Channel, Job, Location, Plan, Route, Window
from tests.support.desk import Desk, at, incident, job, place, vehicle


def timed(job_id, north_km, minute, **fields):
    """A job that starts in the half hour from `minute`."""
    return job(job_id, north_km, **{"earliest": at(minute), "latest": at(minute + 30)} | fields)


def moves(desk, since=0):
    verdicts = [verdict for step in desk.heard(Channel.CHANGES, Changes) for verdict in step.verdicts]
    return [move for verdict in verdicts[since:] for move in verdict.moves if move.source]


def test_an_incident_goes_to_the_vehicle_that_is_near():
    """The driver is told which incident it is, and is due there after the one kilometre."""
    desk = Desk(vehicle("far", 20), vehicle("near", 1), incident("fire", priority=1), optimiser=True)
    route = desk.route("near")
    assert [(stop.job, stop.eta) for stop in route.stops] == [("fire", at(1))]
    assert "Incident fire, priority 1" in route.reason


def test_plans_start_from_where_the_vehicles_are_now():
    """By its start place `a` is the nearer, but GPS says that it has driven off."""
    desk = Desk(vehicle("a"), vehicle("b", 6), optimiser=True)
    desk.phone("b")
    desk.phone("a").locate(place(20))
    desk.advance(1)
    desk.add(incident("alarm", 1))
    assert desk.stops("b") == ["alarm"]


def test_an_incident_goes_ahead_of_routine_work_but_behind_the_lock():
    """It lies beyond both jobs, so driving alone would put it last."""
    desk = Desk(vehicle("a"), job("first", 1, latest=at(5)), job("second", 2), optimiser=True)
    desk.add(incident("alarm", 3))
    assert desk.stops("a") == ["first", "alarm", "second"]


def test_the_more_urgent_of_two_incidents_comes_first():
    """The one of priority 1 is reported later and lies further off."""
    desk = Desk(vehicle("a"), job("busy", 0), optimiser=True)
    desk.add(incident("burglary", 1, service_s=300), incident("fire", 4, priority=1, service_s=300))
    assert desk.stops("a") == ["busy", "fire", "burglary"]


def test_a_first_stop_that_is_hours_away_leaves_the_vehicle_free():
    """L1."""
    desk = Desk(vehicle("a"), timed("evening", 2, 240), optimiser=True)
    desk.add(incident("alarm", 5))
    assert desk.stops("a") == ["alarm", "evening"]


def test_field_case_3_late_orders_move_few_stops():
    """Two more jobs in a day of thirty; only the drivers who get them hear of it, and are told why."""
    jobs = [
        job(f"j{n}", n % 6, n // 6 * 2, earliest=at(20), latest=at(300), service_s=1_500) for n in range(30)
    ]
    desk = Desk(*(vehicle(name) for name in "abc"), optimiser=True)
    for name in "abc":
        desk.phone(name)
    desk.add(*jobs)
    before, plans = {name: desk.route(name) for name in "abc"}, len(desk.heard(Channel.PLAN, Plan))
    desk.add(job("x", 2.5, 1, earliest=at(20)), job("y", 4.5, 7, earliest=at(20)))
    assert len(moves(desk, plans)) <= 2
    for name, old in before.items():
        route = desk.route(name)
        for added in {"x", "y"} & set(desk.stops(name)):
            assert added in route.reason and "because of" in route.reason
        if desk.stops(name) == [stop.job for stop in old.stops]:
            assert route.revised_in == old.revised_in
    assert {desk.job("x").state, desk.job("y").state} == {"planned"}


def test_field_case_4_routine_work_never_pushes_out_urgent_work():
    """One long job of priority 3 fills the shift that ten short ones of priority 4 would fit in."""
    long_job = job("long", 1, earliest=at(10), latest=at(12), service_s=6_000)
    desk = Desk(vehicle("a", shift_start=at(9), shift_end=at(112)), long_job, optimiser=True)
    desk.add(*(job(f"r{n}", 1, priority=4, service_s=300) for n in range(10)))
    assert [(stop.job, stop.late_s) for stop in desk.route("a").stops] == [("long", 0)]
    assert "displaced by" in desk.job("r0").reason and "long" in desk.job("r0").reason


@pytest.mark.parametrize("hard", [False, True])
def test_field_case_6_two_jobs_share_a_short_window(hard):
    """Soft: both are served and one is flagged. Hard: one is left out, with the reason."""
    window = {"earliest": at(30), "latest": at(40), "service_s": 900, "hard": hard}
    desk = Desk(vehicle("a"), job("one", 1, **window), job("two", 1, **window), optimiser=True)
    assert [stop.late_s for stop in desk.route("a").stops] == ([0] if hard else [0, 300])
    assert len(desk.alerts("left_out" if hard else "late")) == 1


def test_field_cases_14_and_15_misplaced_jobs_are_set_aside():
    """The others are planned."""
    swapped = Job(id="swapped", location=Location(4.48, 51.92))
    desk = Desk(vehicle("a"), job("good", 1), swapped, job("sea", 900), optimiser=True)
    assert desk.stops("a") == ["good"]
    assert "swapped" in desk.job("swapped").reason and "km" in desk.job("sea").reason


def test_jobs_that_came_before_any_vehicle_are_planned_when_one_joins():
    """Until then they are left out, not lost."""
    desk = Desk(*(job(f"j{n}", n) for n in range(8)), optimiser=True)
    assert desk.job("j0").state == "left_out"
    desk.add(vehicle("a"))
    assert len(desk.stops("a")) == 8


def test_a_large_fleet_is_searched_beyond_the_nearest_vehicles():
    """Only the furthest of thirty vehicles has room."""
    fleet = [vehicle(f"v{n}", n / 2, capacity={"kg": 100 if n == 29 else 1}) for n in range(30)]
    desk = Desk(*fleet, optimiser=True)
    desk.add(incident("heavy", demand={"kg": 50}))
    assert desk.job("heavy").vehicle == "v29"


@pytest.mark.parametrize(("shift_min", "stops"), [(36, ["leak"]), (120, ["leak", "round"])])
def test_a_review_gives_work_to_a_driver_who_does_not_answer_only_with_time_to_spare(shift_min, stops):
    """With five minutes to spare, the job would have to leave again in three."""
    desk = Desk(vehicle("a", shift_end=at(shift_min)), vehicle("b", 15), optimiser=True)
    desk.phone("a"), desk.phone("b")
    desk.add(incident("leak", 1, priority=2, service_s=600))
    desk.advance(3)
    desk.stop_optimiser()
    desk.add(job("round", 1, service_s=840, earliest=at(16)))
    desk.order("change_shift", vehicle="b", shift_start=at(30))
    desk.plan(b=["round"])
    assert desk.route("a").stops[0].unanswered
    desk.start_optimiser()
    assert desk.stops("a") == stops


def test_a_driver_who_ignores_a_diversion_is_not_asked_for_each_incident_in_turn():
    """The other driver is busy for an hour. The first is asked again once they have done something."""
    desk = Desk(vehicle("a"), vehicle("b", 5), optimiser=True)
    for key, km, minutes, understands in ("a", 0, 300, ["diversion"]), ("b", 5, 60, []):
        phone = desk.phone(key, understands)
        desk.add(job(f"at-{key}", km + 1, service_s=minutes * 60, pinned_to=key))
        phone.set_off(f"at-{key}")
    desk.add(*(incident(f"fire{number}", 1, priority=1) for number in range(3)))
    desk.advance(7)
    asked = {route.divert_to for route in desk.heard(Channel.ROUTE, Route, "a")} - {None}
    assert (len(asked), desk.mirror.vehicles["a"].divertible) == (1, False)
    desk.phone("a").set_off(None), desk.phone("a").set_off("at-a")
    assert desk.mirror.vehicles["a"].divertible


def test_nor_does_a_second_try_at_an_incident_fill_that_drivers_shift():
    """The later of b's two incidents is tried again, since it could be reached sooner."""
    desk = Desk(vehicle("a", shift_end=at(36)), vehicle("b", 15), optimiser=True)
    desk.phone("a"), desk.phone("b")
    desk.add(incident("leak", 1, priority=2, service_s=600))
    desk.advance(3)
    desk.stop_optimiser()
    desk.order("change_shift", vehicle="b", shift_start=at(30))
    desk.add(incident("door", 15, priority=2)), desk.add(incident("window", 17, priority=2))
    desk.add(job("round", 1, service_s=840, earliest=at(16)))
    desk.plan(b=["door", "window", "round"])
    desk.start_optimiser()
    desk.advance(seconds=10)
    assert desk.stops("a") == ["leak"]


def test_l5_an_incident_goes_to_a_connected_vehicle_if_one_can_serve_it():
    """The silent one is nearer. It gets only the incident that needs its skill."""
    desk = Desk(vehicle("silent", skills=("key",)), vehicle("online", 15), optimiser=True)
    desk.phone("online")
    desk.phone("silent").drop()
    desk.add(incident("any", 1), incident("door", 1, skills=("key",)))
    assert (desk.stops("online"), desk.stops("silent")) == (["any"], ["door"])


def test_an_incident_for_a_silent_vehicle_still_goes_ahead_of_its_routine_stops():
    """There is no other vehicle."""
    desk = Desk(vehicle("a"), timed("later", 1, 120), optimiser=True)
    desk.phone("a").drop()
    desk.add(incident("alarm", 2))
    assert desk.stops("a") == ["alarm", "later"]


def test_l5_a_silent_vehicle_keeps_its_stops_for_the_grace_time():
    """After it, each unlocked stop goes to the other vehicle once it is about to suffer."""
    jobs = job("now", 1, latest=at(5)), timed("soon", 1, 0), timed("later", 1, 60, latest=at(62))
    desk = Desk(vehicle("a"), *jobs, optimiser=True)
    desk.phone("a").drop()
    desk.add(vehicle("b", 10))
    desk.phone("b")
    desk.advance(4)
    assert desk.stops("a") == ["now", "soon", "later"]
    desk.advance(2)
    assert (desk.stops("a"), desk.stops("b")) == (["now", "later"], ["soon"])
    desk.advance(30)
    assert (desk.stops("a"), desk.stops("b")) == (["now"], ["soon", "later"])


def test_assigning_one_job_by_hand_moves_few_others():
    """In a day of thirty, each of four jobs in turn goes to a vehicle that the optimiser did not choose."""
    jobs = [
        job(f"j{n}", n % 6, n // 6 * 2, earliest=at(20), latest=at(400), service_s=1_500) for n in range(30)
    ]
    desk = Desk(*(vehicle(name) for name in "abc"), *jobs, optimiser=True)
    for name in "abc":
        desk.phone(name)
    for key in ("j3", "j12", "j20", "j29"):
        before = len(moves(desk))
        desk.order(
            "assign_job", job=key, vehicle=next(name for name in "abc" if name != desk.job(key).vehicle)
        )
        assert len(moves(desk)) - before <= 2


def test_what_if_ranks_the_vehicles_and_changes_nothing():
    """For an imagined incident, with the time at which each could be there."""
    desk = Desk(vehicle("a", 8), vehicle("b", 2), vehicle("c", 40), optimiser=True)
    reply = desk.order("what_if", job=incident("maybe", priority=1))
    assert [(row.vehicle, row.eta, row.late_s) for row in reply.candidates] == [
        ("b", at(2), 0),
        ("a", at(8), 0),
        ("c", at(40), 600),
    ]
    assert not desk.mirror.jobs and not desk.heard(Channel.PLAN, Plan)


def test_the_ant_colonies_can_dispatch_too():
    """The paper's algorithm keeps the lock and places the incident."""
    flags = {"search.algorithm": "macs"}
    desk = Desk(vehicle("a"), job("first", 1, latest=at(5)), job("second", 2), optimiser=True, flags=flags)
    desk.add(incident("alarm", 3))
    assert desk.stops("a") == ["first", "alarm", "second"]


def test_a_visit_may_change_from_several_windows_to_one():
    windows = Window(earliest=at(60), latest=at(70)), Window(earliest=at(90), latest=at(100))
    desk = Desk(vehicle("a"), job("j1", 1, contract="round", windows=windows), optimiser=True)
    desk.order("change_job", job=job("j1", 1, contract="round", earliest=at(120), latest=at(130)))
    assert [stop.eta for stop in desk.route("a").stops] == [at(120)]
