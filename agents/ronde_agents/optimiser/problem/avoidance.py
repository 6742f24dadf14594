"""L5: the vehicles that could serve a job, but get it only as a last resort."""

from collections.abc import Mapping

from ronde_agents.optimiser.scope import Scope, pressing_stops
from ronde_agents.rules.eligibility import is_unreliable, may_serve
from ronde_protocol import JobView, VehicleView


class Avoidance:
    def __init__(self, scope: Scope, now_s: float) -> None:
        self._views: Mapping[str, VehicleView] = scope.vehicles
        self._now_s, views = now_s, scope.vehicles.items()
        self._unreliable = [key for key, view in views if is_unreliable(view)]
        self._online = [view for _, view in views if view.contact == "online"]
        self._unheard = [key for key, view in views if view.contact != "online"]
        self._unstarted = {
            key: at for key, view in views if (at := view.vehicle.shift_start).timestamp() > now_s
        }
        self._out_of_reach = [
            key
            for key, view in views
            if view.contact == "silent" or (view.contact == "absent" and key not in self._unstarted)
        ]
        self._pressing = {
            job for key in self._out_of_reach for job in pressing_stops(self._views[key], now_s)
        }
        self._pressing |= {other for job in self._pressing if (other := scope.jobs[job].partner)}

    def keeper(self, view: JobView) -> str | None:
        """The vehicle that keeps this stop. A driver who is out of reach may well be at work."""
        if view.vehicle not in self._out_of_reach or view.job.id in self._pressing:
            return None
        return view.vehicle if may_serve(self._views[view.vehicle], view, self._now_s) else None

    def avoided(self, view: JobView) -> list[str]:
        """Those that are out of reach; for an incident also those that are not heard or may not respond."""
        if view.assigned:
            return []
        job = view.job
        avoided = [key for key in self._out_of_reach if key != view.vehicle or job.id in self._pressing]
        if not view.incident:
            return avoided
        in_time = (one for one in self._online if job.closes is None or one.vehicle.shift_start <= job.closes)
        if self._unheard and any(may_serve(one, view, self._now_s) for one in in_time):
            avoided = self._unheard
        # Only priority 1 may wait for a shift to start, since that may be the way to be there first.
        by = job.closes if job.priority == 1 else job.opens
        too_late = [key for key, start in self._unstarted.items() if by and start > by]
        return [*avoided, *too_late, *self._unreliable, *view.ignored_by]
