"""The benchmark's checker finds each kind of foul, and its runner resumes and reports."""

import json

import pytest

from benchmarks.solvers import check, instance, results, tables
from benchmarks.solvers.cases import Case
from benchmarks.solvers.measure import measure
from benchmarks.solvers.results import Result
from tests.dynamic.days import write_day, write_rows
from tests.solver.test_formats import FAMILY, LI_LIM

ROWS = [(30, 40, 150, 0, 15, 10, 0), (30, 50, 10, 100, 110, 10, 60), (30, 20, 150, 200, 290, 10, 0)]
BEFORE, AFTER = [[1], [3]], [[1, 2], [3]]


@pytest.fixture
def facts(tmp_path):
    return instance.read(write_rows(tmp_path / "day.txt", ROWS, vehicles=2))


def test_a_valid_day_gets_its_figures(facts):
    """Under either rules."""
    assert check.check_routes(facts, AFTER, [[0, 60], [0]]) == (0, 2, 60.0)
    assert check.check_slices(facts, [BEFORE] * 10 + [AFTER] * 40, AFTER) == (0, 2, 60.0)


@pytest.mark.parametrize(
    ("routes", "departures", "foul"),
    [
        ([[1], [1]], (), "twice"),
        ([[4]], (), "unknown"),
        ([[1], [2], [3]], (), "3 vehicles"),
        ([[1, 3]], (), "capacity"),
        ([[2, 1]], (), "late at stop 1"),
        ([[3]], [[275]], "late at stop 0"),
        ([[1, 2]], [[0, 59]], "job 2 too early"),
        ([[2, 3]], [[60, 109]], "job 3 too early"),
    ],
)
def test_a_broken_route_is_found(facts, routes, departures, foul):
    """One case for each rule."""
    with pytest.raises(check.BrokenRuleError, match=foul):
        check.check_routes(facts, routes, departures)


@pytest.mark.parametrize(
    ("slices", "foul"),
    [
        ([BEFORE] * 9 + [AFTER] * 41, "not revealed"),
        ([BEFORE] * 11 + [AFTER] * 39, "holds back"),
        ([BEFORE[::-1]] * 10 + [AFTER] * 40, "moves a committed job"),
        ([BEFORE] * 10, "10 plans"),
    ],
)
def test_a_broken_slice_is_found(facts, slices, foul):
    """One case for each of the paper's rules."""
    with pytest.raises(check.BrokenRuleError, match=foul):
        check.check_slices(facts, slices, AFTER)


def test_results_survive_an_interrupted_run(tmp_path):
    """The line that was being written is lost, and no other."""
    file, path = write_day(tmp_path, 0, 10).name, tmp_path / "results.jsonl"
    measured = {}
    for task in ("distance", "paper", "road"):
        case = Case(task, "solomon", file, "ronde", None, 200, 1)
        measured[case] = measure(tmp_path, case)
        results.append(path, case, measured[case])
        path.write_text(path.read_text() + '{"task":"dis')
    assert results.load(path) == measured
    assert all(result.complete for result in measured.values())


def test_the_table_shows_a_loss_and_compares_like_with_like():
    """The peer left a job out of `b`, so that instance counts for neither side."""
    rows = [("a", "ronde", 1, 0, 99), ("a", "ronde", 0.1, 0, 102), ("a", "vroom", 1, 0, 100)]
    rows += [("b", "ronde", 1, 0, 500), ("b", "vroom", 1, 1, 10)]
    measured = {
        Case("distance", "solomon", file, solver, seconds, None, 1): Result(unserved, 1, distance, 1.0, 1.0)
        for file, solver, seconds, unserved, distance in rows
    }
    page = tables.fill_in("Top\n<!-- solvers:peers -->\nold\n<!-- end -->\nBottom", tables.render(measured))
    assert page.endswith("| 1 of 2 | 100.0 | -1.00 % | **+2.00 %** (loss) |  |\n<!-- end -->\nBottom")
    assert "old" not in page


def test_a_family_is_measured_with_all_vehicles_and_with_those_of_the_best_known_plan(tmp_path):
    """That plan is said to use only vehicle 2, which may serve one of the three compulsory jobs."""
    (tmp_path / "mixed").mkdir()
    (tmp_path / "mixed/tiny.vrp").write_text(FAMILY)
    (tmp_path / "mixed/tiny.sol").write_text("Route #1:\nRoute #2: 4\nCost: 500\n")
    cases = [Case(task, "families", "mixed/tiny.vrp", "ronde", None, 300, 1) for task in ("cost", "tight")]
    measured = {case: measure(tmp_path, case) for case in cases}
    assert [result[:3] for result in measured.values()] == [(0, 2, 65), (2, 1, 35)]
    assert "| `mixed` | 1 | 0 | +30.00 % | +30.00 % (tiny) | 2 |" in tables.render(measured)["families"]


def test_pairs_are_measured_against_the_best_known(tmp_path):
    """The shortest plan is 12 long."""
    (tmp_path / "tiny.txt").write_text(LI_LIM)
    (tmp_path / "best-known.csv").write_text("instance,vehicles,distance\nother,5,99\ntiny,2,10\n")
    case = Case("fleet", "li-lim", "tiny.txt", "ronde", None, 300, 1)
    assert tables.render({case: measure(tmp_path, case)})["pair_fleet"].endswith("| 0 | 1 | 2 | +20.00 % |")


def test_a_plan_that_leaves_jobs_out_does_not_flatter_the_mean():
    """Nor does an invalid one."""
    outcomes = {"a": (0, 102, ""), "b": (3, 50, ""), "c": (0, 0, "late")}
    measured = {
        Case("cost", "families", f"f/{file}", "ronde", 1, None, 1): Result(out, 1, cost, 1, 1, fault, 1, 100)
        for file, (out, cost, fault) in outcomes.items()
    }
    assert "| All | 3 | 3, **1 invalid** | +2.00 % on 1 |" in tables.render(measured)["families"]


def test_results_with_no_best_known_figures_still_load(tmp_path):
    """A results file need not have those two fields."""
    case = Case("fleet", "solomon", "a", "ronde", 1, None, 1)
    row = case._asdict() | {"unserved": 0, "vehicles": 2, "distance": 9, "wall_s": 1, "cpu_s": 1, "fault": ""}
    (tmp_path / "results.jsonl").write_text(json.dumps(row))
    assert results.load(tmp_path / "results.jsonl") == {case: Result(0, 2, 9, 1, 1)}
