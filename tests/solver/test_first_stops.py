"""Diversions from a first stop, and shifts that are overridden, worked out by hand."""

from dataclasses import replace
from math import inf

import pytest

from ronde_solver import (
    Base,
    Break,
    FirstStop,
    InfeasibleError,
    Job,
    Options,
    ProblemError,
    Search,
    Vehicle,
    Window,
    evaluate,
    offers,
    solve,
)
from tests.solver.problems import on_a_line

MINUTE = 60
QUICK = Options(iterations=200)
FIRE = Job("fire", 12, 5 * MINUTE, priority=1, incident=True, diverts=True)
SHOP = Job("shop", 25, pinned_to="busy")


def busy(name="busy", here=10, **stop):
    """On its way to place 20, where it has half an hour's work."""
    first_stop = FirstStop(here, service_s=30 * MINUTE, **stop)
    return Vehicle(name, 20, shift_start_s=(abs(20 - here) + 30) * MINUTE, first_stop=first_stop)


def free(after_s, **fields):
    """At the fire, and free after this long."""
    return Vehicle("free", 12, shift_start_s=after_s, **fields)


def line(jobs, vehicles):
    return on_a_line(jobs, vehicles, urgent_slack_s=30)


def diversions(solution):
    return {route.vehicle: route.diverted_to for route in solution.routes if route.diverted_to}


def minutes(route):
    return [(visit.id, visit.depart_s / MINUTE, visit.start_s / MINUTE) for visit in route.visits]


@pytest.mark.parametrize("algorithm", ["ruin", "macs"])
def test_a_diverted_vehicle_comes_back_to_its_first_stop(algorithm):
    """Two minutes to the fire, five there, eight back, thirty of work and five to the shop."""
    problem = line([FIRE, SHOP], [busy(), free(10 * MINUTE)])
    solution = solve(problem, replace(QUICK, algorithm=algorithm))
    route = solution.routes[0]
    assert (route.diverted_to, minutes(route)) == ("fire", [("fire", 0, 2), ("shop", 45, 50)])
    assert (route.end_s, route.driving_s) == (50 * MINUTE, 15 * MINUTE)
    assert not any(solution.score.shortfall)
    assert evaluate(problem, solution) == evaluate(problem, {"busy": ["fire", "shop"]}) == solution


@pytest.mark.parametrize(
    ("stop", "free_after_s", "is_diverted"),
    [
        ({}, 150, False),
        ({}, 151, True),
        ({"reluctance_s": 25}, 175, False),
        ({"reluctance_s": 25}, 176, True),
        ({"left_for": "fire"}, 90, True),
        ({"left_for": "fire"}, 89, False),
        ({"left_for": "fire", "reluctance_s": 25}, 90, True),
        ({"left_for": "another"}, 150, False),
        ({"priority": 1}, 1000, False),
    ],
)
def test_the_first_there_goes_give_or_take_the_slack(stop, free_after_s, is_diverted):
    """The busy vehicle could be there in 120 seconds."""
    solution = solve(line([FIRE], [busy(**stop), free(free_after_s)]), QUICK)
    assert diversions(solution) == ({"busy": "fire"} if is_diverted else {})
    assert solution.routes[0 if is_diverted else 1].jobs == ["fire"]


def test_what_is_left_of_the_slack_binds_the_search():
    """A cheaper vehicle is within 30 seconds of the free one, but not of the one that is spared a turn."""
    cheap = replace(free(160), id="cheap")
    solution = solve(line([FIRE], [busy(), free(140, fixed_cost=100), cheap]), QUICK)
    assert [route.jobs for route in solution.routes] == [[], ["fire"], []]


