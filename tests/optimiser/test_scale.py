"""Large loads, jobs on which the search fails, and optimisers that share the work."""

from itertools import count
from random import Random
from unittest.mock import Mock

import pytest
from msgspec.structs import replace

import ronde_solver
from ronde_agents.optimiser import attempt, districts
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.travel import StraightLine
from ronde_protocol import Channel, Plan
from tests.support.desk import Desk, at, incident, job, new_optimiser, vehicle

QUICK = {"search.iterations": 50}


@pytest.fixture(autouse=True)
def small_districts(monkeypatch):
    sizes = {"district_jobs": 30, "most_vehicles": 5, "nearby_vehicles": 2, "review_vehicles": 6}
    for name, size in sizes.items():
        monkeypatch.setitem(vars(PARAMETERS), name, size)


def towns(number=4, vehicles=6, jobs=30):
    """Towns 20 km apart, each with its own vehicles and jobs."""
    chance = Random(1)
    fleet = [vehicle(f"v{town}-{index}", 20 * town) for town in range(number) for index in range(vehicles)]
    work = [
        job(f"j{town}-{index}", 20 * town + chance.uniform(-2, 2), chance.uniform(-2, 2), earliest=at(60))
        for town in range(number)
        for index in range(jobs)
    ]
    chance.shuffle(work)
    return [*fleet, *work]


def first_plans(desk):
    return [plan for plan in desk.heard(Channel.PLAN, Plan) if any(not one.replaces for one in plan.routes)]


def test_a_load_is_planned_a_district_at_a_time_with_no_table_of_all_places(monkeypatch):
    sizes, table = [], StraightLine.table
    monkeypatch.setattr(StraightLine, "table", lambda *given: sizes.append(len(given[1])) or table(*given))
    desk = Desk(*towns(), optimiser=True, flags=QUICK)
    assert all(view.vehicle[1] == key[1] for key, view in desk.mirror.jobs.items())
    assert len(first_plans(desk)) >= 4 and max(sizes) < 70


@pytest.mark.parametrize("need", [{"skills": ("dog",)}, {"pinned_to": "far"}, {"demand": {"kg": 50.0}}])
def test_a_job_that_only_a_distant_vehicle_may_do_gets_it_and_raises_no_alert(need):
    day = [replace(one, capacity={"kg": 10.0}) if one.id[0] == "v" else one for one in towns()]
    far = vehicle("far", 90, skills=("dog",), capacity={"kg": 100.0})
    desk = Desk(*day, far, job("odd", earliest=at(60), **need), optimiser=True, flags=QUICK)
    assert desk.job("odd").vehicle == "far"
    assert not any(plan.left_out for plan in desk.heard(Channel.PLAN, Plan))


def test_what_fits_nowhere_is_left_out_in_the_end_and_the_least_urgent_first():
    """Twelve vehicles have time for one job each, which is locked as soon as it is planned."""
    fleet = [vehicle(f"v{index}", shift_end=at(100)) for index in range(12)]
    jobs = [job(f"j{index}", index / 100, service_s=3_600, priority=4 - (index > 60)) for index in range(70)]
    desk = Desk(*fleet, *jobs, optimiser=True, flags=QUICK)
    states = [desk.job(f"j{index}") for index in range(70)]
    assert sum(bool(view.vehicle) for view in states) == 12 and all(view.vehicle for view in states[61:])
    assert all(view.vehicle or (view.state == "left_out" and view.reason) for view in states)


def test_a_job_made_urgent_in_mid_load_brings_its_district_forward():
    mirror, cut = Desk(*towns()).mirror, districts.Districts()
    waiting = set(mirror.jobs)
    first = {view.job.id for view in cut.next(mirror, waiting, turn=0)}
    view = mirror.jobs[min(waiting - first)]
    mirror.jobs[view.job.id] = urgent = replace(view, job=replace(view.job, priority=1))
    assert urgent in cut.next(mirror, waiting, turn=0)


class Team:
    """Optimisers that take a step each in turn."""

    def __init__(self, desk, size):
        self.desk, self.members = desk, [new_optimiser(desk.settings, f"o{index}") for index in range(size)]
        for member in self.members:
            desk.bus.attach(member)
        self.tick()

    def tick(self):
        self.desk.advance(seconds=2)
        for member in self.members:
            self.desk.publish(member.tick(self.desk.now_s))

    def work(self, until=lambda: False):
        """Returns the rounds that it took."""
        rounds = 0
        while not until() and any(member.busy for member in self.members):
            self.desk.publish([one for member in self.members for one in member.work(self.desk.now_s)])
            rounds += 1
        return rounds

    def lose_one(self):
        self.desk.bus.detach(self.members.pop(0))


