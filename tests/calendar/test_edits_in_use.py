"""Edits and loads of work that is in use: on a route, on board, assigned, or with a driver who is offline."""

from datetime import date

import pytest
from msgspec.structs import replace

from tests.calendar.test_contracts import DAY, FIRST, SECOND, THIRD, firm, rounds, slots
from tests.calendar.test_exceptions import FRIDAY, GATE, SUNDAY, edit_visit, effects, exceptions, times
from tests.support.desk import Desk, at, job, place, vehicle


def undo_all(desk):
    for exception in reversed(exceptions(desk)):
        desk.order("undo_exception", exception=exception.id)


@pytest.mark.parametrize("moved, window", [(FIRST, (400, 420)), (SECOND, (DAY + 100, DAY + 120))])
def test_a_visit_that_is_put_off_does_not_push_those_behind_it_on_its_route(moved, window):
    desk = firm(rounds())
    desk.plan(a=[FIRST, SECOND, THIRD])
    desk.order("edit_job", job=moved, changes=times(*window))
    others = [key for key in (FIRST, SECOND, THIRD) if key != moved]
    assert (desk.stops("a"), slots(desk)[moved]) == (others, window)
    assert slots(desk)[THIRD][1] <= 420 and not desk.caused_by("gap_too_long")


def test_undoing_a_move_does_not_leave_a_visit_behind_a_later_one():
    desk = firm(rounds())
    desk.order("edit_job", job=SECOND, changes=times(440, 450))
    desk.plan(a=[FIRST, THIRD, SECOND])
    undo_all(desk)
    assert slots(desk) == {FIRST: (0, 60), SECOND: (180, 240), THIRD: (360, 420)}


@pytest.mark.parametrize("job_id", [FIRST, SECOND, THIRD])
@pytest.mark.parametrize("end", ["earliest", "latest"])
@pytest.mark.parametrize("minutes", [30, 100, 350, 400])
def test_one_end_of_a_visits_window_holds_and_so_do_the_gaps(job_id, end, minutes):
    desk = firm(rounds())
    desk.order("edit_job", job=job_id, changes={end: at(minutes).isoformat()})
    earliest, latest = slots(desk)[job_id]
    assert earliest >= minutes if end == "earliest" else latest <= minutes
    one, two, three = sorted(slots(desk).values())
    assert one[0] >= 0 and two[0] - one[1] >= 120 and three[0] - two[1] >= 120 and three[1] <= 420


def test_a_visit_that_was_put_off_past_its_contracts_window_is_still_owed_after_an_undo():
    desk = firm(rounds(visits=1, latest="18:30"))
    desk.order("edit_job", job=FIRST, changes={"latest": at(120).isoformat()})
    desk.advance(40)
    undo_all(desk)
    assert slots(desk)[FIRST][1] == 30


@pytest.mark.parametrize("is_done", [True, False])
@pytest.mark.parametrize("by_skip", [True, False])
def test_a_visit_that_is_withdrawn_and_wanted_again_is_one_visit_to_an_offline_driver(
    either_store, by_skip, is_done
):
    desk = firm(rounds(visits=2))
    desk.plan(a=[SECOND])
    phone = desk.phone("a")
    phone.drop()
    edit_visit(desk, FRIDAY, 2, skip=True) if by_skip else desk.load(contracts=[rounds(visits=1)])
    phone.serve(SECOND, 1, 5) if is_done else phone.set_off(SECOND)
    desk.advance(1)
    undo_all(desk) if by_skip else desk.load(contracts=[rounds(visits=2)])
    desk.restart()
    phone.connect()
    assert (desk.job(SECOND).state == "done", desk.job(SECOND).vehicle) == (is_done, "a")
    assert desk.locked("a") == ([] if is_done else [SECOND])


def test_a_date_to_skip_that_is_undone_during_its_window_gets_all_its_visits_back():
    desk = firm(rounds())
    desk.advance(100)
    desk.order("edit_contract", contract="round", changes={"schedule.skip_dates": [FRIDAY]})
    undo_all(desk)
    assert desk.mirror.jobs.keys() == {FIRST, SECOND, THIRD}


def test_a_cancelled_visit_comes_back_when_the_last_skip_over_it_is_undone():
    desk = firm(rounds())
    desk.order("cancel_job", job=SECOND)
    edit_visit(desk, FRIDAY, None, skip=True)
    undo_all(desk)
    assert desk.mirror.jobs.keys() == {FIRST, SECOND, THIRD}


