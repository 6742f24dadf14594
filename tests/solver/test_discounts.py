"""A price below zero for a job on a vehicle."""

import pytest

from ronde_solver import Job, Options, Problem, Vehicle, solve


@pytest.mark.parametrize(("discount", "taker"), [(5, "near"), (36, "reserve"), (500, "reserve")])
def test_a_discount_counts_against_a_vehicles_fixed_cost(discount, taker):
    fleet = [Vehicle("near", 0, fixed_cost=10), Vehicle("reserve", 0, fixed_cost=40)]
    jobs = [Job("alarm", 1, prices={"reserve": -discount})]
    solution = solve(Problem(jobs, fleet, [[0, 60], [60, 0]]), Options(iterations=50))
    assert [route.vehicle for route in solution.routes if route.jobs] == [taker]
