"""A priority-1 incident goes to whoever can be there first: it is due as soon as somebody can be."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.tables import Tables
from ronde_solver.trials import Trials


def hasten_urgent_incidents(
    tables: Tables, trials: Trials, slack_s: float, slack_left_s: Mapping[int, float]
) -> None:
    """Bring the `due_s` of priority-1 incidents forward. Lateness outranks all cost, and all less urgent."""
    jobs = tables.jobs
    urgent = jobs["incident"] & (jobs["priority"] == 1) & ~jobs["locked"] & (jobs["prize"] == inf)
    if not urgent.any():
        return
    places, free_s = when_free(tables, trials, {})
    for job in np.flatnonzero(urgent).tolist():
        soonest_s = _soonest_start_s(trials, job, start_bounds_s(tables, job, places, free_s))
        jobs["due_s"][job] = min(jobs["due_s"][job], soonest_s + slack_left_s.get(job, slack_s))


def when_free(
    tables: Tables, trials: Trials, given: Mapping[int, Sequence[int]]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Where each vehicle is after its locked jobs and those given to it, and the soonest that it is free."""
    places, free_s = tables.vehicles["start"].copy(), tables.vehicles["start_s"].copy()
    for vehicle in {*tables.vehicles["locked"].nonzero()[0].tolist(), *given}:
        stops = [*trials.locked(vehicle), *given.get(vehicle, ())]
        last = tables.jobs[stops[-1]]
        places[vehicle] = last["place"]
        free_s[vehicle] = trials.start_s(vehicle, stops, stops[-1]) + last["service_s"]
    return places, free_s


def start_bounds_s(
    tables: Tables, job: int, places: NDArray[np.int32], free_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each vehicle, a time before which it cannot start the job; inf if it may not serve it."""
    task, vehicles, bounds_s = tables.jobs[job], tables.vehicles, free_s
    if not tables.follows_load:  # or else the way may lead by a pickup or a base
        bounds_s = (
            free_s + vehicles["pace"] * tables.durations_s[vehicles["first_row"] + places, task["place"]]
        )
    return np.where(tables.allowed[task["group"]], np.maximum(bounds_s, task["earliest_s"]), inf)


def _soonest_start_s(trials: Trials, job: int, at_best_s: NDArray[np.float64]) -> float:
    """The soonest start by a vehicle that keeps every rule, breaks aside. Hopeless ones are not tried."""
    soonest_s = inf
    for vehicle in np.argsort(at_best_s).tolist():
        if at_best_s[vehicle] >= soonest_s:
            break
        for stops in trials.lone_routes(vehicle, job):
            soonest_s = min(soonest_s, trials.start_s(vehicle, stops, job))
    return soonest_s
