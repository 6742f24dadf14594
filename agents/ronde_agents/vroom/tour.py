"""One vehicle's tasks and breaks, timed by VROOM's rules, in which a break may fall within a drive."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import floor, inf
from typing import NamedTuple

from ronde_agents.vroom.network import Grid, Network
from ronde_agents.vroom.request import FOREVER_S, Break, Spans, Task, Vehicle

_TOLERANCE_S = 1e-4


class Arrival(NamedTuple):
    at_s: float
    driven_s: float  # since the start
    driven_m: float
    waiting_s: float = 0.0
    setup_s: int = 0


@dataclass(frozen=True)
class Tour:
    vehicle: Vehicle
    calls: list[Task | Break]
    network: Network

    @cached_property
    def tasks(self) -> list[Task]:
        return [call for call in self.calls if isinstance(call, Task)]

    @cached_property
    def places(self) -> list[int]:
        """The places visited, with the start and the end, either of which may be nowhere."""
        start, end = self.vehicle.ends
        return list(map(self.network.number, [start, *(task.place for task in self.tasks), end]))

    def legs(self, cells: Grid | None) -> list[float]:
        places = self.places
        return [0.0] * (len(places) - 1) if cells is None else cells[places[:-1], places[1:]].tolist()

    @cached_property
    def legs_s(self) -> list[float]:
        durations_s = self.network.ways[self.vehicle.profile].durations_s
        return [leg_s / self.vehicle.speed_factor for leg_s in self.legs(durations_s)]

    @cached_property
    def cost(self) -> float:
        if not self.tasks:
            return 0.0
        prices, ways = self.vehicle.costs, self.network.ways[self.vehicle.profile]
        if ways.costs is not None:
            return prices.fixed + sum(self.legs(ways.costs))
        driving = prices.per_hour * sum(self.legs_s) / 3_600
        return prices.fixed + (driving + prices.per_km * sum(self.legs(ways.distances_m)) / 1_000)

    def with_breaks(self) -> "Tour | None":
        """The tour with its breaks where it ends soonest. None if that misses a window or a limit."""
        rests, places = self.vehicle.breaks, self.places
        # By the number of breaks taken: the soonest that the tasks so far are done, and the calls for that.
        soonest: dict[int, tuple[float, list[Task | Break]]] = {0: (self.vehicle.time_window[0], [])}
        for leg, (task, leg_s) in enumerate(zip([*self.tasks, None], self.legs_s, strict=True)):
            before, soonest = soonest, {}
            for first, (now_s, calls) in before.items():
                ahead_s = leg_s
                for taken in range(first, len(rests) + 1):
                    done_s = now_s + ahead_s
                    if task:
                        setup_s = task.call.setup if places[leg] != places[leg + 1] else 0
                        done_s = _start_s(task.call.time_windows, done_s) + setup_s + task.call.service
                    if done_s < soonest.get(taken, (inf,))[0]:
                        soonest[taken] = done_s, [*calls, *rests[first:taken], *([task] if task else [])]
                    if taken < len(rests):
                        drive_s = _drive_before_s(rests[taken], now_s, ahead_s)
                        now_s = _start_s(rests[taken].time_windows, now_s + drive_s) + rests[taken].service
                        ahead_s -= drive_s
        if len(rests) not in soonest:
            return None
        tour = Tour(self.vehicle, soonest[len(rests)][1], self.network)
        return tour if tour.arrivals(self.vehicle.time_window[0]) else None

    def repaired(self) -> "Tour":
        """The tour made feasible by moving breaks or dropping last tasks, as after a search cut short."""
        tour = self
        while tour.tasks and tour.arrivals(self.vehicle.time_window[0]) is None:
            if mended := tour.with_breaks():
                return mended
            last = tour.tasks[-1]
            dropped = last.name, last.partner
            calls = [one for one in tour.calls if isinstance(one, Break) or one.name not in dropped]
            tour = Tour(self.vehicle, calls, self.network)
        return tour

    def timetable(self) -> list[Arrival]:
        """The arrivals that end soonest and start as late as that allows, so that it waits the least."""
        early_s = self.vehicle.time_window[0]
        best = self.arrivals(early_s)
        assert best is not None
        end_s = best[-1].at_s
        late_s = min(floor(end_s), FOREVER_S)
        while early_s < late_s:
            middle_s = (early_s + late_s + 1) // 2
            if (trial := self.arrivals(middle_s)) and trial[-1].at_s <= end_s + _TOLERANCE_S:
                best, early_s = trial, middle_s
            else:
                late_s = middle_s - 1
        return best

    def arrivals(self, now_s: float) -> list[Arrival] | None:
        """The arrival at the start, each call and the end. None if a window or a limit is missed."""
        vehicle, ways, places = self.vehicle, self.network.ways[self.vehicle.profile], self.places
        legs_s, legs_m = self.legs_s, self.legs(ways.distances_m)
        arrivals, leg, ahead_s, driven_s, driven_m = [Arrival(now_s, 0.0, 0.0)], 0, legs_s[0], 0.0, 0.0
        for call in self.calls:
            if isinstance(call, Break):
                windows, service_s, setup_s = call.time_windows, call.service, 0
                drive_s = _drive_before_s(call, now_s, ahead_s)
                ahead_s -= drive_s
                reached_m = driven_m + (legs_m[leg] * (1 - ahead_s / legs_s[leg]) if legs_s[leg] else 0.0)
            else:
                windows, service_s = call.call.time_windows, call.call.service
                setup_s = call.call.setup if places[leg] != places[leg + 1] else 0
                reached_m = driven_m = driven_m + legs_m[leg]
                drive_s, ahead_s, leg = ahead_s, legs_s[leg + 1], leg + 1
            now_s, driven_s = now_s + drive_s, driven_s + drive_s
            start_s = _start_s(windows, now_s)
            arrivals.append(Arrival(now_s, driven_s, reached_m, start_s - now_s, setup_s))
            now_s = start_s + setup_s + service_s
        end = Arrival(now_s + ahead_s, driven_s + ahead_s, driven_m + legs_m[leg])
        limits = (vehicle.time_window[1], vehicle.max_travel_time, vehicle.max_distance)
        fits = (most is None or used <= most + _TOLERANCE_S for used, most in zip(end, limits, strict=False))
        return [*arrivals, end] if all(fits) else None


def left_out(tours: Iterable[Tour], tasks: Iterable[Task]) -> list[Task]:
    served = {task.name for tour in tours for task in tour.tasks}
    return [task for task in tasks if task.name not in served]


def loads_along(tasks: Sequence[Task], axis: int) -> Iterator[int]:
    """What is on board of one kind of goods: at the start, and after each task."""
    at_start = sum(task.unloads[axis] for task in tasks if task.kind == "job")
    return accumulate((task.loads[axis] - task.unloads[axis] for task in tasks), initial=at_start)


def _drive_before_s(rest: Break, now_s: float, ahead_s: float) -> float:
    """How long the driver goes on: until the break may begin, or the drive is over."""
    return min(ahead_s, max(rest.time_windows[0][0] - now_s, 0.0))


def _start_s(windows: Spans, now_s: float) -> float:
    """The first start in these windows from now. Infinite if all have closed."""
    starts_s = (max(now_s, opens_s) for opens_s, by_s in windows if now_s <= by_s + _TOLERANCE_S)
    return min(starts_s, default=inf)
