"""The offline planner: some shifts and their jobs, and the searches that give the shifts their routes.

A coordinator knows one shift of a vehicle at a time, and a plan may have several. So the planner keeps the
routes itself, by shift. Its input is checked, and its routes are timed and shown, by the coordinator's code.
"""

from collections.abc import Callable, Sequence
from copy import copy

from msgspec.structs import replace

from ronde_agents.coordinator.requests import loading
from ronde_agents.coordinator.routes import goods, plans, reloads, trial, views
from ronde_agents.coordinator.routes.timetable import timetable
from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.day_plan.districts import MOST_UNDIVIDED_JOBS, districts_of
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.everything import plan_everything
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.rules import load
from ronde_agents.settings import Settings
from ronde_agents.standing.shifts import until_changeover
from ronde_agents.travel import TravelTimes
from ronde_protocol import Job, LeftOut, Plan, RevisedRoute, Route, Topics, Vehicle
from ronde_protocol.driver import RELOAD


class OfflinePlanner:
    """`state` has the jobs, and in place of the vehicles their shifts, by keys that count from "0"."""

    def __init__(
        self,
        fleet: Fleet,
        shifts: Sequence[Vehicle],
        jobs: Sequence[Job],
        travel: TravelTimes,
        on_progress: Callable[[float], None],
    ) -> None:
        """`fleet` is an empty one."""
        loading.add_day(fleet, shifts, jobs)
        goods.keep_together(fleet)
        self._records = dict(fleet.jobs)  # and the reloads, as they come
        self._fleet = trial.with_drafts(fleet, self._records)
        self._travel, self._on_progress = travel, on_progress
        self._is_divided = len(jobs) > MOST_UNDIVIDED_JOBS
        self._spent = 0.0  # of the budget
        self._left_out: dict[str, LeftOut] = {}
        self._shifts = {
            str(index): VehicleRecord(
                shift, Route(vehicle=shift.id, version=1, reason="", stops=()), shift.start, 0.0
            )
            for index, shift in enumerate(until_changeover(shifts))
        }
        self.state = Mirror(Topics(fleet.settings.fleet))
        for record in self._records.values():
            self._show_job(record, None)
        for key in self._shifts:
            self._show_shift(key)

    @property
    def left_out(self) -> list[LeftOut]:
        jobs = self.state.jobs.items()
        return [self._left_out[key] for key, view in jobs if view.vehicle is None and not view.kind]

    def search(self, share: float, buffers: bool = True) -> None:
        """Improve the routes as they stand, with this share of the budget."""
        settings = self._fleet.settings
        if not buffers:
            settings = replace(settings, weights=replace(settings.weights, buffer_per_hour=0.0))
        if self._is_divided:
            for scope, own_share in districts_of(self.state, self._fleet.now_s, self._fleet.times):
                narrowed = copy(self.state)
                narrowed.jobs = scope.jobs
                self._adopt(self._plan(narrowed, settings, share * own_share, [*scope.vehicles]))
        else:
            self._adopt(self._plan(self.state, settings, share))
        for key in self._shifts:  # a slot may have moved on a route that is the same
            self._show_shift(key)

    def give_slot(self, job: Job, hard: bool) -> None:
        """Move the window of a contract's visit."""
        record = self._records[job.id]
        slot = replace(record.job, earliest=job.earliest, latest=job.latest, hard=job.hard or hard)
        self._show_job(replace(record, job=slot), self.state.jobs[job.id].vehicle)

    def _plan(self, state: Mirror, settings: Settings, share: float, keys: list[str] | None = None) -> Plan:
        builder = ProblemBuilder(with_share(settings, share), self._travel, None)

        def report(done: float) -> None:
            self._on_progress(min(self._spent + share * done, 1))

        plan = plan_everything(state, builder, self._fleet.now_s, report, keys)
        report(1.0)
        self._spent += share
        return plan

    def _adopt(self, plan: Plan) -> None:
        for job_id in [job_id for route in plan.routes for job_id in route.replaces]:
            if self._records[job_id].kind == RELOAD:
                del self._records[job_id], self.state.jobs[job_id]
            else:
                self._show_job(self._records[job_id], None)
        for route in plan.routes:
            self._adopt_route(route, plan.estimated)
        self._left_out |= {entry.job: entry for entry in plan.left_out}

    def _adopt_route(self, route: RevisedRoute, estimated: bool) -> None:
        shift = self._shifts[route.vehicle]
        shift.steps, shift.estimated = [], estimated
        plans.adopt_order(self._fleet, shift, reloads.named(self._fleet, shift, route, self._records))
        taken_on = load.loads(stops := self._fleet.jobs.route_of(shift))
        for record in stops:
            if record.kind == RELOAD:
                ready_at = load.ready_at(taken_on.get(record.job.id, ()))
                record = replace(record, job=replace(record.job, earliest=ready_at))
            self._show_job(record, route.vehicle)
        self._show_shift(route.vehicle)

    def _show_job(self, record: JobRecord, key: str | None) -> None:
        job_id, state = record.job.id, "planned" if key else "waiting"
        self._records[job_id] = record
        self.state.jobs[job_id] = replace(views.job_view(record), vehicle=key, state=state, later=False)

    def _show_shift(self, key: str) -> None:
        table = timetable(self._fleet, shift := self._shifts[key])
        shift.route = views.route_now(self._fleet, shift, table)
        self.state.vehicles[key] = views.vehicle_view(self._fleet, shift, table)


def with_share(settings: Settings, share: float) -> Settings:
    """The settings with this share of their budget for searching."""
    if (search := settings.search).seconds is not None:
        return replace(settings, search=replace(search, seconds=search.seconds * share))
    return replace(settings, search=replace(search, iterations=round((search.iterations or 0) * share)))
