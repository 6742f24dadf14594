"""Plans one part of a roster. Nobody is on the road yet, so nothing is locked.

Visits keep their gaps by keeping to slots. Between two searches the slots are cut anew around the plan's
starts, so that the next search can go where the last could not.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from msgspec.structs import replace

from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.store import Store
from ronde_agents.day_plan.parts import Part
from ronde_agents.day_plan.planner import OfflinePlanner
from ronde_agents.errors import as_input_error
from ronde_agents.files.day import later
from ronde_agents.mirror import Mirror
from ronde_agents.phrases import english, phrase
from ronde_agents.settings import Settings
from ronde_agents.standing.spacing import feasible
from ronde_agents.standing.visits import Visit, recut
from ronde_agents.travel import TravelTimes
from ronde_protocol import Job, LeftOut, ProtocolError, Route, Stop, moment

# For each search after the first: how much of the slack between two visits goes to the earlier.
_SLACK_SHARES = (*(0.75, 0.25) * 5, 1.0)
_FIRST_SHARE = 0.3  # of the budget


@dataclass(frozen=True)
class DayPlan:
    routes: list[Route]  # one for each shift, in their order
    unplanned: list[LeftOut]
    visits: Sequence[Job] = ()  # those of the contracts, with the contracts' windows
    warnings: Sequence[str] = ()

    def copied_to(self, source: Part, target: Part) -> "DayPlan":
        """The same plan, for a part that is alike."""
        if target is source:
            return self
        ids = {old.id: new.id for old, new in zip(source.all_jobs, target.all_jobs, strict=True)}
        routes = later(tuple(self.routes), timedelta(seconds=target.start_s - source.start_s))
        unplanned = [replace(entry, job=ids[entry.job]) for entry in self.unplanned]
        return DayPlan([_renamed(route, ids) for route in routes], unplanned)


def plan_part(
    part: Part, settings: Settings, travel: TravelTimes, on_progress: Callable[[float], None]
) -> DayPlan:
    shifts, manned = list(part.shifts.values()), {shift.id for shift in part.shifts.values()}
    jobs = {job.id for job in part.all_jobs if (job.pinned_to in manned if job.pinned_to else manned)}
    by_site = [[one for one in visits if one.job.id in jobs] for visits in part.by_site]
    manned_jobs = [job for job in part.all_jobs if job.id in jobs]
    with as_input_error(ProtocolError), closing(Store(None)) as store:
        # Long enough before the first shift that every vehicle is still to set off.
        fleet = Fleet(settings, store, part.start_s - settings.dispatch.lead_s - 1)
        planner = OfflinePlanner(fleet, shifts, manned_jobs, travel, on_progress)
        _search(planner, by_site)
    visits = {visit.job.id: visit for visits in by_site for visit in visits}
    reason = phrase("route.day_plan")
    routes = [
        replace(
            view.route,
            reason=english(reason),
            reason_phrases=(reason,),
            stops=tuple(_as_owed(stop, visits) for stop in view.route.stops),
        )
        for view in planner.state.vehicles.values()
    ]
    unmanned = (_unmanned(job) for job in part.all_jobs if job.id not in jobs)
    return DayPlan(routes, [*planner.left_out, *unmanned])


def _renamed(route: Route, ids: dict[str, str]) -> Route:
    stops = tuple(replace(stop, job=ids[stop.job]) for stop in route.stops)
    breaks = tuple(replace(rest, before=ids.get(rest.before or "")) for rest in route.breaks)
    return replace(route, loads=tuple(ids[key] for key in route.loads), stops=stops, breaks=breaks)


def _unmanned(job: Job) -> LeftOut:
    pin = job.pinned_to
    why = phrase("left_out.no_shift_of", vehicle=pin) if pin else phrase("left_out.no_shift")
    return LeftOut(job=job.id, reason=english(why), reason_phrase=why)


def _search(planner: OfflinePlanner, by_site: list[list[Visit]]) -> None:
    by_site = [visits for visits in by_site if len(visits) > 1]
    if not by_site:
        planner.search(1.0)
        return
    # The end of a slot that is still to move is no deadline, so only the last search prices buffers.
    planner.search(_FIRST_SHARE, buffers=False)
    step_share = (1 - _FIRST_SHARE) / len(_SLACK_SHARES)
    for number, slack_share in enumerate(_SLACK_SHARES, 1):
        _recut(planner, by_site, _starts_s(planner.state), slack_share, hard=False)
        planner.search(step_share, buffers=number == len(_SLACK_SHARES))
    starts_s = _starts_s(planner.state)
    if not all(_keep_gaps(visits, starts_s) for visits in by_site):
        _recut(planner, by_site, starts_s, 0.5, hard=True)
        planner.search(step_share)


def _recut(
    planner: OfflinePlanner, by_site: list[list[Visit]], starts_s: dict[str, float], share: float, hard: bool
) -> None:
    """With `hard`, a visit that would come too near the next is left out instead."""
    for visits in by_site:
        wishes_s = [starts_s.get(visit.job.id, visit.wish_s) for visit in visits]
        last = {visit.terms.series: visit.job.id for visit in visits}
        for visit in recut(visits, feasible([visit.terms for visit in visits], wishes_s), share):
            planner.give_slot(visit.job, hard and visit.job.id != last[visit.terms.series])


def _starts_s(mirror: Mirror) -> dict[str, float]:
    return {stop.job: stop.eta.timestamp() for view in mirror.vehicles.values() for stop in view.route.stops}


def _keep_gaps(visits: list[Visit], starts_s: dict[str, float]) -> bool:
    planned = sorted(
        (one.terms.series, starts_s[one.job.id], one.terms.gap_s) for one in visits if one.job.id in starts_s
    )
    return all(one[0] != other[0] or other[1] - one[1] >= one[2] for one, other in pairwise(planned))


def _as_owed(stop: Stop, visits: dict[str, Visit]) -> Stop:
    """A visit is late only past its contract's window."""
    if (visit := visits.get(stop.job)) is None or stop.latest is None:
        return stop
    closes = moment(visit.terms.closes_s)
    late_s = max(0, round((stop.eta - closes).total_seconds()))
    if stop.earliest and stop.earliest > closes:  # its gap has pushed its slot out of the window
        stop = replace(stop, earliest=moment(visit.terms.opens_s))
    return replace(stop, late_s=late_s, latest=min(max(stop.latest or closes, stop.eta), closes))
