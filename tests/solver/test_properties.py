"""Seeded properties, for every constraint alone and mixed."""

from dataclasses import replace
from itertools import combinations_with_replacement
from math import inf
from random import Random

import numpy as np
import pytest

from ronde_solver import InfeasibleError, Options, Search, evaluate, explain, solve
from ronde_solver.encoding import encode
from ronde_solver.kernels.choice import new_choice
from ronde_solver.kernels.insertion import cheapest, take
from ronde_solver.kernels.price import Price
from ronde_solver.kernels.rng import new_rng
from ronde_solver.plans import decode, fill, lenient_plan
from tests.solver import checker
from tests.solver.goods_checker import reloads, with_partner
from tests.solver.problems import (
    FEATURES,
    FURTHER,
    feature_sets,
    further_sets,
    policy_sets,
    random_problem,
    zone_sets,
)

every_feature = pytest.mark.parametrize(
    "features",
    feature_sets(mixed=12) + further_sets(mixed=8) + zone_sets(mixed=6) + policy_sets(mixed=4),
    ids=lambda names: "+".join(names) if len(names) < 3 else "zones+mixed" if "zones" in names else "mixed",
)


def route_alone(problem, vehicle, jobs):
    """One route as the solver times it, or None if it refuses."""
    try:
        return evaluate(problem, {vehicle.id: [job.id for job in jobs]}).routes[
            problem.vehicles.index(vehicle)
        ]
    except InfeasibleError:
        return None


def score_of(problem, vehicle, jobs):
    """The checker's score for a route. Where its breaks go is the one thing that is asked of the solver."""
    if not vehicle.breaks:
        return checker.route_score(problem, vehicle, jobs)
    route = route_alone(problem, vehicle, jobs)
    steps = {step.id: step for step in [*jobs, *vehicle.breaks]}
    return route and checker.route_score(problem, vehicle, [steps[visit.id] for visit in route.visits])


@every_feature
@pytest.mark.parametrize("objective", ["cost", "fleet"])
def test_every_plan_passes_the_independent_check(features, objective):
    """The first answer and the final one keep all rules, and every job left out has a reason."""
    for seed in range(3):
        problem = random_problem(seed, features, job_count=30, vehicle_count=4)
        search = Search(problem, Options(iterations=400, seed=seed, objective=objective))
        first = search.best
        checker.check(problem, first)
        search.step(inf)
        checker.check(problem, search.best)
        assert search.best.score.shortfall <= first.score.shortfall
        assert objective == "fleet" or search.best.score <= first.score
        reasons = explain(problem, search.best)
        assert tuple(reasons) == search.best.left_out
        assert all(
            reason.startswith(("impossible, because ", "displaced by ")) for reason in reasons.values()
        )


@every_feature
def test_any_warm_start_gives_a_valid_plan(features):
    """Random routes, with repeated and unknown jobs, on drives that break the triangle inequality."""
    for seed in range(3):
        problem, random = random_problem(seed, features, job_count=20, vehicle_count=3), Random(seed)
        noise = np.random.default_rng(seed).choice([0.1, 1, 1, 5, inf], problem.durations_s.shape)
        problem = replace(problem, durations_s=np.round((problem.durations_s + 1) * noise))
        names = [job.id for job in problem.jobs] + ["gone", "depot", "depot", "hub"]
        start = {vehicle: random.choices(names, k=9) for vehicle in ("V0", "V1", "V2", "sold")}
        checker.check(problem, Search(problem, start=start).best)
        checker.check(problem, solve(problem, Options(iterations=300), start))


def insertions(vehicle, route, added):
    """Every way to put these stops into a route, in their order."""
    for gaps in combinations_with_replacement(range(len(vehicle.locked), len(route) + 1), len(added)):
        longer = list(route)
        for gap, stop in reversed(list(zip(gaps, added, strict=True))):
            longer.insert(gap, stop)
        yield longer