def test_nobody_is_diverted_to_an_incident_that_is_not_open_to_it():
    """It is served after the first stop."""
    (route,) = solve(line([replace(FIRE, diverts=False)], [busy(left_for="fire")]), QUICK).routes
    assert (route.diverted_to, minutes(route)) == (None, [("fire", 40, 48)])


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("shift_end_s", 49 * MINUTE),
        ("max_duty_s", 9 * MINUTE),
        ("max_driving_s", 4 * MINUTE),
        ("max_distance_m", 4000),
        ("max_stops", 1),
    ],
)
def test_the_detour_counts_against_the_shift_and_the_limits(name, needed):
    """The fire is two minutes behind the vehicle, so it adds four of driving and five of work."""
    for limit, expected in ((needed, {"busy": "fire"}), (needed - 1, {})):
        problem = line([replace(FIRE, place=8)], [replace(busy(), **{name: limit})])
        solution = solve(replace(problem, distances_m=problem.durations_s * 1000 / MINUTE), QUICK)
        assert (diversions(solution), solution.left_out) == (expected, () if expected else ("fire",))


def test_a_vehicle_that_cannot_turn_still_competes_from_its_first_stop():
    """It has no road to the fire from where it is, but is there in 48 minutes, and the other in 88."""
    problem = line([FIRE], [busy(), busy("far", here=100)])
    problem.durations_s[10, 12] = inf
    solution = solve(problem, QUICK)
    assert (diversions(solution), minutes(solution.routes[0])) == ({}, [("fire", 40, 48)])


@pytest.mark.parametrize("asked", [(None, None), ("fire", "flood"), ("flood", "fire"), ("flood", None)])
def test_two_incidents_come_to_rest(asked):
    """Once the drivers have been asked what the plan says, the next plan says the same."""
    jobs, plans = [FIRE, replace(FIRE, id="flood", place=11)], []
    for _ in range(2):
        vans = [busy("a", 10, left_for=asked[0]), busy("b", 15, left_for=asked[1])]
        plans.append(diversions(solve(line(jobs, vans), QUICK)))
        asked = plans[-1].get("a"), plans[-1].get("b")
    assert plans[0] == plans[1]
    assert sorted(asked) == ["fire", "flood"]


def test_routes_that_contradict_the_decision_score_worse_and_are_mended():
    """Whether they lack a diversion, or keep one that is no longer worth it."""
    problem, current = line([FIRE, SHOP], [busy(), free(600)]), {"busy": ["shop"], "free": ["fire"]}
    assert evaluate(problem, current).score.shortfall[1] == 600 - 120 - 30
    assert [route.jobs for route in Search(problem, start=current).best.routes] == [["fire", "shop"], []]

    problem, current = line([FIRE, SHOP], [busy(left_for="fire"), free(0)]), {"busy": ["fire", "shop"]}
    kept = evaluate(problem, current)
    assert (diversions(kept), kept.score.shortfall[1]) == ({"busy": "fire"}, 120 - 30)
    assert minutes(kept.routes[0]) == [("fire", 0, 2), ("shop", 45, 50)]
    assert [route.jobs for route in Search(problem, start=current).best.routes] == [["shop"], ["fire"]]


def test_offers_rank_all_vehicles_as_a_plan_would_choose():
    """The diversion makes the first stop three minutes late, and the shop two."""
    shop = replace(SHOP, windows=[Window(0, 48 * MINUTE)])
    vans = [
        busy("far", here=30),
        busy(window=Window(0, 12 * MINUTE)),
        free(145),
        replace(free(400), id="slow"),
    ]
    problem = line([FIRE, shop], vans)
    ranked = offers(problem, {"busy": ["shop"]}, "fire")
    assert [(offer.vehicle, offer.start_s, offer.diverts) for offer in ranked] == [
        ("free", 145, False),
        ("busy", 120, True),
        ("slow", 400, False),
        ("far", 18 * MINUTE, True),
    ]
    turned = ranked[1]
    assert (turned.knock_on_late_s, turned.stops_made_late) == (5 * MINUTE, 2)
    assert (turned.extra_driving_s, turned.end_s) == (0, 50 * MINUTE)


ASSIGNED = Job("assigned", 30, 10 * MINUTE, pinned_to="van", overrides_shift=True)
ENDING = Vehicle("van", 0, 0, shift_end_s=20 * MINUTE, overtime_s=5 * MINUTE, on_duty=True)


