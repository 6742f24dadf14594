"""A firm that is loaded once and then left to run, judged each noon from what its drivers really did."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import partial
from itertools import combinations, pairwise
from random import Random
from time import process_time
from zoneinfo import ZoneInfo

from ronde_agents.coordinator.state.store import Store
from ronde_agents.optimiser.core import Optimiser
from ronde_agents.simulation.play import Outage, Stage
from ronde_agents.simulation.roster import Duties
from ronde_agents.standing.rosters import RosterRecord, shifts_between
from ronde_agents.travel import StraightLine
from ronde_agents.vehicle.world import World
from ronde_protocol import Changes, Channel, Incident, Route, Topics, decode, moment
from tests.calendar.firm import ZONE, owed_between

ROUNDING_S = 3


@dataclass
class Night:
    """From noon to noon. `faults` are broken promises; the rest is what a control room would notice."""

    faults: list = field(default_factory=list)
    owed: int = 0
    missed: int = 0
    late: int = 0
    short_gaps: int = 0
    back_to_back: int = 0  # two contracts' visits to a site, less than ten minutes apart
    alerts: Counter = field(default_factory=Counter)  # by cause
    alarms: int = 0
    route_changes: int = 0  # of the stops, to drivers on duty
    responses_s: list = field(default_factory=list)
    answers_s: list = field(default_factory=list)  # CPU time from each report to the end of all replanning
    labour_s: float = 0.0
    open_jobs: int = 0


class Firm:
    def __init__(self, settings, load, first_day, store_file, seed, incidents, noise=0.2):
        self._settings, self._load, self._day = settings, load, first_day
        self._chance, self._incidents, self._noise = Random(seed), incidents, noise
        self._open_store = partial(_open_store, store_file)
        optimiser = Optimiser(settings, StraightLine(settings.travel), "nights")
        self.stage = Stage(settings, optimiser, self._open_store())
        self._duties, topics = Duties(self.stage), Topics(settings.fleet)
        self.subscriptions = [topics.filter(Channel.CHANGES), topics.filter(Channel.ROUTE)]
        self._night, self._open_alerts, self._revised_in = Night(), set(), {}
        self._missed, self._alerted = Counter(), set()
        self._starts_s = {}  # of visits that are not judged yet
        self.stage.bus.attach(self)
        self.stage.begin(load, self._noon_s())

    def close(self):
        self.stage.coordinator.fleet.store.close()

    def play_night(self):
        since_s, self._day = self._noon_s(), self._day + timedelta(days=1)
        until_s, stage, chance = self._noon_s(), self.stage, self._chance
        night = self._night = Night()
        owed = list(owed_between(self._load.contracts, since_s, until_s))
        shifts = [
            shift
            for pattern in self._load.weekly_shifts
            for shift in shifts_between(RosterRecord(since_s, {"1": pattern}), since_s, until_s).values()
            if since_s <= shift.shift_start.timestamp() < until_s
        ]
        start_s = min(shift.shift_start.timestamp() for shift in shifts)
        end_s = max(shift.shift_end.timestamp() for shift in shifts)
        incidents = [
            self._incident(n, chance.uniform(start_s, end_s - 3_600)) for n in range(self._incidents)
        ]
        planned_s = {key: one.contract.service_s for one in owed for key in one.job_ids}
        planned_s |= {incident.id: incident.service_s for incident in incidents}
        luck = partial(chance.lognormvariate, -(self._noise**2) / 2, self._noise)
        self._duties.add(
            shifts, World(self._settings.travel, {key: s * luck() for key, s in planned_s.items()})
        )
        drop_s = chance.uniform(start_s, end_s)
        stage.expect(incidents, [Outage(chance.choice(shifts).id, drop_s, drop_s + chance.uniform(60, 900))])
        stage.at(chance.uniform(since_s, until_s), partial(stage.restart, self._open_store))

        reported_s = {incident.id: incident.earliest.timestamp() for incident in incidents}
        before_s = process_time()
        while stage.step(until_s):
            if stage.now_s in reported_s.values():
                night.answers_s.append(process_time() - before_s)
            before_s = process_time()
        self._judge(stage.take_played().legs, owed, reported_s)
        night.open_jobs = len(stage.coordinator.fleet.jobs)
        return night

    def receive(self, topic, payload, now_s):
        if topic != self.subscriptions[0]:
            route = decode(payload, Route)
            revised = route.revised_in > self._revised_in.get(route.vehicle, 0)
            self._night.route_changes += revised and route.vehicle in self.stage.drivers
            self._revised_in[route.vehicle] = route.revised_in
        elif b'alerts"' in payload or b'"ended"' in payload:
            self._hear(decode(payload, Changes))
        return []

    def _hear(self, changes):
        self._missed.update(view.job.id for view in changes.ended if view.closed_as == "missed")
        self._open_alerts -= set(changes.cleared_alerts)
        for alert in changes.alerts:
            if alert.cause == "gap_broken":
                self._alerted.add(frozenset(alert.jobs))
            if alert.id not in self._open_alerts:
                self._open_alerts.add(alert.id)
                self._night.alerts[alert.cause] += 1
                self._night.alarms += alert.alarm

    def _judge(self, legs, owed, reported_s):
        night, starts_s = self._night, self._starts_s
        if self.stage.drivers:
            night.faults.append(f"{', '.join(self.stage.drivers)} still on duty at noon")
        for own in filter(None, legs.values()):
            night.labour_s += own[-1].end_s - own[0].depart_s
            resumed = {
                (after.job, after.start_s)
                for before, after in combinations(own, 2)
                if _resumes(before, after)
            }
            for leg in own:
                if leg.job and (leg.job, leg.start_s) not in resumed:
                    starts_s.setdefault(leg.job, []).append(leg.start_s)
        for key, time_s in reported_s.items():
            if len(times_s := starts_s.pop(key, [])) == 1:
                night.responses_s.append(times_s[0] - time_s)
            else:
                night.faults.append(f"{key} was attended {len(times_s)} times")
        by_site = {}
        for one in owed:
            done = self._judge_visits(one)
            by_site.setdefault(one.contract.site, []).extend((time_s, one.contract) for time_s, _ in done)
        for visits in by_site.values():
            for (first_s, first), (second_s, second) in pairwise(sorted(visits, key=lambda visit: visit[0])):
                night.back_to_back += first != second and second_s - first_s - first.service_s < 600
        night.faults += [f"{key} was not owed" for key in (*starts_s, *self._missed)]
        for heard in (starts_s, self._missed, self._alerted):
            heard.clear()

    def _judge_visits(self, owed):
        night, done = self._night, []
        for key in owed.job_ids:
            times_s, missed = self._starts_s.pop(key, []), self._missed.pop(key, 0)
            if len(times_s) + missed != 1:
                night.faults.append(f"{key} was done {len(times_s)} times and reported missed {missed} times")
            if any(time_s < owed.opens_s - ROUNDING_S for time_s in times_s):
                night.faults.append(f"{key} was begun before its window")
            night.owed += 1
            night.missed += missed
            night.late += any(time_s > owed.closes_s + ROUNDING_S for time_s in times_s)
            done += [(time_s, key) for time_s in times_s]
        for (first_s, first), (second_s, second) in pairwise(sorted(done)):
            if second_s - first_s < (owed.contract.min_gap_s or 0) - ROUNDING_S:
                night.short_gaps += 1
                if frozenset((first, second)) not in self._alerted:
                    night.faults.append(f"{first} and {second} were too close, with no alert")
        return done

    def _incident(self, number, time_s):
        site, priority = self._chance.choice(self._load.sites), self._chance.choice((1, 2, 2))
        return Incident(
            id=f"alarm-{self._day}-{number}", site=site.id, priority=priority, earliest=moment(time_s)
        )

    def _noon_s(self):
        return datetime.combine(self._day, time(12), ZoneInfo(ZONE)).timestamp()


def _open_store(file):
    """No power fails here, and waiting for the disk would be a third of the time."""
    store = Store(file)
    store.db.execute("PRAGMA synchronous = OFF")
    return store


def _resumes(before, after):
    return before.interrupted and before.job == after.job
