"""Whole days of the synthetic example, checked against what a driver could really have done."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace as replace_struct

from ronde_agents.coordinator.requests.report import Present, work_out
from ronde_agents.errors import InputError
from ronde_agents.files import EXAMPLE, ReadOptions, read_scenario
from ronde_agents.optimiser.core import Optimiser
from ronde_agents.settings import Settings, load_settings
from ronde_agents.simulation.figures import figures_of
from ronde_agents.simulation.picture import as_svg
from ronde_agents.simulation.play import Stage
from ronde_agents.simulation.trial import POLICIES, Mishaps, jam_of, run_trial
from ronde_agents.travel import StraightLine
from ronde_agents.vehicle.world import World
from ronde_protocol import Break, moment

SETTINGS = Settings()
QUICK = load_settings(None, {}, {"search.iterations": 3_000})
DAY = read_scenario(EXAMPLE, ReadOptions(date="2026-03-06", timezone="Europe/Amsterdam"))
CALM, ROUGH = Mishaps(), Mishaps(noise=0.3, jam_hour=2, drops=3)


@cache
def played(policy, mishaps=CALM):
    return run_trial(DAY, policy, QUICK, mishaps)


@pytest.mark.parametrize(
    ("policy", "mishaps"), [*((policy, CALM) for policy in POLICIES), ("optimiser", ROUGH)]
)
def test_every_job_is_served_once_on_a_day_that_could_have_happened(policy, mishaps):
    """Nobody drives too fast, starts too early, leaves for an unreported incident or stays out."""
    day, work = played(policy, mishaps), {job.id: job for job in (*DAY.jobs, *DAY.incidents)}
    assert sorted(leg.job for legs in day.legs.values() for leg in legs if leg.job) == sorted(work)
    for vehicle in DAY.vehicles:
        place, free_s = vehicle.start, vehicle.shift_start.timestamp()
        for leg in day.legs[vehicle.id]:
            assert leg.depart_s >= free_s - 1e-3
            assert leg.start_s >= leg.depart_s + place.metres_to(leg.target) * 1.3 / (30 / 3.6) - 0.5
            if leg.job:
                first_s = leg.depart_s if work[leg.job] in DAY.incidents else leg.start_s
                assert leg.target == work[leg.job].location and first_s >= work[leg.job].earliest.timestamp()
            place, free_s = leg.target, leg.end_s
        assert place == vehicle.start


def test_the_optimiser_saves_labour_and_lateness():
    """Against standing by it saves hours; against sending the nearest, late minutes."""
    optimiser, standby, nearest = (figures_of(DAY, policy, played(policy)) for policy in POLICIES)
    assert optimiser.labour_h < 0.95 * standby.labour_h
    assert optimiser.jobs.late_min < nearest.jobs.late_min


def test_under_standby_only_the_standby_vehicle_takes_incidents():
    """And it takes nothing else."""
    incidents = {incident.id for incident in DAY.incidents}
    for vehicle_id, legs in played("standby").legs.items():
        assert {leg.job in incidents for leg in legs if leg.job} == {DAY.roles[vehicle_id] == "standby"}


def test_standby_needs_a_standby_vehicle():
    """The error names the column."""
    with pytest.raises(InputError, match="role"):
        run_trial(replace(DAY, roles=dict.fromkeys(DAY.roles, "regular")), "standby", QUICK, CALM)


def test_no_decision_depends_on_incidents_still_to_come():
    """With the last four gone, every departure before the first of them is the same."""
    cut_s = DAY.incidents[5].earliest.timestamp()
    other = run_trial(replace(DAY, incidents=DAY.incidents[:5]), "optimiser", QUICK, CALM)

    def departures(day):
        return {
            key: [(leg.job, leg.depart_s) for leg in legs if leg.depart_s < cut_s]
            for key, legs in day.legs.items()
        }

    assert departures(other) == departures(played("optimiser"))
    assert other.legs != played("optimiser").legs


def test_a_jam_triples_a_drive_inside_it_for_its_hour():
    """And nothing afterwards."""
    jam = jam_of(DAY, 2)
    near = replace_struct(jam.centre, lat=jam.centre.lat + 0.002)
    world, usual_s = World(SETTINGS.travel, jams=[jam]), jam.centre.metres_to(near) * 1.3 / (30 / 3.6)
    for depart, factor in ((jam.since, 3), (jam.until, 1)):
        times_s = world.trip(jam.centre, near, depart.timestamp()).times_s
        assert times_s[-1] - times_s[0] == pytest.approx(factor * usual_s, abs=0.01)


def test_the_report_agrees_with_what_the_drivers_did():
    """The coordinator knows the day only from statuses."""
    stage = Stage(QUICK, Optimiser(QUICK, StraightLine(QUICK.travel), "test"))
    day = stage.play(DAY.vehicles, DAY.jobs, DAY.incidents, World(QUICK.travel, DAY.actual_service_s))
    fleet = stage.coordinator.fleet
    real, reported = figures_of(DAY, "optimiser", day), work_out(fleet.store, Present.of(fleet), None, None)
    assert (reported.jobs.done, reported.incidents.done, reported.jobs.late) == (48, 9, real.jobs.late)
    assert reported.labour_h == pytest.approx(real.labour_h, abs=0.02)
    assert reported.response_mean_min == pytest.approx(real.response_min, abs=0.1)
    assert not stage.coordinator.fleet.jobs


def test_a_simulated_driver_takes_a_break_once():
    """It falls in its window, between two jobs."""
    start_s = DAY.vehicles[0].shift_start.timestamp()
    rest = Break(earliest=moment(start_s + 7_200), latest=moment(start_s + 12_600), duration_s=1_800)
    jobs = [replace_struct(job, earliest=None, latest=None, service_s=1_800) for job in DAY.jobs[:9]]
    day = replace(
        DAY,
        vehicles=[replace_struct(DAY.vehicles[0], breaks=(rest,))],
        jobs=jobs,
        incidents=(),
        actual_service_s={},
    )
    (legs,) = run_trial(day, "optimiser", QUICK, CALM).legs.values()
    ((since_s, until_s),) = [(a.end_s, b.depart_s) for a, b in pairwise(legs) if b.depart_s - a.end_s > 60]
    assert start_s + 7_200 <= since_s <= start_s + 12_600 and until_s - since_s == pytest.approx(1_800, abs=5)


def test_the_picture_holds_every_policy_and_keeps_ids_as_text():
    """A job's id may be markup."""
    day = played("optimiser")
    legs = {key: [leg._replace(job=leg.job and "<b>&") for leg in legs] for key, legs in day.legs.items()}
    picture = ElementTree.fromstring(
        as_svg(DAY, {"optimiser": replace(day, legs=legs), "standby": played("standby")})
    )
    assert {"optimiser", "standby", "<b>&"} <= set(picture.itertext())
