"""MACS through the public API, held to the same independent checker as the default search."""

from dataclasses import replace
from functools import partial
from math import inf

import numpy as np
import pytest

from ronde_solver import ALGORITHMS, Job, Options, Problem, Search, Vehicle, Window, read_instance, solve
from tests.dynamic.days import write_day
from tests.solver import checker
from tests.solver.problems import FEATURES, feature_sets, on_a_line, random_problem

VARIANTS = [name for name in ALGORITHMS if name.startswith("macs")]
FIRST_PLAN = Options(iterations=0, algorithm="macs")


def orders(solution):
    return [route.jobs for route in solution.routes]


def fleet_size(solution):
    return sum(map(bool, orders(solution)))


@pytest.mark.parametrize("features", feature_sets(mixed=8), ids=lambda names: "+".join(names)[:30])
def test_every_variant_keeps_every_constraint(features):
    """The first answer and the last pass the checker, under both objectives, and the last is no worse."""
    for seed, variant in enumerate(VARIANTS):
        problem = random_problem(seed, features, job_count=25, vehicle_count=4)
        objective = ("cost", "fleet")[seed % 2]
        search = Search(problem, Options(iterations=40, seed=seed, algorithm=variant, objective=objective))
        first = search.best
        checker.check(problem, first)
        search.step(inf)
        checker.check(problem, search.best)
        assert search.best.score.shortfall <= first.score.shortfall


def test_roads_with_shortcuts_and_dead_ends_give_valid_plans():
    """The ants' quick tests assume nothing that a real matrix can break."""
    for seed in range(20):
        problem = random_problem(seed, FEATURES if seed % 2 else (), job_count=20, vehicle_count=3)
        noise = np.random.default_rng(seed).choice([0.1, 1, 1, 5, inf], problem.durations_s.shape)
        problem = replace(problem, durations_s=np.round((problem.durations_s + 1) * noise))
        checker.check(problem, solve(problem, Options(iterations=30, algorithm="macs")))


@pytest.mark.parametrize("variant", VARIANTS)
def test_tiny_problems_match_brute_force(variant):
    """Five jobs on two vehicles."""
    for seed in range(4):
        problem = random_problem(seed, ("capacities",), job_count=5, vehicle_count=2)
        best = checker.brute_force(problem, partial(checker.route_score, problem))
        assert checker.same_score(solve(problem, Options(iterations=500, algorithm=variant)), best)


def test_the_first_plan_takes_jobs_in_order_of_opening_to_the_nearest_route():
    """Algorithm 1 does not see that `near` is on the way to `far`."""
    jobs = [Job("near", 10, windows=[Window(60)]), Job("far", 30), Job("other", 90, windows=[Window(30)])]
    problem = on_a_line(jobs, [Vehicle("west", 0, 0), Vehicle("east", 100, 100)])
    assert orders(solve(problem, FIRST_PLAN)) == [["far", "near"], ["other"]]


def test_the_balance_cap_spreads_the_first_plan():
    """Twelve jobs and four vehicles make at most 12 / (4 - 1) jobs a vehicle."""
    problem = on_a_line([Job(str(n), 50 + n) for n in range(12)], [Vehicle(name, 0, 0) for name in "abcd"])
    assert list(map(len, orders(solve(problem, FIRST_PLAN)))) == [12, 0, 0, 0]
    assert list(map(len, orders(solve(problem, replace(FIRST_PLAN, algorithm="macs-balanced"))))) == [
        4,
        4,
        4,
        0,
    ]


def test_a_missing_job_of_higher_priority_gets_the_last_room():
    """It does so in the first plan and in every ant's, although the other job is nearer and bulkier."""
    jobs = [Job("routine", 1, priority=4, demand=[2]), Job("alarm", 50, priority=1, demand=[1])]
    problem = on_a_line(jobs, [Vehicle("van", 0, 0, capacity=[2])])
    for iterations in (0, 20):
        assert solve(problem, replace(FIRST_PLAN, iterations=iterations)).left_out == ("routine",)


def test_the_colonies_come_close_to_the_default_search(tmp_path):
    """ACS-VEI removes the first plan's spare vehicles, and ACS-TIME shortens the routes."""
    problem = read_instance(write_day(tmp_path, seed=1, jobs=40)).problem
    first = solve(problem, replace(FIRST_PLAN, objective="fleet"))
    found = solve(problem, Options(iterations=1500, algorithm="macs", objective="fleet"))
    reference = solve(problem, Options(iterations=30_000, objective="fleet"))
    assert fleet_size(first) > fleet_size(reference) + 1 >= fleet_size(found)
    assert found.score.cost < 1.05 * reference.score.cost


def test_bursts_do_not_change_the_result():
    """With a budget of iterations, only the seed matters."""
    problem = random_problem(0, (), job_count=40, vehicle_count=5)
    options = Options(iterations=45, algorithm="macs")
    search = Search(problem, options)
    while search.step(0.0001):
        pass
    assert search.best == solve(problem, options) != solve(problem, replace(options, seed=1))


@pytest.mark.parametrize("variant", VARIANTS)
def test_nothing_to_plan(variant):
    """No jobs, no vehicles, or no way to a job."""
    options = Options(iterations=20, algorithm=variant)
    assert solve(on_a_line([], [Vehicle("van", 0)]), options).left_out == ()
    assert solve(on_a_line([Job("job", 1)], []), options).left_out == ("job",)
    cut_off = Problem([Job("job", 1)], [Vehicle("van", 0)], [[0, inf], [inf, 0]])
    assert solve(cut_off, options).left_out == ("job",)
