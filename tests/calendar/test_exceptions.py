"""A visit is its contract, its site and an exception; a job is its own description and its site."""

from datetime import date

import pytest
from msgspec.structs import replace

from ronde_protocol import Pickup, Schedule, Site, Window
from tests.calendar.test_contracts import DAY, FIRST, SECOND, SITE, THIRD, firm, rounds, slots, wait
from tests.support.desk import Desk, at, job, place, vehicle

FRIDAY, SUNDAY = date(2026, 3, 6), date(2026, 3, 8)
GATE = replace(SITE, notes="Gate 1111", phone="010", address="Quay 1")


def times(earliest_min, latest_min):
    return {"earliest": at(earliest_min).isoformat(), "latest": at(latest_min).isoformat()}


def exceptions(desk, **period):
    return desk.order("get_exceptions", contract="round", **period).exceptions


def effects(reply):
    return [(effect.what, effect.job, *effect.fields) for effect in reply.effects]


def edit_visit(desk, day, number, **fields):
    return desk.order("edit_visit", contract="round", date=day, number=number, **fields)


def gated(*contracts):
    desk = firm(*contracts or [rounds()])
    desk.load(sites=[GATE])
    return desk


@pytest.mark.parametrize("command", ["edit_job", "edit_visit", "change_job"])
def test_changes_of_site_and_contract_show_through_an_edit_and_keep_it(either_store, command):
    desk, changes = gated(), times(200, 215) | {"notes": "Check the roof", "pinned_to": "b"}
    if command == "edit_job":
        desk.order(command, job=SECOND, changes=changes)
    elif command == "edit_visit":
        edit_visit(desk, FRIDAY, 2, changes=changes)
    else:
        edited = {"earliest": at(200), "latest": at(215), "notes": "Check the roof\nGate 1111"}
        desk.order(command, job=replace(desk.job(SECOND).job, pinned_to="b", **edited))
    desk.restart()
    desk.load(sites=[replace(GATE, notes="Gate 2222", phone="020")])
    desk.load(contracts=[rounds(service_s=60, notes="Walk round", pinned_to="a", latest="01:30")])
    visit = desk.job(SECOND).job
    assert (visit.notes, visit.pinned_to, slots(desk)[SECOND]) == (
        "Check the roof\nGate 2222",
        "b",
        (200, 215),
    )
    assert (visit.phone, visit.service_s) == ("020", 60)
    (exception,) = exceptions(desk)
    assert (exception.number, exception.changes.keys()) == (2, changes.keys())
    desk.order("undo_exception", exception=exception.id)
    assert (desk.job(SECOND).job.notes, desk.job(SECOND).job.pinned_to) == ("Walk round\nGate 2222", "a")
    assert (slots(desk)[SECOND], exceptions(desk)) == ((190, 260), ())


def test_a_job_keeps_what_it_says_itself_even_where_its_site_once_said_the_same():
    desk = Desk(vehicle("a"))
    own = {"id": "j", "site": "S", "phone": "010", "skills": ["dog"], "notes": "Ring"}
    desk.load(sites=[replace(GATE, skills=("dog", "key"))], jobs=[own])
    desk.load(sites=[replace(GATE, phone="020", notes="", location=place(3))])
    shown = desk.job("j").job
    assert (shown.phone, shown.skills, shown.notes, shown.location) == ("010", ("dog",), "Ring", place(3))


def test_a_job_of_a_later_day_follows_its_site_while_it_waits_for_its_id():
    desk = Desk(vehicle("a"))
    for day in (0, 1):
        desk.load(sites=[GATE], jobs=[{"id": "j", "site": "S"} | times(day * DAY + 10, day * DAY + 60)])
    desk.load(sites=[replace(GATE, location=place(3), notes="Gate 2222")])
    desk.order("cancel_job", job="j")
    desk.advance(1)
    shown = desk.job("j").job
    assert (shown.earliest, shown.location, shown.notes) == (at(DAY + 10), place(3), "Gate 2222")


def test_a_whole_job_from_a_stale_view_brings_back_neither_an_old_gate_code_nor_an_old_slot():
    desk = gated()
    seen = desk.job(SECOND).job
    desk.plan(a=[FIRST])
    desk.phone("a").serve(FIRST, 5, 10)
    desk.load(sites=[replace(GATE, notes="Gate 2222", phone="020", location=place(3))])
    desk.order("change_job", job=replace(seen, notes=f"Dog loose\n{seen.notes}"))
    shown = desk.job(SECOND).job
    assert (shown.notes, shown.phone, shown.location) == ("Dog loose\nGate 2222", "020", place(3))
    assert (slots(desk)[SECOND], exceptions(desk)[0].changes) == ((125, 240), {"notes": "Dog loose"})


