"""A vehicle has any number of shifts, and a later one never disturbs the running one."""

from datetime import UTC, date, datetime

import pytest

from ronde_agents.standing.shifts import shift_on
from ronde_protocol import Schedule, WeeklyBreak, WeeklyShift
from tests.support.desk import BASE, Desk, at, incident, job, vehicle

DAY = 1_440


def shift(start_min, end_min, key="a", **fields):
    return vehicle(key, shift_start=at(start_min), shift_end=at(end_min), **fields)


def weekly(start="18:00", end="02:00", key="a", days=None, **fields):
    """The desk opens on a Friday at 18:00."""
    schedule = Schedule(days=days) if days else Schedule()
    return WeeklyShift(id=key, start=BASE, shift_start=start, shift_end=end, schedule=schedule, **fields)


def present(desk, key="a"):
    now = desk.mirror.vehicles[key].vehicle
    return tuple(round((time - at(0)).total_seconds() / 60) for time in (now.shift_start, now.shift_end))


def wait(desk, until_min):
    desk.advance(seconds=at(until_min).timestamp() - desk.now_s, tick_s=600)


@pytest.mark.parametrize("busy", [False, True])
def test_tomorrows_shift_waits_its_turn(busy):
    """Tonight's fire is still served tonight, and a restart forgets neither shift."""
    desk = Desk(vehicle("a"), *[job("j", earliest=at(100))] * busy, optimiser=True)
    desk.add(shift(DAY, DAY + 480), incident("fire", 2))
    assert (present(desk), desk.route("a").stops[0].eta) == ((0, 480), at(2))
    assert desk.mirror.vehicles["a"].next_shift.earliest == at(DAY)
    desk.restart()
    wait(desk, 480)
    assert present(desk) == (DAY, DAY + 480)


def test_a_shift_does_not_give_way_while_its_driver_is_still_out():
    """The drive home stays on the route."""
    desk = Desk(shift(0, 30), shift(DAY, DAY + 30), job("j", 10, service_s=1_500))
    desk.plan(a=["j"])
    desk.phone("a").serve("j", 10, 25)
    assert (present(desk), desk.route("a").finish.eta) == ((0, 30), at(45))
    desk.phone("a").set_off(None), desk.advance(10), desk.phone("a").arrive(), desk.advance(1)
    assert present(desk) == (DAY, DAY + 30)


def test_a_shift_that_overlaps_the_last_by_a_changeover_is_a_new_one():
    """It starts with nothing on board."""
    desk = Desk(shift(0, 480, capacity={"kg": 5}), job("j", demand={"kg": 4}))
    desk.plan(a=["j"])
    desk.phone("a").serve("j")
    desk.add(shift(465, 900, capacity={"kg": 5}))
    assert (present(desk), desk.mirror.vehicles["a"].load) == ((0, 480), {"kg": 4})
    wait(desk, 465)
    assert (present(desk), desk.mirror.vehicles["a"].load) == ((465, 900), {})


def test_a_weekly_roster_with_a_split_shift_and_exceptions():
    """A dated shift stands in for a weekly one, and one night is dropped."""
    desk, seen = Desk(), []
    days = ("fri", "sat", "sun", "tue")
    desk.load(weekly_shifts=[weekly("18:00", "20:00", days=days), weekly("22:00", "01:00", days=("fri",))])
    desk.add(shift(DAY + 30, DAY + 300))
    desk.order("remove_shift", vehicle="a", shift_start=at(2 * DAY))
    for _ in range(5):
        seen.append(present(desk))
        wait(desk, seen[-1][1])
    assert seen == [
        (0, 120),
        (240, 420),
        (DAY + 30, DAY + 300),
        (4 * DAY, 4 * DAY + 120),
        (7 * DAY, 7 * DAY + 120),
    ]


@pytest.mark.parametrize(
    ("day", "start", "end", "rest"),
    [
        (date(2026, 3, 28), (28, 21), (29, 4), (29, 1)),  # 02:30 is skipped
        (date(2026, 10, 24), (24, 20), (25, 5), (25, 0, 30)),  # 02:30 comes twice
    ],
)
def test_a_weekly_shift_keeps_its_times_of_day_when_the_clocks_change(day, start, end, rest):
    """So the night is an hour shorter in spring, and longer in autumn."""
    pattern = WeeklyShift(
        id="a",
        start=BASE,
        shift_start="22:00",
        shift_end="06:00",
        breaks=(WeeklyBreak(earliest="02:30", latest="04:00", duration_s=900),),
        schedule=Schedule(timezone="Europe/Amsterdam"),
    )
    night = shift_on(pattern, day)
    expected = [datetime(2026, day.month, *time, tzinfo=UTC) for time in (start, end, rest)]
    assert [night.shift_start, night.shift_end, night.breaks[0].earliest] == expected


def test_a_weekly_shift_that_was_cut_short_stays_so_when_the_roster_is_loaded_again():
    """The next night is whole."""
    desk = Desk()
    desk.load(weekly_shifts=[weekly()])
    desk.order("change_shift", vehicle="a", shift_end=at(10))
    assert desk.load(weekly_shifts=[weekly()]) == {"vehicles": (0, 0, 1), "shifts": (0, 0, 1)}
    wait(desk, 10)
    assert present(desk) == (DAY, DAY + 480)


