"""The forecast and the deferral, each alone."""

from itertools import takewhile
from random import Random

import pytest

from ronde_solver import Options, evaluate, read_instance, solve
from ronde_solver.dynamic.day import Day, is_due
from ronde_solver.dynamic.deferral import defer
from ronde_solver.dynamic.forecast import Sighting, expected_jobs, needed_fleet
from tests.dynamic.days import write_day


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
def test_the_forecast_finds_how_many_jobs_are_still_unknown(share):
    """A tenth of the way into a day of 4,000 jobs, it is within a fifth of the truth."""
    random, day = Random(0), []
    for _ in range(4000):
        opens_s = random.uniform(0, 1000)
        revealed_s = random.uniform(0, opens_s) if random.random() < share else 0.0
        day.append(Sighting(opens_s, revealed_s))
    seen = [sighting for sighting in day if sighting.revealed_s <= 100]
    assert expected_jobs(seen, 100) == pytest.approx(len(day) - len(seen), rel=0.2)
    assert expected_jobs(day, 1000) == 0


def test_the_fleet_grows_more_slowly_than_the_jobs_and_never_on_thin_evidence():
    """At the end of the day, twice the jobs take (11 - 1) * 2 ** 0.7 vehicles. So do ten times as many."""
    before_the_day, announced = [Sighting(100, 0)] * 50, [Sighting(100, 50)] * 50
    assert [needed_fleet(before_the_day + announced * times, 100, 11) for times in (0, 1, 9)] == [10, 16, 16]
    assert needed_fleet(announced, 60, 3) == needed_fleet([], 0, 0) == 0


def test_deferring_commits_less_with_the_same_jobs_and_no_more_vehicles(tmp_path):
    """`evaluate` would refuse a plan that breaks a window or a capacity."""
    before = after = 0
    for seed in range(10):
        day = Day(read_instance(write_day(tmp_path, seed, 40)))
        day.reveal(0.0)
        situation = day.situation(0.0)
        best = solve(situation.problem, Options(iterations=500))
        plan = {route.vehicle: route.jobs for route in best.routes}
        deferred = defer(situation, plan)
        assert evaluate(situation.problem, deferred).left_out == ()
        assert all(plan[vehicle] for vehicle in deferred)
        before, after = before + committed(situation, plan), after + committed(situation, deferred)
    assert after < 0.8 * before


def committed(situation, plan):
    jobs, drives_s = {job.id: job for job in situation.problem.jobs}, situation.problem.durations_s

    def due(leg):
        return is_due(jobs[leg[1]], drives_s[int(leg[0]), int(leg[1])], situation.slice_s)

    return sum(len(list(takewhile(due, zip(["0", *route], route, strict=False)))) for route in plan.values())
