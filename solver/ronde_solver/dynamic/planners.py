"""Ronde's two ways to plan a dynamic day. Each search goes on from the one before."""

from dataclasses import replace
from math import inf

from ronde_solver.dynamic.day import Situation
from ronde_solver.dynamic.deferral import defer
from ronde_solver.dynamic.forecast import needed_fleet
from ronde_solver.options import Options
from ronde_solver.search import Search


class Reacting:
    """Plans as if no more jobs would come, as the paper does."""

    def __init__(self) -> None:
        self._search: Search | None = None

    def __call__(self, situation: Situation, options: Options) -> dict[str, list[str]]:
        self._search = Search(situation.problem, options, self._search)
        while self._search.step(inf):
            pass
        return {route.vehicle: route.jobs for route in self._search.best.routes}


class Anticipating:
    """Keeps options open for the jobs to come.

    Squeezing the known jobs into fewer vehicles than the day will need only makes for detours and wastes
    the others' morning, so vehicles that the forecast calls for count as already paid.
    """

    def __init__(self, defers: bool) -> None:
        self._defers = defers
        self._react = Reacting()
        self._routes: dict[str, list[str]] = {}
        self._first_fleet = 0

    def __call__(self, situation: Situation, options: Options) -> dict[str, list[str]]:
        vehicles = situation.problem.vehicles
        by_need = sorted(
            vehicles, key=lambda vehicle: (not vehicle.on_duty, not self._routes.get(vehicle.id))
        )
        needed = needed_fleet(situation.sightings, situation.now_s, self._first_fleet)
        paid = {vehicle.id for vehicle in by_need[:needed] if not vehicle.on_duty}
        vehicles = [replace(vehicle, on_duty=True) if vehicle.id in paid else vehicle for vehicle in vehicles]
        problem = replace(situation.problem, vehicles=vehicles)
        self._routes = self._react(replace(situation, problem=problem), options)
        if situation.now_s == 0:
            self._first_fleet = sum(map(bool, self._routes.values()))
        return defer(situation, self._routes) if self._defers else self._routes
