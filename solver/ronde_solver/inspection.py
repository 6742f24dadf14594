"""Timing and scoring given routes, exactly as they are."""

from ronde_solver.diversions import Diversions
from ronde_solver.encoding import lay_out, may_serve
from ronde_solver.errors import InfeasibleError
from ronde_solver.goods import trace_goods
from ronde_solver.kernels import faults
from ronde_solver.kernels.plan import new_plan, refresh
from ronde_solver.kernels.tables import NOBODY, Tables
from ronde_solver.model import Problem, Vehicle
from ronde_solver.plans import Routes, decode, set_route, stop_ids, stop_names, stop_numbers
from ronde_solver.solution import Solution
from ronde_solver.trials import OVER_STOCK, Trials

_BREACHES = {
    faults.NO_WAY: "has no way to {target}",
    faults.HARD_WINDOW: "misses the hard window of {target}",
    faults.SHIFT_END: "ends after its shift and overtime",
    faults.OVERLOAD: "is over its capacity",
    OVER_STOCK: "hands over more than its stock",
    faults.SPLIT_PAIR: "has only half of a pair, or a delivery before its pickup",
    faults.IDLE_RELOAD: "ends with a reload",
    faults.NOT_LOADED: "has set off, so it must reload before a job whose goods wait at the base",
    faults.MOST_STOPS: "is over its max_stops",
    faults.MOST_DRIVING: "is over its max_driving_s",
    faults.MOST_DISTANCE: "is over its max_distance_m",
    faults.MOST_DUTY: "is over its max_duty_s",
}


def evaluate(problem: Problem, routes: Routes) -> Solution:
    """Time and score routes exactly as they are. A vehicle that is not named has only its locked jobs."""
    tables, given = _encode_as_driven(problem, routes), stop_ids(routes)
    for unknown in given.keys() - {vehicle.id for vehicle in problem.vehicles}:
        raise InfeasibleError(f"there is no vehicle {unknown!r}")
    numbers = stop_numbers(problem, tables)
    plan, seen = new_plan(tables), set[str]()
    for number, vehicle in enumerate(problem.vehicles):
        jobs = list(given.get(vehicle.id, vehicle.locked))
        if jobs[: len(vehicle.locked)] != list(vehicle.locked):
            raise InfeasibleError(
                f"vehicle {vehicle.id!r} must begin with its locked jobs {list(vehicle.locked)}"
            )
        for position, job in enumerate(jobs):
            if job not in numbers:
                raise InfeasibleError(f"there is no job {job!r}")
            if job in seen and numbers[job] < tables.job_count:
                raise InfeasibleError(f"job {job!r} is served more than once")
            if (
                position >= len(vehicle.locked)
                and not tables.allowed[tables.jobs["group"][numbers[job]], number]
            ):
                raise InfeasibleError(_kept_off(problem, numbers[job], job, vehicle))
            seen.add(job)
        route = [numbers[job] for job in jobs]
        if tables.vehicles["diverted_to"][number] != NOBODY:
            route.insert(1, tables.vehicles["first_stop"][number])
        if len(route) > tables.most_stops:
            raise InfeasibleError(
                f"vehicle {vehicle.id!r} has more than the {tables.most_stops} jobs a route holds"
            )
        set_route(plan, number, route)
        if not refresh(tables, plan, number):
            raise InfeasibleError(f"vehicle {vehicle.id!r} {_breach(problem, tables, number, route)}")
    return decode(problem, tables, plan)


def _encode_as_driven(problem: Problem, routes: Routes) -> Tables:
    """The tables with these routes' diversions. One that is missing or needless is priority-1 lateness."""
    tables = lay_out(problem)
    diversions = Diversions(problem, tables)
    diversions.decide()
    if isinstance(routes, Solution):
        diverted = {
            route.vehicle: route.stops[0] for route in routes.routes if route.diverted_to in route.stops[:1]
        }
        diversions.follow(diverted, only_if_asked=False)
    else:
        diversions.follow(
            {vehicle: jobs[0] for vehicle, jobs in routes.items() if len(jobs)}, only_if_asked=True
        )
    diversions.drop_unused_stops()
    return tables


def _kept_off(problem: Problem, number: int, name: str, vehicle: Vehicle) -> str:
    if number >= len(problem.jobs):
        return f"{name!r} is not a base of vehicle {vehicle.id!r}"
    goods = trace_goods(problem)
    if goods.carriers.get(number, vehicle.id) != vehicle.id:
        return f"the goods of job {name!r} are not on board vehicle {vehicle.id!r}"
    if number in goods.waiting and may_serve(vehicle, problem.jobs[number]):
        return f"vehicle {vehicle.id!r} {_BREACHES[faults.NOT_LOADED]}"
    return f"a skill, pin or bar keeps job {name!r} off vehicle {vehicle.id!r}"


def _breach(problem: Problem, tables: Tables, vehicle: int, stops: list[int]) -> str:
    trials = Trials(problem, tables)
    fault, position = trials.fault(vehicle, stops), trials.table.fault_position
    target = "its end place"
    if position < len(stops):
        noun = "job" if stops[position] < tables.job_count else "base"
        target = f"{noun} {stop_names(problem, tables)[stops[position]]!r}"
    return _BREACHES[fault].format(target=target)
