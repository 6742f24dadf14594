"""S5: no one record stops the fleet. A fault is injected into each kind of step that the clock takes."""

import re
import sqlite3
from pathlib import Path
from typing import NamedTuple

import pytest

from ronde_agents import coordinator
from ronde_agents.coordinator import publisher
from ronde_agents.coordinator.calendar import contracts, days, gaps, making, rosters, upkeep
from ronde_agents.coordinator.requests import commands, incidents
from ronde_agents.coordinator.routes import goods, locks, views
from ronde_agents.coordinator.state import Store, transitions
from ronde_agents.coordinator.state.set_aside import RECORD_OF
from ronde_protocol import Alert, Channel, Contract, Pickup, Reply, Site, SlowZone, WeeklyShift, encode
from tests.coordinator.test_steps import LOAD, SlowDesk
from tests.support.desk import TOPICS, Desk, at, incident, job, place, vehicle


class Fault:
    """Makes a function fail, after it has done its work, whenever a word is in what it is given."""

    def __init__(self, monkeypatch, owner, name, word, error=ZeroDivisionError):
        self.count, self.is_on = 0, True
        real = getattr(owner, name)

        def failing(*arguments, **keywords):
            is_meant = self.is_on and word in re.sub(r"0x\w+", "", repr(arguments))
            result = real(*arguments, **keywords)
            if is_meant:
                self.count += 1
                raise error
            return result

        monkeypatch.setattr(owner, name, failing)


@pytest.fixture
def fault(monkeypatch, caught_faults):
    yield lambda *arguments: Fault(monkeypatch, *arguments)
    caught_faults[:] = [one for one in caught_faults if type(one.__cause__ or one) is not ZeroDivisionError]


def firm():
    """Vehicle `a` is locked on `held`, and `b` is free."""
    desk = Desk(vehicle("a"), vehicle("b"), job("held", 1, service_s=7_200))
    desk.plan(a=["held"])
    desk.phone("a").set_off("held")
    return desk


def a_contract(desk):
    contract = Contract(id="rounds", site="bad", earliest="20:00", latest="23:00", visits=2)
    desk.load(sites=[Site(id="bad", location=place(2))], contracts=[contract])


def an_outage(desk):
    a_contract(desk)
    desk.now_s += 3 * 86_400


def a_roster(desk):
    desk.load(weekly_shifts=[WeeklyShift(id="bad", start=place(), shift_start="18:00", shift_end="19:00")])


def a_job(desk):
    desk.add(job("bad", 2, earliest=at(0), latest=at(60)))


def a_route(desk):
    desk.add(vehicle("bad"), job("first", 2, earliest=at(60)))
    desk.submit(desk.draft(bad=["first"]))


def a_queued_job(desk):
    a_job(desk)
    desk.load(jobs=[job("bad", 2, earliest=at(1_440), latest=at(1_500))])
    desk.order("cancel_job", job="bad")


def an_incident_for_a_shift_that_ends(desk):
    desk.add(vehicle("short", shift_end=at(30)), incident("bad", 2, earliest=at(90), pinned_to="short"))
    desk.plan(short=["bad"])


def a_handover(desk):
    desk.add(vehicle("c"), vehicle("d"), job("bad", 2, earliest=at(60)))
    desk.plan(c=["bad"])
    desk.phone("c").drop()
    desk.order("assign_job", job="bad", vehicle="d")


def a_pair(desk):
    desk.add(job("bad", 2, pickup=Pickup(location=place(1))))


def a_planned_job(desk):
    desk.add(vehicle("c"), job("bad", 2, earliest=at(60)))
    desk.submit(desk.draft(c=["bad"]))


def a_notice(desk):
    desk.publish(desk.coordinator.clock_stepped(600, False, desk.now_s))


def a_zone(desk):
    zone = SlowZone(id="bad", centre=place(50), radius_m=100, factor=2, since=at(0), until=at(5))
    desk.order("add_slow_zone", zone=zone)


