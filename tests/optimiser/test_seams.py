"""Where the optimiser and the coordinator meet: no plan is refused for ever, and none is sent for nothing."""

from random import Random

import pytest

import ronde_solver as solver
from ronde_agents.coordinator.routes import trial
from ronde_agents.day_plan import plan_day
from ronde_agents.optimiser import proposal
from ronde_agents.optimiser.agenda import Agenda
from ronde_agents.optimiser.scope import Scope
from ronde_agents.phrases import phrase
from ronde_agents.travel import StraightLine
from ronde_protocol import Base, Break, Changes, Channel, Plan
from tests.support.desk import Desk, at, incident, job, place, settings_with, vehicle

BREAK = Break(earliest=at(10), latest=at(30), duration_s=900)


def refusals(desk):
    changes = desk.heard(Channel.CHANGES, Changes)
    return [verdict.refusal for step in changes for verdict in step.verdicts if verdict.refusal]


@pytest.mark.parametrize(("duty_min", "goes"), [(46, "far"), (48, "near")])
def test_a_diversion_leaves_room_for_the_break_within_the_duty_limit(duty_min, goes):
    """The fire, the round and the way home take 32 minutes, and the break 15."""
    near = vehicle("near", breaks=(BREAK,), max_duty_s=duty_min * 60.0)
    desk = Desk(near, vehicle("far", 20), job("round", 5, pinned_to="near"), optimiser=True)
    desk.phone("far"), desk.phone("near", ["diversion"]).set_off("round")
    desk.add(incident("fire", -1, priority=1, service_s=600.0))
    assert desk.job("fire").vehicle == goes and not refusals(desk)


def test_a_driver_is_diverted_if_a_nearer_one_has_no_time_for_its_break():
    near = vehicle("near", breaks=(BREAK,), shift_end=at(25))
    desk = Desk(
        near, vehicle("busy", 4), vehicle("far", -15), job("round", 30, pinned_to="busy"), optimiser=True
    )
    desk.phone("near"), desk.phone("far"), desk.phone("busy", ["diversion"]).set_off("round")
    desk.add(incident("fire", 1, priority=1, service_s=900.0))
    assert desk.route("busy").divert_to == "fire"


def test_work_goes_elsewhere_if_the_coordinator_keeps_finding_a_vehicle_over_its_limit(monkeypatch):
    desk = Desk(vehicle("near", max_stops=9), vehicle("far", 20), optimiser=True)
    why = phrase("limit.stops", vehicle="near", stops=10, max_stops=9)
    with monkeypatch.context() as patch:
        patch.setattr(trial, "breach", lambda *_: why)
        desk.add(incident("fire", 1, priority=1))
        assert desk.stops("far") == ["fire"]
        desk.advance(1)
    desk.add(incident("second", 1, priority=1))
    assert desk.stops("near") == ["second"]


def test_an_incident_that_waits_for_a_driver_who_is_out_of_reach_brings_no_more_plans():
    desk = Desk(vehicle("a"), optimiser=True)
    desk.phone("a").drop()
    desk.advance(10)
    desk.add(incident("fire", 5, priority=1))
    desk.advance(5)
    plans = len(desk.heard(Channel.PLAN, Plan))
    desk.advance(10)
    assert desk.route("a").stops[0].unanswered and len(desk.heard(Channel.PLAN, Plan)) == plans


def test_no_incident_goes_to_a_driver_out_of_reach_to_make_room_for_planned_jobs():
    chance = Random(58)  # a day on which that would save a job

    def somewhere():
        return chance.uniform(-6, 6), chance.uniform(-6, 6)

    gone = vehicle("gone", *somewhere(), shift_end=at(chance.choice([50, 70])))
    desk = Desk(gone, vehicle("here", *somewhere(), shift_end=at(100)), flags={"search.iterations": 60})
    desk.phone("here"), desk.phone("gone").drop()
    desk.advance(10)
    desk.add(*(job(f"j{n}", *somewhere(), earliest=at(25)) for n in range(9)))
    desk.add(incident("alarm", *somewhere(), priority=2, earliest=at(25)))
    desk.start_optimiser()
    desk.advance(3)
    assert desk.job("alarm").vehicle == "here"


def test_a_plan_that_puts_one_job_in_anothers_place_is_not_answered_with_the_reverse():
    """Two optimisers, or two searches with other last resorts, may each prefer their own."""
    jobs = job("near", 1, service_s=1_500.0), job("far", 7, service_s=1_500.0)
    desk = Desk(vehicle("a", shift_start=at(60), shift_end=at(100)), *jobs, optimiser=True)
    assert desk.stops("a") == ["near"]
    desk.advance(1)
    desk.plan(a=["far"], left_out=["near"])
    desk.advance(1)
    assert desk.stops("a") == ["far"]


