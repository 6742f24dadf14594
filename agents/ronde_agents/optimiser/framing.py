"""A scope put as the solver's problem: each vehicle starts where and when its locked work ends."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import inf

import numpy as np
from msgspec.structs import asdict
from numpy.typing import NDArray

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.cover import Cover
from ronde_agents.optimiser.scope import Scope, may_serve, takes_work
from ronde_agents.settings import Settings, WeightSettings
from ronde_agents.slow_zones import in_force, slowdown
from ronde_agents.travel import Table, TravelTimes
from ronde_agents.travel.area import out_of_area
from ronde_protocol import JobView, Location, SlowZone, VehicleView

_READS_ROUTE_S = 900  # this long before a shift its driver is taken to know the route, so changes cost
_JAM_BUFFER_FACTOR, _JAM_PRICE_FACTOR = 2, 3
_ZONE_REACH_S = 900  # a zone counts for a stop if it is in force within this long of the stop's ETA


@dataclass(frozen=True)
class Framing:
    """The solver's times are seconds from `now_s`."""

    scope: Scope
    now_s: float
    problem: solver.Problem
    current: dict[str, list[str]]  # each vehicle's unlocked stops
    set_aside: dict[str, str]  # jobs that no search can help, with the reason
    kept_from_unheard: frozenset[str]  # jobs that only L5 keeps off some vehicle
    table: Table
    places: dict[Location, int]
    slowed: bool  # by any zone

    def drive_s(self, origin: Location, target: Location) -> float:
        """Outside any slow zone."""
        return float(self.table.durations_s[self.places[origin], self.places[target]])


@dataclass(frozen=True)
class Framer:
    settings: Settings
    travel: TravelTimes
    patience_s: float | None  # how long to wait for road times
    cover: Cover | None = None  # None: no incidents are to be expected

    def frame(self, scope: Scope, mirror: Mirror, now_s: float, last_resort: Collection[str] = ()) -> Framing:
        """The jobs in `last_resort` may go to vehicles that are not heard."""
        bases = list(
            dict.fromkeys(
                view.vehicle.start for view in (*scope.vehicles.values(), *mirror.vehicles.values())
            )
        )
        movable = [
            view
            for view in scope.jobs.values()
            if view.vehicle is None or not is_fixed(scope.vehicles[view.vehicle], view.locked)
        ]
        set_aside = {
            view.job.id: reason
            for view in movable
            if (reason := out_of_area(view.job.location, bases, self.settings.travel))
        }
        places = _places(scope, set_aside)
        table = self.travel.table(list(places), self.patience_s)
        for view in movable:
            if view.job.id not in set_aside and places[view.job.location] in table.unusable:
                set_aside[view.job.id] = table.unusable[places[view.job.location]]

        translation = _Translation(self.settings, scope, now_s, places, last_resort)
        held_back = self.cover.reserves(mirror, now_s) if self.cover else []
        vehicles = [translation.vehicle(view, key in held_back) for key, view in scope.vehicles.items()]
        problem = solver.Problem(
            jobs=[translation.job(view) for view in movable if view.job.id not in set_aside],
            vehicles=vehicles,
            durations_s=_slowed(table, scope, places, mirror.zones, now_s),
            distances_m=table.distances_m if any(vehicle.cost_per_km for vehicle in vehicles) else None,
            weights=_weights(self.settings.weights, mirror.zones),
        )
        current = {
            key: [stop.job for stop in view.route.stops if not is_fixed(view, stop.locked)]
            for key, view in scope.vehicles.items()
        }
        return Framing(
            scope,
            now_s,
            problem,
            current,
            set_aside,
            frozenset(translation.kept),
            table,
            places,
            bool(mirror.zones),
        )


def is_fixed(view: VehicleView, locked: bool) -> bool:
    """Whether a stop is beyond the optimiser's reach: locked, or kept by a silent vehicle (L5)."""
    return locked or view.contact == "silent"


