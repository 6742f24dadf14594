"""Plays a day, sped up, on real processes and a real Mosquitto, while parts of it are broken at random."""

import random
import signal
import threading
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field

from msgspec.structs import replace

from ronde_agents.client import FleetClient
from ronde_agents.errors import ServiceError
from ronde_agents.process.clock import Clock
from ronde_agents.vehicle.client import DriverConnections
from ronde_agents.vehicle.simulated import SimulatedDriver
from ronde_agents.vehicle.world import World
from ronde_protocol import AddJobs, AssignJob, GetHistory, Incident, Job, moment
from tests.support.agents import READY_TIMEOUT_S, Fleet
from tests.support.brokers import LocalMosquitto
from tests.support.days import HOUR_S, day
from tests.support.relay import Relay
from tests.support.waiting import wait_until

AGENTS = ("coordinator", "optimiser", "web")
FAULTS = (
    *(("kill", part) for part in (*AGENTS, "broker")),
    ("kill and wipe", "broker"),
    *(("pause", part) for part in (*AGENTS, "broker")),
    *(("cut", part) for part in (*AGENTS, "drivers", "alarm")),
)
_PATIENCE_S = 90
_SILENT_AFTER_S, _GRACE_S = 4, 6  # in wall seconds, so that most faults end within the grace and some do not
_ROUNDS_PER_EXPIRY = 10
_ROUNDS_PER_LONG_FAULT, _LONG_FAULT_S = 8, 4.0  # longer than a leader's lease
_OVERRUN_S = 48 * 3_600  # shifts last until all work is done, however long the faults take


@dataclass
class Findings:
    faults: Counter = field(default_factory=Counter)
    resumptions: list = field(default_factory=list)  # (seconds, faults) of each round
    acknowledged: list = field(default_factory=list)
    faults_during_day: int = 0
    served: int = 0
    locks: int = 0
    expired_handovers: int = 0
    terms: int = 0  # in which something was committed
    take_overs: list = field(default_factory=list)  # (seconds, how the leader was struck)
    violations: list = field(default_factory=list)

    def __add__(self, other):
        return Findings(**{name: value + getattr(other, name) for name, value in vars(self).items()})


class Witness(SimulatedDriver):
    """A driver who remembers every stop that was locked, and checks each new route against that."""

    def __init__(self, topics, vehicle, world, violations):
        super().__init__(topics, vehicle, world)
        self.id, self.ever_locked, self.ever_shown = vehicle.id, set(), set()
        self._violations = violations

    @property
    def served(self):
        return [leg.job for leg in self.legs if leg.job]

    def receive(self, topic, payload, now_s):
        messages = super().receive(topic, payload, now_s)
        stops = self.app.route.stops
        locked = {stop.job for stop in stops if stop.locked}
        in_front = {stop.job for stop in stops[: len(locked)]} & locked
        for job in self.ever_locked - in_front - set(self.served):
            self._violations.append(
                f"{job} was locked on {self.id}, and moved in version {self.app.route.version}"
            )
        self.ever_locked |= locked
        self.ever_shown |= {stop.job for stop in stops}
        return messages


