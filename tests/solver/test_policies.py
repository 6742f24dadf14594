"""Prices, cover, stock and the codes of reasons, worked out by hand."""

from dataclasses import replace
from math import inf, nan

import pytest

from ronde_solver import (
    Base,
    InfeasibleError,
    Job,
    Options,
    ProblemError,
    Reason,
    Search,
    Vehicle,
    Window,
    evaluate,
    explain,
    offers,
    reasons,
    solve,
)
from ronde_solver.encoding import encode
from tests.solver.problems import on_a_line

QUICK = Options(iterations=200)
VAN = Vehicle("van", 0)
OUT = Vehicle("van", 0, capacity=[10], has_left=True, stock=[5])
DEPOT = Base("depot", 5)


def line(jobs, vehicles):
    """A minute's drive costs 1."""
    return on_a_line(jobs, vehicles, labour_per_hour=0, driving_per_hour=60, balance_per_hour2=0)


def parcel(name, amount, **fields):
    return Job(name, 10, **{"demand": [amount], "ready_s": 0, "from_stock": True} | fields)


@pytest.mark.parametrize(("price", "jobs", "cost"), [(19, [["a"], []], 29), (21, [[], ["a"]], 30)])
def test_a_price_weighs_against_driving(price, jobs, cost):
    """The other vehicle has 20 minutes more to drive."""
    solution = solve(line([Job("a", 10, prices={"van": price, "sold": 1})], [VAN, Vehicle("far", 40)]), QUICK)
    assert ([route.jobs for route in solution.routes], solution.score.cost) == (jobs, pytest.approx(cost))


def test_a_discount_makes_an_optional_job_worth_serving():
    """The drive costs 10, and the prize is 4."""
    for discount, cost in ((5, 4), (7, 3)):
        problem = line([Job("a", 10, prize=4, prices={"van": -discount})], [VAN])
        assert solve(problem, QUICK).score.cost == pytest.approx(cost)
        assert offers(problem, {}, "a")[0].extra_cost == pytest.approx(10 - discount)


def test_vehicles_that_differ_only_in_price_are_told_apart():
    """Already in the first answer, where one vehicle stands for all that are alike."""
    vans = [replace(VAN, id=name) for name in "abc"]
    best = Search(line([Job("job", 10, prices={"a": 1, "b": 1})], vans)).best
    assert [route.jobs for route in best.routes] == [[], [], ["job"]]


def test_equal_prices_are_stored_once():
    """Beside the row for jobs that have none."""
    jobs = [Job(str(number), 1, prices={"van": number % 2}) for number in range(100)]
    assert encode(line(jobs, [VAN])).prices.tolist() == [[0], [1]]


def test_cover_is_priced_for_the_time_at_work():
    """Half an hour, as it sets off no sooner than it must."""
    job = Job("a", 10, 1200, [Window(7200, 9000)])
    solution = solve(line([job], [replace(VAN, cover_per_hour=100)]), QUICK)
    assert solution.score.cost == pytest.approx(10 + 50)


@pytest.mark.parametrize(
    ("jobs", "van", "fault"),
    [
        ([parcel("a", 2), parcel("b", 3)], {}, None),
        ([parcel("a", 2), parcel("b", 4)], {}, "more than its stock"),
        ([parcel("a", 2), parcel("b", 8)], {"stock": [inf]}, None),
        ([parcel("a", 2), parcel("b", 3)], {"load": [6]}, "over its capacity"),
        ([parcel("a", 5), parcel("b", 5, on_board="van")], {}, None),
        ([parcel("a", 5), parcel("b", 6, on_board="van")], {}, "over its capacity"),
        ([parcel("a", 2, ready_s=9000)], {}, None),
        ([parcel("a", 2)], {"stock": None}, "must reload"),
        ([parcel("a", 2, from_stock=False)], {}, "must reload"),
        ([parcel("a", 0, demand=())], {"stock": ()}, None),
        ([parcel("a", 9, from_stock=False)], {"has_left": False, "on_duty": True}, None),
        ([parcel("a", 9)], {"has_left": None}, None),
    ],
)
@pytest.mark.parametrize("collects", [(), (1,)], ids=["adding up", "followed"])
def test_stock_serves_jobs_without_a_reload(jobs, van, fault, collects):
    """Whether or not a vehicle far away collects something."""
    problem = line([*jobs, Job("other", 100, collects=collects)], [replace(OUT, **van), Vehicle("far", 100)])
    routes = {"van": [job.id for job in jobs]}
    if fault:
        with pytest.raises(InfeasibleError, match=fault):
            evaluate(problem, routes)
    else:
        assert evaluate(problem, routes).routes[0].end_s == 600