class Case(NamedTuple):
    scene: object
    owner: object
    function: str
    minutes: int  # by when the step is due; 0 if it comes with the scene
    record: str = "bad"
    word: str = "'bad'"


DAY = 1_440
CASES = {
    "shifts": Case(a_roster, rosters, "follow", 70),
    "making_visits": Case(a_contract, contracts, "make_next", DAY),
    "spacing": Case(a_contract, gaps, "move_slots", DAY),
    "catching_up": Case(an_outage, making, "unmade_dates", 1, "rounds"),
    "admitting": Case(a_queued_job, transitions, "admit", 1),
    "unpinning": Case(an_incident_for_a_shift_that_ends, transitions, "undo_assignment", 31),
    "matching": Case(a_job, days.ShiftSpans, "must_wait", 1),
    "closing": Case(a_job, Store, "archive", DAY),
    "handover": Case(a_handover, locks, "_let_go", 30),
    "pairing": Case(a_pair, goods, "_mend_pair", 0),
    "routing": Case(a_planned_job, views, "_stop", 0),
    "alerting": Case(lambda desk: desk.add(incident("bad", 9)), publisher, "about_job", 1),
    "showing": Case(a_job, views, "job_view", 0),
    "reloading": Case(a_route, goods, "_mend_route", DAY),
    "timing": Case(a_route, publisher, "timetable", 0),
    "notice_expiry": Case(a_notice, upkeep.Upkeep, "_expire_notice", 1, "clock_step//", "clock_step"),
    "zone_expiry": Case(a_zone, upkeep.Upkeep, "_expire_zone", 6),
    "retention": Case(a_job, Store, "forget_events", 1, "events", ""),
    "upkeep": Case(a_job, days, "moment", 1, "closing", ""),
}


def set_aside(desk):
    return {alert.id.removeprefix("set_aside/"): alert for alert in desk.caused_by("set_aside")}


def assert_incidents_go_on(desk):
    name = f"fire-{len(desk.heard(Channel.ACCEPTED, dict))}"
    desk.add(vehicle(name, shift_start=desk.now, shift_end=at(9 * DAY)), incident(name, 1))
    desk.plan(**{name: [name]})
    assert desk.locked(name) == [name]


def test_every_kind_of_step_has_a_case():
    """And the source names no other kind."""
    source = "".join(path.read_text() for path in Path(coordinator.__file__).parent.rglob("*.py"))
    named = re.findall(r'(?:aside\.(?:attempt|each|in_steps)|blaming|RecordError)\(\s*"(\w+)"', source)
    assert set(CASES) == set(RECORD_OF) == set(named)


@pytest.mark.parametrize("at_a_start", [False, True])
@pytest.mark.parametrize("step", CASES)
def test_a_fault_raises_an_alarm_and_incidents_go_on(step, at_a_start, fault):
    """The alarm names the record, stays over a restart, and ends when the fault does."""
    case, desk = CASES[step], firm()
    injected = fault(case.owner, case.function, case.word)
    injected.is_on = case.minutes == 0 and (step == "pairing" or not at_a_start)  # a start mends no pair
    case.scene(desk)
    injected.is_on = True
    if at_a_start:
        desk.restart(down_minutes=case.minutes)
    desk.advance(min(case.minutes, 30) if at_a_start else case.minutes, tick_s=max(10, case.minutes * 5))
    alarm = set_aside(desk)[f"{step}/{case.record}"]
    assert alarm.alarm and case.record in alarm.message
    assert case.minutes > 100 or desk.locked("a") == ["held"]
    assert_incidents_go_on(desk)

    desk.advance(seconds=1)
    count = injected.count
    desk.advance(2)
    assert injected.count == count
    desk.order("take_alert", alert=alarm.id, by="Ann")
    desk.restart()
    assert_incidents_go_on(desk)

    injected.is_on = False
    desk.restart(down_minutes=1)
    assert not set_aside(desk) and not desk.store.live("set_aside", dict)


