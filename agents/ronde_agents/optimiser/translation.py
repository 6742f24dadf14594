"""The fleet's jobs and vehicles in the solver's terms."""

from collections.abc import Collection
from datetime import datetime
from itertools import takewhile
from math import inf

import ronde_solver as solver
from ronde_agents.optimiser.cover import CoverPrices, labour_per_hour
from ronde_agents.optimiser.diversions import Turn
from ronde_agents.optimiser.scope import (
    Scope,
    is_at_work,
    is_fixed,
    is_of_its_day,
    is_unreliable,
    may_serve,
    pressing_stops,
    takes_work,
)
from ronde_agents.optimiser.stowage import Stowage
from ronde_agents.settings import Settings
from ronde_protocol import JobView, Location, VehicleView

_READS_ROUTE_S = 900  # this long before a shift its driver is taken to know the route, so changes cost


class Translation:
    """Times become seconds from `now_s`."""

    def __init__(
        self,
        settings: Settings,
        scope: Scope,
        now_s: float,
        places: dict[Location, int],
        last_resort: Collection[str],
        cover: CoverPrices,
        stowage: Stowage,
    ) -> None:
        self.kept: set[str] = set()
        self._settings, self._scope, self._now_s = settings, scope, now_s
        self._places, self._last_resort, self._stowage = places, last_resort, stowage
        views = scope.vehicles
        self._cover = cover
        self._idle = [key for key, view in views.items() if not takes_work(view, now_s)]
        self._latest = sorted(views.values(), key=lambda view: view.vehicle.shift_start, reverse=True)
        self._unreliable = [key for key, view in views.items() if is_unreliable(view)]
        self._online = [view for view in views.values() if view.contact == "online"]
        self._unheard = [key for key, view in views.items() if view.contact != "online"]
        self._lost = [
            key
            for key, view in views.items()
            if view.contact == "silent"
            or (view.contact == "absent" and self._since(view.vehicle.shift_start) <= 0)
        ]
        self._pressing = {job for key in self._lost for job in pressing_stops(views[key], now_s)}
        self._pressing |= {other for job in self._pressing if (other := scope.jobs[job].partner)}
        self._unstarted = [view for view in views.values() if self._since(view.vehicle.shift_start) > 0]
        self._informed = {
            key
            for key, view in views.items()
            if view.contact != "never" and self._since(view.vehicle.shift_start) < _READS_ROUTE_S
        }

    def job(self, view: JobView) -> solver.Job:
        job = view.job
        windows = [
            solver.Window(self._since(span.earliest), self._since(span.latest)) for span in job.windows
        ]
        if not windows:
            latest_s = self._since(job.latest) if job.latest else inf
            windows = [
                solver.Window(self._since(job.earliest) if job.earliest else min(0.0, latest_s), latest_s)
            ]
        idle = self._idle
        if view.assigned:
            idle = [key for key in idle if not is_at_work(self._scope.vehicles[key], self._now_s)]
        # Nobody else can deliver goods that are on board, so their driver is trusted with them, heard or not.
        is_carried = job.id in self._stowage.carriers
        bare = solver.Job(
            id=job.id,
            place=self._places[job.location],
            service_s=job.service_s,
            windows=windows,
            hard=job.hard,
            priority=job.priority,
            incident=view.incident,
            setup_s=job.setup_s,
            skills=job.skills,
            pinned_to=job.pinned_to or (None if is_carried else self._keeper(view)),
            barred_from=(
                *view.barred,
                *idle,
                *self._of_a_later_day(view),
                *(() if is_carried else self._avoided(view)),
            ),
            prices=self._cover.of_job(view),
            seen_on=view.vehicle if view.vehicle in self._informed else None,
        )
        return self._stowage.job(view, bare)

    def vehicle(self, view: VehicleView) -> solver.Vehicle:
        vehicle, stops = view.vehicle, view.route.stops
        fixed = [self._scope.jobs[stop.job].job for stop in stops if is_fixed(view, stop.locked)]
        place, free_s = view.free_location, self._since(view.free_at)
        if fixed and view.contact == "silent":
            place, free_s = stops[-1].location, max(free_s, self._since(stops[-1].eta) + stops[-1].service_s)
        on_duty = view.set_off_at is not None or bool(fixed)
        fixed_cost = 0.0 if on_duty else vehicle.fixed_cost + self._cover.call_out.get(vehicle.id, 0.0)
        hourly = labour_per_hour(vehicle, self._settings)
        if view.back_at and not fixed:  # calling a vehicle out again pays for all the time since it came back
            fixed_cost = hourly * max(0.0, -self._since(view.back_at)) / 3_600
        return solver.Vehicle(
            id=vehicle.id,
            start=self._places[place],
            end=self._places[vehicle.last_place] if vehicle.last_place else None,
            shift_start_s=max(0.0, free_s),
            shift_end_s=self._since(vehicle.shift_end),
            overtime_s=vehicle.overtime_s,
            capacity=self._stowage.capacity(view),
            load=self._stowage.load(view),
            bases=self._stowage.bases(view),
            speed_factor=vehicle.speed_factor,
            skills=vehicle.skills,
            breaks=[
                solver.Break(
                    str(index),
                    rest.duration_s,
                    solver.Window(self._since(rest.earliest), self._since(rest.latest)),
                )
                for index, rest in enumerate(vehicle.breaks)
                if index not in view.breaks_settled
            ],
            fixed_cost=fixed_cost,
            cost_per_hour=hourly,
            cover_per_hour=self._cover.per_hour.get(vehicle.id, 0.0),
            cost_per_km=vehicle.cost_per_km,
            on_duty=on_duty,
            worked_s=view.worked_s + sum(job.service_s for job in fixed),
        )

    def turn(self, view: VehicleView, here: Location) -> Turn:
        stop = view.route.stops[0]
        begun = stop.interrupted or self._scope.jobs[stop.job].state == "on_site"
        opens_s = self._since(stop.earliest) if stop.earliest and not begun else -1.0
        closes_s = self._since(stop.latest) if stop.latest and not begun else inf
        work = solver.Job(
            id=stop.job,
            place=self._places[stop.location],
            service_s=max(0.0, self._since(view.free_at) - max(0.0, self._since(stop.eta))),
            windows=[solver.Window(min(opens_s, closes_s), closes_s)],
            priority=stop.priority,
        )
        return Turn(self._places[here], work, view.route.divert_to)

    def _of_a_later_day(self, view: JobView) -> list[str]:
        return [one.vehicle.id for one in takewhile(lambda one: not is_of_its_day(one, view), self._latest)]

    def _keeper(self, view: JobView) -> str | None:
        """A driver who is out of reach may well be at work, and keeps each stop until that would suffer."""
        key, job_id = view.vehicle, view.job.id
        if key is None or key not in self._lost or job_id in self._pressing or job_id in self._last_resort:
            return None
        self.kept.add(job_id)
        return key if may_serve(self._scope.vehicles[key], view, self._now_s) else None

    def _avoided(self, view: JobView) -> list[str]:
        """L5: no work for a silent vehicle. No incident for one that is not connected, or may not respond."""
        if view.job.id in self._last_resort or view.assigned:
            return []
        avoided = [key for key in self._lost if key != view.vehicle or view.job.id in self._pressing]
        if view.incident:
            due = view.job.closes
            on_shift = (other for other in self._online if due is None or other.vehicle.shift_start <= due)
            if self._unheard and any(may_serve(other, view, self._now_s) for other in on_shift):
                avoided = self._unheard
            # Only priority 1 may wait for a shift to start, since that may be the way to be there first.
            by = view.job.closes if view.job.priority == 1 else view.job.opens
            unstarted = [one.vehicle.id for one in self._unstarted if by and one.vehicle.shift_start > by]
            avoided = [*avoided, *unstarted, *self._unreliable, *view.ignored_by]
        if avoided:
            self.kept.add(view.job.id)
        return avoided

    def _since(self, time: datetime) -> float:
        return time.timestamp() - self._now_s