def test_a_stop_that_returns_to_a_driver_out_of_reach_calls_for_no_second_review():
    desk, agenda = Desk(vehicle("gone"), vehicle("b"), job("j", 1, earliest=at(20), latest=at(25))), Agenda(0)
    desk.phone("gone").drop()
    desk.advance(10)
    reviews = []
    for routes in ({"gone": ["j"]}, {"gone": [], "b": ["j"]}, {"gone": ["j"], "b": []}):
        desk.plan(**routes)
        agenda.notice_time(desk.mirror, desk.now_s)
        reviews.append(bool(agenda.to_review.pop("gone", None)))
    assert reviews == [True, False, False]


def test_an_incident_moves_to_a_driver_who_comes_free_although_one_out_of_reach_is_nearer():
    """`a` would be there at minute 12 and `b` at 13, until `b` is done three minutes early."""
    rounds = job("one", 2, pinned_to="a"), job("two", -3, pinned_to="b")
    desk = Desk(vehicle("a", 2), vehicle("b", -3), vehicle("gone"), *rounds, optimiser=True)
    desk.phone("gone").drop()
    for key, stop in (("a", "one"), ("b", "two")):
        desk.phone(key).set_off(stop), desk.phone(key).arrive()
    desk.add(incident("fire", priority=1))
    desk.advance(7)
    assert desk.job("fire").vehicle == "a"
    desk.phone("b").finish("two", "done")
    desk.advance(seconds=10)
    assert desk.job("fire").vehicle == "b"


def test_a_limit_is_checked_with_a_diversion_that_only_waits_for_a_hand_over():
    """With the fire first the day takes 55 minutes. With the round first, which opens at 30, it takes 72."""
    round_ = job("round", 5, earliest=at(30))
    desk = Desk(vehicle("a", max_duty_s=3_600.0), vehicle("b"), round_, job("more", 5), job("busy", 9))
    desk.phone("b"), desk.phone("a", ["diversion"])
    desk.add(incident("fire", -1, priority=1, service_s=900.0))
    desk.plan(a=["round"], b=["busy", "fire"])
    desk.phone("a").set_off("round"), desk.phone("b").drop(will=False)
    desk.plan(a=["round", "fire"], b=["busy"])
    assert desk.route("a").stops[1].held
    assert desk.submit(desk.draft(a=["round", "fire", "more"])) is None


def test_an_assigned_job_that_is_left_out_lets_no_other_pass_the_end_of_the_shift():
    """The shift has 40 minutes. The assigned job needs 43, and the urgent one 41."""
    ranked = ("usual", 2, 3), ("assigned", 9, 4), ("urgent", 8, 2)
    jobs = [job(key, km, service_s=1_500.0, priority=rank) for key, km, rank in ranked]
    desk = Desk(vehicle("a", shift_start=at(60), shift_end=at(100)), *jobs)
    desk.order("assign_job", job="assigned", vehicle="a")
    desk.plan(a=["usual"], left_out=["assigned", "urgent"])
    desk.start_optimiser()
    desk.advance(1)
    assert desk.stops("a") == ["usual"]


def test_a_day_plan_names_the_vehicle_in_a_reason_whichever_shift_it_means():
    shifts = [vehicle("van", shift_start=at(start), shift_end=at(start + 30)) for start in (0, 60)]
    jobs = [job(key, service_s=1_500.0, priority=rank) for key, rank in (("x", 2), ("y", 2), ("z", 3))]
    settings = settings_with({"search.iterations": 50})
    (displaced,) = plan_day(shifts, jobs, settings, StraightLine(settings.travel)).unplanned
    assert displaced.reason.count(" on van") == 2
    (too_far,) = plan_day(shifts[:1], [job("far", 50)], settings, StraightLine(settings.travel)).unplanned
    assert "only van may serve it" in too_far.reason


def test_a_review_with_needless_reloads_gains_nothing():
    """Scored alone, its route has no room for them. That must not count as a fault of its jobs."""
    van = vehicle("a", capacity={"kg": 9}, bases=(Base(location=place()),))
    others = [job(f"other{number}", 2, pinned_to="b") for number in range(3)]
    desk = Desk(
        van,
        vehicle("b"),
        job("j", 1, earliest=at(200), demand={"kg": 1}, pinned_to="a"),
        *others,
        optimiser=True,
    )
    mirror = desk.mirror
    model = desk.optimiser._builder.build(Scope.of(mirror, mirror.vehicles, ()), mirror, desk.now_s)
    (base,) = next(one for one in model.problem.vehicles if one.id == "a").bases
    solution = solver.evaluate(model.problem, {"a": [base.id] * 3 + ["j"]})
    group = [route for route in solution.routes if route.vehicle == "a"]
    assert not proposal.gains_enough(model, solution, group, 0)
