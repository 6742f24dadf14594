"""Where a scope's goods are, or will be once the locked work is done, in the solver's terms."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf

import ronde_solver as solver
from ronde_agents.optimiser.scope import Scope
from ronde_agents.rules import load
from ronde_agents.rules.eligibility import fixed_stops
from ronde_protocol import Base, JobView, Location, Vehicle, VehicleView
from ronde_protocol.driver import RELOAD
from ronde_solver.validation import MOST_BASES


def base_id(location: Location, service_s: float) -> str:
    """The solver's name for a base, which vehicles share if theirs are alike. No job can have it."""
    return f"\0base {location.lat},{location.lon} {service_s}"


def base_index(vehicle: Vehicle, key: str) -> int:
    return [base_id(base.location, base.service_s) for base in vehicle.bases].index(key)


def solver_id(view: JobView) -> str:
    return base_id(view.job.location, view.job.service_s) if view.kind == RELOAD else view.job.id


class Goods:
    """Adds the goods to the solver's jobs and vehicles."""

    def __init__(
        self,
        scope: Scope,
        planned: Collection[str],
        known: Mapping[str, JobView],
        places: Mapping[Location, int],
        now_s: float,
    ) -> None:
        """`planned` are the jobs of the problem, and `known` all those of the fleet."""
        self._scope, self._planned = scope, planned
        self._places, self._now_s = places, now_s
        views = scope.vehicles.values()
        self._dimensions = sorted({name for view in views for name in view.vehicle.capacity})
        bases = [base for view in views for base in view.vehicle.bases]
        self._base_ids = [*dict.fromkeys(base_id(one.location, one.service_s) for one in bases)][:MOST_BASES]
        # The vehicle that has each job's goods, or has been sent for them.
        self.carriers = {key: view.on_board for key, view in scope.jobs.items() if view.on_board}
        self._moves_any = bool(bases) or any(map(load.has_goods, scope.jobs.values()))
        self._routes: dict[str, list[JobView]] = {}
        for key, view in scope.vehicles.items() if self._moves_any else ():
            self._routes[key] = load.with_promised([scope.jobs[one.job] for one in view.route.stops], known)
            self.carriers |= dict.fromkeys(load.being_loaded(view, self._routes[key]), key)

    def job(self, view: JobView, job: solver.Job) -> solver.Job:
        own, carrier = view.job, self.carriers.get(job.id)
        if not (own.brings_goods or own.collects or carrier):
            return job
        job = replace(job, demand=self._amounts(own.demand), collects=self._amounts(own.collects))
        if carrier or not own.brings_goods:
            return replace(job, on_board=carrier)
        if own.pickup:
            return replace(job, pickup=view.partner)
        ready_s = max(0.0, own.ready_at.timestamp() - self._now_s) if own.ready_at else 0.0
        return replace(job, ready_s=ready_s, from_stock=not ready_s)

    def vehicle(self, view: VehicleView, vehicle: solver.Vehicle) -> solver.Vehicle:
        if not self._moves_any:
            return vehicle
        key, jobs = vehicle.id, self._scope.jobs
        fixed = [jobs[stop.job] for stop in fixed_stops(view)]
        carried = [jobs[job] for job, by in self.carriers.items() if by == key and job in self._planned]
        # A delivery that this search does not plan has its goods on board all the same.
        aside = [one for one in self._routes[key] if self.carriers.get(one.job.id) == key]
        aside = [one for one in aside if one.job.id not in self._planned and one not in fixed]
        cargo = load.Cargo(view.carrying, view.returning, view.stock)
        room = load.room_after(view, cargo, fixed, [*carried, *aside])
        stuck = self._amounts(load.added(room.stuck, *(one.job.demand for one in aside)))
        capacity = self._amounts(view.vehicle.capacity, inf)
        has_left = bool(view.set_off_at or fixed)
        return replace(
            vehicle,
            capacity=[max(0.0, most - used) for most, used in zip(capacity, stuck, strict=True)],
            load=self._amounts(room.returning),
            has_left=has_left,
            stock=self._amounts(room.stock, inf) if has_left and room.stock is not None else None,
            bases=self._bases(view.vehicle),
        )

    def _bases(self, vehicle: Vehicle) -> list[solver.Base]:
        own: dict[str, Base] = {base_id(one.location, one.service_s): one for one in vehicle.bases}
        return [
            solver.Base(key, self._places[base.location], base.service_s)
            for key, base in own.items()
            if key in self._base_ids
        ]

    def _amounts(self, amounts: load.Amounts, unnamed: float = 0.0) -> list[float]:
        return [amounts.get(name, unnamed) for name in self._dimensions]
