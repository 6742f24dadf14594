"""What it would mean for each vehicle to take a job."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from ronde_solver.diversions import Diversions, Run
from ronde_solver.encoding import lay_out
from ronde_solver.errors import ProblemError
from ronde_solver.kernels.choice import new_choice
from ronde_solver.kernels.insertion import cheapest, take
from ronde_solver.kernels.plan import Plan, copy_plan, new_plan
from ronde_solver.kernels.price import Price
from ronde_solver.kernels.report import Report, new_report, order_by_priority, write_report
from ronde_solver.kernels.rng import new_rng
from ronde_solver.kernels.tables import FOREVER_S, NOBODY, Tables
from ronde_solver.model import Problem
from ronde_solver.plans import Routes, fill, lenient_plan, set_route, stop_ids
from ronde_solver.solution import Offer
from ronde_solver.trials import with_partner

_ANY_PRICE = Price(*[inf] * 5)


def offers(problem: Problem, routes: Routes, job_id: str) -> list[Offer]:
    """What it would mean for each vehicle that can to take a job, in the order in which a plan would choose.

    The routes are read as a warm start is, without that job. A pair is offered whole, whichever of its
    jobs is named. A locked job gets no offers.
    """
    tables = lay_out(problem)
    job = next((number for number, job in enumerate(problem.jobs) if job.id == job_id), None)
    if job is None:
        raise ProblemError(f"there is no job {job_id!r}")
    if tables.jobs["locked"][job]:
        return []
    names = {problem.jobs[number].id for number in with_partner(tables, job)}
    others = {
        vehicle: [other for other in jobs if other not in names] for vehicle, jobs in stop_ids(routes).items()
    }
    diversions = Diversions(problem, tables)
    diversions.decide(undecided=job)
    question = _OfferSearch(problem, tables, diversions, job, others)
    runs = question.runs()
    found = question.answers(runs)
    if problem.jobs[job].overrides_shift:
        tables.vehicles["limit_s"] = FOREVER_S
        diversions.hasten()
        found |= {key: offer for key, offer in question.answers(question.runs()).items() if key not in found}
    return question.first_there_first(found, runs) if problem.jobs[job].diverts else list(found.values())


class _OfferSearch:
    """One job, and the routes without it. Offers are kept by the vehicle's number."""

    def __init__(
        self,
        problem: Problem,
        tables: Tables,
        diversions: Diversions,
        job: int,
        routes: Mapping[str, Sequence[str]],
    ) -> None:
        self._problem, self._tables, self._diversions = problem, tables, diversions
        self._job, self._routes = job, routes
        self._discount = float(tables.jobs["discount"][with_partner(tables, job)].sum())

    def runs(self) -> list[Run]:
        return self._diversions.runs(self._job) if self._problem.jobs[self._job].diverts else []

    def answers(self, runs: Sequence[Run]) -> dict[int, Offer]:
        """The offers, best first by the objective. A vehicle is diverted if the rest of its route allows."""
        plan = lenient_plan(self._problem, self._tables, self._routes)
        fill(self._tables, plan, add_missing=False)
        order_by_priority(self._tables, plan)
        found, turning = self._inserted(plan), [run.vehicle for run in runs if run.diverts]
        return found | self._diverted(plan, turning) if turning else found

    def first_there_first(self, found: Mapping[int, Offer], runs: Sequence[Run]) -> list[Offer]:
        """The offers by arrival. The objective orders only those as good as first without turning."""
        able = {run.vehicle for run in runs}
        offered = [Run(vehicle, offer.start_s, offer.diverts) for vehicle, offer in found.items()]
        first_s = self._diversions.first_s([run for run in offered if run.vehicle in able])

        def rank(run: Run) -> tuple[int, tuple[float, ...], float]:
            if run.vehicle not in able:
                return 2, (), run.start_s
            if run.start_s > first_s + self._problem.weights.urgent_slack_s:
                return 1, (), run.start_s
            return 0, self._diversions.precedence(run, self._job), run.start_s if run.diverts else 0.0

        return [found[run.vehicle] for run in sorted(offered, key=rank)]

    def _inserted(self, plan: Plan) -> dict[int, Offer]:
        """The offers without diverting. The job goes on every route at once, as routes are independent."""
        tables, job = self._tables, with_partner(self._tables, self._job)[0]
        trial, choice, takers = new_plan(tables), new_choice(tables, new_rng(0)), []
        copy_plan(tables, plan, trial)
        for vehicle in range(len(tables.vehicles)):
            choice.shortlist.items[0], choice.shortlist.count = vehicle, 1
            cheapest(tables, trial, choice, job, _ANY_PRICE)
            if choice.vehicle != NOBODY:
                take(tables, trial, choice, job)
                takers.append(vehicle)
        order_by_priority(tables, trial)
        before, after = self._report(plan), self._report(trial)
        takers.sort(key=lambda vehicle: [_added(before, after, vehicle, name) for name in Price._fields])
        return {vehicle: self._offer(before, after, vehicle, diverts=False) for vehicle in takers}

    def _diverted(self, plan: Plan, vehicles: list[int]) -> dict[int, Offer]:
        """The offers that divert, timed from where each vehicle is now. Overwrites the plan."""
        rows, lengths, routes = self._tables.vehicles, plan.routes["length"], {}
        for vehicle in vehicles:
            route = [self._diversions.turn(vehicle), *plan.stops["job"][vehicle, 1 : lengths[vehicle] + 1]]
            if len(route) < rows["most_stops"][vehicle]:
                routes[vehicle] = route

        def report_with(first: list[int]) -> Report:
            for vehicle, route in routes.items():
                set_route(plan, vehicle, [*first, *route])
                rows["locked"][vehicle] = len(first) + 1
            return self._report(plan)

        before, after = report_with([]), report_with([self._job])
        for vehicle in vehicles:
            self._diversions.turn_back(vehicle)
        return {
            vehicle: self._offer(before, after, vehicle, diverts=True)
            for vehicle in routes
            if max(before.totals["cost"][vehicle], after.totals["cost"][vehicle]) < inf
        }

    def _report(self, plan: Plan) -> Report:
        report = new_report(self._tables, plan)
        write_report(self._tables, plan, report)
        return report

    def _offer(self, before: Report, after: Report, vehicle: int, diverts: bool) -> Offer:
        was, becomes = self._job_lines(before, vehicle), self._job_lines(after, vehicle)
        own, others = becomes[becomes["subject"] == self._job][0], becomes[becomes["subject"] != self._job]
        return Offer(
            vehicle=self._problem.vehicles[vehicle].id,
            start_s=float(own["start_s"]),
            late_s=float(own["late_s"]),
            knock_on_late_s=max(round(float(others["late_s"].sum() - was["late_s"].sum()), 2), 0.0),
            extra_cost=_added(before, after, vehicle, "cost") - self._discount,
            stops_made_late=len(
                {*others["subject"][others["late_s"] > 0]} - {*was["subject"][was["late_s"] > 0]}
            ),
            extra_driving_s=_added(before, after, vehicle, "driving_s"),
            end_s=float(after.totals["end_s"][vehicle]),
            diverts=diverts,
        )

    def _job_lines(self, report: Report, vehicle: int) -> NDArray[np.void]:
        ends = report.totals["lines_end"]
        lines = report.lines[ends[vehicle - 1] if vehicle else 0 : ends[vehicle]]
        of_jobs: NDArray[np.void] = lines[lines["subject"] < self._tables.job_count]
        return of_jobs


def _added(before: Report, after: Report, vehicle: int, name: str) -> float:
    return float(after.totals[name][vehicle] - before.totals[name][vehicle])
