"""`ronde make-dynamic` and `ronde replay`, run as a user would."""

import json
from dataclasses import replace

import pytest

from benchmarks.solvers import check, instance
from ronde_solver import Options, ProblemError, read_instance, solve
from ronde_solver.dynamic import make_dynamic
from tests.dynamic.days import write_day
from tests.support.agents import ronde


def test_a_static_instance_is_made_dynamic_and_replayed(tmp_path):
    """The JSON passes the checker under both rules, and the same iterations give the same output."""
    path = tmp_path / "dynamic.txt"
    path.write_text(
        ronde("make-dynamic", write_day(tmp_path, 0, 20, 0.0), "--percent", 50, "--iterations", 500).stdout
    )
    facts = instance.read(path)
    assert any(facts.revealed)
    paper, road, again = (
        json.loads(ronde("replay", path, "--rules", rules, "--iterations", 2000, "--json").stdout)
        for rules in ("paper", "road", "road")
    )
    assert check.check_slices(facts, paper["slices"], paper["routes"]).distance == pytest.approx(
        paper["distance"]
    )
    assert check.check_routes(facts, road["routes"], road["departures"]).unserved == len(road["unserved"])
    assert road == again


def test_a_missing_file_is_bad_input(tmp_path):
    """Exit status 2, and the file's name."""
    result = ronde("replay", tmp_path / "nowhere.txt", "--rules", "road")
    assert (result.returncode, "nowhere.txt" in result.stderr, "Traceback" in result.stderr) == (
        2,
        True,
        False,
    )


@pytest.mark.parametrize("share", [0.0, 0.3, 1.0])
def test_reveals_leave_the_best_plan_possible_on_the_road(tmp_path, share):
    """About the asked share of the jobs that can be dynamic is, and nothing else in the file changes."""
    source, options = write_day(tmp_path, 0, 100, dynamic=0.0), Options(iterations=2000, objective="fleet")
    (tmp_path / "dynamic.txt").write_text(make_dynamic(source, share, options))
    static, facts = instance.read(source), instance.read(tmp_path / "dynamic.txt")
    assert replace(facts, revealed=static.revealed) == static
    assert all(revealed <= ready for revealed, ready in zip(facts.revealed, facts.ready, strict=True))

    best = solve(read_instance(source).problem, options).routes
    routes = [list(map(int, route.jobs)) for route in best]
    departures = [[0, *(visit.start_s + 10 for visit in route.visits)] for route in best]
    assert check.check_routes(facts, routes, departures).unserved == 0
    can_be_dynamic = sum(facts.ready[job] > 0 for route in routes for job in route[1:])
    assert sum(map(bool, facts.revealed)) == pytest.approx(
        share * can_be_dynamic, abs=10 if 0 < share < 1 else 0
    )


def test_a_share_outside_0_to_1_is_refused(tmp_path):
    """Also when it is not a number."""
    for share in (-0.1, 1.1, float("nan")):
        with pytest.raises(ProblemError, match="from 0 to 1"):
            make_dynamic(write_day(tmp_path, 0, 3), share, Options(iterations=1))
