"""Plans one part on a coordinator of its own. Nobody is on the road yet, so nothing is locked.

Visits keep their gaps by keeping to slots. Between two searches the slots are cut anew around the plan's
starts, so that the next search can go where the last could not.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from msgspec.structs import replace

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.requests import loading
from ronde_agents.coordinator.state.store import Store
from ronde_agents.day_plan.desk import Desk
from ronde_agents.day_plan.parts import Part
from ronde_agents.day_plan.stand_ins import StandIns
from ronde_agents.errors import InputError
from ronde_agents.files.day import later
from ronde_agents.mirror import Mirror
from ronde_agents.settings import Settings
from ronde_agents.standing.spacing import feasible
from ronde_agents.standing.visits import Visit, recut
from ronde_agents.travel import TravelTimes
from ronde_protocol import LeftOut, ProtocolError, Route, Stop, moment

# For each search after the first: how much of the slack between two visits goes to the earlier.
_SLACK_SHARES = (*(0.75, 0.25) * 5, 1.0)
_FIRST_SHARE = 0.3  # of the budget
_REASON = "This is the plan for your shift."


@dataclass(frozen=True)
class Outcome:
    routes: list[Route]  # in the order of the part's shifts
    unplanned: list[LeftOut]

    def copied_to(self, source: Part, target: Part) -> "Outcome":
        """The same plan, for a part that is alike."""
        if target is source:
            return self
        ids = {old.id: new.id for old, new in zip(source.all_jobs, target.all_jobs, strict=True)}
        routes = later(tuple(self.routes), timedelta(seconds=target.start_s - source.start_s))
        return Outcome(
            [
                replace(
                    route,
                    reason=_REASON,
                    loads=tuple(ids[key] for key in route.loads),
                    stops=tuple(replace(stop, job=ids[stop.job]) for stop in route.stops),
                    breaks=tuple(replace(rest, before=ids.get(rest.before or "")) for rest in route.breaks),
                )
                for route in routes
            ],
            [replace(entry, job=ids[entry.job]) for entry in self.unplanned],
        )


def plan_part(
    part: Part, settings: Settings, travel: TravelTimes, on_progress: Callable[[float], None]
) -> Outcome:
    stand_ins = StandIns(list(part.shifts.values()))
    jobs = [stand_ins.job(job) for job in part.all_jobs if stand_ins.can_take(job)]
    unmanned = [
        LeftOut(
            job=job.id,
            reason=f"no shift{f' of {job.pinned_to}' if job.pinned_to else ''} reaches into its window",
        )
        for job in part.all_jobs
        if not stand_ins.can_take(job)
    ]
    # Long enough before any departure that the coordinator releases nothing.
    now_s = part.start_s - settings.dispatch.lead_s - 1
    try:
        with closing(Store(None)) as store:
            desk = Desk(Coordinator(settings, store, now_s, "plan"), travel, on_progress)
            loading.add_day(desk.fleet, stand_ins.vehicles, jobs)
            by_site = [[one for one in visits if one.job.id in desk.fleet.jobs] for visits in part.by_site]
            mirror = _search(desk, by_site)
    except ProtocolError as error:
        raise InputError(stand_ins.in_real_words(str(error))) from None
    visits = {visit.job.id: visit for visits in by_site for visit in visits}
    routes = [
        replace(
            view.route, vehicle=shift.id, stops=tuple(_as_owed(stop, visits) for stop in view.route.stops)
        )
        for shift, view in zip(part.shifts.values(), mirror.vehicles.values(), strict=True)
    ]
    # The last search's news would tell of changes to a plan that nobody has seen.
    if visits or desk.is_divided:
        routes = [replace(route, reason=_REASON) for route in routes]
    unplanned = [
        LeftOut(job=key, reason=stand_ins.in_real_words(view.reason))
        for key, view in mirror.jobs.items()
        if view.vehicle is None and not view.kind
    ]
    return Outcome(routes, unplanned + unmanned)


def _search(desk: Desk, by_site: list[list[Visit]]) -> Mirror:
    by_site = [visits for visits in by_site if len(visits) > 1]
    if not by_site:
        return desk.search(1.0)
    # The end of a slot that is still to move is no deadline, so only the last search prices buffers.
    mirror, step_share = desk.search(_FIRST_SHARE, buffers=False), (1 - _FIRST_SHARE) / len(_SLACK_SHARES)
    for number, slack_share in enumerate(_SLACK_SHARES, 1):
        _recut(desk, by_site, _starts_s(mirror), slack_share, hard=False)
        mirror = desk.search(step_share, buffers=number == len(_SLACK_SHARES))
    starts_s = _starts_s(mirror)
    if not all(_keep_gaps(visits, starts_s) for visits in by_site):
        _recut(desk, by_site, starts_s, 0.5, hard=True)
        mirror = desk.search(step_share)
    return mirror


def _recut(
    desk: Desk, by_site: list[list[Visit]], starts_s: dict[str, float], share: float, hard: bool
) -> None:
    """With `hard`, a visit that would come too near the next is left out instead."""
    for visits in by_site:
        wishes_s = [starts_s.get(visit.job.id, visit.wish_s) for visit in visits]
        last = {visit.terms.series: visit.job.id for visit in visits}
        for visit in recut(visits, feasible([visit.terms for visit in visits], wishes_s), share):
            desk.give_slot(visit.job, hard and visit.job.id != last[visit.terms.series])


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
    return replace(stop, late_s=late_s, latest=min(max(stop.latest, stop.eta), closes))