def test_two_windows_on_a_visit_outlast_the_making_of_another_contracts_day():
    desk = firm(rounds(), rounds("day", earliest="08:00", latest="19:00", visits=1))
    windows = (Window(earliest=at(200), latest=at(210)), Window(earliest=at(230), latest=at(240)))
    desk.order("change_job", job=replace(desk.job(SECOND).job, earliest=None, latest=None, windows=windows))
    wait(desk, 90)
    desk.restart()
    assert desk.job(SECOND).job.windows == windows and "day/2026-03-07/1" in desk.mirror.jobs


def test_visits_are_changed_and_skipped_before_they_are_made(either_store):
    desk = firm(rounds())
    assert edit_visit(desk, SUNDAY, None, changes={"priority": 2, "latest": "00:30"}).effects == ()
    edit_visit(desk, SUNDAY, 1, skip=True)
    edit_visit(desk, SUNDAY, 3, changes={"priority": 4, "earliest": "00:10", "latest": "00:20"})
    desk.restart(down_minutes=2 * DAY - 60)
    assert {key[-7:]: view.job.priority for key, view in desk.mirror.jobs.items()} == {
        "03-08/2": 2,
        "03-08/3": 4,
    }
    assert slots(desk)["round/2026-03-08/3"] == (2 * DAY + 370, 2 * DAY + 380)


def test_a_visit_that_is_brought_forward_by_days_is_made_in_time():
    desk = firm(rounds())
    edit_visit(desk, date(2026, 3, 13), 1, changes=times(600, 660))
    wait(desk, 400)
    assert slots(desk)["round/2026-03-13/1"] == (600, 660)


def test_a_dry_run_gives_the_effects_of_saving_and_changes_nothing():
    desk = firm(rounds())
    desk.plan(a=[FIRST])
    desk.phone("a").set_off(FIRST)
    before = dict(desk.mirror.jobs)
    preview = edit_visit(desk, FRIDAY, None, skip=True, dry_run=True)
    assert (dict(desk.mirror.jobs), exceptions(desk)) == (before, ())
    assert effects(preview) == [("left_alone", FIRST), ("withdrawn", SECOND), ("withdrawn", THIRD)]
    assert edit_visit(desk, FRIDAY, None, skip=True).effects == preview.effects
    assert list(desk.mirror.jobs) == [FIRST]
    undone = desk.order("undo_exception", exception=exceptions(desk)[0].id)
    assert effects(undone) == [("added", SECOND), ("added", THIRD)]


def test_an_edit_from_a_stale_view_is_merged_or_refused():
    desk = firm(rounds())
    seen = desk.job(SECOND).version
    desk.order("pin_job", job=SECOND, vehicle="a")
    desk.order("edit_job", job=SECOND, changes={"priority": 2}, version=seen)
    stale = {"changes": {"pinned_to": "b"}, "version": seen}
    assert desk.command("edit_job", job=SECOND, **stale).error.code == "stale"
    assert desk.command("edit_visit", contract="round", date=FRIDAY, **stale).error.code == "stale"
    desk.order("edit_job", job=SECOND, changes={"pinned_to": "b"}, version=desk.job(SECOND).version)
    assert exceptions(desk)[0].changes == {"pinned_to": "b", "priority": 2}


def test_an_exception_holds_when_its_contract_no_longer_goes_with_it():
    desk = firm(rounds())
    desk.order("edit_job", job=SECOND, changes={"earliest": at(300).isoformat()})
    desk.order("edit_job", job=FIRST, changes={"pickup": {"location": {"lat": 52, "lon": 4}}})
    desk.order("edit_job", job=THIRD, changes={"notes": "Last"})
    desk.load(contracts=[rounds(latest="21:00", visits=2, collects={"kg": 1})])
    assert (desk.job(SECOND).job.earliest, desk.job(SECOND).job.latest) == (at(300), at(330))
    assert desk.job(FIRST).job.pickup and not desk.job(FIRST).job.collects
    assert [one.dormant for one in exceptions(desk)] == [False, False, True]
    desk.load(contracts=[rounds()])
    assert desk.job(THIRD).job.notes == "Last"


