"""Days under both rule sets, held to the benchmarks' plain-Python checker."""

from dataclasses import replace

import pytest

from benchmarks.solvers import check, instance
from ronde_solver import Options, ProblemError, read_instance
from ronde_solver.dynamic import replay
from ronde_solver.dynamic.planners import Reacting
from tests.dynamic.days import HORIZON, random_rows, write_day, write_rows

RUIN, ANTS = Options(iterations=3000), Options(iterations=100, algorithm="macs-wpp")
both_rules = pytest.mark.parametrize("rules", ["paper", "road"])
both_algorithms = pytest.mark.parametrize("options", [RUIN, ANTS], ids=["ruin", "macs"])


def checked(path, rules, options=RUIN, planner=None):
    day, facts = replay(read_instance(path), rules, options, planner), instance.read(path)
    if rules == "paper":
        return day, check.check_slices(facts, day.slices, day.routes)
    return day, check.check_routes(facts, day.routes, day.departures_s)


@both_rules
@both_algorithms
def test_a_day_keeps_its_rules_and_serves_every_job(tmp_path, rules, options):
    """Every job of these days can be reached from the depot after its reveal."""
    for seed, dynamic in enumerate((0.0, 0.5, 1.0)):
        assert checked(write_day(tmp_path, seed, 30, dynamic), rules, options)[1].unserved == 0


@both_rules
@both_algorithms
def test_changing_the_unrevealed_jobs_changes_no_earlier_decision(tmp_path, rules, options):
    """Two days agree up to a moment. After it they differ in their jobs, in how many, and in file order."""
    moment, rows = 0.2 * HORIZON, random_rows(1, 40)
    known = [row for row in rows if row[-1] <= moment]
    others = [row for row in random_rows(2, 60, dynamic=1.0) if row[-1] > moment]
    assert 0 < len(rows) - len(known) < len(others)

    def decisions(jobs, until):
        day, _ = checked(write_rows(tmp_path / "day.txt", jobs), rules, options)
        plans = [plan for number, plan in enumerate(day.slices) if number * HORIZON / 50 <= until]
        drives = [
            (vehicle, jobs[job - 1], left)
            for vehicle, times in enumerate(day.departures_s)
            for job, left in zip(day.routes[vehicle], times, strict=True)
            if left <= until
        ]
        return [[[jobs[job - 1] for job in route] for route in plan] for plan in plans] + drives

    before = decisions(rows, moment)
    assert len(before) > 5
    assert before == decisions(others + known, moment) == decisions(known, moment)
    assert decisions(rows, HORIZON) != decisions(others + known, HORIZON)


def test_on_the_road_a_vehicle_waits_and_so_can_take_a_new_job_first(tmp_path):
    """Had it left for job 1 at once, job 2 would have needed a second vehicle."""
    path = write_rows(tmp_path / "day.txt", [(60, 30, 1, 150, 150, 10, 0), (10, 30, 1, 60, 60, 10, 35)])
    day, _ = checked(path, "road")
    assert (day.routes[0], day.departures_s[0]) == ([2, 1], [40, 100])


def test_a_job_revealed_too_late_to_reach_is_lost_only_on_the_road(tmp_path):
    """The paper's schedules count from time 0."""
    path = write_rows(tmp_path / "day.txt", [(60, 30, 1, 100, 110, 10, 90)])
    assert [checked(path, rules)[1].unserved for rules in ("paper", "road")] == [0, 1]


def test_deferring_keeps_a_vehicle_free_for_a_job_to_come(tmp_path):
    """Three long jobs can come before job 4. Committed at once, they leave no room for job 5."""
    open_all_day = [(30 + step, 40, 1, 0, 250, 30, 0) for step in range(3)]
    rows = [*open_all_day, (40, 40, 1, 60, 200, 10, 0), (30, 20, 1, 20, 25, 10, 10)]
    path = write_rows(tmp_path / "day.txt", rows)

    def in_file_order(situation, options):
        if situation.now_s > 0:
            return Reacting()(situation, options)
        return {situation.problem.vehicles[0].id: ["1", "2", "3", "4"]}

    assert checked(path, "paper", planner=in_file_order)[1].vehicles == 2
    assert checked(path, "paper")[1].vehicles == 1


@both_rules
def test_too_small_a_fleet_leaves_jobs_out_but_breaks_no_rule(tmp_path, rules):
    """Two vehicles for thirty jobs."""
    path = write_rows(tmp_path / "day.txt", random_rows(0, 30, dynamic=0.0), vehicles=2)
    day = replay(read_instance(path), rules, RUIN)
    figures = check.check_routes(instance.read(path), day.routes, day.departures_s)
    assert (figures.vehicles, 0 < figures.unserved < 15) == (2, True)


@both_rules
@pytest.mark.parametrize(("algorithm", "first"), [("macs", 2100), ("macs-iis", 2750)])
def test_the_searches_share_one_budget(tmp_path, rules, algorithm, first):
    """IIS spends a sixth of it before the day, on top of the first search's share of the rest."""
    given = []

    def idle(situation, options):
        given.append(options.iterations)
        return {}

    replay(
        read_instance(write_day(tmp_path, 0, 30)), rules, Options(iterations=6000, algorithm=algorithm), idle
    )
    assert given[0] == first
    assert 5500 < sum(given) <= 6000


def test_unknown_rules_and_endless_days_are_refused(tmp_path):
    """A day is cut into slices, so it needs an end."""
    day = read_instance(write_day(tmp_path, 0, 3))
    with pytest.raises(ProblemError, match="paper or road"):
        replay(day, "street", RUIN)
    fleet = [replace(vehicle, shift_end_s=float("inf")) for vehicle in day.problem.vehicles]
    with pytest.raises(ProblemError, match="closing time"):
        replay(replace(day, problem=replace(day.problem, vehicles=fleet)), "road", RUIN)
