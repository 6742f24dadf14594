"""A contract's visits are made once a day, and kept apart as the night really goes."""

from datetime import date
from itertools import combinations
from random import Random

import pytest
from msgspec.structs import replace

from ronde_agents.standing.visits import slotted, visits_on
from ronde_protocol import Contract, Schedule, Site, WeeklyShift
from tests.support.desk import BASE, Desk, at

DAY = 1_440
SITE = Site(id="S", location=BASE, name="Depot")
FIRST, SECOND, THIRD = (f"round/2026-03-06/{number}" for number in (1, 2, 3))


def rounds(key="round", **fields):
    """Three, two hours apart, from when the desk opens on a Friday."""
    terms = {"earliest": "18:00", "latest": "01:00", "visits": 3, "min_gap_s": 7_200, "service_s": 600}
    return Contract(id=key, site="S", **terms | fields)


def firm(*contracts, **more):
    desk = Desk(**more)
    shifts = [WeeklyShift(id=key, start=BASE, shift_start="18:00", shift_end="02:00") for key in "ab"]
    desk.load(sites=[SITE], contracts=contracts, weekly_shifts=shifts)
    return desk


def slots(desk):
    """In minutes."""
    return {
        key: tuple(
            round((time - at(0)).total_seconds() / 60) for time in (view.job.earliest, view.job.latest)
        )
        for key, view in desk.mirror.jobs.items()
    }


def wait(desk, until_min):
    desk.advance(seconds=at(until_min).timestamp() - desk.now_s, tick_s=600)


def test_visits_get_slots_that_keep_the_gap():
    """Their stops say whose they are."""
    desk = firm(rounds())
    assert slots(desk) == {FIRST: (0, 60), SECOND: (180, 240), THIRD: (360, 420)}
    desk.plan(a=[FIRST])
    assert [(stop.contract, stop.site, stop.name) for stop in desk.route("a").stops] == [
        ("round", "S", "Depot")
    ]


def test_a_visit_that_happens_late_pushes_the_next_on_another_vehicle():
    """Nothing is late while the contract's window holds."""
    desk = firm(rounds())
    desk.plan(a=[FIRST], b=[SECOND, THIRD])
    desk.phone("b"), desk.phone("a").set_off(FIRST)
    desk.advance(100)
    assert desk.route("b").stops[0].eta >= at(220)
    desk.phone("a").arrive()
    assert [stop.earliest for stop in desk.route("b").stops[:1]] == [at(220)]
    assert not desk.alerts("late") and not desk.caused_by("gap_broken")


def test_a_visit_that_is_early_in_its_slot_lets_the_next_come_sooner_also_after_a_restart():
    """The gap counts from its real start."""
    desk = firm(rounds())
    desk.plan(a=[FIRST])
    desk.phone("a").serve(FIRST, 5, 10)
    desk.restart()
    desk.load(contracts=[rounds(priority=2)])
    assert slots(desk) == {SECOND: (125, 240), THIRD: (360, 420)}


def test_a_driver_who_does_two_visits_in_a_row_raises_an_alert():
    """Both count as done."""
    desk = firm(rounds())
    desk.plan(a=[FIRST, SECOND])
    desk.phone("a").serve(FIRST, 0, 10), desk.phone("a").serve(SECOND, 0, 10)
    assert [alert.jobs for alert in desk.caused_by("gap_broken")] == [(FIRST, SECOND)]


def test_each_date_is_made_once_and_an_outage_is_reported_as_missed():
    """The coordinator is down from Friday to Monday. Sunday is skipped, and Tuesday is not contracted."""
    schedule = Schedule(days=("fri", "sat", "sun", "mon"), skip_dates=(date(2026, 3, 8),))
    desk = firm(rounds(visits=1, schedule=schedule))
    desk.restart(down_minutes=3 * DAY)
    assert list(desk.mirror.jobs) == ["round/2026-03-09/1"]
    desk.restart()
    wait(desk, 5 * DAY)
    history = desk.order("get_history").history
    assert sorted((view.job.id[-7:-2], view.closed_as) for view in history) == [
        (day, "missed") for day in ("03-06", "03-07", "03-09")
    ]


def test_a_contract_that_is_loaded_in_the_night_gets_the_visits_that_still_fit():
    """Three hours are left."""
    desk = firm()
    wait(desk, 240)
    desk.load(contracts=[rounds()])
    assert slots(desk) == {FIRST: (240, 270), SECOND: (390, 420)}


def test_a_change_leaves_begun_visits_alone_and_changes_the_rest():
    """One that is no longer wanted is not counted, and one that a dispatcher cancelled does not return."""
    desk = firm(rounds())
    desk.phone("a")
    desk.plan(a=[FIRST])
    assert desk.load(contracts=[rounds(visits=2, service_s=60)]) == {"contracts": (0, 1, 0)}
    assert {key: view.job.service_s for key, view in desk.mirror.jobs.items()} == {FIRST: 600, SECOND: 60}
    assert (desk.job(THIRD).closed_as, desk.order("get_report").report.jobs.cancelled) == ("withdrawn", 0)
    desk.order("cancel_job", job=SECOND)
    desk.load(contracts=[rounds()])
    assert desk.mirror.jobs.keys() == {FIRST, THIRD}
    assert desk.command("remove_site", site="S").error.code == "unsuitable"
    desk.order("remove_contract", contract="round"), desk.order("remove_site", site="S")
    assert desk.mirror.jobs.keys() == {FIRST}


