"""Slow zones act by when a drive is made. Place n is n minutes down one road."""

import re
from dataclasses import replace
from math import inf, nan
from random import Random

import numpy as np
import pytest

from ronde_solver import (
    Break,
    InfeasibleError,
    Job,
    Options,
    Problem,
    ProblemError,
    Search,
    SlowZone,
    Vehicle,
    evaluate,
    explain,
    offers,
)
from ronde_solver.encoding import encode
from ronde_solver.kernels.choice import new_choice
from ronde_solver.kernels.insertion import cheapest
from ronde_solver.kernels.price import Price
from ronde_solver.kernels.rng import new_rng
from ronde_solver.plans import decode, fill, lenient_plan
from tests.solver import checker, zone_checker
from tests.solver.goods_checker import with_partner
from tests.solver.problems import on_a_line, random_problem
from tests.solver.test_field_cases import between, job, minutes, planned, van
from tests.solver.test_properties import insertions

PLACES = np.column_stack([np.arange(121), np.zeros(121)])


def zone(first, last, factor, period=(-inf, inf)):
    """Over the road from one place to another."""
    return SlowZone((PLACES - [(first + last) / 2, 0]) / ((last - first) / 2), factor, *between(*period))


def slowed(jobs, vans, *zones, **weights):
    return replace(on_a_line(jobs, vans, **weights), slow_zones=zones)


def clock(route):
    """In minutes: each departure and start, then the end and the driving."""
    times_s = [time_s for visit in route.visits for time_s in (visit.depart_s, visit.start_s)]
    return pytest.approx([time_s / 60 for time_s in (*times_s, route.end_s, route.driving_s)])


@pytest.mark.parametrize(
    ("zones", "expected_min"),
    [
        ([zone(0, 20, 4)], 80),
        ([zone(5, 10, 5)], 40),
        ([zone(15, 45, 5)], 40),
        ([zone(20, 30, 4)], 20),
        ([zone(0, 20, 4, (0, 40))], 50),
        ([zone(0, 20, 4, (10, inf))], 50),
        ([zone(0, 20, 4, (4, 8))], 23),
        ([zone(0, 20, 4, (-60, 0)), zone(0, 20, 4, (20, 60))], 20),
        ([zone(0, 5, 3), zone(10, 15, 3)], 40),
        ([zone(0, 20, 3), zone(0, 20, 2), zone(50, 60, 9), zone(0, 20, 9, (60, 90))], 60),
    ],
)
def test_a_drive_of_twenty_minutes_is_slowed_by_its_share_of_each_zone_in_force(zones, expected_min):
    (route,) = planned(slowed([job("A", 20)], [Vehicle("V", 0, on_duty=True)], *zones)).routes
    assert clock(route) == [0, expected_min, expected_min + 10, expected_min]


@pytest.mark.parametrize(
    ("period", "expected"),
    [((0, 15), [400, 420, 450, 40]), ((400, 480), [385, 420, 487.5, 92.5])],
)
@pytest.mark.parametrize("on_duty", [False, True])
def test_each_drive_goes_by_when_it_is_made_and_not_by_when_the_job_opens(period, expected, on_duty):
    driver = van(shift=(0, 600), on_duty=on_duty)
    (route,) = planned(slowed([job("A", 20, window=(420, 420))], [driver], zone(0, 20, 4, period))).routes
    assert clock(route) == expected


def test_a_drive_within_one_place_is_slowed_only_inside_a_zone():
    problem = Problem([Job("A", 0)], [Vehicle("V", 0)], [[60]])
    for offset, expected_s in ((0.5, 180), (1.5, 60)):
        (route,) = planned(replace(problem, slow_zones=[SlowZone([[offset, 0]], 3)])).routes
        assert route.driving_s == expected_s


def early_and_late(*zones, **limits):
    jobs = [job("early", 10, window=(0, 200)), job("late", 20, window=(200, 200))]
    return slowed(jobs, [Vehicle("V", 0, **limits)], *zones, balance_per_hour2=0)


