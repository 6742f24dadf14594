"""Rosters that release 1.1 took or stored give the shifts that they gave there."""

import pytest
from msgspec.structs import replace

from ronde_agents.standing.period import in_zone
from ronde_protocol import Roster
from tests.calendar.test_rosters import DAY, shift, weekly
from tests.calendar.test_shift_exceptions import desk_with, edit_weekly, jump, listed, times
from tests.support.desk import at


def upgraded(*patterns, dropped=(), at_min=0):
    """A desk whose store has the roster as release 1.1 wrote it."""
    desk = desk_with(patterns[0])
    jump(desk, at_min)
    desk.store.put("shift_roster", "a", None)
    stored = tuple(in_zone(pattern, "UTC") for pattern in patterns)
    desk.store.put("roster", "a", Roster(weekly=stored, dropped=dropped))
    desk.restart()
    return desk


@pytest.mark.usefixtures("either_store")
@pytest.mark.parametrize("at_min", [0, 540])
def test_a_dropped_shift_that_another_had_put_off_stays_dropped(at_min):
    desk = upgraded(weekly(), weekly("20:00", "04:00"), dropped=(at(480),), at_min=at_min)
    tonight, tomorrow = [(0, 480)], [(DAY, DAY + 480), (DAY + 480, DAY + 600)]
    assert times(desk)[:3] == [*([] if at_min else tonight), *tomorrow, (2 * DAY, 2 * DAY + 480)][:3]
    assert desk.order("get_roster", vehicle="a").roster.dropped == (at(480),)


@pytest.mark.usefixtures("either_store")
def test_a_stored_weekly_shift_inside_another_blocks_no_change():
    patterns = weekly(), weekly("20:00", "22:00")
    desk = upgraded(*patterns)
    desk.order("set_timezone", timezone="Europe/Amsterdam")
    assert times(desk, 2) == [(0, 480), (DAY - 60, DAY + 420)]
    desk.load(weekly_shifts=[replace(one, phone="555 0100") for one in patterns])
    assert "wholly inside" in edit_weekly(desk, "2", shift_start="21:00").error.message


def test_of_two_weekly_shifts_that_start_together_the_first_goes_first():
    desk = desk_with(weekly("20:00", "23:00", name="Ada"), weekly("20:00", "02:00", name="Bo"))
    assert times(desk, 1) == [(120, 300), (300, 480)]
    assert [one.shift.name for one in listed(desk, 1)] == ["Ada", "Bo"]


@pytest.mark.parametrize("other", [weekly("20:00"), weekly("20:00", days=("fri",))])
def test_a_shift_that_two_rows_give_is_dropped_or_cut_short_once(other):
    desk = desk_with(other, weekly("20:00"))
    desk.order("change_shift", vehicle="a", shift_end=at(300))
    assert times(desk, 1) == [(120, 300)]
    desk.order("remove_shift", vehicle="a", shift_start=at(120))
    assert times(desk, 2) == [(DAY + 120, DAY + 480)]


def test_a_weekly_shift_is_back_when_the_dated_one_is_loaded_with_times_that_leave_it_room():
    desk = desk_with(weekly("19:00", "22:00"), vehicles=[shift(60, 600)])
    desk.load(vehicles=[shift(300, 600)])
    assert times(desk, 1) == [(60, 240), (300, 600)]


def test_a_shift_that_was_worked_before_the_upgrade_is_not_worked_again_in_another_zone():
    desk = upgraded(weekly("18:00", "22:00"), at_min=300)
    desk.order("set_timezone", timezone="America/New_York")
    assert times(desk, 2) == [(DAY + 300, DAY + 540)]


@pytest.mark.parametrize("wrong_end_min", [3 * DAY, 30 * DAY, 91_400_000])
def test_the_next_days_weekly_shifts_are_back_when_a_mistyped_end_is_corrected(wrong_end_min):
    patterns = weekly("18:00", "20:00"), weekly("21:00", "23:00")
    desk = desk_with(*patterns, vehicles=[shift(0, wrong_end_min)])
    desk.order("change_shift", vehicle="a", shift_end=at(120))
    assert times(desk, 2) == [(0, 120), (DAY, DAY + 120), (DAY + 180, DAY + 300)]
    jump(desk, 5 * DAY)
    assert times(desk, 1)[0] == (5 * DAY, 5 * DAY + 120)
