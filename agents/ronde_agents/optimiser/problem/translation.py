"""The fleet's jobs and vehicles in the solver's terms. A vehicle starts where its locked work ends."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import inf

import ronde_solver as solver
from ronde_agents.optimiser.cover import CoverPrices, labour_per_hour
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.problem.avoidance import Avoidance
from ronde_agents.optimiser.problem.goods import Goods
from ronde_agents.optimiser.scope import Scope
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.rules.eligibility import availability_key, fixed_stops, is_available
from ronde_agents.rules.first_there import when_free
from ronde_agents.rules.timing import start_of_service
from ronde_agents.settings import Settings
from ronde_protocol import JobView, Location, VehicleView, Window


@dataclass
class Translation:
    """Times become seconds from `now_s`, and places rows of the table."""

    settings: Settings
    times: DriveTimes
    scope: Scope
    now_s: float
    places: Mapping[Location, int]
    goods: Goods
    cover: CoverPrices
    last_resort: Collection[str]  # jobs that may go to vehicles which are otherwise avoided
    restricted: set[str] = field(default_factory=set)  # so far, the jobs for which any vehicle is avoided

    def __post_init__(self) -> None:
        self._avoidance = Avoidance(self.scope, self.now_s)
        self._unavailable: dict[object, list[str]] = {}
        self._shifts: dict[str | None, list[str]] = {}  # the keys of each vehicle
        for key, view in self.scope.vehicles.items():
            self._shifts.setdefault(view.vehicle.id, []).append(key)
        self._informed = {
            key
            for key, view in self.scope.vehicles.items()
            if view.contact != "never" and self._since(view.vehicle.shift_start) < PARAMETERS.reads_route_s
        }

    def job(self, view: JobView, diverts: bool, closed: Collection[str]) -> solver.Job:
        job, keeper, avoided = view.job, None, []
        # Nobody else can deliver goods that are on board, so their driver is trusted with them, heard or not.
        if job.id not in self.last_resort and job.id not in self.goods.carriers:
            keeper, avoided = self._avoidance.keeper(view), self._avoidance.avoided(view)
        if keeper or avoided:
            self.restricted.add(job.id)
        if (key := availability_key(view)) not in self._unavailable:
            vehicles = self.scope.vehicles.items()
            self._unavailable[key] = [
                name for name, one in vehicles if not is_available(one, view, self.now_s)
            ]
        shifts = self._shifts.get(job.pinned_to, [])
        pinned_to = shifts[0] if shifts else job.pinned_to or keeper
        if len(shifts) > 1:  # any of which will do
            pinned_to, avoided = None, [*avoided, *(key for key in self.scope.vehicles if key not in shifts)]
        bare = solver.Job(
            id=job.id,
            place=self.places[job.location],
            service_s=job.service_s,
            windows=[*map(self._window, job.windows)] or [self._span(job.earliest, job.latest)],
            hard=job.hard,
            priority=job.priority,
            incident=view.incident,
            setup_s=job.setup_s,
            skills=job.skills,
            pinned_to=pinned_to,
            barred_from=(*view.barred, *self._unavailable[key], *avoided, *(set(closed) - {view.vehicle})),
            seen_on=view.vehicle if view.vehicle in self._informed else None,
            diverts=diverts,
            prices=self.cover.of_job(view),
            overrides_shift=view.assigned and view.state != "left_out",  # or others would use its time
        )
        return self.goods.job(view, bare)

    def vehicle(self, key: str, profiles: Collection[str | None], here: Location | None) -> solver.Vehicle:
        """`here` is where it is now, if its driver may be diverted."""
        view = self.scope.vehicles[key]
        vehicle, fixed, free = view.vehicle, fixed_stops(view), when_free(self.times, view, self.now_s)
        first_stop = None
        if here:
            first_stop, free.time_s = self._first_stop(view, here, free.time_s)
        on_duty, hourly = bool(view.set_off_at or fixed), labour_per_hour(vehicle, self.settings)
        fixed_cost = 0.0 if on_duty else vehicle.fixed_cost + self.cover.call_out.get(key, 0.0)
        if view.back_at and not fixed:  # calling a vehicle out again pays for all the time since it came back
            fixed_cost = hourly * max(0.0, -self._since(view.back_at)) / 3_600
        bare = solver.Vehicle(
            id=key,
            start=self.places[free.place],
            end=self.places[vehicle.last_place] if vehicle.last_place else None,
            shift_start_s=free.time_s - self.now_s,
            shift_end_s=self._since(vehicle.shift_end),
            overtime_s=vehicle.overtime_s,
            speed_factor=vehicle.speed_factor,
            profile=vehicle.profile if vehicle.profile in profiles else None,
            skills=vehicle.skills,
            breaks=[
                solver.Break(str(index), rest.duration_s, self._window(rest))
                for index, rest in enumerate(vehicle.breaks)
                if index not in view.breaks_settled
            ],
            fixed_cost=fixed_cost,
            cost_per_hour=hourly,
            cover_per_hour=self.cover.per_hour.get(key, 0.0),
            cost_per_km=vehicle.cost_per_km,
            on_duty=on_duty,
            worked_s=view.worked_s + sum(self.scope.jobs[stop.job].job.service_s for stop in fixed),
            first_stop=first_stop,
        )
        if vehicle.is_limited:
            bare = replace(
                bare,
                max_stops=None if vehicle.max_stops is None else max(0, vehicle.max_stops - free.stops),
                max_distance_m=_left(vehicle.max_distance_m, free.distance_m),
                max_driving_s=_left(vehicle.max_driving_s, free.driving_s),
                max_duty_s=_left(vehicle.max_duty_s, free.duty_s),
            )
        return self.goods.vehicle(view, bare)

    def _first_stop(self, view: VehicleView, here: Location, free_s: float) -> tuple[solver.FirstStop, float]:
        """The locked work that a driver may leave, and when it would end if they did not."""
        stop = view.route.stops[0]
        job = self.scope.jobs[stop.job]
        left_s = max(0.0, free_s - max(self.now_s, stop.eta.timestamp()))
        if view.route.divert_to:  # the route's times include the diversion that has been asked for
            arrival_s = self.times.arrival_s(view.vehicle, here, stop.location, self.now_s)
            free_s = min(free_s, start_of_service(job.job, arrival_s) + left_s)
        has_begun = stop.interrupted or job.state == "on_site"
        first_stop = solver.FirstStop(
            here=self.places[here],
            service_s=left_s,
            window=solver.Window() if has_begun else self._span(stop.earliest, stop.latest),
            priority=stop.priority,
            left_for=view.route.divert_to,
            reluctance_s=PARAMETERS.reluctance_s if stop.priority == 2 else 0.0,
        )
        return first_stop, free_s

    def _window(self, window: Window) -> solver.Window:
        return self._span(window.earliest, window.latest)

    def _span(self, earliest: datetime | None, latest: datetime | None) -> solver.Window:
        latest_s = self._since(latest) if latest else inf
        return solver.Window(self._since(earliest) if earliest else min(0.0, latest_s), latest_s)

    def _since(self, time: datetime) -> float:
        return time.timestamp() - self.now_s


def _left(limit: float | None, used: float) -> float:
    return inf if limit is None else max(0.0, limit - used)
