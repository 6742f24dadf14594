"""Builds the solver's problem for a scope."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from msgspec.structs import asdict

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.cover import Cover, CoverPrices
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.problem.goods import Goods, solver_id
from ronde_agents.optimiser.problem.same_place import with_second_call_costs
from ronde_agents.optimiser.problem.translation import Translation
from ronde_agents.optimiser.scope import Scope
from ronde_agents.phrases import Words, phrase
from ronde_agents.rules.driving import DriveTimes, Road, offset
from ronde_agents.rules.eligibility import fixed_stops, is_of_its_day
from ronde_agents.rules.first_there import SLACK_S, diverts_drivers, is_time_to_leave, whereabouts
from ronde_agents.rules.load import can_load
from ronde_agents.settings import Settings, WeightSettings
from ronde_agents.travel import Table, TravelTimes
from ronde_agents.travel.area import out_of_area
from ronde_protocol import Job, JobView, Location, SlowZone, Vehicle, limits
from ronde_protocol.driver import RELOAD


@dataclass(frozen=True)
class Model:
    """A scope as the solver's problem, and what it takes to read an answer. Times count from `now_s`."""

    scope: Scope
    now_s: float
    times: DriveTimes
    problem: solver.Problem
    current: dict[str, list[str]]  # each vehicle's unlocked stops, with a base's id for a reload
    set_aside: dict[str, Words]  # jobs that no search can help, with the reason
    faulty: set[str]  # those of them on which the search fails
    by_hand: set[str]  # those of these that stay where a dispatcher has put them
    restricted: set[str]  # jobs that only L5 keeps off some vehicle
    places: dict[Location, int]
    tables: dict[str | None, Table]  # by profile, and the fleet's own under None

    @property
    def is_estimated(self) -> bool:
        """Whether road times were wanted, and some are guesses."""
        return any(table.estimated for table in self.tables.values())

    def road(self, vehicle: Vehicle, origin: Location, target: Location) -> Road:
        """A drive between two of its places. The distance takes time to work out, so is only for a limit."""
        table = self.tables.get(vehicle.profile) or self.tables[None]
        cell = self.places[origin], self.places[target]
        seconds = min(float(table.durations_s[cell]) / vehicle.speed_factor, limits.MAX_DURATION_S)
        if vehicle.max_distance_m is None:
            return Road(origin, target, seconds)
        return Road(origin, target, seconds, min(float(table.distances_m[cell]), limits.MAX_AMOUNT))


