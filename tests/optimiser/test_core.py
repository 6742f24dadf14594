"""How the optimiser spends its time: what interrupts it, what is worth sending, and when it rests."""

import pytest

from ronde_protocol import Channel, Plan, decode
from tests.support.desk import TOPICS, Desk, at, incident, job, new_optimiser, settings_with, vehicle


def by_hand(desk, flags=None):
    """An optimiser that hears everything, and works only when the test lets it."""
    optimiser = new_optimiser(settings_with(flags), "second")
    desk.bus.attach(optimiser)
    desk.advance(1)
    desk.publish(optimiser.tick(desk.now_s))
    return optimiser


def next_plan(desk, optimiser, most_bursts=1_000):
    for _ in range(most_bursts):
        for message in optimiser.work(desk.now_s):
            assert message.topic == TOPICS.name(Channel.PLAN)
            return decode(message.payload, Plan)
    return None


def zigzag(flags=None):
    """A route that drives 4 km more than it must."""
    jobs = [job(f"j{km}", km, earliest=at(60)) for km in (1, 2, 3, 4)]
    desk = Desk(vehicle("a"), *jobs, flags=flags)
    desk.plan(a=["j3", "j1", "j4", "j2"])
    return desk


@pytest.mark.parametrize(("threshold", "changes"), [(2.0, True), (3.0, False)])
def test_a_better_route_is_sent_only_past_the_threshold(threshold, changes):
    """Four minutes at 40 an hour are worth 2.67."""
    prices = {"labour_per_hour": 30, "driving_per_hour": 10, "balance_per_hour2": 0}
    desk = zigzag(
        {"search.threshold": threshold} | {f"weights.{name}": price for name, price in prices.items()}
    )
    desk.start_optimiser()
    assert (desk.stops("a") != ["j3", "j1", "j4", "j2"]) == changes


def test_an_incident_interrupts_a_running_search():
    """The search has a budget that would last for days."""
    desk = zigzag()
    optimiser = by_hand(desk, {"search.iterations": 10**12})
    assert next_plan(desk, optimiser, most_bursts=3) is None and optimiser.busy
    desk.add(incident("alarm", 2))
    assert desk.submit(next_plan(desk, optimiser)) is None
    assert desk.stops("a")[0] == "alarm"


def test_a_search_that_was_overtaken_by_a_lock_still_gives_a_valid_plan():
    """The driver sets off for the worst first stop while the search is under way."""
    desk = zigzag()
    optimiser = by_hand(desk, {"search.iterations": 50_000, "search.threshold": 0.1})
    assert next_plan(desk, optimiser, most_bursts=1) is None
    desk.phone("a").set_off("j3")
    assert desk.submit(next_plan(desk, optimiser)) is None
    assert desk.locked("a") == ["j3"] and desk.stops("a") == ["j3", "j4", "j2", "j1"]


def test_a_refused_plan_is_made_again():
    """The lock comes between the plan and the coordinator (L3)."""
    desk = zigzag({"search.threshold": 1_000})
    optimiser = by_hand(desk, {"search.threshold": 1_000})
    desk.add(incident("alarm", 2))
    plan = next_plan(desk, optimiser)
    desk.phone("a").set_off("j3")
    assert "locked" in desk.submit(plan)
    assert desk.submit(next_plan(desk, optimiser)) is None
    assert desk.stops("a")[:2] == ["j3", "alarm"]


def test_a_plan_that_is_lost_is_made_again():
    """No verdict comes."""
    desk = Desk(vehicle("a"))
    optimiser = by_hand(desk)
    desk.add(incident("alarm", 2))
    assert next_plan(desk, optimiser) and not optimiser.busy
    for _ in range(3):
        optimiser.tick(desk.now_s)
    assert desk.submit(next_plan(desk, optimiser)) is None


def test_it_rests_while_nothing_changes():
    """Half an hour passes without a search."""
    desk = zigzag()
    optimiser = by_hand(desk, {"search.threshold": 1_000})
    assert next_plan(desk, optimiser) is None
    desk.advance(30)
    assert not optimiser.busy


def change_during_planning(first, changed):
    """The plan for `first` reaches the coordinator after the job has been changed."""
    desk = Desk(vehicle("a"))
    optimiser = by_hand(desk)
    desk.add(first)
    plan = next_plan(desk, optimiser)
    desk.order("change_job", job=changed)
    desk.optimiser = optimiser
    desk.submit(plan)
    return desk


def test_a_job_that_is_mended_while_it_is_being_left_out_is_planned():
    """The reason was about the job as it had been."""
    assert change_during_planning(job("j", skills=("dog",)), job("j")).stops("a") == ["j"]


def test_a_job_that_moves_while_it_is_being_planned_gets_the_right_drive():
    """It lies 60 km off, not one."""
    desk = change_during_planning(job("j", 1, earliest=at(100)), job("j", 60, earliest=at(100)))
    assert desk.route("a").stops[0].depart == at(40)
