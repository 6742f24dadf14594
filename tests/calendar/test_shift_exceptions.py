"""A shift is its weekly shift and an exception for that date, and what has begun stays as it is."""

from datetime import UTC, date, datetime, timedelta

import pytest
from msgspec.structs import replace

from ronde_agents.standing import rosters
from ronde_agents.standing.released_rosters import as_released, from_released
from ronde_agents.standing.shifts import shift_on
from ronde_protocol import Break, Roster, Schedule
from tests.calendar.test_rosters import DAY, present, shift, wait, weekly
from tests.support.desk import Desk, at, job

SATURDAY = at(DAY).date()


def desk_with(*patterns, **load):
    desk = Desk()
    desk.load(weekly_shifts=patterns, **load)
    return desk


def listed(desk, days=3):
    last = datetime.fromtimestamp(desk.now_s, UTC).date() + timedelta(days=days - 1)
    return desk.order("get_shifts", vehicle="a", last_date=last).shifts


def times(desk, days=3):
    minute = timedelta(minutes=1)
    shifts = [one.shift for one in listed(desk, days)]
    return [((one.shift_start - at(0)) // minute, (one.shift_end - at(0)) // minute) for one in shifts]


def exceptions(desk):
    return desk.order("get_exceptions", vehicle="a").exceptions


def edit(desk, start_min, **changes):
    return desk.command("edit_shift", vehicle="a", shift_start=at(start_min), changes=changes)


def edit_weekly(desk, key="1", **changes):
    return desk.command("edit_weekly_shift", vehicle="a", weekly=key, changes=changes)


def paid_h(desk, **period):
    return desk.order("get_report", **period).report.paid_by_shift_h


def jump(desk, to_min):
    """An outage."""
    desk.now_s = at(to_min).timestamp()
    desk.restart()


@pytest.mark.parametrize(
    ("schedule", "days"),
    [
        (Schedule(days=("sat",)), [1, 8, 15, 22, 29]),
        (Schedule(days=("mon",), first_date=SATURDAY + timedelta(days=9)), [10, 17, 24, 31]),
        (
            Schedule(days=("sat",), skip_dates=tuple(SATURDAY + timedelta(weeks=n) for n in (1, 2))),
            [1, 22, 29],
        ),
    ],
)
def test_a_sparse_roster_never_runs_dry(schedule, days):
    desk = desk_with(replace(weekly(), schedule=schedule))
    for day in days:
        assert present(desk) == (day * DAY, day * DAY + 480)
        assert desk.mirror.vehicles["a"].next_shift.earliest > at(day * DAY)
        desk.advance(seconds=at(day * DAY + 490).timestamp() - desk.now_s, tick_s=4 * 3_600)


def test_a_skipped_date_stays_skipped_when_the_weekly_start_moves_and_can_be_undone():
    desk = desk_with(weekly())
    desk.order("remove_shift", vehicle="a", shift_start=at(2 * DAY), by="Ada")
    desk.load(weekly_shifts=[weekly("18:30")])
    desk.restart()
    assert times(desk) == [(0, 480), (DAY + 30, DAY + 480)]
    (skip,) = exceptions(desk)
    assert (skip.date, skip.skipped, skip.by) == (at(2 * DAY).date(), True, "Ada")
    assert desk.order("get_roster", vehicle="a").roster.dropped[-1] == at(2 * DAY + 30)
    (effect,) = desk.order("undo_exception", exception=skip.id).effects
    assert (effect.what, effect.at, exceptions(desk)) == ("added", at(2 * DAY + 30), ())
    assert desk.command("undo_exception", exception=skip.id).error.code == "unknown_exception"


def test_a_weekly_change_shows_through_an_exception():
    desk = desk_with(weekly(name="Ada"))
    assert edit(desk, DAY, name="Bo").ok
    effects = edit_weekly(desk, name="Cy", shift_end="03:00").effects
    assert [(one.shift.name, bool(one.exception)) for one in listed(desk)] == [
        ("Ada", False),
        ("Bo", True),
        ("Cy", False),
    ]
    assert times(desk) == [(0, 480), (DAY, DAY + 540), (2 * DAY, 2 * DAY + 540)]
    assert [(one.what, one.at, one.fields) for one in effects] == [
        ("left_alone", at(0), ("name", "shift_end")),
        ("left_alone", at(DAY), ("name",)),
        ("changed", at(DAY), ("shift_end",)),
    ]


def test_an_exception_holds_if_the_weekly_shift_comes_to_contradict_it():
    desk = desk_with(weekly())
    assert edit(desk, DAY, shift_end=at(DAY + 120)).ok and edit_weekly(desk, shift_start="21:00").ok
    assert times(desk)[1] == (DAY, DAY + 120)


@pytest.mark.parametrize(
    ("patterns", "saturday"),
    [
        ([weekly("16:00", "20:00"), weekly("06:00", "10:00")], (-120, 120)),  # in another order
        ([weekly("21:00", "23:00"), weekly("12:00", "15:00")], (180, 300)),  # both moved
        (
            [
                weekly("06:00", "10:00", days=("fri", "sun")),
                weekly("07:00", "09:00", days=("sat",)),
                weekly("16:00", "20:00"),
            ],
            (-120, 120),
        ),
        ([weekly("16:00", "20:00")], (-120, 120)),
    ],
)
def test_a_skip_keeps_to_its_half_of_a_split_shift_through_a_load(patterns, saturday):
    desk = desk_with(weekly("06:00", "10:00"), weekly("16:00", "20:00"))
    desk.order("remove_shift", vehicle="a", shift_start=at(DAY - 720))
    desk.load(weekly_shifts=patterns)
    assert times(desk, 2) == [(-120, 120), (DAY + saturday[0], DAY + saturday[1])]


@pytest.mark.parametrize(
    "patterns",
    [
        [weekly(name="Bo", capacity={"kg": 1})],
        [weekly("18:00", "18:05")],
        [weekly("22:00", "23:00")],
        [weekly("17:00", "01:00", days=("fri",)), weekly(days=("sat",))],
        [weekly(days=("mon",))],
    ],
)
def test_no_load_rewrites_a_running_shift_or_gives_its_date_a_second_one(patterns):
    desk = desk_with(weekly(name="Ada"), jobs=[job("j", 1)])
    running = desk.mirror.vehicles["a"].vehicle
    desk.plan(a=["j"])
    desk.phone("a").set_off("j"), desk.advance(10), desk.phone("a").arrive()
    desk.load(weekly_shifts=patterns)
    desk.restart()
    desk.phone("a").serve("j")
    assert [one.shift for one in listed(desk, 1)] == [desk.mirror.vehicles["a"].vehicle] == [running]
    assert desk.order("get_history").history[0].evidence.driver == "Ada"


def test_a_shift_that_was_worked_is_not_worked_again_when_the_weekly_one_moves_to_later():
    desk = desk_with(weekly("17:00", "19:00"))
    wait(desk, 70)
    assert edit_weekly(desk, shift_start="21:00", shift_end="23:00").ok
    assert present(desk) == (DAY + 180, DAY + 300)


def test_a_person_may_change_a_running_shift_and_undo_that():
    desk = desk_with(weekly(name="Ada"))
    assert edit_weekly(desk, name="Cy").ok and edit(desk, 0, name="Bo", shift_end=at(60)).ok
    assert (desk.mirror.vehicles["a"].driver, present(desk)) == ("Bo", (0, 60))
    desk.order("undo_exception", exception=exceptions(desk)[0].id)
    assert (desk.mirror.vehicles["a"].driver, present(desk)) == ("Ada", (0, 480))


def test_an_undo_does_not_take_a_running_shift_away():
    desk = desk_with(weekly(days=("sun",)))
    assert edit(desk, 2 * DAY, shift_start=at(0), shift_end=at(60)).ok
    assert "has begun" in desk.command("undo_exception", exception=exceptions(desk)[0].id).error.message


def test_a_dated_shift_replaces_its_date_until_it_moves_to_another_day():
    rest = Break(earliest=at(DAY + 60), latest=at(DAY + 90), duration_s=600)
    desk = desk_with(weekly(days=("sat",)), vehicles=[shift(DAY, DAY + 120, breaks=(rest,))])
    assert edit_weekly(desk, shift_start="21:00").ok
    assert (times(desk), [one.date for one in exceptions(desk)]) == ([(DAY, DAY + 120)], [SATURDAY])
    assert edit(desk, DAY, shift_start=at(2 * DAY), shift_end=at(2 * DAY + 120)).ok
    assert times(desk) == [(DAY + 180, DAY + 480), (2 * DAY, 2 * DAY + 120)]
    assert (present(desk), listed(desk)[1].shift.breaks[0].earliest) == (times(desk)[0], at(2 * DAY + 60))


def test_one_date_of_a_weekly_shift_moves_to_another_day_and_back():
    desk = desk_with(weekly(days=("sat", "sun")))
    assert edit(desk, DAY, shift_start=at(30 * DAY + DAY), shift_end=at(31 * DAY + 60)).ok
    assert present(desk) == (2 * DAY, 2 * DAY + 480)
    jump(desk, 31 * DAY)
    assert present(desk) == (31 * DAY, 31 * DAY + 60)
    assert edit(desk, 36 * DAY, shift_start=at(32 * DAY), shift_end=at(32 * DAY + 60)).ok
    desk.order("undo_exception", exception=exceptions(desk)[-1].id)
    assert times(desk, 6) == [(31 * DAY, 31 * DAY + 60), (36 * DAY, 36 * DAY + 480)]


def test_an_unchanged_file_keeps_the_edit_of_a_dated_shift_and_a_changed_one_what_it_does_not_state():
    desk, fields = Desk(shift(0, 60)), {"vehicles": ["start", "shift_start", "shift_end"]}
    assert edit(desk, 0, shift_end=at(90), name="Bo").ok
    assert desk.load(vehicles=[shift(0, 60)], fields=fields)["shifts"] == (0, 0, 1)
    assert present(desk) == (0, 90)
    desk.load(vehicles=[shift(0, 70)], fields=fields)
    assert (present(desk), desk.mirror.vehicles["a"].driver) == ((0, 70), "Bo")


def test_a_load_of_weekly_shifts_has_a_preview_and_undoes_no_later_edit():
    desk = desk_with(weekly())
    load = {"weekly_shifts": [weekly(end="03:00")], "version": desk.order("get_shifts", vehicle="a").version}
    assert edit_weekly(desk, name="Bo").ok
    assert desk.command("load", **load).error.code == "stale"
    load["fields"] = {"weekly_shifts": ["start", "shift_start", "shift_end"]}
    preview = desk.order("load", **load, dry_run=True).effects
    assert [(one.what, one.at) for one in preview] == [("left_alone", at(0)), ("changed", at(DAY))]
    assert desk.order("load", **load).effects == preview
    assert (times(desk)[1], listed(desk)[1].shift.name) == ((DAY, DAY + 540), "Bo")


def test_an_exception_keeps_to_its_date_when_the_clocks_change():
    desk = desk_with(replace(weekly("22:00", "06:00"), schedule=Schedule(timezone="Europe/Amsterdam")))
    desk.order("remove_shift", vehicle="a", shift_start=datetime(2026, 3, 28, 21, tzinfo=UTC))
    assert edit_weekly(desk, **{"shift_start": "23:00", "schedule.timezone": "Europe/London"}).ok
    found = desk.order("get_shifts", vehicle="a", first_date=date(2026, 3, 27), last_date=date(2026, 3, 29))
    assert [f"{one.shift.shift_start:%d %H}" for one in found.shifts] == ["27 23", "29 22"]


@pytest.mark.parametrize("start_min", [0, 91_400_000])
def test_a_shift_may_end_in_the_last_year(start_min):
    desk, end = desk_with(weekly()), datetime(2199, 12, 31, 23, tzinfo=UTC)
    desk.load(vehicles=[replace(shift(start_min, start_min + 1), shift_end=end)])
    desk.restart()
    assert desk.order("get_roster", vehicle="a").roster.dated[0].shift_end == end
    assert desk.order("get_shifts", vehicle="a", first_date=end.date()).shifts == ()


def test_the_first_day_that_a_time_may_have_is_no_fault():
    desk, first = desk_with(weekly()), datetime(2000, 1, 1, tzinfo=UTC)
    assert desk.order("get_shifts", vehicle="a", first_date=first.date()).shifts == ()
    assert desk.command("remove_shift", vehicle="a", shift_start=first).error.code == "unknown_shift"


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("load", {"vehicles": [shift(-3 * DAY, -3 * DAY + 60)]}, "lies in the past"),
        ("load", {"weekly_shifts": [weekly(), weekly("20:00", "22:00")]}, "wholly inside"),
        ("edit_weekly_shift", {"changes": {"shift_start": "20:00", "shift_end": "22:00"}}, "wholly inside"),
        (
            "edit_weekly_shift",
            {"changes": {"shift_start": "08:00", "shift_end": "09:00", "schedule.last_date": "2026-01-01"}},
            "no date to come",
        ),
        ("edit_weekly_shift", {"weekly": "7", "remove": True}, "no weekly shift"),
        ("edit_weekly_shift", {"weekly": "1", "changes": {"colour": "red"}}, "colour"),
        (
            "edit_shift",
            {"changes": {"shift_start": at(-DAY), "shift_end": at(-DAY + 60)}},
            "lies in the past",
        ),
        ("change_shift", {"shift_start": at(-DAY), "shift_end": at(-DAY + 60)}, "lies in the past"),
        ("edit_shift", {"changes": {"shift_start": at(60), "shift_end": at(120)}}, "clashes with"),
        ("edit_shift", {"changes": {"shift_start": at(-60), "shift_end": at(600)}}, "clashes with"),
        ("edit_shift", {"changes": {"shift_end": datetime(2199, 1, 1, tzinfo=UTC)}}, "leaves nothing"),
        ("edit_shift", {"changes": {"shift_end": at(0)}}, "before"),
        ("edit_shift", {"changes": {"id": "b"}}, "another vehicle"),
    ],
)
def test_a_shift_that_would_not_be_worked_is_refused(kind, fields, cause):
    desk = desk_with(weekly())
    before = listed(desk)
    named = {"load": {}, "edit_shift": {"vehicle": "a", "shift_start": at(DAY)}}.get(kind, {"vehicle": "a"})
    assert cause in desk.command(kind, **named, **fields).error.message
    assert listed(desk) == before


