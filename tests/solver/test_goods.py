"""Goods, reloads, set-up times, limits and speeds, on a line where the answers can be worked out by hand."""

from dataclasses import replace

import pytest

from ronde_solver import (
    Base,
    InfeasibleError,
    Job,
    Options,
    ProblemError,
    Profile,
    Vehicle,
    Window,
    evaluate,
    explain,
    offers,
    solve,
)
from tests.solver import checker
from tests.solver.problems import on_a_line

DEPOT = Base("depot", 0, service_s=60)
VAN = Vehicle("van", 0, 0, capacity=[1])
PAIR = [Job("fetch", 20), Job("drop", 10, demand=[1], pickup="fetch")]


def line(jobs, vehicles):
    problem = on_a_line(jobs, vehicles)
    return replace(problem, distances_m=problem.durations_s * 10)


def plan(jobs, vehicles, start=None):
    problem = line(jobs, vehicles)
    solution = solve(problem, Options(iterations=300), start)
    checker.check(problem, solution)
    return solution


def stops(solution):
    return [route.stops for route in solution.routes]


def test_a_pair_rides_in_order_and_frees_its_room():
    """The van holds one parcel, so it cannot fetch the second on its way out."""
    second = [Job("fetch 2", 9), Job("drop 2", 1, demand=[1], pickup="fetch 2")]
    assert stops(plan(PAIR + second, [VAN])) == [["fetch", "drop", "fetch 2", "drop 2"]]


def test_a_job_collects_only_once_there_is_room():
    """The collection is due first, but the van sets off full."""
    jobs = [Job("collect", 5, collects=[1], windows=[Window(0, 300)]), Job("deliver", 10, demand=[1])]
    assert stops(plan(jobs, [VAN])) == [["deliver", "collect"]]


@pytest.mark.parametrize(
    ("jobs", "locked"), [(PAIR, ["fetch"]), ([Job("drop", 10, demand=[1], on_board="far")], [])]
)
def test_goods_on_board_stay_with_their_vehicle(jobs, locked):
    """Though another stands at the door, and the warm start gives it the job."""
    vehicles = [Vehicle("near", 10), Vehicle("far", 100, locked=locked)]
    assert stops(plan(jobs, vehicles, {"near": ["drop"]})) == [[], [*locked, "drop"]]
    assert [offer.vehicle for offer in offers(line(jobs, vehicles), {}, "drop")] == ["far"]


def test_goods_on_board_take_room_even_if_they_cannot_be_delivered():
    """Their window has closed, so they stay on the van."""
    stuck = Job("stuck", 50, demand=[1], on_board="van", windows=[Window(0, 1)], hard=True)
    assert plan([stuck, *PAIR], [VAN]).left_out == ("stuck", "fetch", "drop")


def test_a_van_reloads_and_waits_for_goods():
    """The second parcel is ready after an hour, when the first is long overdue."""
    jobs = [Job("a", 10, demand=[1], windows=[Window(0, 900)]), Job("b", 5, demand=[1], ready_s=3600)]
    (route,) = plan(jobs, [replace(VAN, capacity=[2], bases=[DEPOT])]).routes
    assert (route.stops, route.jobs) == (["a", "depot", "b"], ["a", "b"])
    assert [(visit.start_s, visit.is_reload) for visit in route.visits[1:]] == [(3600, True), (3960, False)]


def test_a_van_that_has_left_goes_back_for_goods_at_the_base():
    """Though it is next to the job."""
    van = replace(VAN, start=11, on_duty=True, bases=[DEPOT])
    assert stops(plan([Job("a", 10, demand=[1], ready_s=0)], [van])) == [["depot", "a"]]


def test_jobs_at_one_door_share_a_visit_and_its_setup():
    """Balance would otherwise send both vans."""
    jobs = [Job(name, 1, service_s=60, setup_s=600) for name in "abc"]
    busy = [route for route in plan(jobs, [VAN, replace(VAN, id="other")]).routes if route.visits]
    assert [[visit.start_s for visit in route.visits] for route in busy] == [[60, 720, 780]]


def test_a_vehicle_drives_by_its_own_matrix_and_speed():
    """The lorry's roads take three times as long, and it is driven at twice the speed."""
    problem = line([Job("a", 10)], [replace(VAN, profile="lorry", speed_factor=2)])
    problem = replace(problem, profiles={"lorry": Profile(problem.durations_s * 3)})
    assert solve(problem, Options(iterations=10)).routes[0].driving_s == 1800


def test_a_pair_is_offered_whole():
    """Whichever of its jobs is named."""
    for job, start_s in (("fetch", 1200), ("drop", 1800)):
        (offer,) = offers(line(PAIR, [VAN]), {"van": ["fetch", "drop"]}, job)
        assert (offer.start_s, offer.extra_driving_s) == (start_s, 2400)


SOON = {"windows": [Window(0, 900)], "hard": True}