@pytest.mark.parametrize(
    "day, number, fields, words",
    [
        (date(2026, 3, 9), 2, {"changes": times(-100, -60)}, "that window closed on 06 Mar 17:00"),
        (date(2026, 3, 9), None, {"changes": times(-100, -60)}, "that window closed"),
        (SUNDAY, 2, {"skip": False}, "on 2026-03-08 are skipped"),
        (FRIDAY, 1, {"skip": True}, "can no longer be skipped"),
        (FRIDAY, 2, {"changes": {"priority": 1}}, "no longer follows its contract"),
    ],
)
def test_an_edit_that_would_do_nothing_or_lose_a_visit_is_refused(day, number, fields, words):
    desk = firm(rounds())
    edit_visit(desk, SUNDAY, None, skip=True)
    edit_visit(desk, FRIDAY, None, skip=True)
    desk.order("reopen_job", job=SECOND)
    desk.order("undo_exception", exception=exceptions(desk)[0].id)
    edit_visit(desk, FRIDAY, 1, changes=times(0, 5))
    desk.advance(10)
    before = exceptions(desk)
    reply = desk.command("edit_visit", contract="round", date=day, number=number, **fields)
    assert words in reply.error.message and exceptions(desk) == before


def test_windows_take_the_place_of_a_jobs_times_and_a_stale_edit_does_not_clear_them():
    desk = Desk(vehicle("a"), job("j", earliest=at(10), latest=at(20)))
    seen = desk.order("get_sites").version
    desk.order("edit_job", job="j", changes={"windows": [times(30, 40), times(50, 60)]})
    assert desk.command("edit_job", job="j", changes=times(0, 5), version=seen).error.code == "stale"
    assert (desk.job("j").job.earliest, len(desk.job("j").job.windows)) == (None, 2)


@pytest.mark.parametrize("in_one_load", [True, False])
def test_a_loaded_job_with_its_goods_on_board_does_not_bring_its_sites_new_place_along(in_one_load):
    desk, moved = Desk(vehicle("a", capacity={"kg": 10})), replace(GATE, location=place(9))
    own = {"id": "j", "site": "S", "demand": {"kg": 5}}
    desk.load(sites=[GATE], jobs=[own, job("k", 1)])
    desk.plan(a=["k", "j"])
    desk.phone("a").set_off("k")
    if not in_one_load:
        desk.load(sites=[moved])
    reply = desk.order("load", sites=[moved], jobs=[own | {"notes": "Ring"}])
    assert (desk.job("j").job.location, desk.job("j").job.notes) == (GATE.location, "Ring\nGate 1111")
    assert set(effects(reply)) == {
        ("changed", "j", "notes"),
        *[("left_alone", "j", "location")] * in_one_load,
    }


@pytest.mark.parametrize("pin, pinned_to", [(None, "b"), ("a", "a")])
def test_an_assignment_outlasts_a_changed_row_that_says_nothing_new_of_its_vehicle(pin, pinned_to):
    desk = Desk(vehicle("a"), vehicle("b"), job("j", earliest=at(200)))
    desk.order("assign_job", job="j", vehicle="b")
    desk.load(jobs=[job("j", notes="Ring", pinned_to=pin)], fields={"jobs": ["notes", "pinned_to"]})
    assert (desk.job("j").job.notes, desk.job("j").job.pinned_to) == ("Ring", pinned_to)


@pytest.mark.parametrize("command", ["edit_job", "change_job"])
@pytest.mark.parametrize("gate", ["Gate 1111", "Gate 1111\nSide door"])
def test_what_is_typed_below_a_sites_notes_does_not_keep_its_old_gate_code(command, gate):
    desk = Desk(vehicle("a"))
    desk.load(sites=[replace(GATE, notes=gate)], jobs=[{"id": "j", "site": "S", "notes": "Ring"}])
    notes = f"Ring\n{gate}\nDog loose"
    if command == "edit_job":
        desk.order(command, job="j", changes={"notes": notes})
    else:
        desk.order(command, job=replace(desk.job("j").job, notes=notes))
    desk.order("edit_site", site="S", changes={"notes": "Gate 2222"})
    assert desk.job("j").job.notes == "Ring\nDog loose\nGate 2222"


@pytest.mark.parametrize("job_id", ["j", FIRST])
def test_a_person_may_send_a_driver_who_is_under_way_to_the_sites_new_place(job_id):
    desk = firm(rounds())
    desk.load(jobs=[{"id": "j", "site": "S"}])
    desk.plan(a=[job_id])
    desk.phone("a").set_off(job_id)
    desk.order("edit_site", site="S", changes={"location": place(3)})
    assert desk.route("a").stops[0].location != place(3)
    desk.order("edit_job", job=job_id, changes={"location": place(3)})
    desk.order("edit_site", site="S", changes={"phone": "020"})
    assert desk.route("a").stops[0].location == place(3)