def test_a_round_and_a_lock_up_are_not_back_to_back():
    """Half an hour lies between the end of one and the start of the other."""
    desk = firm(rounds(), rounds("lock", latest="19:00", visits=1, min_gap_s=None))
    lock, first = slots(desk)["lock/2026-03-06/1"], slots(desk)[FIRST]
    assert max(first[0] - lock[1], lock[0] - first[1]) == 40


def test_visits_that_do_not_fit_are_refused():
    """With the figures."""
    error = (
        firm()
        .command(
            "load", contracts=[{"id": "x", "site": "S", "latest": "03:00", "visits": 3, "min_gap_s": 7_200}]
        )
        .error
    )
    assert error.message == "contracts[0]: 3 visits that are 120 min apart do not fit between 00:00 and 03:00"


def test_times_that_vary_differ_from_night_to_night_and_from_fleet_to_fleet():
    """They are spread over the whole window."""

    def starts_min(secret):
        nights = [
            slotted(visits_on(rounds(visits=1, vary=True), SITE, date(2026, 3, day), 0, secret))
            for day in range(1, 31)
        ]
        return [(visit.job.earliest.timestamp() - visit.terms.opens_s) / 60 for (visit,) in nights]

    assert starts_min("one") != starts_min("other")
    assert {int(minutes // 100) for minutes in starts_min("one")} == {0, 1, 2, 3}


@pytest.mark.parametrize("seed", range(5))
def test_any_starts_within_the_slots_keep_every_contract(seed):
    """For sites with several contracts, drawn at random."""
    chance = Random(seed)
    for _ in range(60):
        contracts = []
        for number in range(chance.randint(1, 3)):
            opens, hours, count = chance.randrange(18, 23), chance.randint(1, 8), chance.randint(1, 4)
            gap_s = chance.choice([None, hours * 3_600 // count, hours * 3_600 // max(count - 1, 1)])
            times = {"earliest": f"{opens}:00", "latest": f"{(opens + hours) % 24:02}:00"}
            contracts.append(
                rounds(f"c{number}", **times, visits=count, min_gap_s=gap_s, vary=chance.random() < 0.3)
            )
        visits = slotted(
            [visit for one in contracts for visit in visits_on(one, SITE, date(2026, 3, 6), 1_800, "x")]
        )
        assert len(visits) == sum(one.visits for one in contracts)
        for visit in visits:
            assert (
                visit.terms.opens_s
                <= visit.job.earliest.timestamp()
                <= visit.job.latest.timestamp()
                <= visit.terms.closes_s
            )
        for first, second in combinations(visits, 2):
            if first.job.contract == second.job.contract:
                assert (second.job.earliest - first.job.latest).total_seconds() >= first.terms.gap_s


def test_a_visit_that_a_dispatcher_has_put_off_outlives_its_contracts_window():
    """The making of the next day does not withdraw it."""
    desk = firm(rounds())
    put_off = replace(desk.job(THIRD).job, earliest=at(500), latest=at(560))
    assert desk.order("change_job", job=put_off).ok
    desk.advance(450)
    assert desk.job(THIRD).state == "waiting"


@pytest.mark.parametrize("planned", [[SECOND, FIRST, THIRD], [FIRST, SECOND, THIRD]])
def test_visits_that_are_driven_out_of_order_come_to_rest(planned):
    """Each keeps its gap to the one that is driven before it."""
    desk = firm(rounds(service_s=0, min_gap_s=3_600))
    phone = desk.phone("a")
    desk.plan(a=planned)
    phone.set_off(SECOND)
    desk.advance(2)
    etas = {stop.job: stop.eta for stop in desk.route("a").stops}
    assert etas[SECOND] < etas[FIRST] < etas[THIRD] <= at(420)
    assert (etas[FIRST] - etas[SECOND]).total_seconds() >= 3_600 and desk.route("a").version < 10


def test_a_change_adds_no_visit_to_a_window_that_has_closed():
    """It would be reported as missed, though nobody could have made it."""
    terms = {"earliest": "19:00", "latest": "21:00", "visits": 1, "min_gap_s": None}
    desk = firm(rounds(**terms, schedule=Schedule(days=("sat",))))
    wait(desk, 240)
    desk.load(contracts=[rounds(**terms)])
    assert list(slots(desk)) == ["round/2026-03-07/1"]


def test_a_date_that_is_added_in_its_window_gets_a_visit_whatever_time_was_drawn():
    terms = {"earliest": "18:00", "latest": "06:00", "visits": 1, "min_gap_s": None, "vary": True}
    desk = firm(rounds(**terms, schedule=Schedule(days=("sun",))))
    wait(desk, 715)
    desk.load(contracts=[rounds(**terms)])
    assert FIRST in slots(desk)
