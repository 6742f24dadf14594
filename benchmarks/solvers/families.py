"""Reads and checks the VRPLIB families with fleets, depots, reloads and prizes, in plain Python."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

from benchmarks.solvers.check import TOLERANCE, BrokenRuleError, Figures

# How each family's best known results treat distances, and what their costs are multiplied by.
ROUNDING = {"CVRP": "nearest", "PCVRPTW": "tenths", "MTVRPTWR": "tenths"}
_SCALE = {"PCVRPTW": 10, "MTVRPTWR": 10, "MDVRPTW": 1000, "SDVRPTW": 1000, "HFVRP": 0.01}

Routes = Mapping[int, Sequence[int]]  # by vehicle; vehicles count from 1 and nodes from 0


class Family:
    """One instance, with the best known solution from the .sol file beside it."""

    def __init__(self, path: Path) -> None:
        self._header: dict[str, str] = {}
        sections: dict[str, list[list[float]]] = {}
        for line in path.read_text().splitlines():
            if "_SECTION" in line:
                rows = sections[line.strip().removesuffix("_SECTION")] = []
            elif ":" in line:
                key, value = line.split(":", 1)
                self._header[key.strip()] = value.strip()
            elif line.strip() not in ("", "EOF", "-1"):
                rows.append([float(word) for word in line.split()])
        self._sections = {name: [row[1:] for row in sorted(rows)] for name, rows in sections.items()}
        self.rounding = ROUNDING.get(self._header["TYPE"], "none")
        self._depots, self._nodes = len(self._sections.get("DEPOT", [[]])), len(self._sections["NODE_COORD"])
        lines = path.with_suffix(".sol").read_text().splitlines()
        routes = [line.split(":")[1].split() for line in lines if line.startswith("Route")]
        self.best_routes = {number: [*map(int, stops)] for number, stops in enumerate(routes, 1) if stops}
        cost = next(float(line.split()[-1]) for line in lines if line.startswith("Cost"))
        self.best_cost = cost / _SCALE.get(self._header["TYPE"], 1)

    def cost(self, routes: Routes) -> float:
        """Of driving, vehicles and prizes forgone. Every job with no prize must be served."""
        figures = self.check(routes)
        if figures.unserved:
            raise BrokenRuleError(f"{figures.unserved} jobs are left out")
        return figures.distance

    def check(self, routes: Routes) -> Figures:
        """With the cost in place of the distance. Only a job with no prize counts as unserved."""
        served = [stop for route in routes.values() for stop in route if stop >= self._depots]
        if len(set(served)) < len(served):
            raise BrokenRuleError("a job is served twice")
        if max(routes, default=0) > int(self._header.get("VEHICLES", self._nodes)):
            raise BrokenRuleError("a vehicle does not exist")
        forgone = [
            self._value("PRIZE", job, 0) for job in set(range(self._depots, self._nodes)) - set(served)
        ]
        driven = sum(self._route_cost(number - 1, route) for number, route in routes.items())
        return Figures(forgone.count(0), len(routes), sum(forgone) + driven)

    def _value(self, name: str, index: int, default: float) -> float:
        return (
            self._sections[name][index][0]
            if name in self._sections
            else float(self._header.get(name, default))
        )

    def _distance(self, here: int, there: int) -> float:
        exact = math.dist(self._sections["NODE_COORD"][here], self._sections["NODE_COORD"][there])
        return {"none": exact, "nearest": math.floor(exact + 0.5), "tenths": math.floor(exact * 10) / 10}[
            self.rounding
        ]

    def _route_cost(self, vehicle: int, route: Sequence[int]) -> float:
        for stop in route:
            name = "VEHICLES_RELOAD_DEPOT" if stop < self._depots else "VEHICLES_ALLOWED_CLIENTS"
            if (
                stop + 1 not in self._sections[name][vehicle]
                if name in self._sections
                else stop < self._depots
            ):
                raise BrokenRuleError(f"vehicle {vehicle + 1} may not stop at {stop}")
        trips = [list(trip) for is_depot, trip in groupby(route, self._depots.__gt__) if not is_depot]
        capacity = self._value("CAPACITY", vehicle, math.inf)
        if any(sum(self._value("DEMAND", job, 0) for job in trip) > capacity for trip in trips):
            raise BrokenRuleError(f"vehicle {vehicle + 1} is over capacity")
        home = int(self._value("VEHICLES_DEPOT", vehicle, 1)) - 1
        distance, duration = self._drive([home, *route, home])
        if duration > self._value("VEHICLES_MAX_DURATION", vehicle, math.inf) + TOLERANCE:
            raise BrokenRuleError(f"vehicle {vehicle + 1} is out for too long")
        price = self._value("VEHICLES_UNIT_DISTANCE_COST", vehicle, 1)
        return self._value("VEHICLES_FIXED_COST", vehicle, 0) + price * distance

    def _drive(self, stops: Sequence[int]) -> tuple[float, float]:
        """The distance, and the shortest time from setting off to being back."""
        windows = self._sections.get("TIME_WINDOW", [[0, math.inf]] * self._nodes)
        clock, distance, busy, set_off_by = windows[stops[0]][0], 0.0, 0.0, math.inf
        for position, stop in enumerate(stops):
            leg = self._distance(stops[position - 1], stop) if position else 0.0
            distance, busy, clock = distance + leg, busy + leg, max(clock + leg, windows[stop][0])
            if clock > windows[stop][1] + TOLERANCE:
                raise BrokenRuleError(f"a vehicle is late at stop {stop}")
            set_off_by = min(set_off_by, windows[stop][1] - busy)
            if stop >= self._depots:
                service = self._value("SERVICE_TIME", stop, 0)
                clock, busy = clock + service, busy + service
                continue
            for job in stops[position + 1 :]:
                if job < self._depots:
                    break
                clock = max(clock, self._value("RELEASE_TIME", job, 0))
        return distance, max(busy, clock - set_off_by)
