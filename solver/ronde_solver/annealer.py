"""The default search on one thread: its memory, its temperatures and its tuned constants."""

from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from ronde_solver.kernels.anneal import anneal, begin
from ronde_solver.kernels.choice import new_choice
from ronde_solver.kernels.neighbours import Neighbours
from ronde_solver.kernels.plan import Plan, new_plan
from ronde_solver.kernels.rng import RandomGenerator
from ronde_solver.kernels.sets import Set, assign, new_set
from ronde_solver.kernels.state import COST, State, Tuning
from ronde_solver.kernels.tables import PRIORITIES, TOLERANCE, Tables

_BLINK = 0.01
_MOSTLY = 0.75


def tune(tables: Tables, plan: Plan, is_warm: bool) -> Tuning:
    """The search's constants. Those in money follow the cost of a typical drive, so units do not matter."""
    leg, opens_clusters = _typical_leg_cost(tables, plan), not is_warm and _is_mostly_optional(tables)
    return Tuning(
        mean_removed=9.0,
        longest_string=9.0,
        split_chance=0.5,
        swap_chance=0.7,
        splice_chance=0.5,
        splice_string=6.0,
        splice_stretch=1.2,
        spare_chance=0.02,
        refit_chance=0.25 if _has_sizes_to_choose(tables) and not is_warm else 0.0,
        cluster_chance=0.1 if opens_clusters else 0.0,
        cluster_jobs=70,
        focus_chance=0.4,
        near_jobs=16,
        near_kinds=6,
        hottest=leg * (0.2 if is_warm else 4.0 if opens_clusters else 1.1),
        coldest=leg * 0.02,
        lookahead=0.6,
        shrink_share=0.4,
        shrink_temperature=leg,
        penalty_start=leg * 10,
        penalty_step=leg * 0.01,
        penalty_decay=0.9,
        overload_from=0.02 if not is_warm and _may_all_fit(tables) else inf,
        overload_until=0.4,
        allowance=0.5,
        overload_price=leg * 4,
        overload_rise=10.0,
        overload_fall=30.0,
    )


def find_focus_jobs(tables: Tables, plan: Plan, added: NDArray[np.bool_]) -> Set:
    """The jobs that were added to a warm start, and those on its routes that run late."""
    is_late = sum(plan.routes[f"late_{priority}_s"] for priority in range(1, PRIORITIES + 1)) > 0
    on_late_route = np.append(is_late, False)[plan.route_of]
    is_focus = (added | on_late_route) & (tables.jobs["prize"] == inf) & (plan.route_of >= 0)
    focus_jobs = new_set(len(tables.jobs))
    assign(focus_jobs, np.flatnonzero(is_focus))
    return focus_jobs


def _has_sizes_to_choose(tables: Tables) -> bool:
    """Whether the vehicles differ both in room and in price."""
    prices = tables.vehicles[["fixed_cost", "driving_price", "metre_price"]]
    return bool((tables.room != tables.room[0]).any() and (prices != prices[0]).any())


def _may_all_fit(tables: Tables) -> bool:
    """Whether capacities are a plain sum for each route, and the fleet has enough for its work."""
    needed = tables.demand[tables.jobs["prize"] == inf].sum(axis=0)
    is_simple = not (tables.follows_load or tables.opening_cost)
    return is_simple and bool(needed.any() and (needed <= tables.room.sum(axis=0)).all())


def _is_mostly_optional(tables: Tables) -> bool:
    return bool(np.isfinite(tables.jobs["prize"][: tables.job_count]).mean() > _MOSTLY)


