"""That bounds checking catches a bad index in the kernels, though they have their own arrays and no runtime.

Only `make test-bounds` runs this file, as without the checks these calls would read and write stray memory.
"""

from dataclasses import replace
from math import inf

import numba
import pytest

from ronde_solver import Job, Options, Search, SlowZone, Vehicle
from ronde_solver.encoding import encode
from ronde_solver.kernels.plan import copy_plan, new_plan, refresh
from ronde_solver.plans import set_route
from tests.solver.problems import on_a_line, random_problem

PROBLEM = on_a_line([Job("A", 10)], [Vehicle("V", 0, 0)])


@pytest.fixture(autouse=True)
def checks_are_on():
    assert numba.config.BOUNDSCHECK, "set NUMBA_BOUNDSCHECK=1"


def one_route(problem=PROBLEM):
    tables = encode(problem)
    plan = new_plan(tables)
    set_route(plan, 0, [0])
    assert refresh(tables, plan, 0)
    return tables, plan


@pytest.mark.parametrize("vehicle", [1, -1])
def test_reading_a_record(vehicle):
    with pytest.raises(IndexError):
        refresh(*one_route(), vehicle)


@pytest.mark.parametrize("place", [121, -2])
def test_reading_a_matrix_in_an_inlined_kernel(place):
    """The last drive is to this column, which lies in the matrix's memory: in the row before or after."""
    tables, plan = one_route()
    tables.vehicles["end"] = place
    with pytest.raises(IndexError):
        refresh(tables, plan, 0)


def test_writing():
    tables, plan = one_route()
    target = new_plan(tables)
    target.route_of = target.route_of[:0]
    with pytest.raises(IndexError):
        copy_plan(tables, plan, target)


def test_reading_a_struct_within_a_struct_several_calls_down():
    tables, plan = one_route(replace(PROBLEM, slow_zones=[SlowZone([[0, 0]] * 121, 2)]))
    tables.zones.rows = tables.zones.rows[:0]
    with pytest.raises(IndexError):
        refresh(tables, plan, 0)


def test_an_error_in_another_thread_ends_the_search():
    search = Search(random_problem(0, (), 30, 4), Options(iterations=500, threads=2))
    search.step(0)
    state = search._engine._workers[1].state
    state.keys = state.keys[:0]
    with pytest.raises(IndexError):
        search.step(inf)