@pytest.fixture
def even_steps(monkeypatch):
    """A search takes twenty steps, whatever the clock says."""
    step = ronde_solver.Search.step

    def slowly(search, seconds):
        search.steps = getattr(search, "steps", 0) + 1
        return search.steps < 20 or step(search, 3_600)

    monkeypatch.setattr(ronde_solver.Search, "step", slowly)


def all_planned(desk):
    return all(view.vehicle for view in desk.mirror.jobs.values())


@pytest.mark.usefixtures("even_steps")
@pytest.mark.parametrize("kind", ["a load", "incidents"])
def test_two_optimisers_need_fewer_rounds_than_one(kind):
    def rounds(size):
        day = towns(jobs=30 if kind == "a load" else 0, vehicles=6 if kind == "a load" else 12)
        desk = Desk(*day, flags=QUICK)
        team = Team(desk, size)
        if kind == "incidents":
            desk.add(*(incident(f"i{index}", 20 * (index // 5), index % 5) for index in range(20)))
        taken = team.work(until=lambda: all_planned(desk))
        assert all_planned(desk)
        return taken + (team.work() if kind == "a load" else 0)

    assert rounds(2) < rounds(1) / 1.5


@pytest.mark.usefixtures("even_steps")
def test_the_work_of_a_lost_optimiser_is_taken_over_and_an_incident_does_not_wait_for_that():
    desk = Desk(*towns(), flags=QUICK)
    team, steps = Team(desk, 2), count()
    team.work(until=lambda: next(steps) == 5)
    desk.add(incident("fire", 1))
    desk.publish(team.members[0].work(desk.now_s))
    team.lose_one()
    team.work()
    assert desk.job("fire").vehicle and not all_planned(desk)
    for _ in range(4):
        team.tick()
    team.work()
    assert all_planned(desk)


@pytest.fixture
def poison(monkeypatch):
    """The search fails on any job of 666 seconds."""
    begin = ronde_solver.Search.__init__
    monkeypatch.setattr(attempt, "log", Mock())  # unconfigured, it takes seconds to print a traceback

    def failing(search, problem, *more):
        if any(one.service_s == 666 for one in problem.jobs):
            raise ZeroDivisionError
        begin(search, problem, *more)

    monkeypatch.setattr(ronde_solver.Search, "__init__", failing)


@pytest.mark.usefixtures("poison")
def test_a_job_on_which_the_search_fails_is_set_aside_with_an_alarm_until_it_is_changed():
    bad = [job(key, 1, service_s=666, earliest=at(60)) for key in ("bad", "worse")]
    desk = Desk(*towns(2), *bad, optimiser=True, flags=QUICK)
    assert sorted(key for key, view in desk.mirror.jobs.items() if not view.vehicle) == ["bad", "worse"]
    assert sorted(desk.alarms()) == [("left_out", "bad"), ("left_out", "worse")]
    assert "the search fails on it" in desk.job("bad").reason
    desk.order("change_job", job=replace(bad[0], service_s=600))
    desk.order("assign_job", job="worse", vehicle="v0-0")
    desk.advance(1)
    assert all_planned(desk) and desk.alarms() == []


@pytest.mark.usefixtures("poison")
def test_a_job_that_turns_bad_on_a_route_does_not_keep_an_incident_from_its_vehicle():
    desk = Desk(vehicle("a"), job("j", 1, earliest=at(60)), job("k", 2, earliest=at(60)), optimiser=True)
    desk.order("change_job", job=job("j", 1, earliest=at(60), service_s=666))
    desk.add(incident("fire", 1))
    assert desk.stops("a") == ["fire", "k"] and desk.alarms() == [("left_out", "j")]


def test_a_fault_that_no_job_explains_ends_the_optimiser(monkeypatch):
    """Its supervisor starts it again, and the coordinator raises an alarm if that does not help."""
    desk = Desk(vehicle("a"), optimiser=True)
    monkeypatch.setattr(ronde_solver.Search, "__init__", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        desk.add(job("j"))