def test_an_earlier_shift_goes_before_one_that_has_not_begun_and_can_be_removed_again():
    """A running shift cannot."""
    desk = Desk(shift(DAY, DAY + 60), shift(0, 60, "b"))
    desk.add(shift(120, 180))
    assert present(desk) == (120, 180)
    desk.order("remove_shift", vehicle="a", shift_start=at(120))
    assert present(desk) == (DAY, DAY + 60)
    assert desk.command("remove_shift", vehicle="b", shift_start=at(0)).error.code == "unsuitable"
    assert desk.command("remove_shift", vehicle="a", shift_start=at(5)).error.code == "unknown_shift"


def test_last_nights_signing_off_is_not_held_against_tonight():
    """The vehicle has work when its shift starts, though its driver has yet to connect."""
    desk = Desk(shift(0, 60), shift(DAY, DAY + 480), optimiser=True)
    desk.phone("a").go_off_duty(), desk.phone("a").drop()
    wait(desk, DAY + 1)
    desk.add(job("j"))
    assert desk.stops("a") == ["j"]


def test_a_retired_vehicle_leaves_the_fleet_and_may_come_back():
    """Its work goes to others, and its routes count on, or its app would ignore them."""
    desk = Desk(vehicle("a"), vehicle("b", 9), job("j", earliest=at(100)), job("now"), optimiser=True)
    desk.phone("a").set_off("now")
    assert desk.command("retire_vehicle", vehicle="a").error.code == "job_locked"
    desk.phone("a").serve("now")
    desk.order("retire_vehicle", vehicle="a")
    last = desk.route("a")
    assert (last.stops, desk.mirror.vehicles.keys(), desk.stops("b")) == ((), {"b"}, ["j"])
    desk.restart()
    assert (desk.mirror.vehicles.keys(), desk.job("now").vehicle) == ({"b"}, "a")
    desk.add(vehicle("a"))
    assert desk.route("a").version > last.version


def test_a_report_counts_the_whole_shift_of_a_vehicle_that_is_paid_so():
    """Also when it never leaves, and with the overtime of one that does."""
    desk = Desk(shift(0, 60, paid_by_shift=True), shift(0, 60, "b", paid_by_shift=True), shift(0, 60, "c"))
    desk.add(job("j"), job("k"))
    desk.plan(b=["j"], c=["k"])
    desk.advance(30)
    desk.phone("c").serve("k", 0, 15), desk.phone("b").serve("j", 0, 45)
    report = desk.order("get_report").report
    assert [(row.labour_h, row.paid_by_shift_h) for row in report.drivers] == [(1, 1), (1.5, 1), (0.25, 0)]
    assert (report.labour_h, report.paid_by_shift_h) == (2.75, 2)


def test_a_driver_who_has_just_finished_is_not_alerted_to_tomorrows_plan():
    """The route is sent all the same."""
    desk = Desk(shift(0, 10), shift(DAY, DAY + 480), job("j", earliest=at(DAY)))
    wait(desk, 20)
    desk.plan(a=["j"])
    assert (desk.stops("a"), desk.route("a").revised_in) == (["j"], 0)


@pytest.mark.parametrize(
    "roster",
    [
        {"weekly_shifts": [weekly("18:00", "22:00"), weekly("22:00", "06:00")]},
        {"vehicles": [shift(0, 240), shift(240, 720)]},
    ],
)
def test_a_shift_that_is_made_longer_puts_off_the_next(roster):
    desk = Desk()
    desk.load(**roster)
    assert "remove that first" in desk.command("change_shift", vehicle="a", shift_end=at(720)).error.message
    desk.order("change_shift", vehicle="a", shift_end=at(330))
    wait(desk, 340)
    assert present(desk) == (330, 720)


def test_weekly_shifts_that_overlap_take_turns():
    desk = Desk()
    desk.load(weekly_shifts=[weekly("17:00", "23:00"), weekly("17:00", "23:00"), weekly("19:00", "03:00")])
    wait(desk, 70)
    version = desk.route("a").version
    desk.advance(1)
    assert (present(desk), desk.route("a").version) == ((-60, 300), version)
    wait(desk, 310)
    assert present(desk) == (300, 540)


def test_a_guard_on_site_with_a_silent_phone_keeps_the_job_and_the_shift():
    desk = Desk()
    desk.load(weekly_shifts=[weekly("18:00", "18:30")], jobs=[job("j", 1, earliest=at(0), latest=at(20))])
    phone = desk.phone("a")
    desk.plan(a=["j"])
    phone.set_off("j")
    phone.arrive()
    phone.drop()
    wait(desk, 140)
    assert (desk.job("j").state, present(desk)) == ("on_site", (0, 30))
    wait(desk, 160)
    assert (desk.job("j").closed_as, present(desk)) == ("missed", (DAY, DAY + 30))


def test_a_running_shift_starts_after_the_only_one_was_removed():
    desk = Desk()
    desk.load(weekly_shifts=[weekly("20:00", "04:00")])
    desk.order("remove_shift", vehicle="a")
    desk.advance(5)
    desk.load(vehicles=[shift(-30, 300)])
    assert present(desk) == (-30, 300)


def test_a_pin_that_an_assignment_hides_still_keeps_its_vehicle_from_retiring():
    desk = Desk(vehicle("a"), vehicle("b"), job("j", 1, pinned_to="a", earliest=at(100)))
    desk.order("assign_job", job="j", vehicle="b")
    assert desk.command("retire_vehicle", vehicle="a").error.message.startswith("j is tied to a")