@pytest.mark.parametrize(
    ("jam", "limits", "expected"),
    [
        (zone(0, 10, 2, (0, 30)), {}, [170, 180, 190, 200, 210, 20]),
        (zone(0, 10, 2, (100, inf)), {}, [160, 180, 190, 200, 210, 30]),
        (zone(0, 10, 2, (100, inf)), {"max_driving_s": 25 * 60}, [0, 10, 190, 200, 210, 20]),
        (zone(0, 10, 2, (100, inf)), {"cost_per_driving_hour": 600}, [0, 10, 190, 200, 210, 20]),
        (
            zone(0, 10, 2, (100, inf)),
            {"cost_per_driving_hour": 600, "max_duty_s": 3600},
            [160, 180, 190, 200, 210, 30],
        ),
    ],
)
def test_the_first_departure_is_put_off_unless_a_jam_makes_that_worse(jam, limits, expected):
    problem = early_and_late(jam, **limits)
    solution = evaluate(problem, {"V": ["early", "late"]})
    checker.check(problem, solution)
    assert clock(solution.routes[0]) == expected


def test_a_break_moves_with_the_departure():
    problem = early_and_late(zone(0, 10, 2, (50, inf)), breaks=[Break("tea", 600, between(20, 100))])
    (route,) = evaluate(problem, {"V": ["early", "late"]}).routes
    assert minutes(route) == {"early": (pytest.approx(90), 0), "tea": (100, 0), "late": (200, 0)}
    assert route.visits[0].depart_s == pytest.approx(70 * 60)


def test_goods_leave_the_base_when_they_are_ready_and_meet_the_jam_of_that_time():
    parcel = job("parcel", 10, ready_s=3600)
    (route,) = planned(slowed([parcel], [Vehicle("V", 0)], zone(0, 10, 3, (60, 120)))).routes
    assert clock(route) == [60, 90, 100, 30]


def test_priority_1_goes_to_whoever_is_first_there_through_the_jam():
    alarm = job("alarm", 20, priority=1, incident=True)
    problem = slowed([alarm], [van("near", 15), van("far", 30, fixed_cost=500)], zone(15, 20, 4, (0, 30)))
    assert [route.jobs for route in planned(problem).routes] == [[], ["alarm"]]
    assert [(offer.vehicle, offer.start_s / 60) for offer in offers(problem, {}, "alarm")] == [
        ("far", 10),
        ("near", 20),
    ]


def test_a_job_that_a_jam_puts_out_of_reach_is_refused_and_explained():
    problem = slowed([job("A", 20, window=(0, 30), hard=True)], [van()], zone(0, 20, 2))
    assert "before its hard window closes" in explain(problem, planned(problem))["A"]
    with pytest.raises(InfeasibleError, match="misses the hard window"):
        evaluate(problem, {"V1": ["A"]})


def test_a_job_that_leads_round_a_jam_is_worth_being_late_for():
    """By way of the side street, the urgent job is in time."""
    points = np.array([[0, 0], [20, 0], [10, 10]])
    durations_s = 60 * abs(points[:, None] - points).sum(axis=2)
    jobs = [job("urgent", 1, window=(0, 45), priority=2), job("side", 2, 1, window=(-9, -1), priority=4)]
    problem = Problem(jobs, [Vehicle("V", 0)], durations_s, slow_zones=[SlowZone((points - [10, 0]) / 5, 9)])
    assert Search(problem, start={"V": ["urgent"]}).best.routes[0].jobs == ["side", "urgent"]