class _Translation:
    def __init__(
        self,
        settings: Settings,
        scope: Scope,
        now_s: float,
        places: dict[Location, int],
        last_resort: Collection[str],
    ) -> None:
        self.kept: set[str] = set()
        self._settings, self._scope, self._now_s = settings, scope, now_s
        self._places, self._last_resort = places, last_resort
        self._dimensions = sorted(
            {name for view in scope.vehicles.values() for name in view.vehicle.capacity}
        )
        views = scope.vehicles
        self._idle = [key for key, view in views.items() if not takes_work(view, now_s)]
        self._online = [view for view in views.values() if view.contact == "online"]
        self._unheard = [key for key, view in views.items() if view.contact != "online"]
        self._lost = [
            key
            for key, view in views.items()
            if view.contact == "silent"
            or (view.contact == "absent" and self._since(view.vehicle.shift_start) <= 0)
        ]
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
        return solver.Job(
            id=job.id,
            place=self._places[job.location],
            service_s=job.service_s,
            windows=windows,
            hard=job.hard,
            priority=job.priority,
            incident=view.incident,
            demand=[job.demand.get(name, 0.0) for name in self._dimensions],
            skills=job.skills,
            pinned_to=job.pinned_to,
            barred_from=(*view.barred, *self._idle, *self._avoided(view)),
            seen_on=view.vehicle if view.vehicle in self._informed else None,
        )

    def vehicle(self, view: VehicleView, in_reserve: bool) -> solver.Vehicle:
        vehicle, stops = view.vehicle, view.route.stops
        fixed = [self._scope.jobs[stop.job].job for stop in stops if is_fixed(view, stop.locked)]
        place, free_s = view.free_location, self._since(view.free_at)
        if fixed and view.contact == "silent":
            place, free_s = stops[-1].location, max(free_s, self._since(stops[-1].eta) + stops[-1].service_s)
        on_duty = view.set_off_at is not None or bool(fixed)
        fixed_cost = 0.0 if on_duty else vehicle.fixed_cost + in_reserve * self._settings.cover.call_out_cost
        if view.back_at and not fixed:  # calling a vehicle out again pays for all the time since it came back
            hourly = (
                self._settings.weights.labour_per_hour
                if vehicle.cost_per_hour is None
                else vehicle.cost_per_hour
            )
            fixed_cost = hourly * max(0.0, -self._since(view.back_at)) / 3_600
        return solver.Vehicle(
            id=vehicle.id,
            start=self._places[place],
            end=self._places[vehicle.last_place] if vehicle.last_place else None,
            shift_start_s=max(0.0, free_s),
            shift_end_s=self._since(vehicle.shift_end),
            overtime_s=vehicle.overtime_s,
            capacity=[vehicle.capacity.get(name, inf) for name in self._dimensions],
            load=[
                view.load.get(name, 0.0) + sum(job.demand.get(name, 0.0) for job in fixed)
                for name in self._dimensions
            ],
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
            cost_per_hour=vehicle.cost_per_hour,
            cost_per_km=vehicle.cost_per_km,
            on_duty=on_duty,
            worked_s=view.worked_s + sum(job.service_s for job in fixed),
        )

    def _avoided(self, view: JobView) -> list[str]:
        """L5: no work for a vehicle that has fallen silent, and no incident for one that is not connected."""
        if view.job.id in self._last_resort or not self._unheard:
            return []
        avoided = self._lost
        if view.incident:
            due = view.job.closes
            on_shift = (other for other in self._online if due is None or other.vehicle.shift_start <= due)
            if any(may_serve(other, view, self._now_s) for other in on_shift):
                avoided = self._unheard
        if avoided:
            self.kept.add(view.job.id)
        return avoided

    def _since(self, time: datetime) -> float:
        return time.timestamp() - self._now_s


def _weights(weights: WeightSettings, zones: Sequence[SlowZone]) -> solver.Weights:
    """A jam is seen only where a vehicle happens to drive, so while there is one, slack is worth more."""
    prices = asdict(weights)
    if any(zone.observed for zone in zones):
        prices["buffer_s"] *= _JAM_BUFFER_FACTOR
        prices["buffer_per_hour"] *= _JAM_PRICE_FACTOR
    return solver.Weights(**prices)


def _places(scope: Scope, set_aside: Collection[str]) -> dict[Location, int]:
    wanted = [view.job.location for key, view in scope.jobs.items() if view.vehicle or key not in set_aside]
    for view in scope.vehicles.values():
        wanted += [view.location, view.free_location, view.vehicle.last_place or view.location]
    return {place: index for index, place in enumerate(dict.fromkeys(wanted))}


def _slowed(
    table: Table, scope: Scope, places: dict[Location, int], zones: Sequence[SlowZone], now_s: float
) -> NDArray[np.float64]:
    """The solver's times are the same all day, so a zone slows the drives to the stops due in its period."""
    durations_s = table.durations_s.astype(np.float64)
    if not zones or not places:
        return durations_s
    due_s = np.full(len(places), now_s)
    for view in scope.jobs.values():
        if view.job.opens and view.job.location in places:
            due_s[places[view.job.location]] = max(now_s, view.job.opens.timestamp())
    for vehicle in scope.vehicles.values():
        for stop in vehicle.route.stops:
            due_s[places[stop.location]] = stop.eta.timestamp()
    points = np.array([(place.lat, place.lon) for place in places])
    columns: dict[tuple[SlowZone, ...], list[int]] = {}
    for column, time_s in enumerate(due_s.tolist()):
        columns.setdefault(tuple(in_force(zones, time_s - _ZONE_REACH_S, time_s)), []).append(column)
    for active, targets in columns.items():
        if active:
            durations_s[:, targets] *= slowdown(active, points[:, None], points[None, targets])
    return durations_s
