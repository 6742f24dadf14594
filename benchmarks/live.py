"""What the benchmarks of a running fleet share: the day, the fleet's processes, and its traffic."""

import argparse
import random
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from itertools import cycle
from math import ceil, inf
from pathlib import Path

from msgspec.structs import replace

from benchmarks import scenarios
from ronde_agents.files import ReadOptions, read_scenario
from ronde_agents.mqtt.link import Connected, Link, Received, wait
from ronde_agents.process.lifetime import allow_many_connections
from ronde_agents.vehicle.simulated import SimulatedDriver
from ronde_agents.vehicle.world import World
from ronde_protocol import Channel
from tests.support.agents import Fleet
from tests.support.brokers import LocalMosquitto
from tests.support.days import day

_STEP_S = 0.005
_LAST_ROUTE_S = 10.0


def parser_for(description, scenario):
    parser = argparse.ArgumentParser(description=description)
    scenarios.add_data_option(parser)
    parser.add_argument("--scenario", default=scenario)
    return parser


def read_work(arguments):
    """The vehicles, jobs and incidents of a day whose first shift starts now."""
    folder = scenarios.folder(arguments.data, arguments.scenario)
    scenario = read_scenario(folder, ReadOptions(start_at=datetime.now(UTC)))
    print(f"{folder}: {len(scenario.vehicles)} vehicles, {len(scenario.jobs)} jobs")
    return scenario.vehicles, scenario.jobs, scenario.incidents


@contextmanager
def new_fleet(mosquitto):
    allow_many_connections()  # the broker inherits it
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(LocalMosquitto(folder)).url if mosquitto else None
        yield stack.enter_context(Fleet(folder, broker))


def load_and_settle(fleet, vehicles, jobs):
    """Load the day, and wait until it is planned and the optimiser rests. Returns the seconds to the plan."""
    started_s = time.monotonic()
    with fleet.client() as client:
        assert client.send(day(vehicles, jobs), 120).ok
        client.wait_for(
            lambda state: state.jobs and all(j.state != "waiting" for j in state.jobs.values()), 300
        )
    planned_s = time.monotonic() - started_s
    optimiser = fleet.agents[-1].children()["optimiser"]
    while (
        cpu_shares({"optimiser": optimiser}, 1.0)["optimiser"] > 0.05 and time.monotonic() < started_s + 120
    ):
        pass
    return planned_s


def cpu_seconds(pid):
    return (
        sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def cpu_shares(processes, seconds):
    """The share of one core that each process uses over the next seconds."""
    before = {role: cpu_seconds(pid) for role, pid in processes.items()}
    time.sleep(seconds)
    return {role: (cpu_seconds(pid) - before[role]) / seconds for role, pid in processes.items()}


def processes_of(up):
    return {"up": up.process.pid, **up.children()}


def peak_memory(processes):
    """Each process's highest resident size. Shared libraries count once for each."""
    peaks_mb = {
        role: int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1_024 / 1e6
        for role, pid in processes.items()
    }
    return (
        f"{sum(peaks_mb.values()):.0f} MB ({', '.join(f'{role} {mb:.0f}' for role, mb in peaks_mb.items())})"
    )


def percentile(values, share):
    return sorted(values)[ceil(share * len(values)) - 1]


def spread(waits_s):
    shown = {"median": 0.5, "90th": 0.9, "99th": 0.99, "max": 1.0}
    figures = ", ".join(
        f"{name} {1_000 * percentile(waits_s, share):.0f} ms" for name, share in shown.items()
    )
    return f"{len(waits_s)} incidents: {figures}; {waits_s.count(inf)} on no route"


class _Driver(SimulatedDriver):
    def fix(self, now_s):
        return self._fix(now_s)


class Traffic:
    """A simulated driver for each vehicle, each on its own connection, and an alarm source, in real time."""

    def __init__(self, stack, fleet, vehicles, incidents):
        self._topics, self._templates, self._chance = fleet.topics, incidents, random.Random(0)
        world = World(fleet.settings.travel)
        drivers = [_Driver(fleet.topics, vehicle, world) for vehicle in vehicles]
        self._drivers = {
            Link(fleet.settings, "vehicle", one.subscriptions, will=one.will): one for one in drivers
        }
        self._alarm = Link(fleet.settings, "alarm")
        self._links = [self._alarm, *self._drivers]
        for link in self._links:
            stack.enter_context(closing(link)).open()
        self._sent_s, self._waits_s, self._incident_count = {}, [], 0
        self._in_turn = cycle(self._drivers.items())  # across runs, so that short ones skip no driver
        self.positions_per_s = 0.0  # as sent in the last run
        self.routed = set()  # the jobs that some driver has been given

    def run(self, seconds, incidents_per_s=0.0, positions_per_s=0.0):
        """Returns each incident's time from being published to a driver's receiving a route with it."""
        started_s, incidents, positions, ticks = time.monotonic(), 0, 0, 0
        fleet, self._waits_s = list(self._drivers.items()), []
        while (elapsed_s := time.monotonic() - started_s) < seconds + (_LAST_ROUTE_S if self._sent_s else 0):
            sending_s = min(elapsed_s, seconds)
            while positions < sending_s * positions_per_s:
                link, driver = fleet[(positions := positions + 1) % len(fleet)]
                link.publish(driver.fix(time.time()))
            while ticks < elapsed_s * len(fleet):
                (link, driver), ticks = next(self._in_turn), ticks + 1
                self._read(link)
                link.publish(driver.tick(time.time()))
            while incidents < round(sending_s * incidents_per_s):
                incidents += 1
                self._report()
            for link in wait(self._links, _STEP_S):
                self._read(link)
            self._alarm.receive()  # or the broker drops it in a long lull
        self.positions_per_s = positions / seconds
        unrouted, self._sent_s = len(self._sent_s), {}
        return self._waits_s + [inf] * unrouted

    def _report(self):
        template = self._templates[self._incident_count % len(self._templates)]
        self._incident_count += 1
        # The scenario's incidents are used in turn, each time a little way off so that no two coincide.
        location = template.location.towards(self._chance.choice(self._templates).location, 0.05)
        incident = replace(
            template, id=f"timed-{self._incident_count}", location=location, earliest=None, latest=None
        )
        self._sent_s[incident.id] = time.perf_counter()
        self._alarm.publish([self._topics.message(Channel.INCIDENT, incident, "alarm")])

    def _read(self, link):
        driver = self._drivers.get(link)
        for event in link.receive():
            if driver and isinstance(event, Connected):
                link.publish(driver.connected(time.time()))
            elif driver and isinstance(event, Received):
                received_s = time.perf_counter()
                link.publish(driver.receive(event.topic, event.payload, time.time()))
                for stop in driver.app.route.stops:
                    self.routed.add(stop.job)
                    if stop.job in self._sent_s:
                        self._waits_s.append(received_s - self._sent_s.pop(stop.job))
