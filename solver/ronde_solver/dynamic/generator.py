"""Making a Solomon instance dynamic, by the method of section 5 of the paper."""

from dataclasses import replace
from math import floor
from pathlib import Path
from random import Random

import numpy as np

from ronde_solver.errors import ProblemError
from ronde_solver.formats.solomon import solomon_rows
from ronde_solver.instances import read_instance, read_text
from ronde_solver.model import Problem
from ronde_solver.options import Options
from ronde_solver.search import solve
from ronde_solver.solution import Solution

_HEADING = "CUST NO.   XCOORD.   YCOORD.    DEMAND  READY TIME  DUE DATE  SERVICE TIME  AVAIL. TIME"


def make_dynamic(path: str | Path, share: float, options: Options) -> str:
    """A Solomon file's text with an eighth column: the time at which each job is revealed.

    Each job is dynamic with chance `share`. It is then revealed at a random whole time before its window
    opens, and before the best plan found leaves for it, so that plan can still be driven.
    """
    if not 0 <= share <= 1:
        raise ProblemError(f"the share of dynamic jobs must be from 0 to 1, not {share}")
    instance, text = read_instance(path), read_text(Path(path))
    if "_SECTION" in text:
        raise ProblemError(f"{path}: only a Solomon file has a column for reveal times, and this is VRPLIB")
    if any(job.pickup for job in instance.problem.jobs):
        raise ProblemError(f"{path}: only a Solomon file has a column for reveal times, and this has pairs")
    best = solve(instance.problem, replace(options, objective="fleet"))
    rng, revealed = Random(options.seed), [0]
    for latest_s in _latest_reveals_s(instance.problem, best):
        is_dynamic, moment = rng.random() < share, rng.random()
        whole_times = max(floor(latest_s), 0)
        revealed.append(min(1 + floor(moment * whole_times), whole_times) if is_dynamic else 0)
    fleet, *places = (values for _, values in solomon_rows(text))
    lines = [_line([*values[:7], moment]) for values, moment in zip(places, revealed, strict=True)]
    head = [instance.name, "", "VEHICLE", "  NUMBER  CAPACITY", _line(fleet), "", "CUSTOMER", _HEADING, ""]
    return "\n".join([*head, *lines, ""])


def _latest_reveals_s(problem: Problem, best: Solution) -> list[float]:
    """The earlier of each job's opening time and the moment that its vehicle is done at the stop before."""
    latest_s = [0.0] * len(problem.jobs)
    for vehicle, route in zip(problem.vehicles, best.routes, strict=True):
        free_s = vehicle.shift_start_s
        for visit in route.visits:
            job = problem.jobs[int(visit.id) - 1]
            latest_s[int(visit.id) - 1] = min(job.windows[0].earliest_s, free_s)
            free_s = visit.start_s + job.service_s
    return latest_s


def _line(values: list[float]) -> str:
    return "  ".join(np.format_float_positional(float(value), trim="-").rjust(8) for value in values)
