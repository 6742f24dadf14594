"""Situations from the field, small enough to work out by hand. Place n is n minutes down one road."""

from dataclasses import replace
from math import inf

import pytest

from ronde_solver import Break, Job, Options, Search, Vehicle, Window, evaluate, explain, offers, solve
from tests.solver.checker import check
from tests.solver.problems import HOUR_S, on_a_line

MINUTE_S = 60


def between(first_min, last_min=inf):
    return Window(first_min * MINUTE_S, last_min * MINUTE_S)


def job(name, place, service_min=10, window=(0, inf), **extras):
    return Job(name, place, service_min * MINUTE_S, [between(*window)], **extras)


def van(name="V1", home=0, shift=(0, 480), **extras):
    return Vehicle(name, home, home, *between(*shift), **extras)


def planned(problem, start=None):
    solution = solve(problem, Options(iterations=2000), start)
    check(problem, solution)
    return solution


def minutes(route):
    """Each visit's start and lateness."""
    return {visit.id: (visit.start_s / MINUTE_S, visit.late_s / MINUTE_S) for visit in route.visits}


def test_routine_work_never_pushes_out_or_delays_urgent_work():
    """Ten priority-4 jobs do not outweigh one of priority 3, even if they were planned first."""
    routine = [job(f"R{number}", 1, 5, priority=4) for number in range(10)]
    problem = on_a_line([*routine, job("urgent", 20, 20, (0, 20))], [van(shift=(0, 60))])
    start = {"V1": [each.id for each in routine]}
    for solution in (Search(problem, start=start).best, planned(problem, start)):
        assert minutes(solution.routes[0]) == {"urgent": (20, 0)}
        assert solution.score.shortfall == (0, 0, 0, 0, 0, 0, 10, 0)


def test_a_job_is_left_out_rather_than_make_a_more_urgent_one_late():
    """The only slot for the hard routine job would cost the alarm a minute."""
    jobs = [job("alarm", 10, 10, (0, 19), priority=1), job("routine", 10, 10, (10, 10), hard=True)]
    assert planned(on_a_line(jobs, [van()])).left_out == ("routine",)


def test_a_vehicle_past_its_shift_keeps_its_lock_and_gives_up_the_rest():
    """The locked job is hard, late, too heavy and out of hours; the plan still comes."""
    late = van("late", shift=(500, 480), locked=["held"], on_duty=True, capacity=[1])
    jobs = [job("held", 10, 10, (0, 400), hard=True, demand=[5]), job("next", 12, 10, (0, 505))]
    solution = Search(
        on_a_line(jobs, [late, van("fresh", shift=(500, 900))]), start={"late": ["held", "next"]}
    ).best
    assert [minutes(route) for route in solution.routes] == [{"held": (510, 110)}, {"next": (512, 7)}]


@pytest.mark.parametrize("hard", [False, True])
def test_two_jobs_share_one_short_window(hard):
    """Soft: one is flagged late. Hard: one is left out, and the other is named as the cause."""
    problem = on_a_line([job(name, 5, 15, (60, 70), hard=hard) for name in "AB"], [van()])
    solution = planned(problem)
    assert sorted(minutes(solution.routes[0]).values()) == ([(60, 0)] if hard else [(60, 0), (75, 5)])
    if hard:
        (reason,) = explain(problem, solution).values()
        assert (
            reason
            == f"displaced by work that is at least as urgent, such as {solution.routes[0].jobs[0]} on V1"
        )


def test_similar_jobs_are_shared_out_when_balance_is_on():
    """Five and five by default; without balance, one vehicle saves the other's drive."""
    jobs, vans = [job(f"J{number}", 2, 30) for number in range(10)], [van("V1"), van("V2")]
    for weights, shares in (({}, [5, 5]), ({"balance_per_hour2": 0}, [0, 10])):
        assert sorted(len(route.jobs) for route in planned(on_a_line(jobs, vans, **weights)).routes) == shares


def test_a_missed_break_is_placed_soon_and_flagged():
    """It follows the locked stop and an incident, and comes before other work."""
    driver = van(
        shift=(300, 480), locked=["held"], on_duty=True, breaks=[Break("lunch", 1800, between(200, 240))]
    )
    jobs = [job("held", 0), job("alarm", 0, 10, (300, 320), priority=1, incident=True), job("next", 0)]
    route = planned(on_a_line(jobs, [driver])).routes[0]
    assert minutes(route) == {"held": (300, 0), "alarm": (310, 0), "lunch": (320, 80), "next": (350, 0)}


def test_adding_a_break_moves_no_work_that_ends_before_it():
    """The morning stays as it was, and the break is on the route."""
    jobs = [job(f"J{number}", 10, 50, (60 * number, 60 * number + 45)) for number in range(6)]
    before = minutes(planned(on_a_line(jobs, [van(on_duty=True)])).routes[0])
    rested = van(on_duty=True, breaks=[Break("lunch", 1800, between(230, 250))])
    after = minutes(planned(on_a_line(jobs, [rested])).routes[0])
    assert [after[f"J{number}"] for number in range(4)] == [before[f"J{number}"] for number in range(4)]
    assert (after["lunch"], after["J4"]) == ((230, 0), (260, 0))


def test_a_break_is_taken_early_when_that_keeps_a_job_on_time():
    """As late as possible, it would fall between A and B and make B late."""
    jobs = [job("A", 0, 30, (20, 40), hard=True), job("B", 0, 10, (60, 65), hard=True)]
    driver = van(on_duty=True, breaks=[Break("lunch", 1800, between(0, 60))])
    assert minutes(planned(on_a_line(jobs, [driver])).routes[0]) == {
        "lunch": (0, 0),
        "A": (30, 0),
        "B": (60, 0),
    }


