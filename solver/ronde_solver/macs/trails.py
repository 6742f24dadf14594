"""The pheromone rules: equations 4 and 5 of the paper, and the min-max variant."""

from ronde_solver.kernels.jit import inline, kernel
from ronde_solver.kernels.plan import Plan
from ronde_solver.kernels.tables import Tables
from ronde_solver.macs.state import EVAPORATION, MIN_MAX_EVAPORATION, UNLAID, Colony, MacsState


@inline
def trail_row(tables: Tables, plan: Plan, vehicle: int, index: int) -> int:
    """The row of a colony's trails that leads away from a stop."""
    return plan.stops[vehicle, index].job if index > 0 else len(tables.jobs) + vehicle


@kernel
def _length(plan: Plan) -> float:
    driving_s = 0.0
    for vehicle in range(len(plan.routes)):
        for index in range(1, plan.routes[vehicle].length + 2):
            driving_s += plan.stops[vehicle, index].leg_s
    return max(driving_s, 1.0)


@kernel
def reset(state: MacsState, colony: Colony) -> None:
    """Level the trails at a strength that suits the best plan."""
    jobs = max(len(state.tables.jobs), 1)
    colony.base = 1 / (_length(state.best) * (MIN_MAX_EVAPORATION if state.min_max else jobs))
    for row in range(colony.trails.shape[0]):
        trails = colony.trails[row]
        for job in range(len(trails)):
            kept = 0.0 if trails[job] == UNLAID else state.preserved
            trails[job] = kept * trails[job] + (1 - kept) * colony.base


@inline
def update_locally(state: MacsState, colony: Colony, row: int, job: int) -> None:
    """The local update: a step just taken becomes less attractive to the next ant."""
    if not state.min_max:
        colony.trails[row, job] += EVAPORATION * (colony.base - colony.trails[row, job])


@kernel
def evaporate(state: MacsState, colony: Colony) -> None:
    """Only the min-max variant weakens every trail, down to a floor."""
    if state.min_max:
        colony.base = 1 / (MIN_MAX_EVAPORATION * _length(state.best))
        floor = colony.base / (2 * len(state.tables.jobs))
        for row in range(colony.trails.shape[0]):
            trails = colony.trails[row]
            for job in range(len(trails)):
                trails[job] = max((1 - MIN_MAX_EVAPORATION) * trails[job], floor)


@kernel
def reinforce(state: MacsState, colony: Colony, plan: Plan) -> None:
    """The global update, along the routes of a good plan."""
    deposit = 1 / _length(plan)
    for vehicle in range(len(plan.routes)):
        for index in range(plan.routes[vehicle].length):
            trails = colony.trails[trail_row(state.tables, plan, vehicle, index)]
            job = plan.stops[vehicle, index + 1].job
            if state.min_max:
                trails[job] = min(trails[job] + deposit, colony.base)
            else:
                trails[job] += EVAPORATION * (deposit - trails[job])
