"""A scope put as the solver's problem: each vehicle starts where and when its locked work ends."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np
from msgspec.structs import asdict
from numpy.typing import NDArray

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.allowance import with_limits
from ronde_agents.optimiser.cover import Cover, CoverPrices
from ronde_agents.optimiser.diversions import SLACK_S, Race, Turn
from ronde_agents.optimiser.doors import with_shared_doors
from ronde_agents.optimiser.scope import Scope, can_load, is_fixed, is_of_its_day, is_urgent, whereabouts
from ronde_agents.optimiser.stowage import Stowage, solver_id
from ronde_agents.optimiser.translation import Translation
from ronde_agents.settings import Settings, WeightSettings
from ronde_agents.slow_zones import in_force, slowdown
from ronde_agents.travel import Table, TravelTimes
from ronde_agents.travel.area import out_of_area
from ronde_protocol import Job, JobView, Location, SlowZone, Vehicle, limits
from ronde_protocol.driver import RELOAD

_FAULT = "the search fails on it, which is a fault in Ronde: change the job, or assign it by hand"
_JAM_BUFFER_FACTOR, _JAM_PRICE_FACTOR = 2, 3
_ZONE_REACH_S = 900  # a zone counts for a stop if it is in force within this long of the stop's ETA


@dataclass(frozen=True)
class Framing:
    """The solver's times are seconds from `now_s`."""

    scope: Scope
    now_s: float
    problem: solver.Problem
    current: dict[str, list[str]]  # each vehicle's unlocked stops, with a base's id for a reload
    set_aside: dict[str, str]  # jobs that no search can help, with the reason
    faulty: frozenset[str]  # those of them on which the search fails
    by_hand: frozenset[str]  # those of these that stay where a dispatcher has put them
    kept_from_unheard: frozenset[str]  # jobs that only L5 keeps off some vehicle
    table: Table
    places: dict[Location, int]
    slowed: bool  # by any zone
    urgent: frozenset[str]  # the incidents that a driver may be diverted to now
    turns: dict[str, Turn]  # of the vehicles that could still be diverted to one
    profiles: dict[str | None, Table]  # the times of vehicles that have their own

    def drive_s(self, vehicle: Vehicle, origin: Location, target: Location) -> float:
        """Outside any slow zone."""
        table = self.profiles.get(vehicle.profile, self.table)
        return float(table.durations_s[self.places[origin], self.places[target]]) / vehicle.speed_factor

    def drive_m(self, vehicle: Vehicle, origin: Location, target: Location) -> float | None:
        """Only where it is limited, as distances may have to be worked out first."""
        if vehicle.max_distance_m is None:
            return None
        table = self.profiles.get(vehicle.profile, self.table)
        return min(float(table.distances_m[self.places[origin], self.places[target]]), limits.MAX_AMOUNT)