def test_no_break_is_needed_without_work_in_its_window():
    """One vehicle is home before the window opens, and the other never leaves."""
    vans = [van(name, breaks=[Break("lunch", 1800, between(200, 240))]) for name in ("V1", "V2")]
    assert [
        visit.id for route in planned(on_a_line([job("A", 5)], vans)).routes for visit in route.visits
    ] == ["A"]


@pytest.mark.parametrize(
    ("extras", "words"),
    [
        ({"skills": ["dog"]}, "no vehicle has the skill dog"),
        ({"skills": ["key"], "pinned_to": "V2"}, "pinned to V2, which lacks the skill key"),
        ({"pinned_to": "V9"}, "pinned to V9, which is not available"),
        ({"skills": ["key"], "barred_from": ["V1"]}, "barred from every vehicle that could serve it (V1)"),
        ({"demand": [11]}, "room for its demand"),
        ({"windows": [between(0, 5)], "hard": True}, "before its hard window closes"),
        ({"windows": [between(475)]}, "before the end of the shift"),
        ({"windows": [between(195, 195)], "hard": True}, "around its break"),
        ({"place": 120}, "a road there and back"),
    ],
)
def test_an_impossible_job_names_the_rule(extras, words):
    """Each rule has its own words."""
    common = {"capacity": [10], "breaks": [Break("lunch", 1800, between(200, 200))]}
    problem = on_a_line(
        [replace(job("A", 10), **extras)], [van(skills=["key"], **common), van("V2", **common)]
    )
    problem.durations_s[120, 0] = inf
    reason = explain(problem, planned(problem))["A"]
    assert reason.startswith("impossible, because ")
    assert words in reason


def test_a_displaced_job_names_the_more_urgent_work():
    """There is room for only one of them."""
    problem = on_a_line([job("A", 5, demand=[6]), job("B", 5, demand=[6], priority=1)], [van(capacity=[10])])
    assert explain(problem, planned(problem)) == {"A": "displaced by more urgent work, such as B on V1"}


def test_a_pin_holds_whatever_the_start_and_the_cost():
    """The other vehicle stands at the door, and the warm start has the job on it."""
    problem = on_a_line([job("goods", 100, pinned_to="far")], [van("far"), van("near", 100)])
    assert [route.jobs for route in planned(problem, {"near": ["goods"]}).routes] == [["goods"], []]


def test_the_first_departure_is_delayed_only_as_far_as_it_removes_waiting():
    """A's window, less the buffer, limits the delay; an incident or a paid vehicle allows none."""
    jobs = [job("A", 10, 10, (0, 100)), job("B", 10, 10, (200, 210))]

    def departure_min(jobs, vehicle, **weights):
        return (
            evaluate(on_a_line(jobs, [vehicle], **weights), {"V1": "AB"}).routes[0].visits[0].depart_s
            / MINUTE_S
        )

    assert departure_min(jobs, van()) == 90
    assert departure_min(jobs, van(), buffer_s=600) == 80
    assert departure_min([job("A", 10), jobs[1]], van()) == 180
    assert departure_min([jobs[0], job("B", 10)], van()) == 0
    assert departure_min([replace(jobs[0], incident=True), jobs[1]], van()) == 0
    assert departure_min(jobs, van(on_duty=True)) == 0


@pytest.mark.parametrize(("closes_min", "order"), [(200, ["alarm", "round"]), (30, ["round", "alarm"])])
def test_an_incident_goes_first_unless_that_makes_a_stop_late(closes_min, order):
    """The round lies on the way, so cost alone would put it first."""
    jobs = [job("round", 10, 5, (0, closes_min)), job("alarm", 40, 5, (0, 90), priority=2, incident=True)]
    problem = on_a_line(jobs, [Vehicle("V1", 0)], response_per_hour=0)
    assert Search(problem).best.routes[0].jobs == planned(problem).routes[0].jobs == order


@pytest.mark.parametrize(("change_cost", "keeper"), [(1, "near"), (10, "far")])
def test_a_job_that_a_driver_has_seen_moves_only_for_a_real_gain(change_cost, keeper):
    """Moving it saves six minutes, which are worth 4."""
    vans = [van("far", 0), van("near", 3)]
    problem = on_a_line([job("A", 10, seen_on="far")], vans, change_per_job=change_cost)
    assert [route.vehicle for route in planned(problem, {"far": ["A"]}).routes if route.jobs] == [keeper]


def test_optional_jobs_are_served_when_they_pay_together():
    """The drive costs 40, which no single prize covers."""
    jobs = [job(name, 30, 0, prize=25) for name in "AB"] + [job("far", 100, 0, prize=25)]
    solution = planned(on_a_line(jobs, [van()]))
    assert (solution.left_out, any(solution.score.shortfall)) == (("far",), False)


def test_offers_rank_vehicles_by_lateness_and_then_cost():
    """Being on time outranks delaying a less urgent job, and the unskilled vehicle makes no offer."""
    vans = [van(name, home, skills=["key"]) for name, home in (("busy", 10), ("far", 50), ("near", 20))]
    jobs = [job("own", 10, 10, (0, 5)), job("new", 10, 10, (0, 8), priority=1, skills=["key"])]
    ranked = offers(on_a_line(jobs, [*vans, van("plain", 10)], balance_per_hour2=0), {"busy": ["own"]}, "new")
    assert [(each.vehicle, each.start_s, each.late_s, each.knock_on_late_s) for each in ranked] == [
        ("busy", 0, 0, 300),
        ("near", 600, 120, 0),
        ("far", 2400, 1920, 0),
    ]
    assert ranked[1].extra_cost == pytest.approx((30 * 1800 + 10 * 1200) / HOUR_S)
