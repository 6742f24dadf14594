"""Playing a day whose jobs are revealed as it goes, under the paper's rules or those of the road."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

from ronde_solver import macs
from ronde_solver.dynamic.budget import Budget
from ronde_solver.dynamic.day import SLICES, TOLERANCE_S, Day, Situation, is_due, unplayable_rule
from ronde_solver.dynamic.planners import Anticipating, Reacting
from ronde_solver.errors import ProblemError
from ronde_solver.instances import Instance
from ronde_solver.model import Job
from ronde_solver.options import Options
from ronde_solver.search import warm_up

Planner = Callable[[Situation, Options], Mapping[str, Sequence[str]]]

_QUIET_WEIGHT = 0.3  # on the road, new jobs have searches of their own, so a slice's search needs less


@dataclass(frozen=True, slots=True)
class Replay:
    """A day as it was played. Jobs go by their numbers in the file, and a vehicle keeps its index."""

    routes: list[list[int]]
    slices: list[list[list[int]]]  # under the paper's rules: the plan at the start of each slice
    departures_s: list[list[float]]  # under the road's rules: when the vehicle left for each job


def replay(instance: Instance, rules: str, options: Options, planner: Planner | None = None) -> Replay:
    """Play a day under the rules "paper" or "road", with fewest vehicles first.

    The options' budget is for the whole day, and is five seconds unless given. A `planner` stands in for
    Ronde's own: it answers a situation with each vehicle's open jobs in order, and must keep the windows.
    """
    if rules not in ("paper", "road"):
        raise ProblemError(f"rules must be paper or road, not {rules!r}")
    if not 0 < instance.problem.vehicles[0].shift_end_s < inf:
        raise ProblemError(
            f"{instance.name} cannot be played as a day: its depot needs a closing time above 0"
        )
    if rule := unplayable_rule(instance.problem):
        raise ProblemError(f"{instance.name} cannot be played as a day: it has {rule}")
    warm_up()  # before the budget's clock starts
    if options.algorithm == "ruin":
        planner = planner or Anticipating(defers=rules == "paper")
    else:
        macs.warm_up()
        planner = planner or Reacting()
    return (_by_paper if rules == "paper" else _by_road)(Day(instance), planner, Budget(options))


def _plan(day: Day, planner: Planner, now_s: float, take_share: Callable[[], Options]) -> list[list[Job]]:
    routes = planner(day.situation(now_s), take_share()) if day.open_jobs else {}
    return [[day.open_jobs[job] for job in routes.get(vehicle.id, ())] for vehicle in day.vehicles]


def _by_paper(day: Day, planner: Planner, budget: Budget) -> Replay:
    """Plan once a slice. Schedules count from time 0, so no vehicle loses time by standing idle."""
    plans = []
    for number in range(SLICES + 1):
        now_s = number * day.slice_s
        day.reveal(now_s + TOLERANCE_S)
        tails = _plan(day, planner, now_s, partial(budget.for_slice, number))
        plans.append([[*head, *map(day.number, tail)] for head, tail in zip(day.routes, tails, strict=True)])
        for index, tail in enumerate(tails):
            for job in tail:
                if not is_due(job, day.drive_s(index, job), now_s + day.slice_s):
                    break
                day.commit(index, job)
    return Replay(plans[-1], plans[:-1], [])


def _by_road(day: Day, planner: Planner, budget: Budget) -> Replay:
    """Plan once a slice and at every reveal. In between, the vehicles follow the plan."""
    now_s = 0.0
    for number in range(SLICES):
        while now_s < (number + 1) * day.slice_s:
            is_news = 0 < now_s == day.next_reveal_s
            day.reveal(now_s)
            day.wait_until(now_s)
            share = budget.for_news if is_news else partial(budget.for_slice, number, _QUIET_WEIGHT)
            tails = _plan(day, planner, now_s, share)
            now_s = min(day.next_reveal_s, (number + 1) * day.slice_s)
            for index, tail in enumerate(tails):
                for job in tail:
                    if day.departure_s(index, job) >= now_s:
                        break
                    day.commit(index, job)
    return Replay(day.routes, [], day.departures_s)
