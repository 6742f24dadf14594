"""Sets up the colonies and their first plan, for each variant."""

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from ronde_solver.encoding import lay_out_inbound
from ronde_solver.errors import ProblemError
from ronde_solver.kernels import jit
from ronde_solver.kernels.choice import new_choice
from ronde_solver.kernels.plan import Plan, copy_plan, new_plan
from ronde_solver.kernels.rng import new_rng
from ronde_solver.kernels.tables import Tables
from ronde_solver.macs import construction, controller
from ronde_solver.macs.state import PRESERVED, SCORE_SIZE, UNLAID, Colony, MacsState
from ronde_solver.model import Job, Problem, Vehicle
from ronde_solver.options import Options
from ronde_solver.plans import fill, lenient_plan

# The ants build a route job by job, from one matrix, and know nothing of these fields.
_NOT_FOR_JOBS = ("collects", "pickup", "setup_s")
_NOT_FOR_VEHICLES = (
    *("bases", "max_stops", "max_distance_m", "max_driving_s", "max_duty_s"),
    *("speed_factor", "profile", "cost_per_driving_hour"),
)


class Macs:
    """Both colonies, working on one problem."""

    def __init__(self, problem: Problem, tables: Tables, first: Plan, options: Options) -> None:
        jobs, rng = tables.jobs, new_rng(options.seed)
        bare = lenient_plan(problem, tables, {})
        fill(tables, bare, add_missing=False)
        bulk = tables.demand.sum(axis=1)
        self._ids = [job.id for job in problem.jobs]
        self._running = False
        self._state = MacsState(
            tables=tables,
            rng=rng,
            choice=new_choice(tables, rng),
            vei=_new_colony(tables),
            time=_new_colony(tables),
            bare=bare,
            ant=new_plan(tables),
            undo=new_plan(tables),
            fullest=new_plan(tables),
            best=new_plan(tables),
            score=np.zeros(SCORE_SIZE),
            best_score=np.zeros(SCORE_SIZE),
            by_urgency=np.lexsort((-bulk, jobs["priority"], np.isfinite(jobs["prize"]))).astype(np.int32),
            candidates=np.zeros(len(jobs), np.int32),
            weights=np.zeros(len(jobs)),
            min_max=options.algorithm == "macs-mmas",
            preserved=PRESERVED if options.algorithm == "macs-wpp" else 0.0,
        )
        copy_plan(tables, first, self._state.best)

    @property
    def best(self) -> Plan:
        return self._state.best

    @property
    def improvements(self) -> int:
        return self._state.improvements

    def inherit(self, earlier: "Macs") -> None:
        """Take over the trails between the jobs that both problems have."""
        numbers = {job: number for number, job in enumerate(earlier._ids)}
        here = [number for number, job in enumerate(self._ids) if job in numbers]
        there = [numbers[self._ids[number]] for number in here]
        for new, old in ((self._state.vei, earlier._state.vei), (self._state.time, earlier._state.time)):
            new.trails[np.ix_(here, here)] = old.trails[np.ix_(there, there)]

    def advance(self, iterations: int, progress: float, pace: float) -> None:
        if not self._running:  # only now, so that the first answer does not wait for it
            lay_out_inbound(self._state.tables)
            controller.restart(self._state)
            self._running = True
        controller.run(self._state, iterations)


def warm_up() -> None:
    """Compile the colonies, or load them from the cache."""
    for entry_point in (construction.nearest_neighbour, controller.restart, controller.run):
        jit.load(entry_point)


def start(problem: Problem, tables: Tables, plan: Plan, options: Options, earlier: object) -> Macs:
    """Complete `plan` and start from it. If it has only locked jobs, nearest neighbour builds the routes."""
    _refuse("job", problem.jobs, Job("", 0), _NOT_FOR_JOBS)
    _refuse("vehicle", problem.vehicles, Vehicle("", 0), _NOT_FOR_VEHICLES)
    if tables.follows_load:  # by now, only for goods that are ready later than a vehicle is
        last = max(problem.jobs, key=lambda job: -inf if job.ready_s is None else job.ready_s)
        _refuse("job", [last], Job("", 0), ["ready_s"])
    if problem.slow_zones:
        raise ProblemError("MACS does not support slow_zones; use the algorithm ruin")
    warm_up()
    if earlier is None and (plan.routes["length"] == tables.vehicles["locked"]).all():
        jobs, vehicles = len(tables.jobs), len(tables.vehicles)
        most_jobs = ceil(jobs / max(vehicles - 1, 1)) if options.algorithm == "macs-balanced" else jobs
        by_earliest = np.argsort(tables.jobs["earliest_s"], kind="stable").astype(np.int32)
        construction.nearest_neighbour(tables, plan, by_earliest, most_jobs)
    fill(tables, plan)
    macs = Macs(problem, tables, plan, options)
    if options.algorithm == "macs-wpp" and isinstance(earlier, Macs):
        macs.inherit(earlier)
    return macs


def _refuse(noun: str, items: Sequence[Job | Vehicle], blank: Job | Vehicle, names: Sequence[str]) -> None:
    for name in names:
        default = getattr(blank, name)
        for item in items:
            value = getattr(item, name)
            if any(value) if default == () else value != default:
                raise ProblemError(
                    f"{noun} {item.id!r}: MACS does not support {name}; use the algorithm ruin"
                )


def _new_colony(tables: Tables) -> Colony:
    jobs, vehicles = len(tables.jobs), len(tables.vehicles)
    return Colony(
        trails=np.full((jobs + vehicles, jobs), UNLAID, np.float32),
        misses=np.zeros(jobs),
        fleet=np.zeros(vehicles, np.int32),
    )