@pytest.mark.usefixtures("either_store")
def test_what_came_before_a_fault_in_the_same_batch_is_kept_and_its_own_step_is_not(fault):
    desk = firm()
    a_queued_job(desk)
    fault(upkeep.Upkeep, "_admit", "bad")
    topic, core = TOPICS.name(Channel.INCIDENT, "alarms"), desk.coordinator
    said = core.receive(topic, encode(incident("before", 5)), desk.now_s)
    said += core.tick(desk.now_s + 60)
    said += core.receive(topic, encode(incident("after", 9)), desk.now_s + 60)
    desk.now_s += 60
    desk.publish(said)
    assert [reply.id for reply in desk.heard(Channel.REPLY, Reply, "alarms") if reply.ok] == [
        "before",
        "after",
    ]
    assert set(desk.mirror.jobs) == set(desk.store.live("job", dict)) == {"held", "before", "after"}
    assert list(desk.store.live("queued", list)) == ["bad"]
    assert "set_aside/admitting/bad" in [alert.id for alert in desk.heard(Channel.ALERT, Alert)]


def test_a_load_that_is_under_way_and_a_command_that_waits_for_it_are_not_lost(fault):
    desk = SlowDesk(vehicle("old"))
    a_zone(desk)
    fault(upkeep.Upkeep, "_expire_zone", "bad")
    desk.send(Channel.COMMAND, LOAD)
    desk.work(until=lambda: desk.mirror.loading)
    desk.command("retire_vehicle", id="retire", vehicle="old")
    desk.advance(seconds=1)
    desk.work()
    assert [reply.ok for key in ("large", "retire") for reply in desk.replies(key)] == [True, True]
    assert list(set_aside(desk)) == ["zone_expiry/bad"] and "j599" in desk.mirror.jobs


def test_it_is_tried_again_when_it_is_changed_or_dismissed_and_each_hour(fault):
    """While it fails, the alarm that was taken stays quiet."""
    desk = firm()
    desk.add(job("j", 2, notes="bad"))
    injected = fault(days.ShiftSpans, "must_wait", "'bad'")
    desk.advance(1)
    desk.order("take_alert", alert="set_aside/matching/j", by="Ann")
    desk.advance(61)
    assert (injected.count, set_aside(desk)["matching/j"].taken_by) == (2, "Ann")
    desk.order("dismiss_alert", alert="set_aside/matching/j")
    desk.advance(seconds=1)
    assert (injected.count, set_aside(desk)["matching/j"].taken_by) == (3, None)
    desk.order("change_job", job=job("j", 2, notes="good"))
    desk.advance(seconds=1)
    assert not set_aside(desk) and desk.job("j").job.notes == "good"


@pytest.mark.parametrize("step", ["making_visits", "spacing", "matching", "routing", "showing", "timing"])
def test_it_can_be_cancelled_or_removed_while_the_fault_lasts(step, fault):
    case, desk = CASES[step], firm()
    case.scene(desk)
    fault(case.owner, case.function, case.word)
    desk.restart(down_minutes=case.minutes if RECORD_OF[step] == "site" else 0)
    assert f"{step}/bad" in set_aside(desk)
    if RECORD_OF[step] == "site":
        desk.order("remove_contract", contract="rounds")
        desk.order("remove_site", site="bad")
        for job_id in [key for key in desk.mirror.jobs if key.startswith("rounds")]:
            desk.order("cancel_job", job=job_id)
    elif RECORD_OF[step] == "job":
        desk.order("cancel_job", job="bad")
    else:
        desk.order("retire_vehicle", vehicle="bad")
    desk.advance(1)
    assert not set_aside(desk)