@pytest.mark.parametrize(
    ("jobs", "van", "reason"),
    [
        ([Job("a", 10)], {"max_stops": 0}, "lacks a stop to spare"),
        ([Job("a", 10)], {"max_driving_s": 1199}, "lacks driving time to spare"),
        ([Job("a", 10)], {"max_distance_m": 11_999}, "lacks distance to spare"),
        ([Job("a", 10, setup_s=1)], {"max_duty_s": 1200}, "lacks duty time to spare"),
        ([Job("a", 10, collects=[2])], {}, "lacks room"),
        ([Job("a", 10, ready_s=0)], {"on_duty": True}, "lacks a base at which to load"),
        ([Job("a", 10, ready_s=301, **SOON)], {}, "window closes once its goods are ready"),
        ([Job("a", 10, on_board="gone")], {}, "its goods are on board gone, which is not available"),
        ([Job("a", 20, on_board="van", **SOON)], {}, "its goods are on board van, which lacks a way"),
        (
            [Job("a", 20), Job("b", 1, pickup="a", **SOON)],
            {},
            "window of b closes (it goes with its delivery b)",
        ),
        ([Job("a", 20), Job("b", 1, pickup="a", skills=["lift"])], {}, "no vehicle has the skill lift"),
        (
            [Job("a", 10, demand=[1])],
            {"load": [1], "start": 9, "bases": [replace(DEPOT, window=Window(0, 1))]},
            "a way to reload before the base closes",
        ),
    ],
)
def test_each_way_of_being_left_out_has_its_reason(jobs, van, reason):
    """Each case misses by one rule."""
    vehicles = [replace(VAN, **van)]
    given = explain(line(jobs, vehicles), plan(jobs, vehicles))["a"]
    assert given.startswith("impossible, because") and reason in given


@pytest.mark.parametrize(
    ("van", "route", "words"),
    [
        ({}, ["drop", "fetch"], "a delivery before its pickup"),
        ({}, ["fetch"], "only half of a pair"),
        ({"capacity": [0]}, ["fetch", "drop"], "over its capacity"),
        ({"bases": [DEPOT]}, ["fetch", "drop", "depot"], "ends with a reload"),
        ({"max_stops": 1}, ["fetch", "drop"], "over its max_stops"),
        ({"max_driving_s": 1}, ["fetch", "drop"], "over its max_driving_s"),
        ({"max_distance_m": 1}, ["fetch", "drop"], "over its max_distance_m"),
        ({"max_duty_s": 1}, ["fetch", "drop"], "over its max_duty_s"),
    ],
)
def test_evaluate_names_the_broken_rule(van, route, words):
    """By the field's own name where it has one."""
    with pytest.raises(InfeasibleError, match=words):
        evaluate(line(PAIR, [replace(VAN, **van)]), {"van": route})


@pytest.mark.parametrize(
    ("jobs", "van", "words"),
    [
        (PAIR[1:], {}, "once that is done, use on_board"),
        ([*PAIR, Job("more", 1, pickup="fetch")], {}, "also that of another job"),
        (PAIR, {"locked": ["drop"]}, "must be locked before it"),
        (PAIR, {"locked": ["drop", "fetch"]}, "must be locked before it"),
        ([replace(PAIR[0], priority=1), PAIR[1]], {}, "the same priority"),
        ([replace(PAIR[0], demand=[1]), PAIR[1]], {}, "no demand or pickup of its own"),
        ([PAIR[0], replace(PAIR[1], ready_s=5)], {}, "collects, on_board or ready_s"),
        ([Job("a", 1, on_board="other")], {"locked": ["a"]}, "its goods are on board 'other'"),
        ([Job("a", 1, setup_s=-1)], {}, "setup_s must"),
        ([Job("a", 1, collects=[float("nan")])], {}, "that it collects must"),
        ([Job("depot", 1)], {"bases": [DEPOT]}, "also that of a job"),
        (PAIR, {"bases": [Base("far", 999)]}, "base 'far': place 999"),
        (PAIR, {"speed_factor": 0}, "speed_factor must"),
        (PAIR, {"max_stops": 1.5}, "max_stops must"),
        (PAIR, {"max_duty_s": -1}, "max_duty_s must"),
        (PAIR, {"max_distance_m": 5}, "needs distances_m"),
        (PAIR, {"profile": "bike"}, "no profile 'bike'"),
    ],
)
def test_nonsense_is_refused_with_the_cause(jobs, van, words):
    """Before any kernel sees it."""
    with pytest.raises(ProblemError, match=words):
        solve(on_a_line(jobs, [replace(VAN, **van)]))


@pytest.mark.parametrize(
    ("jobs", "van", "name"),
    [(PAIR, {}, "pickup"), ([Job("a", 1, ready_s=60)], {}, "ready_s"), ([], {"bases": [DEPOT]}, "bases")],
)
def test_macs_refuses_by_name_what_it_does_not_know(jobs, van, name):
    """Rather than ignore it."""
    with pytest.raises(ProblemError, match=f"MACS does not support {name}"):
        solve(line(jobs, [replace(VAN, **van)]), Options(algorithm="macs"))