@pytest.mark.parametrize("how", ["undo_exception", "reopen_job"])
def test_a_cancelled_visit_is_an_exception_and_comes_back_as_its_contract_now_is(how):
    desk = firm(rounds())
    desk.order("cancel_job", job=SECOND)
    desk.load(contracts=[rounds(service_s=60)])
    (exception,) = exceptions(desk)
    assert exception.skipped and SECOND not in desk.mirror.jobs
    desk.order(how, **{"job": SECOND} if how == "reopen_job" else {"exception": exception.id})
    assert (desk.job(SECOND).state, desk.job(SECOND).job.service_s, exceptions(desk)) == ("waiting", 60, ())
    assert desk.order("get_report").report.jobs.cancelled == 0


def test_a_contract_that_is_added_again_starts_afresh_and_repeats_nothing_that_has_ended():
    desk = firm(rounds())
    desk.order("cancel_job", job=FIRST)
    desk.order("edit_job", job=SECOND, changes={"notes": "Old"})
    desk.order("remove_contract", contract="round")
    desk.order("reopen_job", job=THIRD)
    desk.advance(1)
    assert list(desk.mirror.jobs) == [THIRD]
    desk.load(contracts=[rounds()])
    assert (desk.mirror.jobs.keys(), desk.job(SECOND).job.notes) == ({SECOND, THIRD}, "")


def test_a_date_to_skip_and_an_assignment_are_listed_and_undone_too():
    desk = firm(rounds(schedule=Schedule(skip_dates=(FRIDAY,))))
    desk.order("undo_exception", exception=exceptions(desk)[0].id)
    desk.order("assign_job", job=THIRD, vehicle="a")
    desk.load(contracts=[rounds(pinned_to="b")])
    (exception,) = exceptions(desk)
    assert (desk.job(THIRD).job.pinned_to, exception.changes) == ("a", {"pinned_to": "a"})
    desk.order("undo_exception", exception=exception.id)
    assert (desk.job(THIRD).job.pinned_to, desk.job(THIRD).vehicle, exceptions(desk)) == ("b", None, ())


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("change", ["terms", "place", "site", "end"])
def test_a_change_reaches_a_visit_that_it_left_alone_once_that_is_free_again(change, restart):
    desk = gated()
    desk.plan(a=[FIRST])
    (phone := desk.phone("a")).set_off(FIRST)
    before = desk.job(FIRST).job
    if change == "end":
        desk.order("remove_contract", contract="round")
    elif change == "place":
        desk.load(sites=[replace(GATE, location=place(3), address="Quay 3")])
    else:
        terms = replace(rounds(), site="T") if change == "site" else rounds(service_s=60, notes="New")
        desk.load(sites=[Site(id="T", location=place(3))], contracts=[terms])
    assert desk.job(FIRST).job == before
    if restart:
        desk.restart()
    phone.finish(FIRST, "declined")
    after = desk.job(FIRST)
    assert (after.closed_as, after.job.location, after.job.service_s) == {
        "terms": ("", SITE.location, 60),
        "end": ("withdrawn", SITE.location, 600),
    }.get(change, ("", place(3), 600))


def test_a_person_may_edit_a_begun_visit_and_that_lets_no_other_change_in():
    desk = gated()
    desk.plan(a=[FIRST])
    desk.phone("a").set_off(FIRST)
    desk.load(sites=[replace(GATE, location=place(3))], contracts=[rounds(service_s=60)])
    reply = edit_visit(desk, FRIDAY, 1, changes={"notes": "Hurry"})
    shown = desk.job(FIRST).job
    assert (shown.notes, shown.service_s, shown.location) == ("Hurry\nGate 1111", 600, SITE.location)
    assert effects(reply) == [("changed", FIRST, "notes")]


def test_goods_on_board_keep_their_visit_as_it_is_and_where_they_were_put_down_is_kept():
    desk = firm(rounds(demand={"kg": 5}))
    desk.order("place_goods", jobs=[FIRST], vehicle="a")
    desk.order("place_goods", jobs=[SECOND], pickup=Pickup(location=place(2)))
    desk.load(contracts=[rounds(demand={"kg": 50}, pinned_to="b")])
    assert (desk.job(FIRST).job.demand, desk.job(FIRST).job.pinned_to) == ({"kg": 5}, None)
    assert (desk.job(SECOND).job.demand, desk.job(SECOND).job.pickup.location) == ({"kg": 50}, place(2))


