"""A scenario, a policy and some bad luck, put on the stage."""

from dataclasses import dataclass
from random import Random
from statistics import fmean
from typing import Literal

from ronde_agents.errors import InputError
from ronde_agents.files import Scenario
from ronde_agents.optimiser.core import Optimiser
from ronde_agents.settings import Settings
from ronde_agents.simulation.baselines import RuleOfThumb
from ronde_agents.simulation.play import Outage, Planner, PlayedDay, Progress, Stage
from ronde_agents.simulation.roster import play_roster
from ronde_agents.sources import open_history
from ronde_agents.travel import StraightLine
from ronde_agents.vehicle.world import World
from ronde_protocol import Location, SlowZone, moment
from ronde_protocol.driver import DIVERSION, HAND_BACK, POSTS

Policy = Literal["optimiser", "standby", "nearest"]
POLICIES: tuple[Policy, ...] = ("optimiser", "standby", "nearest")

_JAM_FACTOR, _JAM_S = 3.0, 3_600
_JAM_SHARE = 1 / 3  # of the planned jobs lie in it
_OUTAGE_S = (60, 900)


@dataclass(frozen=True)
class Mishaps:
    """None of it is announced to the agents."""

    noise: float = 0.0  # standard deviation of the logarithm of service times
    jam_hour: int | None = None  # counted from 0, the first hour of the earliest shift
    drops: int = 0  # lost connections, per vehicle
    gps: bool = True
    diversion: bool = True  # whether the drivers' apps understand it


def run_trial(
    scenario: Scenario,
    policy: Policy,
    settings: Settings,
    mishaps: Mishaps,
    on_progress: Progress = lambda _: None,
) -> PlayedDay:
    seed = settings.search.seed
    understands = (DIVERSION, POSTS, HAND_BACK) if mishaps.diversion else (POSTS,)
    world = World(
        travel=settings.travel,
        # Seeded by job, so that no job's luck depends on which others there are.
        actual_service_s={
            key: service_s * Random(f"{seed}/{key}").lognormvariate(-(mishaps.noise**2) / 2, mishaps.noise)
            for key, service_s in scenario.actual_service_s.items()
        },
        jams=[jam_of(scenario, mishaps.jam_hour)] if mishaps.jam_hour is not None and scenario.jobs else [],
        gps=mishaps.gps,
        understands=understands if policy == "optimiser" else (),
    )
    stage = Stage(settings, _planner(scenario, policy, settings))
    outages = _outages(scenario, mishaps.drops, seed)
    if scenario.contracts or scenario.has_roster:
        return play_roster(stage, scenario, world, outages, on_progress)
    return stage.play(scenario.vehicles, scenario.jobs, scenario.incidents, world, outages, on_progress)


def jam_of(scenario: Scenario, hour: int) -> SlowZone:
    """Threefold slower for an hour, in the central circle that holds a third of the planned jobs."""
    places = [job.location for job in scenario.jobs]
    centre = Location(fmean(place.lat for place in places), fmean(place.lon for place in places))
    radius_m = sorted(map(centre.metres_to, places))[int(len(places) * _JAM_SHARE)]
    since_s = min(vehicle.shift_start.timestamp() for vehicle in scenario.vehicles) + hour * 3_600
    since, until = moment(since_s), moment(since_s + _JAM_S)
    return SlowZone(id="jam", centre=centre, radius_m=radius_m, factor=_JAM_FACTOR, since=since, until=until)


def _planner(scenario: Scenario, policy: Policy, settings: Settings) -> Planner:
    everyone = list(dict.fromkeys(vehicle.id for vehicle in scenario.vehicles))
    if policy == "optimiser":
        history = (*scenario.history, *open_history(settings))
        return Optimiser(settings, StraightLine(settings.travel), "simulation", history)
    if policy == "nearest":
        return RuleOfThumb(settings, everyone, everyone)
    standby = [key for key in everyone if scenario.roles[key] == "standby"]
    if not standby:
        raise InputError("the standby policy needs a vehicle whose `role` is standby")
    return RuleOfThumb(settings, [key for key in everyone if key not in standby], standby)


def _outages(scenario: Scenario, drops: int, seed: int) -> list[Outage]:
    """One in each of `drops` equal parts of every shift, so that they never overlap."""
    outages = []
    for vehicle in scenario.vehicles:
        chance, start_s = Random(f"{seed}/{vehicle.id}"), vehicle.shift_start.timestamp()
        part_s = (vehicle.shift_end.timestamp() - start_s) / max(drops, 1)
        for part in range(drops):
            length_s = min(chance.uniform(*_OUTAGE_S), part_s / 2)
            since_s = start_s + part * part_s + chance.uniform(0, part_s - length_s)
            outages.append(Outage(vehicle.id, since_s, since_s + length_s))
    return outages
