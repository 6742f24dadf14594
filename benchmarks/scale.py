"""A very large load on a running fleet. The days are synthetic, and as dense as a region.

python -m benchmarks.scale load --vehicles 2000     with drivers connected and an incident every second
python -m benchmarks.scale sharing --vehicles 300   one optimiser against two, until all is planned
python -m benchmarks.scale quality --vehicles 300   districts against one undivided search of equal time
"""

import argparse
import multiprocessing
import time
from contextlib import ExitStack, closing
from math import sqrt
from random import Random

from msgspec.structs import replace

import ronde_solver as solver
from benchmarks import live
from ronde_agents.client import FleetClient
from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.state.store import Store
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.core import Optimiser
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.optimiser.scope import Scope
from ronde_agents.settings import Settings
from ronde_agents.simulation.bus import Bus
from ronde_agents.travel import StraightLine
from ronde_protocol import Channel, Incident, Job, Topics, Vehicle, moment
from tests.support.days import HOUR_S, day, place

_JOBS_A_VEHICLE, _VEHICLES_A_BASE, _KM2_A_VEHICLE = 10, 10, 6
_GIVE_UP_S = 600


def large_day(vehicles, starts_s, seed):
    """Towns of uneven size, each with a base. Returns vehicles, jobs and incidents."""
    chance, side_km = Random(seed), sqrt(vehicles * _KM2_A_VEHICLE)
    towns = [
        (chance.uniform(0, side_km), chance.uniform(0, side_km)) for _ in range(vehicles // _VEHICLES_A_BASE)
    ]
    sizes = [chance.uniform(0.5, 1.5) for _ in towns]

    def somewhere():
        east_km, north_km = chance.choices(towns, sizes)[0]
        return place(chance.gauss(east_km, 2.5), chance.gauss(north_km, 2.5))

    def job(number):
        opens_s = starts_s + max(0.0, chance.uniform(-1.5, 4)) * HOUR_S
        return Job(
            id=f"J{number}",
            location=somewhere(),
            service_s=60 * chance.randint(5, 35),
            priority=chance.randint(3, 4),
            earliest=moment(opens_s),
            latest=moment(opens_s + chance.choice([0.75, 2, 3, 4, 5]) * HOUR_S),
        )

    shift = {"shift_start": moment(starts_s), "shift_end": moment(starts_s + 7.5 * HOUR_S)}
    return (
        [Vehicle(id=f"V{n}", start=place(*towns[n % len(towns)]), **shift) for n in range(vehicles)],
        [job(number) for number in range(vehicles * _JOBS_A_VEHICLE)],
        [Incident(id="I", location=somewhere(), priority=chance.randint(1, 2)) for _ in range(500)],
    )


def _send(settings, command):
    with FleetClient(settings) as client:
        reply = client.send(command, _GIVE_UP_S)
    assert reply.ok, reply.error


def under_incidents(arguments):
    vehicles, jobs, incidents = large_day(arguments.vehicles, time.time(), arguments.seed)
    with live.new_fleet(mosquitto=True) as fleet, ExitStack() as stack:
        processes = live.processes_of(fleet.up())
        _send(fleet.settings, day(vehicles))
        traffic = live.Traffic(stack, fleet, vehicles, incidents)
        traffic.run(15)
        # From a process of its own, or encoding it would count as the incidents' delay.
        loader = multiprocessing.Process(target=_send, args=(fleet.settings, day([], jobs)))
        loader.start()
        began_s, waits_s, planned_s, wanted = time.monotonic(), [], None, {job.id for job in jobs}
        while (elapsed_s := time.monotonic() - began_s) < (
            planned_s + arguments.after if planned_s else _GIVE_UP_S
        ):
            assert not loader.exitcode, "the load was refused"
            if not planned_s and wanted <= traffic.routed:
                planned_s = elapsed_s
            waits_s += traffic.run(1, 1)
        loader.join()
        planned = (
            f"after {planned_s:.0f} s" if planned_s else f"never: {len(wanted - traffic.routed)} are missing"
        )
        print(f"{len(jobs):,} jobs on {len(vehicles):,} vehicles, all with their drivers {planned}")
        print(f"meanwhile and for {arguments.after:g} s more, {live.spread(waits_s)}")
        print(f"peak memory: {live.peak_memory(processes)}")


def sharing(arguments):
    """The reviews that follow are not timed, since two optimisers do fewer of them."""
    vehicles, jobs, _ = large_day(arguments.vehicles, time.time() + 2 * HOUR_S, arguments.seed)
    for count in (1, 2):
        with live.new_fleet(mosquitto=True) as fleet:
            fleet.start("coordinator")
            agents = [fleet.start("optimiser") for _ in range(count)]
            while not all("optimising" in agent.log for agent in agents):
                time.sleep(0.5)
            time.sleep(4)  # until they have heard of each other
            began_s = time.monotonic()
            _send(fleet.settings, day(vehicles, jobs))
            with fleet.client() as client:
                client.wait_for(lambda state: state.jobs and all(j.vehicle for j in state.jobs.values()), 300)
                planned_s = time.monotonic() - began_s
                cost = _described(_score(client.state(), fleet.settings, time.time()))
            print(f"{count}: all planned after {planned_s:.1f} s; {cost}", flush=True)


class _Watcher:
    def __init__(self, topics):
        self.mirror, self._topics = Mirror(topics), topics
        self.subscriptions = [topics.filter(channel) for channel in Mirror.CHANNELS]

    def receive(self, topic, payload, _):
        self.mirror.receive(self._topics.parse(topic)[0], payload)
        return []


def _whole(mirror, settings, now_s):
    builder = ProblemBuilder(settings, StraightLine(settings.travel), None)
    return builder.build(Scope.of(mirror, mirror.vehicles, mirror.jobs), mirror, now_s)


def _score(mirror, settings, now_s):
    model = _whole(mirror, settings, now_s)
    return solver.evaluate(model.problem, model.current).score


def _described(score):
    left_out, late_s = sum(score.shortfall[::2]), sum(score.shortfall[1::2])
    return f"cost {score.cost:,.0f}, {left_out:.0f} left out, {late_s / 60:.0f} min late"


def quality(arguments):
    """In CPU time, of the optimiser alone. Neither search keeps a reserve."""
    now_s, settings = time.time(), Settings()
    settings = replace(settings, cover=replace(settings.cover, share=0.0))
    vehicles, jobs, _ = large_day(arguments.vehicles, now_s + 2 * HOUR_S, arguments.seed)
    solver.warm_up()
    with closing(Store(None)) as store:
        topics, bus = Topics(settings.fleet), Bus()
        coordinator, watcher = Coordinator(settings, store, now_s, "bench"), _Watcher(topics)
        optimiser = Optimiser(settings, StraightLine(settings.travel), "bench")
        for client in (coordinator, watcher, optimiser):
            bus.attach(client)
        bus.publish(
            None,
            [*coordinator.connected(now_s), topics.message(Channel.COMMAND, day(vehicles, jobs), "bench")],
        )
        bus.deliver(now_s)
        unplanned, spent_s, marks = _whole(watcher.mirror, settings, now_s).problem, 0.0, {}
        while optimiser.busy:
            began_s = time.process_time()
            messages = optimiser.work(now_s)
            spent_s += time.process_time() - began_s
            bus.publish(None, messages)
            bus.deliver(now_s)
            if messages and not marks and all(view.vehicle for view in watcher.mirror.jobs.values()):
                marks["all planned"] = spent_s, _score(watcher.mirror, settings, now_s)
        marks["at rest"] = spent_s, _score(watcher.mirror, settings, now_s)
    for mark, (seconds, score) in marks.items():
        whole = solver.solve(unplanned, solver.Options(seconds=seconds)).score
        print(
            f"{mark} after {seconds:.1f} s: {_described(score)}; undivided: {_described(whole)}; "
            f"{score.cost / whole.cost - 1:+.1%}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    runs = {"load": under_incidents, "sharing": sharing, "quality": quality}
    parser.add_argument("run", choices=runs)
    parser.add_argument("--vehicles", type=int, default=300, help=f"with {_JOBS_A_VEHICLE} jobs each")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--after", type=float, default=60, help="seconds of incidents once all is planned")
    arguments = parser.parse_args()
    runs[arguments.run](arguments)


if __name__ == "__main__":
    main()