class FaultRun:
    faults = FAULTS

    def __init__(self, folder, vehicles, jobs, incidents=(), rate=60.0, seed=0):
        self.findings, self._chance = Findings(), random.Random(seed)
        self._folder, self._jobs, self._rate = folder, jobs, rate
        self._vehicles = [
            replace(vehicle, shift_end=moment(vehicle.shift_end.timestamp() + _OVERRUN_S))
            for vehicle in vehicles
        ]
        self._day_end_s = max(job.closes for job in jobs).timestamp()
        self._incidents, self._deck = list(incidents), []

    def play(self, fault_count):
        with ExitStack() as stack:
            self._set_up(stack)
            try:
                while self.findings.faults.total() < fault_count:
                    if len(self.findings.resumptions) % _ROUNDS_PER_EXPIRY == 0:
                        self._let_a_handover_expire()
                    self._round()
                self._finish_day()
                self._judge()
            except (AssertionError, ServiceError) as error:
                self.findings.violations.append(f"the run in {self._folder} could not go on: {error!r}")
        return self.findings

    def _set_up(self, stack):
        self._broker = stack.enter_context(LocalMosquitto(self._folder, durable=True))
        self._wires = {
            part: stack.enter_context(Relay(self._broker.port)) for how, part in FAULTS if how == "cut"
        } | {"straggler": stack.enter_context(Relay(self._broker.port))}
        first_shift_s = min(vehicle.shift_start for vehicle in self._vehicles).timestamp()
        self._clock = Clock(first_shift_s - 5 * self._rate, time.time(), self._rate)
        environment = self._clock.environment | {
            "RONDE_DISPATCH_SILENT_AFTER_S": str(_SILENT_AFTER_S * self._rate),
            "RONDE_DISPATCH_GRACE_S": str(_GRACE_S * self._rate),
        }
        self._fleet = fleet = stack.enter_context(
            Fleet(self._folder, self._broker.url, environment=environment)
        )
        self._start_agents(stack)
        wait_until(fleet.ready, READY_TIMEOUT_S)

        def through(part):
            return replace(fleet.settings, broker=self._wires[part].url)

        self._alarm = stack.enter_context(FleetClient(through("alarm"), "alarm"))
        assert self._alarm.send(day(self._vehicles, self._jobs), _PATIENCE_S).ok
        world = World(fleet.settings.travel)
        self._drivers = [
            Witness(fleet.topics, one, world, self.findings.violations) for one in self._vehicles
        ]
        stack.enter_context(DriverConnections(through("straggler"), self._drivers[:1], self._clock))
        stack.enter_context(DriverConnections(through("drivers"), self._drivers[1:], self._clock))

    def _start_agents(self, stack):
        self._agents = {role: self._fleet.start(role, "--broker", self._wires[role].url) for role in AGENTS}

    def _let_a_handover_expire(self):
        """A job is moved away from a driver who stays cut off past the grace time."""
        away, other = (driver.id for driver in self._drivers[:2])
        key = f"moved-{len(self.findings.resumptions)}"
        opens_s = self._clock.now_s() + max(2 * _GRACE_S * self._rate, HOUR_S)  # too far off to be locked
        job = Job(id=key, location=self._jobs[0].location, earliest=moment(opens_s), pinned_to=away)
        with self._fleet.client() as client:
            # The faults so far have left no backlog: every driver's latest word gets through.
            client.wait_for(lambda state: not _expiries(state), _PATIENCE_S)
            assert client.send(AddJobs(id=key, jobs=(job,)), _PATIENCE_S).ok
            self.findings.acknowledged.append(key)
            wait_until(lambda: key in self._drivers[0].ever_shown, _PATIENCE_S, f"{away} to have {key}")
            self._wires["straggler"].cut()
            assert client.send(AssignJob(id=f"move-{key}", job=key, vehicle=other), _PATIENCE_S).ok
            client.wait_for(lambda state: key in _expiries(state).get(away, ()), _PATIENCE_S)
        self._wires["straggler"].mend()
        self.findings.expired_handovers += 1

    def _round(self):
        """Strike while an incident is on its way, mend, and time another from the mending to a driver."""
        faults = self._draw()
        reporting = threading.Thread(target=self._report_due)
        reporting.start()
        time.sleep(self._chance.uniform(0, 0.02))
        for fault in faults:
            self._strike(*fault)
        is_long = (len(self.findings.resumptions) + 1) % _ROUNDS_PER_LONG_FAULT == 0
        time.sleep(_LONG_FAULT_S if is_long else self._chance.uniform(0.1, 1.5))
        # Agents last: one that starts without its broker or its database exits, as it should.
        for fault in sorted(
            faults, key=lambda fault: fault[0] == "kill" and fault[1] not in ("broker", "database")
        ):
            self._mend(*fault)
        mended_s = time.monotonic()
        reporting.join()
        probe = self._report(self._small_incident())
        what = f"service to resume after {faults}"
        wait_until(lambda: any(probe in driver.ever_shown for driver in self._drivers), _PATIENCE_S, what)
        wait_until(self._fleet.ready, _PATIENCE_S, what)
        self.findings.resumptions.append((time.monotonic() - mended_s, faults))
        self.findings.faults.update(faults)
        self.findings.faults_during_day += len(faults) * (self._clock.now_s() < self._day_end_s)
        statuses = {name: one.process.returncode for name, one in self._agents.items() if not one.running}
        assert not statuses, f"agents ended with {statuses} after {faults}"

    def _draw(self):
        """One to four faults on different parts, from a shuffled deck so that every kind has its turn."""
        self._deck = self._deck or self._chance.sample(self.faults, len(self.faults))
        hand = {}
        for fault in self._deck[: self._chance.randint(1, 4)]:
            hand.setdefault(fault[1], fault)
        self._deck = [fault for fault in self._deck if fault not in hand.values()]
        return list(hand.values())

    def _strike(self, how, part):
        target = self._broker if part == "broker" else self._agents.get(part)
        if how == "cut":
            self._wires[part].cut()
        elif how == "pause":
            target.process.send_signal(signal.SIGSTOP)
        else:
            target.stop(signal.SIGKILL)
        if how == "kill and wipe":
            self._broker.database.unlink(missing_ok=True)

    def _mend(self, how, part):
        target = self._broker if part == "broker" else self._agents.get(part)
        if how == "cut":
            self._wires[part].mend()
        elif how == "pause":
            target.process.send_signal(signal.SIGCONT)
        else:
            target.start()

    def _small_incident(self):
        location = self._chance.choice(self._jobs).location
        return Incident(id=f"probe-{self._chance.getrandbits(32):x}", location=location, service_s=60)

    def _report_due(self, everything=False):
        self._report(self._small_incident())
        while self._incidents and (
            everything or self._incidents[0].earliest.timestamp() <= self._clock.now_s()
        ):
            self._report(self._incidents.pop(0))

    def _report(self, incident):
        reply = self._alarm.send(incident, _PATIENCE_S)
        if reply.ok:
            self.findings.acknowledged.append(incident.id)
        else:
            self.findings.violations.append(f"{incident.id} was refused: {reply.error}")
        return incident.id

    def _finish_day(self):
        self._report_due(everything=True)
        remaining_s = max(self._day_end_s - self._clock.now_s(), 0) + 6 * 3_600
        with self._fleet.client() as client:
            client.wait_for(lambda state: not state.jobs, remaining_s / self._rate + _PATIENCE_S)

    def _judge(self):
        """Hold the store's history against what was acknowledged, and against what the drivers did."""
        with self._fleet.client() as client:
            histories = {
                job: client.send(GetHistory(id=f"history-{job}", job=job), _PATIENCE_S).history
                for job in (*self.findings.acknowledged, *(job.id for job in self._jobs))
            }
        for job, history in histories.items():
            served_by = [driver.id for driver in self._drivers for served in driver.served if served == job]
            locked_on = [driver.id for driver in self._drivers if job in driver.ever_locked]
            stored = [(view.state, view.vehicle) for view in history]
            if len(served_by) != 1 or locked_on not in ([], served_by) or stored != [("done", *served_by)]:
                self.findings.violations.append(
                    f"{job}: served by {served_by}, locked on {locked_on}, stored {stored}"
                )
            self.findings.served += len(served_by)
            self.findings.locks += len(locked_on)


def _expiries(state):
    """The jobs that have left each vehicle's route, and whose driver has not confirmed that yet."""
    return {alert.vehicle: alert.jobs for alert in state.alerts.values() if alert.cause == "handover_expired"}
