"""Whose phone to ring, and when. It has no socket and no clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ronde_agents.mirror import Mirror

_RING_EVERY_S = 30.0
_MOST_RINGS = 10  # by then the control room has long had its alarm


class Call(NamedTuple):
    """An incident that waits for its driver's answer. When it is `due`, only setting off is one."""

    job: str
    priority: int
    due: bool


@dataclass(slots=True)
class _Ringing:
    call: Call | None = None
    rings: int = 0
    next_s: float = 0.0


class Calls:
    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror
        self._watched: dict[str, _Ringing] = {}

    def watch(self, vehicles: Iterable[str]) -> None:
        """Name the vehicles that have changed. Each is followed until it has nothing to answer."""
        for vehicle in vehicles:
            self._watched.setdefault(vehicle, _Ringing())

    def take_due(self, now_s: float) -> dict[str, Call]:
        due = {}
        for vehicle, ringing in list(self._watched.items()):
            call = self._call_for(vehicle, now_s)
            if call is None:
                del self._watched[vehicle]
            elif call != ringing.call or (ringing.rings < _MOST_RINGS and now_s >= ringing.next_s):
                rings = ringing.rings + 1 if call == ringing.call else 1
                self._watched[vehicle] = _Ringing(call, rings, now_s + _RING_EVERY_S)
                due[vehicle] = call
        return due

    def _call_for(self, vehicle: str, now_s: float) -> Call | None:
        view = self._mirror.vehicles.get(vehicle)
        if view is None or view.state == "off_duty" or view.in_panic:
            return None
        calls = []
        for index, stop in enumerate(view.route.stops):
            job = self._mirror.jobs[stop.job]
            ends_break = view.state == "on_break" and stop.depart.timestamp() <= now_s
            due = stop.job == view.route.divert_to or (index == 0 and (job.state == "released" or ends_break))
            if stop.incident and (due or (job.state == "planned" and job.seen_at is None)):
                calls.append(Call(stop.job, stop.priority, due))
        return min(calls, key=lambda call: (not call.due, call.priority), default=None)
