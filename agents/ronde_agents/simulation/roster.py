"""A scenario with contracts or a roster, which is loaded once and played until its last shift is over."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from msgspec import structs

from ronde_agents.files import Scenario
from ronde_agents.files.week import for_one_week
from ronde_agents.settings import Settings
from ronde_agents.simulation.play import BRIEFING_S, Outage, PlayedDay, Progress, Stage
from ronde_agents.standing.dates import date_at
from ronde_agents.standing.period import visits_during
from ronde_agents.vehicle.world import World
from ronde_protocol import Contract, Job, Vehicle

_EARLY_S = 600.0  # a driver connects this long before the shift
_LOOK_S = 60.0
_STILL_TO_DO_S = 1_800.0  # a stop that is further off is the next shift's


def with_visits(scenario: Scenario, settings: Settings) -> Scenario:
    """What the contracts owe during the shifts is added to the jobs, so that the figures count it."""
    day = for_one_week(scenario, settings.calendar.zone_name)
    by_site = visits_during(day.vehicles, day.contracts, day.sites, settings.calendar.apart_s, "")
    visits = [visit.in_whole_window for own in by_site for visit in own]
    service_s = {visit.id: day.actual_service_s[visit.contract or ""] for visit in visits}
    return replace(day, jobs=(*day.jobs, *visits), actual_service_s=day.actual_service_s | service_s)


def play_roster(
    stage: Stage, scenario: Scenario, world: World, outages: Sequence[Outage], on_progress: Progress
) -> PlayedDay:
    """The coordinator is given the contracts, and makes the visits itself."""
    visits: dict[str | None, list[Job]] = {None: []}
    for job in scenario.jobs:
        visits.setdefault(job.contract, []).append(job)
    contracts = tuple(_only_for(visits[one.id], one) for one in scenario.contracts if one.id in visits)
    load = replace(scenario, jobs=tuple(visits[None]), contracts=contracts).as_load("scenario")
    openings = [job.opens for job in scenario.jobs if job.contract and job.opens]
    begin_s = min([*openings, *(shift.shift_start for shift in scenario.vehicles)]).timestamp() - BRIEFING_S
    end_s = max(shift.shift_end for shift in scenario.vehicles).timestamp()

    stage.begin(load, begin_s)
    Duties(stage).add(scenario.vehicles, world)
    stage.expect(scenario.incidents, outages)
    played = stage.run(end_s, lambda: bool(stage.drivers) or stage.now_s < end_s, on_progress)
    return replace(played, legs={shift.id: played.legs.get(shift.id, []) for shift in scenario.vehicles})


def _only_for(visits: list[Job], contract: Contract) -> Contract:
    dates = [date_at(contract.schedule, visit.opens.timestamp()) for visit in visits if visit.opens]
    schedule = structs.replace(contract.schedule, first_date=min(dates), last_date=max(dates))
    return structs.replace(contract, schedule=schedule)


class Duties:
    """Drivers who work a roster: each connects for a shift, and goes off duty when it is over."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._present: dict[str, Vehicle] = {}

    def add(self, shifts: Iterable[Vehicle], world: World) -> None:
        for shift in shifts:
            self._stage.at(shift.shift_start.timestamp() - _EARLY_S, partial(self._begin, shift, world))

    def _begin(self, shift: Vehicle, world: World) -> None:
        """A driver who is still on duty works on into the next shift."""
        self._present[shift.id] = shift
        if shift.id not in self._stage.drivers:
            self._stage.sign_on(shift, world)
        self._stage.at(shift.shift_end.timestamp() + _LOOK_S, partial(self._end, shift))

    def _end(self, shift: Vehicle) -> None:
        stage = self._stage
        if self._present[shift.id] is not shift:
            return
        driver = stage.drivers[shift.id]
        app, stops = driver.app, driver.app.route.stops if driver.app.route else ()
        due = any(stop.locked or stop.depart.timestamp() < stage.now_s + _STILL_TO_DO_S for stop in stops)
        if due or app.state != "idle" or app.unconfirmed or driver not in stage.bus.clients:
            stage.at(stage.now_s + _LOOK_S, partial(self._end, shift))
        else:
            stage.bus.publish(driver, app.go_off_duty(stage.now_s))
            stage.sign_off(shift.id)
