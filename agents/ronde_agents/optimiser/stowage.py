"""Where a scope's goods are, or will be once the locked work is done, in the solver's terms."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf

import ronde_solver as solver
from ronde_agents.optimiser.scope import Scope, can_load, is_fixed
from ronde_protocol import Base, JobView, Location, Stop, Vehicle, VehicleView
from ronde_protocol.driver import PICKUP, RELOAD
from ronde_solver.validation import MOST_BASES


def base_id(location: Location, service_s: float) -> str:
    """Vehicles share a base that is alike. No job can have this id."""
    return f"\0base {location.lat},{location.lon} {service_s}"


def base_index(vehicle: Vehicle, key: str) -> int:
    return [base_id(base.location, base.service_s) for base in vehicle.bases].index(key)


def solver_id(scope: Scope, key: str) -> str:
    view = scope.jobs[key]
    return base_id(view.job.location, view.job.service_s) if view.kind == RELOAD else key


class Stowage:
    """Where goods only go out from the start, loads merely add up, which every algorithm can plan."""

    def __init__(
        self, scope: Scope, planned: Collection[str], places: Mapping[Location, int], now_s: float
    ) -> None:
        """`planned` are the jobs of the problem."""
        self._scope, self._planned, self._places, self._now_s = scope, planned, places, now_s
        views = scope.vehicles.values()
        self._dimensions = sorted({name for view in views for name in view.vehicle.capacity})
        bases = [base for view in views for base in view.vehicle.bases]
        self._base_ids = [*dict.fromkeys(base_id(one.location, one.service_s) for one in bases)][:MOST_BASES]
        self._is_followed = bool(bases) or any(
            view.kind or view.job.pickup or view.job.ready_at or view.job.collects
            for view in scope.jobs.values()
        )
        self._fixed = {
            key: [stop for stop in view.route.stops if is_fixed(view, stop.locked)]
            for key, view in scope.vehicles.items()
        }
        self._any_has_left = any(view.set_off_at or self._fixed[view.vehicle.id] for view in views)
        self.carriers = {key: view.on_board for key, view in scope.jobs.items() if view.on_board}
        self._on_board: dict[str, list[str]] = {}
        for key, carrier in self.carriers.items():
            self._on_board.setdefault(carrier, []).append(key)
        for key, view in scope.vehicles.items():
            self.carriers |= dict.fromkeys(self._being_loaded(view), key)

    def job(self, view: JobView, job: solver.Job) -> solver.Job:
        """The job with its goods."""
        own, carrier = view.job, self.carriers.get(job.id)
        if not (own.brings_goods or own.collects or carrier):
            return job
        demand = self._amounts(own.demand)
        if not self._is_followed:
            gone = [key for key, one in self._scope.vehicles.items() if not can_load(one, view)]
            return replace(
                job,
                demand=self._amounts({}) if view.on_board else demand,  # then it is part of the load
                pinned_to=carrier or job.pinned_to,
                barred_from=(*job.barred_from, *gone),
            )
        job = replace(job, demand=demand, collects=self._amounts(own.collects))
        if carrier or not own.brings_goods:
            return replace(job, on_board=carrier)
        if own.pickup:
            return replace(job, pickup=view.partner)
        ready_s = max(0.0, own.ready_at.timestamp() - self._now_s) if own.ready_at else 0.0
        return replace(job, ready_s=ready_s if ready_s or self._any_has_left else None)

    def capacity(self, view: VehicleView) -> list[float]:
        """Less what stays on board through a reload, and belongs to no job that is planned."""
        capacity = [view.vehicle.capacity.get(name, inf) for name in self._dimensions]
        if not self._is_followed:
            return capacity
        key, jobs, fixed = view.vehicle.id, self._scope.jobs, self._fixed[view.vehicle.id]
        on_route = {stop.job for stop in fixed}

        def leaves(job_id: str | None) -> bool:
            return job_id in self._planned or job_id in on_route

        fetched = [
            stop.collects for stop in fixed if stop.kind == PICKUP and not leaves(jobs[stop.job].partner)
        ]
        known = [jobs[job].job.demand for job in self._on_board.get(key, ()) if leaves(job)]
        stuck = zip(
            self._amounts(view.carrying, *fetched), self._amounts(view.returning, *known), strict=True
        )
        return [max(0.0, room - (total - part)) for room, (total, part) in zip(capacity, stuck, strict=True)]

    def load(self, view: VehicleView) -> list[float]:
        fixed = self._fixed[view.vehicle.id]
        if not self._is_followed:
            return self._amounts(
                view.load, view.carrying, *(one.delivers for one in fixed if not one.on_board)
            )
        returning: list[Mapping[str, float]] = [view.returning]
        for stop in fixed:
            returning = [] if stop.kind == RELOAD else [*returning, {} if stop.kind else stop.collects]
        return self._amounts(*returning)

    def bases(self, view: VehicleView) -> list[solver.Base]:
        own: dict[str, Base] = {base_id(one.location, one.service_s): one for one in view.vehicle.bases}
        return [
            solver.Base(key, self._places[base.location], base.service_s)
            for key, base in own.items()
            if key in self._base_ids
        ]

    def _being_loaded(self, view: VehicleView) -> list[str]:
        """The jobs whose goods the driver has been sent for, or is to take from stock."""
        fixed, jobs = self._fixed[view.vehicle.id], self._scope.jobs
        keys = list(view.route.loads if fixed else ())
        for stop in fixed:
            keys += [jobs[stop.job].partner or ""] if stop.kind == PICKUP else stop.loads
        if self._is_followed and view.set_off_at and not view.vehicle.bases:
            keys += [stop.job for stop in view.route.stops if self._is_from_stock(stop)]
        return keys

    def _is_from_stock(self, stop: Stop) -> bool:
        job = self._scope.jobs[stop.job].job
        return job.brings_goods and not (job.pickup or job.ready_at)

    def _amounts(self, *parts: Mapping[str, float]) -> list[float]:
        return [sum(part.get(name, 0.0) for part in parts) for name in self._dimensions]