def test_a_vehicle_that_is_set_aside_keeps_its_lock_and_gives_up_the_rest(fault):
    """Its driver can still end the locked stop."""
    desk = firm()
    desk.add(job("next", 2))
    desk.plan(a=["held", "next"])
    fault(publisher, "timetable", "id='a'")
    desk.restart()
    assert (desk.locked("a"), desk.stops("a"), desk.job("next").state) == (["held"], ["held"], "waiting")
    assert not desk.mirror.vehicles["a"].in_service
    desk.phone("a").finish("held", "done")
    assert (desk.job("held").state, desk.stops("a")) == ("done", [])


def test_a_job_that_no_route_can_hold_takes_no_vehicle_with_it(fault):
    desk = Desk(vehicle("a"), vehicle("b"), optimiser=True)
    fault(views, "_stop", "bad")
    desk.add(incident("bad", 1), incident("good", 5))
    desk.advance(1)
    assert list(set_aside(desk)) == ["routing/bad"]
    assert (desk.job("bad").vehicle, desk.job("good").state) == (None, "released")


def test_records_that_fail_alike_share_one_undoing(fault, caught_faults):
    desk = Desk(vehicle("a"), *(job(f"bad{number}", 1) for number in range(30)), job("good", 1))
    fault(days.ShiftSpans, "must_wait", "id='bad")
    desk.advance(1)
    assert (len(set_aside(desk)), len(caught_faults)) == (30, 1)


def test_a_request_that_fails_is_refused_alone_and_changes_nothing(fault):
    """An incident's refusal is an alarm."""
    desk = firm()
    fault(commands, "carry_out", "held")
    fault(incidents, "take", "bad")
    assert desk.command("cancel_job", job="held").error.code == "unavailable"
    assert desk.send(Channel.INCIDENT, incident("bad"), "alarms").error.code == "unavailable"
    assert (list(desk.mirror.jobs), desk.alarms()) == (["held"], [("refused", "bad")])


def test_an_error_of_the_store_is_no_records_fault(fault):
    desk = firm()
    a_job(desk)
    fault(days.ShiftSpans, "must_wait", "bad", sqlite3.OperationalError)
    with pytest.raises(sqlite3.OperationalError):
        desk.advance(1)
    assert not desk.store.live("set_aside", dict)


def damage(desk, kind, record_id):
    desk.store.db.execute("UPDATE live SET record = ? WHERE kind = ? AND id = ?", (b'{"jo', kind, record_id))
    desk.store.commit()


def test_any_one_stored_record_may_be_unreadable(caught_faults):
    """Each has an alarm, no lock is broken, and dismissing the alarm deletes what cannot be read."""

    def full():
        desk = firm()
        for scene in (a_contract, a_roster, a_queued_job, a_notice, a_zone):
            scene(desk)
        return desk

    rows = list(full().store.db.execute("SELECT kind, id FROM live"))
    assert {"job", "vehicle", "site", "contract", "shift_roster", "queued", "notice", "zone"} <= dict(
        rows
    ).keys()
    for kind, record_id in rows:
        desk = full()
        damage(desk, kind, record_id)
        desk.restart()
        desk.advance(1)
        alarm = set_aside(desk)[f"reading/{kind}/{record_id}"]
        assert desk.locked("a") == ["held"], (kind, record_id)
        assert_incidents_go_on(desk)
        desk.phone("a").finish("held", "done")
        assert desk.job("held").state == "done"
        desk.order("dismiss_alert", alert=alarm.id)
        desk.advance(1)
        assert not desk.store.first("SELECT 1 FROM live WHERE record = ?", b'{"jo')
    caught_faults.clear()  # a contract without its site is set aside in turn


@pytest.mark.usefixtures("either_store")
def test_an_unreadable_job_stays_until_it_is_cancelled():
    desk = firm()
    a_job(desk)
    damage(desk, "job", "bad")
    for _ in range(2):
        desk.restart(down_minutes=1)
        assert list(set_aside(desk)) == ["reading/job/bad"]
    desk.order("cancel_job", job="bad")
    desk.restart()
    assert not set_aside(desk)
