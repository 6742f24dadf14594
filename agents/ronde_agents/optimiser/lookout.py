"""Watches incidents that have a route and no driver yet, in case another vehicle can now be there sooner."""

from itertools import islice
from math import ceil, inf

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.diversions import SLACK_S
from ronde_agents.optimiser.scope import may_serve, wait_for_s
from ronde_protocol import Changes, JobView, Snapshot

_AT_A_TIME = 5  # incidents, in turn, so that a look stays short however many wait
_VEHICLES_AT_A_TIME = 1_000


class Lookout:
    def __init__(self, seconds_per_metre: float) -> None:
        self._pace = seconds_per_metre
        self._hopes: dict[str, tuple[str | None, float]] = {}  # the last that was tried: who, and the gain

    def notice(self, update: Snapshot | Changes) -> None:
        for view in update.jobs:
            if view.incident and view.state == "planned":
                self._hopes.setdefault(view.job.id, (None, 0.0))

    def worth_another_try(self, mirror: Mirror, now_s: float) -> list[str]:
        hopeful, count = [], min(_AT_A_TIME, ceil(_VEHICLES_AT_A_TIME / max(len(mirror.vehicles), 1)))
        for job_id in list(islice(self._hopes, count)):
            tried, view = self._hopes.pop(job_id), mirror.jobs.get(job_id)
            if view is None or view.state != "planned":
                continue
            rival, gain_s = self._best_rival(mirror, view, now_s)
            is_new = gain_s > SLACK_S + (tried[1] if rival == tried[0] else 0.0)
            self._hopes[job_id] = (rival, gain_s) if is_new else tried
            if is_new:
                hopeful.append(job_id)
        return hopeful

    def _best_rival(self, mirror: Mirror, incident: JobView, now_s: float) -> tuple[str | None, float]:
        """Its own vehicle counts too, which may have come free or be open to a diversion."""
        own = mirror.vehicles[incident.vehicle or ""]
        stop = next(stop for stop in own.route.stops if stop.job == incident.job.id)
        planned_s = stop.eta.timestamp() - max(now_s, stop.earliest.timestamp() if stop.earliest else now_s)
        waits_s = (
            (wait_for_s(view, incident, now_s, self._pace), key)
            for key, view in mirror.vehicles.items()
            if may_serve(view, incident, now_s)
        )
        wait_s, rival = min(waits_s, default=(inf, None))
        return rival, planned_s - wait_s