def test_an_overriding_job_gets_the_time_that_it_needs_and_no_more():
    """A job on the way that takes no time comes along; one that takes a second does not."""
    problem = line([ASSIGNED, Job("instant", 20), Job("second", 20, 1, priority=4)], [ENDING])
    solution = solve(problem, QUICK)
    assert (solution.routes[0].end_s, solution.left_out) == (70 * MINUTE, ("second",))
    with pytest.raises(InfeasibleError, match="ends after its shift"):
        evaluate(problem, {"van": ["assigned", "second"]})
    for without in ({"overrides_shift": False}, {"pinned_to": None}):
        assert solve(line([replace(ASSIGNED, **without)], [ENDING]), QUICK).left_out == ("assigned",)


@pytest.mark.parametrize(
    ("jobs", "van", "end"),
    [
        ([ASSIGNED], {"breaks": [Break("tea", 15 * MINUTE, Window(0, 45 * MINUTE))]}, 85),
        ([replace(ASSIGNED, ready_s=0)], {"bases": [Base("depot", 40, 5 * MINUTE)]}, 95),
        ([ASSIGNED, replace(ASSIGNED, id="soon", place=5, hard=True, windows=[Window(0, 300)])], {}, 80),
        ([Job("sender", 40), replace(ASSIGNED, pickup="sender")], {}, 90),
    ],
    ids=["break", "reload", "hard window", "pair"],
)
def test_the_time_needed_includes_what_the_jobs_bring_with_them(jobs, van, end):
    """All are served."""
    solution = solve(line(jobs, [replace(ENDING, **van)]), QUICK)
    assert (solution.left_out, solution.routes[0].end_s) == ((), end * MINUTE)


def test_an_assigned_incident_diverts_a_vehicle_past_the_end_of_its_shift():
    """From minute 49 at its first stop it drives home."""
    fire = replace(FIRE, place=8, pinned_to="busy", overrides_shift=True)
    (route,) = solve(line([fire], [replace(busy(), end=0, shift_end_s=0)]), QUICK).routes
    assert (route.diverted_to, route.end_s) == ("fire", 69 * MINUTE)


@pytest.mark.parametrize(
    "job", [Job("job", 12, 5 * MINUTE), replace(FIRE, id="job")], ids=["job", "incident"]
)
def test_every_vehicle_is_offered_an_overriding_job_and_those_within_their_shift_first(job):
    """Though the other is nearer."""
    vans = [free(0, shift_end_s=MINUTE), Vehicle("far", 100)]
    assert [offer.vehicle for offer in offers(line([job], vans), {}, "job")] == ["far"]
    ranked = offers(line([replace(job, overrides_shift=True)], vans), {}, "job")
    assert [(offer.vehicle, offer.end_s / MINUTE) for offer in ranked] == [("far", 93), ("free", 5)]


@pytest.mark.parametrize(
    ("jobs", "van", "words"),
    [
        ([replace(FIRE, priority=2)], busy(), "only for an incident of priority 1"),
        ([replace(FIRE, incident=False)], busy(), "only for an incident of priority 1"),
        ([replace(FIRE, prize=5)], busy(), "has no prize"),
        ([replace(FIRE, demand=[1])], busy(), "without goods"),
        ([replace(FIRE, ready_s=0)], busy(), "without goods"),
        ([FIRE, Job("to", 1, priority=1, pickup="fire")], busy(), "without goods"),
        ([], busy(here=121), "first_stop: here 121"),
        ([], busy(now_s=41 * MINUTE), "first_stop: now_s"),
        ([], busy(reluctance_s=-1), "first_stop: .*reluctance_s"),
        ([], busy(priority=0), "first_stop: priority"),
        ([], busy(window=Window(5, 4)), "first_stop: the window"),
        ([SHOP], replace(busy(), locked=["shop"]), "locked must be empty"),
        ([], replace(busy(), has_left=False), "has_left cannot be false"),
        ([], replace(busy(), first_stop=10), "must be a FirstStop"),
    ],
)
def test_nonsense_is_refused_with_the_cause(jobs, van, words):
    """Before any kernel sees it."""
    with pytest.raises(ProblemError, match=words):
        solve(line(jobs, [van]))
