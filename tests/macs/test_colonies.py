"""The paper's rules one by one, on values that can be worked out by hand."""

import numpy as np
import pytest

from ronde_solver import Job, Options, Vehicle, Window, macs
from ronde_solver.encoding import encode
from ronde_solver.kernels.plan import copy_plan
from ronde_solver.macs import construction, controller, cross, trails
from ronde_solver.plans import decode, fill, lenient_plan
from tests.solver.problems import on_a_line

ROUND_TRIP_S = 3600  # of THREE_JOBS in order
THREE_JOBS = on_a_line(
    [Job(name, place) for name, place in zip("abc", (10, 20, 30), strict=True)], [Vehicle("van", 0, 0)]
)
START = 3  # the row of the trails that leads from the van's start


def colonies(problem, routes, variant="macs", earlier=None):
    tables = encode(problem, fewest_vehicles=True)
    plan = lenient_plan(problem, tables, routes)
    fill(tables, plan, add_missing=False)
    engine = macs.start(problem, tables, plan, Options(algorithm=variant), earlier)
    engine.advance(0, 0.0, 0.0)
    return engine, engine._state


def test_the_global_update_moves_the_best_plans_trails_towards_one_over_its_length():
    """Equation 5, from tau0 = 1 / (n L), on one colony's matrix only."""
    _, state = colonies(THREE_JOBS, {"van": "abc"})
    expected = np.full((4, 3), 1 / (3 * ROUND_TRIP_S))
    trails.reinforce(state, state.time, state.best)
    assert state.vei.trails == pytest.approx(expected)
    expected[[START, 0, 1], [0, 1, 2]] = 0.9 / (3 * ROUND_TRIP_S) + 0.1 / ROUND_TRIP_S
    assert state.time.trails == pytest.approx(expected)


def test_an_ant_follows_a_strong_trail_and_wears_it():
    """Equations 3 and 4."""
    _, state = colonies(THREE_JOBS, {"van": "abc"})
    state.time.trails[START, 2] = 1000.0
    construction.send_ant(state, state.time)
    assert decode(THREE_JOBS, state.tables, state.ant).routes[0].jobs[0] == "c"
    assert state.time.trails[START, 2] == pytest.approx(900.0)


def test_min_max_trails_settle_on_their_bounds():
    """tau_max = 1 / (0.8 L) on the best plan, and tau_max / 2n elsewhere."""
    engine, state = colonies(THREE_JOBS, {"van": "abc"}, "macs-mmas")
    engine.advance(200, 0.0, 0.0)
    expected = np.full((4, 3), 1 / (0.8 * ROUND_TRIP_S) / 6)
    expected[[START, 0, 1], [0, 1, 2]] *= 6
    assert state.time.trails == pytest.approx(expected)


@pytest.mark.parametrize(("variant", "kept"), [("macs", 0.0), ("macs-wpp", 0.7)])
def test_only_wpp_carries_pheromone_to_the_next_problem(variant, kept):
    """Trails follow their jobs, whose numbers have changed, and a new job starts at tau0."""
    earlier, old = colonies(THREE_JOBS, {"van": "abc"}, variant)
    old.time.trails[1, 2] = 1.0
    later = on_a_line([*THREE_JOBS.jobs[1:], Job("d", 25)], THREE_JOBS.vehicles)
    _, state = colonies(later, {"van": "bcd"}, variant, earlier)
    base = 1 / (3 * ROUND_TRIP_S)
    assert state.time.trails[0].tolist() == pytest.approx([base, kept + (1 - kept) * base, base])


def test_in_counts_grow_for_the_job_that_the_smaller_fleet_misses():
    """Two jobs at once need two vehicles. ACS-VEI tries with one, and ACS-TIME keeps no counts."""
    jobs = [
        Job(name, place, windows=[Window(1800, 1800)], hard=True) for name, place in (("a", 10), ("b", 30))
    ]
    problem = on_a_line(jobs, [Vehicle(name, 0, 0) for name in "xyz"])
    _, state = colonies(problem, {"x": "a", "y": "b"})
    state.vei.trails[2:, 1] = 0.0
    controller.run(state, 5)
    assert (state.vei.fleet_size, state.time.fleet_size) == (1, 2)
    assert (state.vei.misses.tolist(), state.time.misses.tolist()) == ([0, 4], [0, 0])


def test_cross_exchange_swaps_segments_between_routes():
    """Both vehicles are full, so only a swap can untangle them, and the locked stop stays."""
    places = {"a": 90, "b": 10, "c": 11, "d": 91, "e": 92, "f": 93, "g": 12, "h": 94}
    fleet = [Vehicle("west", 0, 0, capacity=[4], locked=["a"]), Vehicle("east", 100, 100, capacity=[4])]
    problem = on_a_line([Job(name, place, demand=[1]) for name, place in places.items()], fleet)
    _, state = colonies(problem, {"west": "adef", "east": "hbcg"})
    copy_plan(state.tables, state.best, state.ant)
    cross.cross_exchange(state, state.time)
    west, east = (route.jobs for route in decode(problem, state.tables, state.ant).routes)
    assert (west[0], sorted(west), sorted(east)) == ("a", list("abcg"), list("defh"))