def test_any_of_many_zones_is_found():
    """More than fit in one word of the masks that pass over those far away."""
    random = np.random.default_rng(0)
    points, froms_s = random.random((60, 2)), random.uniform(0, 30_000, 150)
    zones = [
        SlowZone((points - random.random(2)) / random.uniform(0.02, 0.2), 3, from_s, from_s + 9000)
        for from_s in froms_s
    ]
    jobs = [Job(f"J{place}", place) for place in range(1, 60)]
    problem = Problem(jobs, [Vehicle("V", 0)], np.full((60, 60), 300), slow_zones=zones)
    now_s = 0
    for place, visit in enumerate(evaluate(problem, {"V": [stop.id for stop in jobs]}).routes[0].visits):
        now_s = zone_checker.arrival(zones, place, place + 1, 300, now_s)
        assert visit.start_s == pytest.approx(now_s, abs=1e-6)
    assert now_s > 1.5 * 59 * 300


@pytest.mark.parametrize(
    "features",
    [
        ("soft", "priorities", "incidents", "labour", "overtime", "duty", "locks"),
        ("soft", "priorities", "labour", "balance", "limits", "ends"),
        ("soft", "priorities", "labour", "pairs", "ready"),
    ],
)
def test_no_bound_hides_the_best_gap(features):
    """On routes in any order, with jams so bad and stops so brief that many a detour saves time."""
    for seed in range(12):
        problem = random_problem(seed, ("zones", *features), job_count=8, vehicle_count=1)
        (vehicle,), random = problem.vehicles, Random(seed)
        problem = replace(
            problem,
            jobs=[replace(job, service_s=job.service_s // 20) for job in problem.jobs],
            slow_zones=[replace(zone, factor=zone.factor**2) for zone in problem.slow_zones],
        )
        tables, jobs = encode(problem), {job.id: job for job in problem.jobs}
        choice = new_choice(tables, new_rng(0))
        choice.shortlist.items[0], choice.shortlist.count = 0, 1
        for number, first in enumerate(problem.jobs):
            added = with_partner(problem, first)
            if first.id in vehicle.locked or added[0] != first:
                continue
            others = [name for name in random.sample(list(jobs), len(jobs)) if jobs[name] not in added]
            plan = lenient_plan(problem, tables, {vehicle.id: others})
            fill(tables, plan, add_missing=False)
            route = [jobs[name] for name in decode(problem, tables, plan).routes[0].stops]
            scores = [checker.route_score(problem, vehicle, way) for way in insertions(vehicle, route, added)]
            best = min(filter(None, scores), default=None, key=checker.rounded)
            price = cheapest(tables, plan, choice, number, Price(*[inf] * 5))
            assert (choice.vehicle == 0) == bool(best)
            if best:
                before = checker.route_score(problem, vehicle, route)
                assert price == pytest.approx(tuple(np.subtract(best, before)), abs=0.01), (seed, first.id)


@pytest.mark.parametrize(
    ("zones", "words"),
    [
        ([zone(0, 9, 2), zone(0, 9, 0.5)], "slow_zones[1]: factor must be from 1 to 1,000, not 0.5"),
        ([zone(0, 9, nan)], "factor must be"),
        ([zone(0, 9, inf)], "factor must be"),
        ([zone(0, 9, "2")], "slow_zones[0]: "),
        ([zone(0, 9, 2, (2, 1))], "cannot last from 120 until 60"),
        ([zone(0, 9, 2, (nan, 1))], "cannot last from nan"),
        ([SlowZone(PLACES[1:], 2)], "offsets must have shape (121, 2)"),
        ([SlowZone(PLACES + nan, 2)], "each offset must be a number"),
        ([SlowZone([[0, 0], [1]], 2)], "slow_zones[0]: "),
        ([(PLACES, 2)], "must be a SlowZone"),
        ([zone(0, 9, 2)] * 1001, "more than the limit of 1,000"),
    ],
)
def test_a_senseless_zone_is_refused_by_number(zones, words):
    with pytest.raises(ProblemError, match=re.escape(words)):
        Search(slowed([job("A", 5)], [van()], *zones))


def test_the_ant_colonies_refuse_zones():
    with pytest.raises(ProblemError, match="MACS does not support slow_zones"):
        Search(slowed([job("A", 5)], [van()], zone(0, 9, 2)), Options(algorithm="macs"))