@every_feature
def test_predicted_insertion_is_the_real_one_and_the_best(features):
    """The price that the search acts on is the real change in score, and no other gap beats it."""
    problem = random_problem(1, features, job_count=15, vehicle_count=3)
    solution, tables = solve(problem, Options(iterations=50)), encode(problem)
    choice, compared = new_choice(tables, new_rng(0)), 0
    for number, job in enumerate(problem.jobs):
        added = with_partner(problem, job)
        if any(job.id in vehicle.locked for vehicle in problem.vehicles) or added[0] != job:
            continue
        for index, vehicle in enumerate(problem.vehicles):
            stops = {stop.id: stop for stop in [*problem.jobs, *reloads(vehicle)]}
            others = [other for other in solution.routes[index].stops if stops[other] not in added]
            plan = lenient_plan(problem, tables, {vehicle.id: others})
            fill(tables, plan, add_missing=False)
            route = [stops[other] for other in decode(problem, tables, plan).routes[index].stops]
            scores = [score_of(problem, vehicle, order) for order in insertions(vehicle, route, added)]
            best = min(filter(None, scores), default=None, key=checker.rounded)
            choice.shortlist.items[0], choice.shortlist.count = index, 1
            predicted = cheapest(tables, plan, choice, number, Price(*[inf] * 5))
            assert (choice.vehicle == index) == bool(best) or (vehicle.bases and not best)
            if choice.vehicle == index:
                cost_before = plan.routes["cost"][index]
                take(tables, plan, choice, number)
                assert plan.routes["cost"][index] - cost_before == pytest.approx(predicted.cost)
                longer = [stops[other] for other in decode(problem, tables, plan).routes[index].stops]
                score = score_of(problem, vehicle, longer)
                real = np.subtract(score, score_of(problem, vehicle, route))
                real[-1] += sum(tables.jobs["discount"][problem.jobs.index(one)] for one in added)
                assert predicted == pytest.approx(tuple(real), abs=1e-3)
                if len(longer) == len(route) + len(added):
                    assert score == pytest.approx(best, abs=1e-3)
                else:  # it came with a reload
                    assert not best or checker.rounded(score) < checker.rounded(best)
                compared += 1
    assert compared > 0


@every_feature
def test_tiny_problems_match_brute_force(features):
    """The search finds the best of all priority-ordered plans."""
    for seed in range(3):
        problem = random_problem(seed, features, job_count=4 if "bases" in features else 5, vehicle_count=2)

        def score_if_ordered(vehicle, jobs, problem=problem):
            score = score_of(problem, vehicle, jobs)
            return score if score and is_ordered(problem, vehicle, jobs) else None

        best = checker.brute_force(problem, score_if_ordered)
        solution = solve(problem, Options(iterations=3000, seed=seed))
        assert checker.same_score(solution, best), (seed, solution.score, best)


def is_ordered(problem, vehicle, jobs):
    def late_by_job(order):
        route = route_alone(problem, vehicle, order)
        return route and {visit.id: visit.late_s for visit in route.visits if not visit.is_break}

    return checker.is_priority_ordered(problem, vehicle, jobs, late_by_job if vehicle.breaks else None)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("objective", ["cost", "fleet"])
@pytest.mark.parametrize(
    "features",
    [("capacities",), FEATURES, ("capacities", "soft", *FURTHER), ("zones", "soft", "labour")],
    ids=["plain", "rich", "further", "zones"],
)
def test_one_seed_gives_one_result_however_it_is_cut(features, objective, threads):
    """Bursts of any length, and looking at the best in between, change nothing; another seed does."""
    problem = random_problem(0, features, job_count=120, vehicle_count=16)
    options = Options(iterations=2500, seed=7, threads=threads, objective=objective)
    whole, search, random = solve(problem, options), Search(problem, options), Random(0)
    while search.step(random.choice([0, 0.0002, 0.003])):
        assert search.best.score.shortfall >= whole.score.shortfall
    assert search.best == whole
    assert (search.iterations, search.progress) == (2500, 1)
    assert solve(problem, replace(options, seed=8)) != whole
    checker.check(problem, whole)
