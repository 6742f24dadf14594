"""Loads and standing data leave a job alone that is locked when their turn comes, and say so."""

import pytest
from msgspec.structs import replace

from ronde_protocol import Channel, Contract, Load, Pickup, Site
from tests.coordinator.test_steps import JOBS, SlowDesk
from tests.support.desk import Desk, at, job, place, vehicle

PLAIN = job("J", 5, earliest=at(60))
PAIR = job("J", 5, pickup=Pickup(location=place(2), earliest=at(60)))
YARD = Site(id="yard", location=place(5), notes="Gate 1234")
ROUND = {"id": "round", "site": "yard", "earliest": "20:00", "latest": "23:00"}


def load_while_a_sets_off(desk, stop, restart, **parts):
    """The load is checked and accepted first. Its last page comes after the driver has left."""
    desk.send(Channel.COMMAND, Load(id="large", **parts))
    desk.work(until=lambda: desk.mirror.loading)
    desk.phone("a").set_off(stop)
    before = {key: desk.job(key) for key in desk.stops("a")}
    if restart:
        desk.restart()
    assert desk.coordinator.busy
    desk.work()
    return before


def left_alone(desk):
    return [alert.jobs for alert in desk.caused_by("left_alone")]


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        pytest.param(PLAIN, PAIR, id="a pickup"),
        pytest.param(PLAIN, job("J", 13, earliest=at(60)), id="a new place"),
        pytest.param(PLAIN, job("J", 5, earliest=at(60), pinned_to="b"), id="another vehicle"),
        pytest.param(PAIR, job("J", 5, pickup=Pickup(location=place(9))), id="its pickup elsewhere"),
        pytest.param(PAIR, job("J", 5), id="no pickup"),
    ],
)
def test_a_job_that_is_locked_between_check_and_page_stays(either_store, old, new, restart):
    desk, stops = SlowDesk(vehicle("a"), vehicle("b"), old), ["J/pickup", "J"] if old.pickup else ["J"]
    desk.work()
    desk.plan(a=stops)
    before = load_while_a_sets_off(desk, stops[0], restart, jobs=(*JOBS, new))
    assert (desk.stops("a"), desk.job(stops[0]).state) == (stops, "en_route")
    assert {key: desk.job(key) for key in stops} == before
    assert left_alone(desk) == [("J",)]
    assert len(desk.mirror.jobs) == len(JOBS) + len(stops)


def with_a_visit(desk, **terms):
    desk.order("load", vehicles=[vehicle("a")], sites=[YARD], contracts=[Contract(**ROUND | terms)])
    while desk.coordinator.busy:
        desk.step()
    visit = min(desk.mirror.jobs)
    desk.plan(a=[visit])
    return visit


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    ("site", "terms"),
    [
        pytest.param(Site(id="yard", location=place(13), notes=YARD.notes), {}, id="the site moves"),
        pytest.param(YARD, {"service_s": 1_800}, id="it takes longer"),
        pytest.param(YARD, {"latest": "21:00"}, id="its window closes sooner"),
        pytest.param(YARD, {"site": "last"}, id="the contract is for another site"),
    ],
)
def test_a_visit_that_is_locked_between_check_and_page_stays(either_store, site, terms, restart):
    desk = SlowDesk()
    visit = with_a_visit(desk)
    sites = [Site(id=f"s{number}", location=place(1, number / 10)) for number in range(150)]
    last = Site(id="last", location=place(9))
    before = load_while_a_sets_off(
        desk, visit, restart, sites=(*sites, last, site), contracts=(Contract(**ROUND | terms),)
    )
    assert ({visit: desk.job(visit)}, left_alone(desk)) == (before, [(visit,)])


def test_a_load_says_in_its_reply_that_it_leaves_a_job_whose_pickup_is_locked():
    desk = Desk(vehicle("a"), PAIR)
    desk.plan(a=["J/pickup", "J"])
    desk.phone("a").set_off("J/pickup")
    (tally,) = desk.order("load", jobs=[job("J", 5)]).loaded
    assert tally.changes == ("J is left as it is, because a has been sent there",)
    assert (desk.locked("a"), desk.job("J").job, left_alone(desk)) == (["J/pickup"], PAIR, [])


