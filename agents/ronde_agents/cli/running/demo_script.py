"""The demo's script: start the agents, load the example, report its incidents, and tell what happens."""

import os
import select
import sys
import time
import webbrowser
from datetime import datetime, tzinfo
from pathlib import Path

from ronde_agents.cli.common import remote
from ronde_agents.cli.dispatching.incident import assignment_text
from ronde_agents.cli.records import report_text
from ronde_agents.client import FleetClient
from ronde_agents.files import EXAMPLE, ReadOptions, read_scenario
from ronde_agents.mirror import Mirror
from ronde_agents.operations.supervisor import Supervisor
from ronde_agents.process.clock import Clock
from ronde_agents.settings import Settings
from ronde_agents.simulation.roster import with_visits
from ronde_agents.vehicle.client import DriverConnections
from ronde_agents.vehicle.simulated import SimulatedDriver
from ronde_agents.vehicle.world import World
from ronde_agents.web import console_link, driver_link
from ronde_protocol import Changes, GetReport, Incident, Topics, Verdict

FIRM = EXAMPLE / "firm"

_SLOW_SPEED = 10.0
_HEAD_START_S = 900  # before the first shift, in which the agents start, slowly
_PATIENCE_S = 8.0  # of wall time, for an incident's route
_LOOK_S = 0.02
_MOVES_TOLD = 2
_FAREWELL_S = 1.5  # for the pages to be told that it is over


class Demo:
    def __init__(self, settings: Settings, speed: float, linger_s: float) -> None:
        """For `linger_s` of wall time after each incident, the clock runs slowly enough to act on it."""
        self._settings, self._speed, self._linger_s = settings, speed, linger_s
        self._slow_speed, self._slow_until_s = min(speed, _SLOW_SPEED), 0.0
        # Unless one is set, the zone is this computer's, and so the one that its browser shows.
        self._firm = read_scenario(FIRM, ReadOptions(timezone=settings.calendar.zone_name))
        week = with_visits(self._firm, settings)
        start = min(shift.shift_start for shift in week.vehicles)
        self._shifts = [shift for shift in week.vehicles if shift.shift_start == start]
        self._end_s = max(shift.shift_end for shift in self._shifts).timestamp()
        self._visits = sum(job.opens.timestamp() < self._end_s for job in week.jobs if job.opens)
        world, topics = World(settings.travel, week.actual_service_s), Topics(settings.fleet)
        self._drivers = [SimulatedDriver(topics, shift, world) for shift in self._shifts]
        begin_s = start.timestamp() - _HEAD_START_S * self._slow_speed / _SLOW_SPEED
        self._clock = Clock.for_demo(Path(settings.data, "clock"), begin_s, speed)

    def play(self, open_browser: bool) -> None:
        settings, clock = self._settings, self._clock
        print(
            f"A synthetic evening in Rotterdam, {self._speed:g} times as fast: {len(self._shifts)} vehicles, "
            f"{self._visits} visits from the contracts of {len(self._firm.sites)} sites, "
            "and incidents that nobody knows of yet." + " Enter pauses it." * _is_in_foreground(),
            flush=True,
        )
        clock.steer(speed=self._slow_speed, paused=False)
        with Supervisor(settings, clock, log_level="error") as supervisor:
            supervisor.wait_until_ready()
            print(f"Driver's view: {driver_link(settings, self._shifts[0].id, watch=True)}\n", flush=True)
            if open_browser and sys.stdout.isatty():
                webbrowser.open(console_link(settings))
            with FleetClient(settings, follow=True) as client:
                remote.ask(client, self._firm.as_load("firm"))
                with DriverConnections(settings, self._drivers, clock):
                    try:
                        self._narrate(client, supervisor)
                    except KeyboardInterrupt:
                        self._end(client, "The demo was stopped.")
                    else:
                        self._end(client, "The evening is over.")

    def _narrate(self, client: FleetClient, supervisor: Supervisor) -> None:
        client.wait_for(lambda mirror: any(view.vehicle for view in mirror.jobs.values()), 60)
        mirror, to_come = client.state(), list(self._firm.incidents)
        while to_come or not self._all_done(mirror):
            supervisor.check()
            if to_come and to_come[0].earliest and to_come[0].earliest.timestamp() <= self._clock.now_s():
                self._slow_until_s = self._clock.now_s() + self._linger_s * self._slow_speed
                self._pace(slowly=True)
                _report(client, mirror, to_come.pop(0), self._firm.zone)
            self._pace(slowly=self._clock.now_s() < self._slow_until_s or self._is_behind(mirror))
            _print_moves(_verdicts(client), self._firm.zone)
            self._pause_on_enter()

    def _pace(self, slowly: bool) -> None:
        speed = self._slow_speed if slowly else self._speed
        if (demo := self._clock.demo) and demo.speed != speed:
            self._clock.steer(speed=speed)

    def _is_behind(self, mirror: Mirror) -> bool:
        """Whether the agents lag. The demo then slows down, or it would end before its work was done."""
        views = (mirror.vehicles.get(shift.id) for shift in self._shifts)
        return any(view.state == "waiting" and not view.later for view in mirror.jobs.values()) or any(
            view and (view.state != driver.app.state or driver.app.unconfirmed)
            for view, driver in zip(views, self._drivers, strict=True)
        )

    def _pause_on_enter(self) -> None:
        typed = _is_in_foreground() and select.select([sys.stdin], [], [], 0)[0] and sys.stdin.readline()
        if typed and (demo := self._clock.demo):
            self._clock.steer(paused=not demo.paused)
            now = datetime.fromtimestamp(self._clock.now_s(), self._firm.zone)
            print(f"{now:%H:%M}  {'Going on.' if demo.paused else 'Paused. Enter goes on.'}", flush=True)

    def _all_done(self, mirror: Mirror) -> bool:
        """Whether tonight's work is over. Tomorrow's visits are loaded already, and do not count."""
        if self._clock.now_s() >= self._end_s:
            return all(driver.app.state == "idle" for driver in self._drivers)
        nothing_planned = all(view.state == "left_out" or view.later for view in mirror.jobs.values())
        return nothing_planned and all(driver.resting for driver in self._drivers)

    def _end(self, client: FleetClient, why: str) -> None:
        figures = remote.ask(client, GetReport(id="summary")).report
        assert figures is not None
        summary = report_text.of_fleet(figures)
        self._clock.steer(summary=summary)
        print(f"\n{why}\n\n{summary}", flush=True)
        time.sleep(_FAREWELL_S)