@pytest.mark.parametrize("days_later", [1, 20])
def test_an_old_file_can_be_loaded_again(days_later):
    desk = Desk(shift(0, 60), shift(30 * DAY, 30 * DAY + 60))
    jump(desk, days_later * DAY)
    assert desk.load(vehicles=[shift(0, 60)])["shifts"] == (0, 0, 1)
    reply = desk.order("load", vehicles=[shift(-DAY, -DAY + 60), shift(31 * DAY, 31 * DAY + 60)])
    assert "lies in the past" in reply.loaded[1].changes[0]


def test_shifts_that_an_outage_skips_are_paid_and_no_later_change_reaches_them():
    desk = desk_with(weekly(paid_by_shift=True))
    jump(desk, 4 * DAY + 60)
    assert (present(desk), paid_h(desk)) == ((4 * DAY, 4 * DAY + 480), 33)
    assert edit_weekly(desk, paid_by_shift=False, shift_end="20:00").ok
    desk.load(vehicles=[shift(3 * DAY, 3 * DAY + 60, paid_by_shift=True), shift(9 * DAY, 9 * DAY + 60)])
    desk.order("retire_vehicle", vehicle="a")
    desk.advance(60)
    assert paid_h(desk) == 33


def test_the_pay_of_a_shift_that_is_over_is_fixed():
    desk = Desk(shift(0, 120, paid_by_shift=True))
    wait(desk, 180)
    assert edit(desk, 0, shift_end=at(60)).ok and edit(desk, 0, paid_by_shift=False).ok
    assert paid_h(desk) == 2