def _typical_leg_cost(tables: Tables, plan: Plan) -> float:
    vehicles, lengths = tables.vehicles, plan.routes["length"]
    legs = lengths + (lengths > 0)
    is_driven = np.arange(legs.max(initial=0)) < legs[:, None]
    legs_s = plan.stops["leg_s"][:, 1 : is_driven.shape[1] + 1][is_driven]
    if not legs_s.any():
        return 1.0
    price = vehicles["driving_price"].mean() + vehicles["labour_price"].mean()
    if vehicles["metre_price"].any():
        row = vehicles["first_row"][vehicles["metre_price"].argmax()]
        drivable = (tables.durations_s[row] > 0) & (tables.durations_s[row] < inf)
        if drivable.any():
            speed = tables.distances_m[row, drivable].sum() / tables.durations_s[row, drivable].sum()
            price += speed * vehicles["metre_price"].mean()
    return float(price * legs_s.mean()) or 1.0


def _fewest_possible(tables: Tables, plan: Plan) -> int:
    """How many of the largest vehicle it takes to carry what the plan must."""
    if tables.job_count < len(tables.jobs):
        return 1  # it can reload
    needed = tables.demand[(plan.route_of >= 0) & (tables.jobs["prize"] == inf)].sum(axis=0)
    largest = tables.room.max(axis=0, initial=0.0)
    loads = needed[needed > 0] / largest[needed > 0]
    return ceil(float(loads.max(initial=1.0)) - TOLERANCE)


def _reach(tables: Tables, near_jobs: int) -> NDArray[np.int32]:
    """For each group of jobs, how many neighbours nominate a vehicle: more if few vehicles may serve it."""
    permitted = np.maximum(tables.allowed.sum(axis=1), 1)
    return np.asarray(near_jobs * len(tables.vehicles) // permitted, np.int32)


class Annealer:
    """Ruin and recreate, from a given plan."""

    def __init__(
        self,
        tables: Tables,
        plan: Plan,
        tuning: Tuning,
        near: Neighbours,
        focus_jobs: Set,
        rng: RandomGenerator,
    ) -> None:
        jobs, vehicles, tasks = len(tables.jobs), len(tables.vehicles), tables.jobs[: tables.job_count]
        self.state = State(
            tables=tables,
            tuning=tuning,
            neighbours=near,
            rng=rng,
            choice=new_choice(tables, rng, _BLINK),
            plan=new_plan(tables),
            current=new_plan(tables),
            best=new_plan(tables),
            vehicles=new_set(vehicles),
            movable=new_set(jobs),
            absent=new_set(jobs),
            focus_jobs=focus_jobs,
            removed=new_set(jobs),
            touched=new_set(vehicles),
            unsaved=new_set(vehicles),
            detours=np.zeros(jobs),
            gaps=np.zeros(vehicles, np.int32),
            keys=np.zeros(jobs),
            spare=np.arange(vehicles, dtype=np.int32),
            change=np.zeros(COST + 1),
            excess=np.zeros(COST + 1),
            shortfall=np.zeros(COST + 1),
            penalties=np.zeros(jobs),
            reach=_reach(tables, tuning.near_jobs),
            mean_demand=tables.demand.sum(axis=0) / max(jobs, 1),
            has_incidents=bool(tables.jobs["incident"].any()),
            mixed_ranks=bool(np.ptp(tasks["priority"]) or np.isfinite(tasks["prize"]).any()),
            fewest_possible=_fewest_possible(tables, plan),
        )
        self._done = 0
        self.take_over(plan, np.arange(vehicles), with_left_out=True)

    @property
    def best(self) -> Plan:
        return self.state.best

    @property
    def improvements(self) -> int:
        return self.state.improvements

    def take_over(self, plan: Plan, vehicles: NDArray[np.intp], with_left_out: bool) -> None:
        """Go on from these routes of the plan, and leave the others alone."""
        assign(self.state.vehicles, vehicles)
        begin(self.state, plan, with_left_out)

    def advance(self, iterations: int, progress: float, pace: float) -> None:
        # Rounded, so that with a budget of iterations the line is the very same in every burst.
        anneal(self.state, self._done, iterations, round(progress - pace * self._done, 12), pace)
        self._done += iterations