def _is_in_foreground() -> bool:
    """Whether the terminal may be read. A background process is stopped when it tries."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (OSError, ValueError):
        return False


def _report(client: FleetClient, mirror: Mirror, incident: Incident, zone: tzinfo) -> None:
    assert incident.earliest is not None
    sent_s, verdicts = time.perf_counter(), []
    remote.ask(client, incident)
    while (
        not (outcome := assignment_text(mirror, incident.id, zone))
        and time.perf_counter() - sent_s < _PATIENCE_S
    ):
        verdicts += _verdicts(client)
    took_ms = (time.perf_counter() - sent_s) * 1_000
    reported = incident.earliest.astimezone(zone)
    print(f"{reported:%H:%M}  {incident.id}, priority {incident.priority}: {incident.name}")
    print(f"       {outcome} Planned in {took_ms:.0f} ms." if outcome else "       No route yet.", flush=True)
    _print_moves(verdicts, zone)


def _verdicts(client: FleetClient) -> list[Verdict]:
    updates = client.updates(_LOOK_S)
    return [verdict for update in updates if isinstance(update, Changes) for verdict in update.verdicts]


def _print_moves(verdicts: list[Verdict], zone: tzinfo) -> None:
    """Prints the jobs that have moved between vehicles."""
    for verdict in verdicts:
        traded = [move for move in verdict.moves if move.source and move.target]
        moves = ", ".join(f"{move.job} from {move.source} to {move.target}" for move in traded[:_MOVES_TOLD])
        if len(traded) > _MOVES_TOLD:
            moves += f" and {len(traded) - _MOVES_TOLD} more"
        if moves:
            print(f"{verdict.at.astimezone(zone):%H:%M}  Because of {verdict.cause}: {moves}.", flush=True)