def test_a_visit_that_is_taken_back_does_not_get_its_contracts_pin_again():
    desk = firm(rounds(pinned_to="a"))
    desk.plan(a=[FIRST])
    desk.phone("a").set_off(FIRST)
    desk.order("take_back", job=FIRST)
    desk.load(sites=[GATE])
    assert desk.job(FIRST).job.pinned_to is None


def test_a_vehicle_is_not_retired_while_later_work_is_pinned_to_it():
    desk = firm(rounds())
    edit_visit(desk, SUNDAY, 2, changes={"pinned_to": "a"})
    for day, pin in enumerate([None, "b"]):
        desk.load(jobs=[job("j", earliest=at(day * DAY + 10), pinned_to=pin)])
    assert "round/2026-03-08/2" in desk.command("retire_vehicle", vehicle="a").error.message
    assert desk.command("retire_vehicle", vehicle="b").error.code == "unsuitable"
    edit_visit(desk, SUNDAY, 2, changes={"pinned_to": None})
    desk.order("retire_vehicle", vehicle="a")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"date": date(2026, 3, 5)}, "are over"),
        ({"date": date(1, 1, 1)}, "has no visit"),
        ({"number": 4}, "has no visit 4"),
        ({"changes": {"site": "T"}}, "`site` cannot be changed"),
        ({"changes": {"prority": None}}, "did you mean `priority`"),
        ({"changes": {"pinned_to": "z"}}, "z"),
        ({"changes": {"earliest": at(3 * DAY).isoformat()}}, "`latest` is before `earliest`"),
        ({"changes": {"windows": [times(0, 5)]}}, "are for one visit"),
    ],
)
def test_an_exception_that_cannot_hold_is_refused_by_its_cause(fields, words):
    desk = firm(rounds())
    reply = desk.command("edit_visit", **{"contract": "round", "date": SUNDAY, "skip": False} | fields)
    assert words in reply.error.message and exceptions(desk) == ()


def test_a_pickup_may_not_open_after_its_delivery_closes():
    late = Pickup(location=place(2), earliest=at(90))
    pair = job("j", latest=at(60), pickup=Pickup(location=place(2)))
    desk = Desk(vehicle("a"), pair)
    for kind, fields in [
        ("load", {"jobs": [replace(pair, id="k", pickup=late)]}),
        ("change_job", {"job": replace(pair, pickup=late)}),
        ("edit_job", {"job": "j", "changes": {"pickup.earliest": at(90).isoformat()}}),
        ("place_goods", {"jobs": ["j"], "pickup": late}),
    ]:
        assert "opens after its delivery closes" in desk.command(kind, **fields).error.message


def test_a_new_gap_counts_from_the_visit_that_has_been_made():
    desk = firm(rounds())
    desk.plan(a=[FIRST])
    desk.phone("a").serve(FIRST, 5, 10)
    desk.load(contracts=[rounds(min_gap_s=1_800)])
    assert slots(desk)[SECOND][0] == 35
    desk.load(contracts=[rounds(min_gap_s=10_800)])
    assert slots(desk)[SECOND][0] == 185 and not desk.caused_by("gap_too_long")


def test_a_gap_that_cannot_be_kept_is_said_so_and_leaves_no_window_without_width():
    desk = firm(rounds())
    desk.plan(a=[FIRST])
    desk.phone("a").serve(FIRST, 11, 10)
    desk.load(contracts=[rounds(min_gap_s=12_600)])
    assert slots(desk) == {SECOND: (221, 231), THIRD: (431, 441)}
    (alert,) = desk.caused_by("gap_too_long")
    assert alert.job == THIRD and "210 min" in alert.message and "11 min too short" in alert.message
    edit_visit(desk, FRIDAY, 3, skip=True)
    assert not desk.caused_by("gap_too_long")


@pytest.mark.parametrize("arrives", [False, True])
def test_the_gap_counts_from_an_attempt_that_failed(arrives):
    desk = firm(rounds(visits=2, min_gap_s=14_400))
    desk.plan(a=[FIRST, SECOND])
    (phone := desk.phone("a")).set_off(FIRST)
    desk.advance(10)
    if arrives:
        phone.arrive()
    phone.finish(FIRST, "failed")
    assert (slots(desk)[SECOND][0], desk.locked("a")) == (250, [])


def test_other_visits_make_way_for_one_whose_times_a_person_has_set():
    desk = firm(rounds())
    desk.order("edit_job", job=FIRST, changes=times(360, 375))
    assert slots(desk)[FIRST] == (360, 375)
    assert max(slots(desk)[key][1] for key in (SECOND, THIRD)) <= 255
    assert not desk.caused_by("gap_too_long")