@dataclass(frozen=True)
class Framer:
    settings: Settings
    travel: TravelTimes
    patience_s: float | None  # how long to wait for road times
    cover: Cover | None = None  # None: no incidents are to be expected
    faulty: dict[str, Job] = field(default_factory=dict)  # jobs on which the search fails, as they were then

    def frame(
        self,
        scope: Scope,
        mirror: Mirror,
        now_s: float,
        last_resort: Collection[str] = (),
        placing: Collection[str] = (),
        undecided: str | None = None,
    ) -> Framing:
        """The jobs in `last_resort` may go to vehicles that are otherwise avoided.

        `placing` are the jobs that this search is about, if they are few. Nobody is diverted for `undecided`.
        """
        bases = list(
            dict.fromkeys(
                view.vehicle.start for view in (*scope.vehicles.values(), *mirror.vehicles.values())
            )
        )
        movable = [
            view
            for view in scope.jobs.values()
            if view.kind != RELOAD
            and (view.vehicle is None or not is_fixed(scope.vehicles[view.vehicle], view.locked))
        ]
        faulty = {view.job.id for view in movable if self.faulty.get(view.job.id) == view.job}
        set_aside = {
            view.job.id: reason
            for view in movable
            if (
                reason := (view.job.id in faulty and _FAULT)
                or out_of_area(view.job.location, bases, self.settings.travel)
                or _too_late(view, mirror)
                or _out_of_reach(view, mirror)
            )
        }
        lead_s, pace = self.settings.dispatch.lead_s, self.settings.travel.seconds_per_metre
        urgent = frozenset(view.job.id for view in movable if is_urgent(view, now_s + lead_s))
        heres = {
            key: whereabouts(view, now_s, pace)
            for key, view in scope.vehicles.items()
            if view.divertible and (urgent or view.route.divert_to)
        }
        places = _places(scope, set_aside, heres.values())
        table = self.travel.table(list(places), self.patience_s)
        for view in movable:
            if view.job.id not in set_aside and places[view.job.location] in table.unusable:
                set_aside[view.job.id] = table.unusable[places[view.job.location]]
        for view in movable:
            if view.partner in set_aside:
                set_aside.setdefault(view.job.id, f"{set_aside[view.partner]} (it goes with {view.partner})")
        faulty |= {view.job.id for view in movable if view.partner in faulty}
        profiles = self._profiles(scope, places)
        if any(one.estimated for one in profiles.values()):
            table = replace(table, estimated=True)
        planned = {view.job.id: view for view in movable if view.job.id not in set_aside}

        about = [scope.jobs[key] for key in placing if key in scope.jobs]
        translation = Translation(
            self.settings,
            scope,
            now_s,
            places,
            last_resort,
            cover=self.cover.prices(scope.vehicles.values(), about) if self.cover else CoverPrices(),
            stowage=Stowage(scope, planned, places, now_s),
        )
        vehicles = []
        for crew in scope.vehicles.values():
            vehicle, profile = translation.vehicle(crew), crew.vehicle.profile
            if crew.vehicle.is_limited:
                vehicle = with_limits(vehicle, crew, profiles.get(profile, table), places, now_s)
            vehicles.append(replace(vehicle, profile=profile) if profile in profiles else vehicle)
        jobs = [translation.job(view) for view in planned.values()]
        jobs = with_shared_doors(jobs, scope, self.settings.weights)
        measures = any(one.cost_per_km or one.max_distance_m < inf for one in vehicles)
        problem = solver.Problem(
            jobs=jobs,
            vehicles=vehicles,
            durations_s=_slowed(table, scope, places, mirror.zones, now_s),
            distances_m=table.distances_m if measures else None,
            weights=_weights(self.settings.weights, mirror.zones),
            profiles={
                name: solver.Profile(
                    _slowed(own, scope, places, mirror.zones, now_s), own.distances_m if measures else None
                )
                for name, own in profiles.items()
                if name
            },
        )
        turns = {key: translation.turn(scope.vehicles[key], here) for key, here in heres.items()}
        problem = _with_time_for_assigned(problem, scope, turns)
        if turns:
            problem = Race(problem, turns).decide(
                [job for job in jobs if job.id in urgent and job.id != undecided]
            )
        by_hand = frozenset(key for key in faulty if scope.jobs[key].assigned)
        current = {
            key: [
                solver_id(scope, stop.job)
                for stop in view.route.stops
                if not (is_fixed(view, stop.locked) or stop.job in by_hand)
            ]
            for key, view in scope.vehicles.items()
        }
        return Framing(
            scope,
            now_s,
            problem,
            current,
            set_aside,
            frozenset(faulty),
            by_hand,
            frozenset(translation.kept),
            table,
            places,
            bool(mirror.zones),
            urgent,
            {one.id: turns[one.id] for one in problem.vehicles if one.id in turns and not one.locked},
            profiles,
        )

    def _profiles(self, scope: Scope, places: dict[Location, int]) -> dict[str | None, Table]:
        names = dict.fromkeys(view.vehicle.profile for view in scope.vehicles.values())
        sources = self.travel.profiles
        return {
            name: sources[name].table(list(places), self.patience_s)
            for name in names
            if name and name in sources
        }


def _out_of_reach(view: JobView, mirror: Mirror) -> str | None:
    if view.on_board or not view.job.brings_goods or not mirror.vehicles:
        return None
    if any(can_load(vehicle, view) for vehicle in mirror.vehicles.values()):
        return None
    return "impossible, because every vehicle has left without its goods, and none has a base to reload at"


def _too_late(view: JobView, mirror: Mirror) -> str | None:
    if not mirror.vehicles or any(is_of_its_day(vehicle, view) for vehicle in mirror.vehicles.values()):
        return None
    return "impossible, because every shift of its day is over"


def _with_time_for_assigned(
    problem: solver.Problem, scope: Scope, turns: Mapping[str, Turn]
) -> solver.Problem:
    """A dispatcher's word overrides the end of a shift, by as much as those jobs need."""
    assigned = {job.id: job for job in problem.jobs if scope.jobs[job.id].assigned}
    if not assigned:
        return problem
    race, vehicles = Race(problem, turns), []
    for vehicle in problem.vehicles:
        own = [assigned[stop.job] for stop in scope.vehicles[vehicle.id].route.stops if stop.job in assigned]
        vehicles.append(race.with_time_for(vehicle, own) if own else vehicle)
    return replace(problem, vehicles=vehicles)


def _weights(weights: WeightSettings, zones: Sequence[SlowZone]) -> solver.Weights:
    """A jam is seen only where a vehicle happens to drive, so while there is one, slack is worth more."""
    prices = asdict(weights)
    if any(zone.observed for zone in zones):
        prices["buffer_s"] *= _JAM_BUFFER_FACTOR
        prices["buffer_per_hour"] *= _JAM_PRICE_FACTOR
    return solver.Weights(**prices, urgent_slack_s=SLACK_S)


def _places(scope: Scope, set_aside: Collection[str], more: Collection[Location]) -> dict[Location, int]:
    wanted = [view.job.location for key, view in scope.jobs.items() if view.vehicle or key not in set_aside]
    for view in scope.vehicles.values():
        wanted += [view.location, view.free_location, view.vehicle.last_place or view.location]
        wanted += [base.location for base in view.vehicle.bases]
    return {place: index for index, place in enumerate(dict.fromkeys([*wanted, *more]))}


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