@dataclass(frozen=True)
class ProblemBuilder:
    settings: Settings
    travel: TravelTimes
    patience_s: float | None  # how long to wait for road times
    cover: Cover | None = None  # None: no incidents are to be expected
    faulty: dict[str, Job] = field(default_factory=dict)  # jobs on which the search fails, as they were then
    closed: set[str] = field(default_factory=set)  # vehicles that are to gain no job for now

    def build(self, scope: Scope, mirror: Mirror, now_s: float, last_resort: Collection[str] = ()) -> Model:
        """The jobs in `last_resort` may go to vehicles that are otherwise avoided."""
        times, views = DriveTimes(self.settings.travel, mirror.zones), scope.vehicles
        fixed = {stop.job for view in views.values() for stop in fixed_stops(view)}
        movable = {key: one for key, one in scope.jobs.items() if one.kind != RELOAD and key not in fixed}
        faulty = {key for key, view in movable.items() if self.faulty.get(key) == view.job}
        set_aside = self._hopeless(movable, faulty, scope, mirror)
        urgent = [view.job for view in movable.values() if diverts_drivers(view)]
        heres = {
            key: whereabouts(times, view, now_s)
            for key, view in views.items()
            if view.divertible and (urgent or view.route.divert_to)
        }
        places = _places(scope, set_aside, heres.values())
        tables = self._tables(scope, places)
        for key, view in movable.items():
            if key not in set_aside and places[view.job.location] in tables[None].unusable:
                set_aside[key] = tables[None].unusable[places[view.job.location]]
        for key, view in movable.items():
            if view.partner in set_aside and key not in set_aside:
                why = set_aside[view.partner]
                set_aside[key] = phrase("left_out.with_partner", partner=view.partner, reason=why)
        faulty |= {key for key, view in movable.items() if view.partner in faulty}
        planned = {key: view for key, view in movable.items() if key not in set_aside}

        cover = self.cover.prices(views.values()) if self.cover else CoverPrices()
        goods = Goods(scope, planned, mirror.jobs, places, now_s)
        translation = Translation(self.settings, times, scope, now_s, places, goods, cover, last_resort)
        by_s = now_s + self.settings.dispatch.lead_s
        diverting = {
            job.id
            for job in urgent
            if any(is_time_to_leave(times, views[key].vehicle, at, job, by_s) for key, at in heres.items())
        }
        jobs = [translation.job(view, key in diverting, self.closed) for key, view in planned.items()]
        vehicles = [translation.vehicle(key, tables, heres.get(key)) for key in views]
        measures = any(one.cost_per_km or one.max_distance_m < inf for one in vehicles)
        matrices = {
            name: (one.durations_s, one.distances_m if measures else None) for name, one in tables.items()
        }
        problem = solver.Problem(
            with_second_call_costs(jobs, scope, self.settings.weights),
            vehicles,
            *matrices[None],
            weights=_weights(self.settings.weights, mirror.zones),
            profiles={name: solver.Profile(*own) for name, own in matrices.items() if name},
            slow_zones=[_slow_zone(zone, places, now_s) for zone in mirror.zones],
        )
        by_hand = {key for key in faulty if scope.jobs[key].assigned}
        staying = fixed | by_hand
        current = {
            key: [solver_id(scope.jobs[stop.job]) for stop in view.route.stops if stop.job not in staying]
            for key, view in views.items()
        }
        restricted = translation.restricted
        return Model(
            scope, now_s, times, problem, current, set_aside, faulty, by_hand, restricted, places, tables
        )

    def _hopeless(
        self, jobs: Mapping[str, JobView], faulty: Collection[str], scope: Scope, mirror: Mirror
    ) -> dict[str, Words]:
        """The jobs that no vehicle of the whole fleet could serve, with the reason."""
        fleet = mirror.vehicles.values()
        starts = list(dict.fromkeys(view.vehicle.start for view in (*scope.vehicles.values(), *fleet)))
        reasons: dict[str, Words] = {}
        for key, view in jobs.items():
            if key in faulty:
                reasons[key] = phrase("left_out.search_fault")
            elif why := out_of_area(view.job.location, starts, self.settings.travel):
                reasons[key] = why
            elif fleet and not any(is_of_its_day(one, view) for one in fleet):
                reasons[key] = phrase("left_out.day_over")
            elif fleet and view.job.brings_goods and not any(can_load(view, one) for one in fleet):
                reasons[key] = phrase("left_out.goods_out_of_reach")
        return reasons

    def _tables(self, scope: Scope, places: Collection[Location]) -> dict[str | None, Table]:
        used = {view.vehicle.profile for view in scope.vehicles.values()}
        sources = {None: self.travel} | {
            name: one for name, one in self.travel.profiles.items() if name in used
        }
        return {name: source.table(list(places), self.patience_s) for name, source in sources.items()}


def _weights(weights: WeightSettings, zones: Sequence[SlowZone]) -> solver.Weights:
    usual = solver.Weights(**asdict(weights), urgent_slack_s=SLACK_S)
    if not any(zone.observed for zone in zones):
        return usual
    caution = PARAMETERS.jam_caution
    return replace(usual, buffer_s=caution * usual.buffer_s, buffer_per_hour=caution * usual.buffer_per_hour)


def _slow_zone(zone: SlowZone, places: Collection[Location], now_s: float) -> solver.SlowZone:
    offsets = [offset(zone, place) for place in places]
    return solver.SlowZone(
        offsets, zone.factor, zone.since.timestamp() - now_s, zone.until.timestamp() - now_s
    )


def _places(scope: Scope, set_aside: Collection[str], more: Collection[Location]) -> dict[Location, int]:
    wanted = [view.job.location for key, view in scope.jobs.items() if view.vehicle or key not in set_aside]
    for view in scope.vehicles.values():
        wanted += [view.location, view.free_location, view.vehicle.last_place or view.location]
        wanted += [base.location for base in view.vehicle.bases]
    return {place: index for index, place in enumerate(dict.fromkeys([*wanted, *more]))}