def test_a_new_gate_code_reaches_a_locked_visit_and_needs_no_alert():
    desk = Desk()
    desk.phone("a").set_off(visit := with_a_visit(desk))
    desk.load(sites=[Site(id="yard", location=YARD.location, notes="Gate 9876")])
    assert (desk.job(visit).job.notes, left_alone(desk)) == ("Gate 9876", [])


@pytest.mark.parametrize("change", [{"location": place(13)}, {"skills": ("dog",)}], ids=["place", "skills"])
def test_a_site_changes_only_the_notes_of_a_job_whose_pickup_is_locked(change):
    desk = Desk(vehicle("a"))
    desk.load(sites=[YARD], jobs=[job("J", 5, site="yard", pickup=PAIR.pickup)])
    desk.plan(a=["J/pickup", "J"])
    desk.phone("a").set_off("J/pickup")
    before = desk.job("J").job
    desk.load(sites=[replace(YARD, notes="Gate 9876", **change)])
    assert (desk.stops("a"), left_alone(desk)) == (["J/pickup", "J"], [("J",)])
    assert desk.job("J").job == replace(before, notes="Gate 9876")


def test_a_contract_that_ends_leaves_its_locked_visit_and_says_so_once():
    desk = Desk()
    desk.phone("a").set_off(visit := with_a_visit(desk))
    desk.order("remove_contract", contract="round")
    assert (list(desk.mirror.jobs), desk.locked("a"), left_alone(desk)) == ([visit], [visit], [(visit,)])
    desk.order("dismiss_alert", alert=desk.caused_by("left_alone")[0].id)
    desk.advance(5)
    assert left_alone(desk) == []


def test_a_contract_does_not_rewrite_goods_on_board():
    desk = Desk()
    visit = with_a_visit(desk, demand={"keys": 1})
    desk.order("place_goods", jobs=[visit], vehicle="a")
    desk.load(contracts=[Contract(**ROUND, demand={"keys": 5})])
    assert (desk.job(visit).job.demand, left_alone(desk)) == ({"keys": 1}, [(visit,)])


def test_the_clock_does_not_undo_what_a_dispatcher_has_made_of_a_visit_that_was_left_alone():
    """The next day's visits are made while this one is still open."""
    desk = Desk()
    visit = with_a_visit(desk, demand={"keys": 1})
    desk.order("place_goods", jobs=[visit], vehicle="a")
    desk.load(contracts=[Contract(**ROUND, demand={"keys": 5})])
    desk.order("place_goods", jobs=[visit])
    desk.order("change_job", job=replace(desk.job(visit).job, demand={"keys": 3}))
    desk.advance(minutes=301, tick_s=3_600)
    assert (len(desk.mirror.jobs), desk.job(visit).job.demand) == (2, {"keys": 3})


def test_a_driver_who_stays_on_site_into_the_next_shift_loads_nothing():
    desk = Desk(vehicle("a", shift_end=at(10)), job("long", 1, service_s=60))
    desk.add(vehicle("a", shift_start=at(10), shift_end=at(300)))
    desk.plan(a=["long"])
    desk.phone("a").set_off("long"), desk.phone("a").arrive()
    desk.advance(11)
    assert desk.mirror.vehicles["a"].vehicle.shift_start == at(10)
    desk.add(job("box", 2, demand={"kg": 1}))
    desk.plan(a=["long", "box"])
    desk.phone("a").drop(will=False)
    desk.plan(left_out=["box"], a=["long"])
    desk.publish(desk.phone("a").app.connected(desk.now_s))
    assert (desk.job("box").on_board, desk.stops("a")) == (None, ["long"])


def test_a_site_is_not_erased_while_a_driver_fetches_its_goods():
    desk = Desk(vehicle("a"))
    desk.load(sites=[YARD], jobs=[job("J", 5, site="yard", pickup=PAIR.pickup)])
    desk.plan(a=["J/pickup", "J"])
    desk.phone("a").set_off("J/pickup")
    assert desk.command("erase", site="yard").error.code == "job_locked"