def test_what_exceeds_the_stock_is_fetched():
    """The stock goes to the job that cannot wait for its goods."""
    jobs = [
        parcel("now", 4, ready_s=3600, hard=True, windows=[Window(0, 600)]),
        parcel("later", 7, ready_s=3600),
    ]
    (route,) = solve(line(jobs, [replace(OUT, bases=[DEPOT])]), QUICK).routes
    assert [(visit.id, visit.start_s) for visit in route.visits] == [
        ("now", 600),
        ("depot", 3600),
        ("later", 3900),
    ]


SOON = {"hard": True, "windows": [Window(0, 60)]}
ONE_STOP = replace(VAN, max_stops=1)


@pytest.mark.parametrize(
    ("jobs", "vans", "code", "values"),
    [
        ([Job("a", 1)], [], "no_vehicles", {}),
        ([Job("a", 1, skills=["y", "x"])], [VAN], "no_skills", {"skills": ("x", "y")}),
        ([Job("a", 1, barred_from=["van"])], [VAN], "barred", {"vehicles": ("van",)}),
        ([Job("a", 1, pinned_to="sold")], [VAN], "pinned_unavailable", {"vehicle": "sold"}),
        (
            [Job("a", 1, pinned_to="van", skills=["x"])],
            [VAN],
            "pinned_lacks_skills",
            {"vehicle": "van", "skills": ("x",)},
        ),
        (
            [Job("a", 1, pinned_to="van"), Job("b", 2, pickup="a", pinned_to="car")],
            [VAN],
            "pair_pinned_apart",
            {"vehicles": ("car", "van"), "delivery": "b"},
        ),
        ([Job("a", 1, on_board="sold")], [VAN], "carrier_unavailable", {"vehicle": "sold"}),
        ([Job("a", 1, on_board="van", skills=["x"])], [VAN], "carrier_not_allowed", {"vehicle": "van"}),
        (
            [Job("a", 2, on_board="van", **SOON)],
            [VAN],
            "carrier_lacks",
            {"vehicle": "van", "lacks": ("window",)},
        ),
        ([parcel("a", 6)], [OUT], "only_vehicle_lacks", {"vehicle": "van", "lacks": ("stock",)}),
        (
            [Job("b", 2, **SOON), Job("a", 3, pickup="b")],
            [VAN],
            "only_vehicle_lacks",
            {"vehicle": "van", "lacks": ("partner_window",), "pickup": "b"},
        ),
        (
            [parcel("a", 1, from_stock=False)],
            [OUT, Vehicle("car", 0, shift_end_s=60)],
            "all_vehicles_lack",
            {"lacks": ("base", "shift")},
        ),
        ([Job("a", 10, prize=9)], [VAN], "not_worth_prize", {}),
        (
            [Job("a", 1), Job("b", 2, priority=2)],
            [ONE_STOP],
            "displaced_by_more_urgent",
            {"jobs": ("b",), "vehicles": ("van",)},
        ),
        (
            [Job("a", 2), Job("b", 1)],
            [ONE_STOP],
            "displaced_by_as_urgent",
            {"jobs": ("b",), "vehicles": ("van",)},
        ),
    ],
)
def test_reasons_are_codes_with_values(jobs, vans, code, values):
    """The English is made from them."""
    problem = line(jobs, vans)
    solution = solve(problem, QUICK)
    assert reasons(problem, solution)["a"] == Reason(code, values)
    assert "{" not in explain(problem, solution)["a"]


def test_braces_in_an_id_stay_text():
    """In a sentence, and in a part of one."""
    problem = line([Job("{b}", 2, **SOON), Job("a", 3, pickup="{b}")], [replace(VAN, id="{0}")])
    assert explain(problem, solve(problem, QUICK))["a"] == (
        "impossible, because only {0} may serve it, and that lacks a way to arrive before the hard window"
        " of {b} closes (it goes with its pickup {b})"
    )


@pytest.mark.parametrize(
    ("job", "van", "words"),
    [
        *(
            ({"prices": bad}, {}, "job 'a': prices must")
            for bad in ({"van": -inf}, {"van": nan}, {"van": inf}, {"van": "1"}, [1], None)
        ),
        ({}, {"cover_per_hour": -1}, "cover_per_hour must"),
        ({}, {"stock": [nan]}, "stock must"),
        ({}, {"stock": 5}, "wrong type"),
        ({}, {"has_left": False, "locked": ["a"]}, "has_left cannot be false"),
    ],
)
def test_nonsense_is_refused_with_the_cause(job, van, words):
    """Before any kernel sees it."""
    with pytest.raises(ProblemError, match=words):
        solve(line([Job("a", 1, **job)], [replace(VAN, **van)]))
