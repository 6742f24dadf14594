"""The benchmark's checker finds each kind of foul, and its runner resumes and reports."""

import pytest

from benchmarks.solvers import check, instance, results, tables
from benchmarks.solvers.cases import Case
from benchmarks.solvers.measure import measure
from benchmarks.solvers.results import Result
from tests.dynamic.days import write_day, write_rows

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
    assert page.endswith("| 1 of 2 | 100.0 | -1.00 % | **+2.00 %** (loss) |\n<!-- end -->\nBottom")
    assert "old" not in page