def test_a_running_shift_is_corrected_but_not_in_a_month_that_is_closed():
    desk, midnight = desk_with(weekly(paid_by_shift=True)), datetime(2026, 4, 1, tzinfo=UTC)
    jump(desk, 25 * DAY + 420)
    march_h = paid_h(desk, until=midnight)
    assert edit(desk, 25 * DAY, paid_by_shift=False).ok
    assert (paid_h(desk, until=midnight), paid_h(desk, since=midnight)) == (march_h, 0)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("edit_shift", {"shift_start": at(DAY), "changes": {"name": "Bo"}}),
        ("edit_weekly_shift", {"weekly": "1", "remove": True}),
        ("remove_shift", {"shift_start": at(DAY)}),
        ("change_shift", {"shift_end": at(60)}),
        ("retire_vehicle", {}),
    ],
)
def test_a_dry_run_says_what_saving_does_and_changes_nothing(kind, fields):
    desk = desk_with(weekly())
    before = desk.order("get_shifts", vehicle="a")
    preview = desk.order(kind, vehicle="a", dry_run=True, **fields)
    assert (listed(desk, 7), preview.version) == (before.shifts, before.version)
    assert desk.order(kind, vehicle="a", **fields).effects == preview.effects != ()


@pytest.mark.parametrize("named", [{"shift_start": at(DAY)}, {"weekly": "1"}])
def test_a_change_on_a_stale_view_is_merged_or_refused(named):
    desk, kind = desk_with(weekly()), "edit_weekly_shift" if "weekly" in named else "edit_shift"
    fields = {"vehicle": "a", "version": desk.order("get_shifts", vehicle="a").version, **named}
    desk.order(kind, changes={"name": "Bo"}, **fields)
    desk.order(kind, changes={"phone": "112"}, **fields)
    assert desk.command(kind, changes={"name": "Cy"}, **fields).error.code == "stale"
    assert (listed(desk)[1].shift.name, listed(desk)[1].shift.phone) == ("Bo", "112")


