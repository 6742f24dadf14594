"""Seeded properties of diversions, overridden shifts and stock."""

from dataclasses import replace
from math import inf
from random import Random

import pytest

from ronde_solver import (
    Base,
    FirstStop,
    InfeasibleError,
    Job,
    Options,
    Search,
    Vehicle,
    Window,
    evaluate,
    offers,
    reasons,
    solve,
)
from ronde_solver.encoding import encode
from tests.solver import checker, dispatch_checker
from tests.solver.problems import FEATURES, FURTHER, POLICIES, random_problem

ADDING_UP = [
    name for name in (*FEATURES, *FURTHER, "zones") if name not in ("pairs", "collects", "ready", "bases")
]


def mixture(seed, names):
    random = Random(seed)
    return tuple(name for name in names if random.random() < 0.35)


def night(seed, incidents, job_count=14):
    """A random problem in which most vehicles are at a first stop, and some jobs are assigned by hand."""
    problem = random_problem(
        seed, mixture(seed, (*FEATURES, *FURTHER, *POLICIES, "zones")), job_count, vehicle_count=5
    )
    random, places = Random(seed), range(len(problem.durations_s))
    names, vehicles = [f"fire {number}" for number in range(incidents)], []
    for van in problem.vehicles:
        here, work_s = random.choice(places), random.randrange(900)
        if not van.locked and random.random() < 0.7:
            window = Window(random.choice([0, 900]), random.choice([900, inf]))
            priority, left_for = random.randint(1, 4), random.choice([None, *names])
            stop = FirstStop(here, 0, work_s, window, priority, left_for, 25 * (priority == 2))
            free_s = max(checker.arrival(problem, van, here, van.start, 0), window.earliest_s) + work_s
            van = replace(van, first_stop=stop, shift_start_s=free_s, has_left=None)
        vehicles.append(replace(van, shift_end_s=900, overtime_s=300) if random.random() < 0.25 else van)
    fires = [
        Job(
            name,
            random.choice(places),
            300,
            [Window(random.choice([0, 200]), 1500)],
            priority=1,
            incident=True,
            diverts=True,
        )
        for name in names
    ]
    simple, jobs = [van.id for van in vehicles if not (van.breaks or van.bases)], []
    paired = {job.pickup for job in problem.jobs}
    for job in [*problem.jobs, *fires]:
        is_assigned = simple and job.pickup is None and job.id not in paired and random.random() < 0.25
        jobs.append(
            replace(job, pinned_to=random.choice(simple), overrides_shift=True) if is_assigned else job
        )
    weights = replace(problem.weights, urgent_slack_s=random.choice([0, 30, 300]))
    return replace(problem, jobs=jobs, vehicles=vehicles, weights=weights)


def test_plans_with_first_stops_pass_the_independent_check():
    """From any warm start; and `evaluate` gives the same plan back."""
    diverted = overrun = 0
    for seed in range(120):
        problem, random = night(seed, incidents=1 + seed % 3), Random(seed)
        start = {van.id: random.choices([job.id for job in problem.jobs], k=4) for van in problem.vehicles}
        search = Search(problem, Options(iterations=60, seed=seed), start)
        dispatch_checker.check(problem, search.best)
        search.step(inf)
        dispatch_checker.check(problem, solution := search.best)
        assert evaluate(problem, solution) == solution
        assert tuple(reasons(problem, solution)) == solution.left_out
        for van, route in zip(problem.vehicles, solution.routes, strict=True):
            diverted += bool(route.diverted_to)
            overrun += len(route.jobs) > len(van.locked) and route.end_s > van.shift_end_s + van.overtime_s
    assert diverted > 50
    assert overrun > 10


def test_requests_come_to_rest():
    """With nothing else changing, asking the drivers what the plan says soon changes the plan no more."""
    for seed in range(150):
        problem, history = night(seed, incidents=3, job_count=10), []
        for _ in range(4):
            history.append([route.diverted_to for route in Search(problem).best.routes])
            vehicles = [
                replace(van, first_stop=replace(van.first_stop, left_for=asked)) if van.first_stop else van
                for van, asked in zip(problem.vehicles, history[-1], strict=True)
            ]
            problem = replace(problem, vehicles=vehicles)
        assert history[-1] == history[-2], seed


def test_the_first_offer_is_the_diversion_that_a_plan_makes():
    """Where there is no other work, which a plan could push aside."""
    compared = 0
    for seed in range(120):
        problem = night(seed, incidents=1, job_count=10)
        vans = [replace(van, locked=(), breaks=()) for van in problem.vehicles]
        problem = replace(problem, jobs=problem.jobs[-1:], vehicles=vans)
        ranked, routes = offers(problem, {}, "fire 0"), Search(problem).best.routes
        expected = [(one.vehicle, one.visits[0].start_s, one.end_s) for one in routes if one.diverted_to]
        assert [(one.vehicle, one.start_s, one.end_s) for one in ranked[:1] if one.diverts] == expected, seed
        compared += len(expected)
    assert compared > 30


@pytest.mark.parametrize(
    "unrelated", [{"collects": (1, 1)}, {"ready_s": 10**6}, {}], ids=["collects", "later", "base"]
)
def test_unrelated_work_changes_no_route(unrelated):
    """A stranger makes the solver follow the load. Every route keeps its times, or stays impossible."""

    def timed(problem, vehicle, jobs):
        try:
            return evaluate(problem, {vehicle.id: jobs}).routes[problem.vehicles.index(vehicle)]
        except InfeasibleError:
            return None

    outcomes = []
    for seed in range(25):
        features = (*mixture(seed, ADDING_UP), "capacities", "soft", "stock")
        alone, random = random_problem(seed, features, job_count=10, vehicle_count=3), Random(seed)
        job = Job("other", 0, skills=["strange"], **unrelated)
        alone = replace(
            alone, jobs=[replace(one, barred_from=[*one.barred_from, "stranger"]) for one in alone.jobs]
        )
        stranger = Vehicle("stranger", 0, skills=["strange"], bases=[] if unrelated else [Base("yard", 0)])
        joined = replace(alone, jobs=[*alone.jobs, job], vehicles=[*alone.vehicles, stranger])
        assert (encode(alone).follows_load, encode(joined).follows_load) == (False, True)
        plan = solve(alone, Options(iterations=50))
        assert evaluate(joined, plan).routes[:-1] == plan.routes
        for vehicle, route in zip(alone.vehicles, plan.routes, strict=True):
            for other in random.sample([one.id for one in alone.jobs], 5):
                jobs = [*route.jobs[: random.randint(len(vehicle.locked), len(route.jobs))], other]
                outcomes.append(timed(alone, vehicle, jobs))
                assert timed(joined, vehicle, jobs) == outcomes[-1], (seed, jobs)
    assert 30 < outcomes.count(None) < len(outcomes) - 30


@pytest.mark.parametrize("seed", range(4))
def test_the_ant_colonies_plan_goods_that_merely_add_up(seed):
    """With stock, goods on board, prices and cover."""
    problem = random_problem(
        seed, ("capacities", "aboard", "locks", *POLICIES), job_count=20, vehicle_count=4
    )
    checker.check(problem, solve(problem, Options(iterations=10, algorithm="macs")))
