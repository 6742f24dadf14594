"""Watches incidents that have a route and no driver yet, in case another vehicle can now be there sooner."""

from itertools import islice

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.search_request import ranked_at_once
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.rules.first_there import SLACK_S, dependable, ranking
from ronde_protocol import Changes, Snapshot


class ReassignmentWatch:
    def __init__(self) -> None:
        self._tried: dict[str, tuple[str | None, float]] = {}  # each incident's last rival, and its lead

    def notice(self, update: Snapshot | Changes) -> None:
        for view in update.jobs:
            if view.incident and view.state == "planned":
                self._tried.setdefault(view.job.id, (None, 0.0))

    def worth_another_try(self, mirror: Mirror, times: DriveTimes, now_s: float) -> list[str]:
        """Of a few incidents, in turn. Its own vehicle is a rival too, as it may have come free."""
        hopeful = []
        for job_id in list(islice(self._tried, ranked_at_once(mirror))):
            tried, view = self._tried.pop(job_id), mirror.jobs.get(job_id)
            if view is None or view.state != "planned":
                continue
            eta = next(
                one.eta for one in mirror.vehicles[view.vehicle or ""].route.stops if one.job == job_id
            )
            fleet = mirror.vehicles.values()
            rivals = ranking(times, dependable(fleet, view.ignored_by), view, now_s)
            for start_s, rival in (rivals or ranking(times, fleet, view, now_s))[:1]:
                if (lead_s := eta.timestamp() - start_s) > SLACK_S + (tried[1] if rival == tried[0] else 0.0):
                    tried = rival, lead_s
                    hopeful.append(job_id)
            self._tried[job_id] = tried
        return hopeful
