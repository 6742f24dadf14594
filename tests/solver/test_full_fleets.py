"""Fleets with no room to spare."""

from math import dist
from random import Random

import pytest

from ronde_solver import Job, Options, Problem, Vehicle, Weights, evaluate, solve

ONLY_DRIVING = Weights(labour_per_hour=0, balance_per_hour2=0)


def packed(seed, weights, vehicles=40):
    """Three or four jobs fill a vehicle, and all together fill 99 % of the fleet."""
    chance, demands = Random(seed), []
    while sum(demands) + (amount := chance.randint(20, 40)) <= 99 * vehicles:
        demands.append(amount)
    points = [(0, 0), *((chance.uniform(0, 900), chance.uniform(0, 900)) for _ in demands)]
    return Problem(
        [Job(f"j{n}", n, demand=[amount]) for n, amount in enumerate(demands, 1)],
        [Vehicle(f"v{n}", 0, 0, capacity=[100]) for n in range(vehicles)],
        [[dist(one, other) for other in points] for one in points],
        weights=weights,
    )


@pytest.mark.parametrize("weights", [ONLY_DRIVING, Weights()], ids=["plain", "with labour"])
@pytest.mark.parametrize("seed", range(3))
def test_every_job_finds_room_and_no_route_is_over(seed, weights):
    problem = packed(seed, weights)
    solution = solve(problem, Options(iterations=20_000))
    assert solution.left_out == ()
    assert evaluate(problem, solution).score.cost == pytest.approx(solution.score.cost)


@pytest.mark.parametrize("threads", [1, 2])
def test_what_adds_up_but_cannot_be_packed_stays_out(threads):
    """Each vehicle has room for one job and nearly another."""
    jobs = [Job(f"j{n}", 1, demand=[51]) for n in range(25)]
    problem = Problem(jobs, [Vehicle(f"v{n}", 0, 0, capacity=[100]) for n in range(14)], [[0, 9], [9, 0]])
    solution = solve(problem, Options(iterations=5_000, threads=threads))
    assert [len(route.jobs) for route in solution.routes] == [1] * 14
