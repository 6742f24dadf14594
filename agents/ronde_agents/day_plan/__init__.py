"""A day or a week planned ahead, by the same rules and the same code as live dispatch."""

from collections.abc import Callable, Sequence
from math import ceil

from msgspec.structs import replace

from ronde_agents.day_plan.parts import Part, parts_of
from ronde_agents.day_plan.planner import with_share
from ronde_agents.day_plan.search import DayPlan, plan_part
from ronde_agents.errors import InputError
from ronde_agents.optimiser.search_request import day_options
from ronde_agents.settings import Settings
from ronde_agents.standing.period import visits_during
from ronde_agents.standing.spacing import overruns_s
from ronde_agents.standing.visits import Visit
from ronde_agents.travel import TravelTimes
from ronde_protocol import Contract, Job, LeftOut, Route, Site, Vehicle


def plan_day(
    vehicles: Sequence[Vehicle],
    jobs: Sequence[Job],
    settings: Settings,
    travel: TravelTimes,
    on_progress: Callable[[float], None] | None = None,
    contracts: Sequence[Contract] = (),
    sites: Sequence[Site] = (),
) -> DayPlan:
    """Plan from the earliest shift start. An id in `vehicles` may repeat, with another shift."""
    secret = str(settings.search.seed)
    by_site = list(visits_during(vehicles, contracts, sites, settings.calendar.apart_s, secret))
    known = {vehicle.id for vehicle in vehicles}
    if stray := [work for work in (*jobs, *contracts) if work.pinned_to and work.pinned_to not in known]:
        raise InputError(f"{stray[0].id} is tied to {stray[0].pinned_to}, which has no shift")
    alike: dict[str, list[Part]] = {}
    for part in parts_of(vehicles, jobs, by_site):
        alike.setdefault(part.likeness, []).append(part)
    total, done = sum(len(first.all_jobs) for first, *_ in alike.values()), 0.0
    options = day_options(settings.search, total)
    budget = replace(settings.search, seconds=options.seconds, iterations=options.iterations)
    routes: dict[int, Route] = {}
    unplanned: list[LeftOut] = []

    def report(progress: float) -> None:
        if on_progress:
            on_progress(done + share * progress)

    for first, *others in alike.values():
        share = len(first.all_jobs) / total if total else 1.0
        outcome = plan_part(first, with_share(replace(settings, search=budget), share), travel, report)
        for part in (first, *others):
            own = outcome.copied_to(first, part)
            routes |= dict(zip(part.shifts, own.routes, strict=True))
            unplanned += own.unplanned
        done += share
    visits = [visit.in_whole_window for visits in by_site for visit in visits]
    return DayPlan([routes[index] for index in range(len(vehicles))], unplanned, visits, _overruns(by_site))


def _overruns(by_site: list[list[Visit]]) -> list[str]:
    """A warning for each date on which a contract's gap does not fit, as when the clocks go forward."""
    late = {
        visit.terms.series: f"{visit.job.id} is at least {ceil(late_s / 60)} min late, because its "
        f"contract's gap of {visit.terms.gap_s / 60:g} min does not fit into that date's window"
        for visits in by_site
        for visit, late_s in zip(visits, overruns_s([one.terms for one in visits], ()), strict=True)
        if late_s >= 1
    }
    return list(late.values())