def test_erasing_a_driver_reaches_exceptions_and_shifts_that_have_begun():
    desk = desk_with(weekly(name="Ada Byron"), vehicles=[shift(3 * DAY, 3 * DAY + 60, name="Ada Byron")])
    assert edit_weekly(desk, name="Bo").ok and edit(desk, 3 * DAY, name="Cy").ok
    assert edit(desk, DAY, name="ada byron", phone="555 0100").ok
    desk.order("erase", driver="Ada Byron")
    stored = b"".join(
        record for (record,) in desk.coordinator.fleet.store.db.execute("SELECT record FROM live")
    )
    assert b"byron" not in stored.lower() and b"555 0100" not in stored
    assert [one.shift.name for one in listed(desk, 4)] == ["", "", "Bo", "Cy"]


def test_a_roster_of_release_1_1_becomes_exceptions_and_reads_as_before():
    pattern, now_s = weekly(), at(30).timestamp()
    cut_short = replace(shift_on(pattern, at(0).date()), shift_end=at(60))
    old = Roster(
        dated=(shift(2 * DAY, 2 * DAY + 300), cut_short), weekly=(pattern,), dropped=(at(0), at(DAY))
    )
    roster = from_released(old, cut_short, now_s)
    assert as_released(roster, now_s) == replace(old, weekly_keys=("1",))
    assert [(mark.skipped, [*mark.changes], mark.replaced_by) for mark in roster.marks.values()] == [
        (False, ["shift_end"], None),
        (True, [], None),
        (False, [], "d2"),
    ]
    assert rosters.find(roster, roster.present) == cut_short
