"""Dates, bare times, zones, and moving a day."""

import datetime as dt

import pytest

from ronde_agents.errors import InputError
from ronde_agents.files import ReadOptions
from tests.files.samples import job, read, refusal, table, vehicle, warnings_of

DATED = table(vehicle(shift_start="2026-03-06T19:00+01:00", shift_end="2026-03-07T04:00+01:00"))


def shown(*times):
    return " ".join(f"{time:%d/%H:%M%z}"[:-2] if time else "-" for time in times)


def window(day, index=0):
    return shown(day.jobs[index].earliest, day.jobs[index].latest)


def shift(day):
    return shown(day.vehicles[0].shift_start, day.vehicles[0].shift_end)


@pytest.mark.parametrize(
    "text",
    [
        *("19:30", "19:30:00", "19.30", "19h30", "1930", "7:30 PM", "7:30\u202fp.m.", "19:30+01:00"),
        *(
            "2026-03-13T19:30:00+01:00",
            "2026-03-13 18:30Z",
            "2026-03-13 19:30:00.000+0100",
            "20260313T193000",
        ),
        *("2026/3/13 19:30", "13-03-2026 19:30", "13.03.2026 19:30", "13/3/26 19:30", "3/13/2026 7:30:00 pm"),
        *("13 Mar 2026 19:30", "13-Mar-26 19:30", "Friday, March 13th, 2026 at 7:30 PM", "46094.8125"),
        "Fri, 13 Mar 2026 18:30:00 GMT",
    ],
)
def test_spellings_of_one_moment(text):
    """Half past seven on the evening of 13 March, in Amsterdam."""
    day = read(jobs=table(job(earliest=text)), date="2026-03-13")
    assert day.jobs[0].earliest == dt.datetime(2026, 3, 13, 18, 30, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (text, "is not a time")
            for text in ("19", "19:60", "soon", "13:00 pm", "0.8125", "19:30 CET", "260313")
        ),
        ("2026-03-06", "has no time of day"),
        ("2026-03-06+01:00", "is not a time"),
        ("2026-02-30 19:00", "not a date that exists"),
        ("1999-03-06 19:00", "not in the years"),
    ],
)
def test_what_is_no_time_is_refused(text, cause):
    """With its place."""
    message = refusal(jobs=table(job(earliest=text)))
    assert message.startswith("jobs, row 2, column 'earliest'") and cause in message


def test_the_order_of_day_and_month_is_shown_or_asked_for():
    """One date past the 12th settles it for both files."""
    vehicles = table(vehicle(shift_start="06/03/2026 19:00", shift_end="07/03/2026 04:00"))
    assert refusal(vehicles, date=None).count("give --date-order") == 1
    assert read(vehicles, date=None, date_order="dmy").vehicles[0].shift_start.month == 3
    assert read(vehicles, date=None, date_order="mdy").vehicles[0].shift_start.month == 6
    assert read(vehicles, table(job(latest="13/03/2026 20:00")), date=None).vehicles[0].shift_start.month == 3


@pytest.mark.parametrize(
    ("earliest", "latest", "expected"),
    [
        ("17:00", "20:00", "06/17:00+01 06/20:00+01"),
        ("23:30", "00:30", "06/23:30+01 07/00:30+01"),
        ("23:30", "24:00", "06/23:30+01 07/00:00+01"),
        ("01:00", "02:00", "07/01:00+01 07/02:00+01"),
        ("25:00", "02:00+1", "07/01:00+01 07/02:00+01"),
        ("05:00", "06:00", "07/05:00+01 07/06:00+01"),
        ("00:00", "23:59", "06/00:00+01 06/23:59+01"),
        ("", "02:00", "- 07/02:00+01"),
        ("02:00", "", "07/02:00+01 -"),
        ("08:00", "", "06/08:00+01 -"),
        ("23:00", "2026-03-07 01:00", "06/23:00+01 07/01:00+01"),
        ("2026-03-06 23:00", "01:00", "06/23:00+01 07/01:00+01"),
    ],
)
def test_case_13_bare_times_fall_on_the_night_of_the_shift(earliest, latest, expected):
    """The shift runs from 19:00 on the 6th to 04:00."""
    day = read(jobs=table(job(earliest=earliest, latest=latest)))
    assert (shift(day), window(day), day.warnings) == ("06/19:00+01 07/04:00+01", expected, ())


@pytest.mark.parametrize(
    ("date", "expected_shift", "expected_window"),
    [
        ("2026-03-28", "28/19:00+01 29/04:00+02", "29/03:00+02 29/03:15+02"),
        ("2026-10-24", "24/19:00+02 25/04:00+01", "25/02:30+02 25/03:15+01"),
    ],
)
def test_case_13_the_clocks_change(date, expected_shift, expected_window):
    """02:30 does not occur in spring, and occurs twice in autumn."""
    day = read(jobs=table(job(window="02:30 - 03:15")), date=date)
    assert (shift(day), window(day)) == (expected_shift, expected_window)
    assert len(day.warnings) == 1 and "the clocks change" in warnings_of(day)


def test_times_in_the_wrong_order_do_not_pass_in_silence():
    """Bare ones could mean the next day; dated ones cannot."""
    assert "read as the next day" in warnings_of(read(jobs=table(job(earliest="21:00", latest="20:00"))))
    assert "is before the start" in refusal(
        jobs=table(job(earliest="2026-03-06 21:00", latest="2026-03-06 20:00"))
    )


def test_a_date_column_gives_each_row_its_day():
    """A job after midnight may carry the date of its shift, and one without times has its whole shift."""
    vehicles = table(vehicle(date="06.03.2026"), vehicle(id="V2", date="07.03.2026"))
    jobs = table(
        job(date="2026-03-07", window="20:00-21:00"), job(id="J2", date="2026-03-06", window="1:00-2:00")
    )
    day = read(vehicles, jobs, date=None)
    assert [window(day, 0), window(day, 1)] == ["07/20:00+01 07/21:00+01", "07/01:00+01 07/02:00+01"]
    assert window(read(vehicles, table(job(date="2026-03-07")), date=None)) == "07/00:00+01 08/04:00+01"


def test_bare_jobs_take_the_day_and_offset_of_dated_shifts():
    """The zone that was assumed is named."""
    day = read(DATED, date=None, timezone=None)
    assert window(day, 1) == "06/23:30+01 07/00:30+01" and "read as UTC+01:00" in warnings_of(day)


def test_a_dated_day_moves_to_another_date_by_the_wall_clock():
    """Also into summer time."""
    day = read(DATED, table(job(earliest="2026-03-06T23:00Z", latest="2026-03-07 01:00")), date="2026-07-10")
    assert (shift(day), window(day)) == ("10/19:00+02 11/04:00+02", "11/00:00+02 11/01:00+02")
    assert "moved from 2026-03-06 to 2026-07-10" in warnings_of(day)
    assert ReadOptions(date="Tomorrow").first_day(today=dt.date(2026, 2, 28)) == dt.date(2026, 3, 1)


def test_a_day_can_start_at_any_moment():
    """Windows and breaks keep their place in the shift."""
    vehicles = table(vehicle(break_earliest="00:00", break_latest="01:00", break_min=30))
    day = read(vehicles, start_at=dt.datetime(2027, 5, 1, 9, 7, tzinfo=dt.UTC))
    assert (shift(day), window(day)) == ("01/10:07+01 01/19:07+01", "01/10:37+01 01/11:37+01")
    assert shown(day.vehicles[0].breaks[0].earliest) == "01/15:07+01"


def test_a_day_cannot_be_moved_past_the_last_year():
    """Found by fuzzing."""
    jobs, start_at = table(job(latest="2199-12-31 23:00")), dt.datetime(2027, 1, 1, tzinfo=dt.UTC)
    assert "cannot be moved: `latest` must lie in the years" in refusal(jobs=jobs, start_at=start_at)


def test_a_job_on_another_day_is_warned_of():
    """A slip in the date would otherwise make it a month late."""
    assert "2026-02-06 is not a day" in warnings_of(read(jobs=table(job(latest="2026-02-06 21:00"))))


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"date": "6 March"}, "--date"),
        ({"date": "9999-01-01"}, "--date"),
        ({"timezone": "amsterdam"}, "did you mean 'Europe/Amsterdam'"),
        ({"timezone": "Europe"}, "--timezone"),
        ({"timezone": ""}, "--timezone"),
        ({"date_order": "ymd"}, "--date-order"),
        ({"encoding": "zip"}, "--encoding"),
    ],
)
def test_a_wrong_option_is_named(option, cause):
    """Before any file is read."""
    with pytest.raises(InputError, match=cause):
        ReadOptions(**option)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, "06/23:00+01 -") for text in ("After 23:00", "from 2026-03-06 23:00", "23:00-")),
        *((text, "- 07/01:00+01") for text in ("before 01:00", "by 1am", "until 01:00", "-01:00")),
        *((text, "- -") for text in ("anytime", "Any time", "all day")),
        ("from 23:00 until 01:00", "06/23:00+01 07/01:00+01"),
    ],
)
def test_a_window_may_be_open_at_either_end(text, expected):
    """As planners write it in one column."""
    assert window(read(jobs=table(job(window=text)))) == expected


def test_a_fault_in_a_range_names_the_column_that_the_file_has():
    """Not the two that it stands for."""
    problems = refusal("id,lat,lon,Hours\nV1,51.9,4.4,from 19:00\n", table(job(Slot="9-noon")))
    assert "column 'Hours': needs both a start and an end" in problems
    assert "column 'Slot': '9' is not a time" in problems


@pytest.mark.parametrize(
    ("shift", "cells", "words"),
    [
        ("19:00-04:00", {"window": "20:00-21:00"}, "on 2026-03-05, so they were read as on 2026-03-06"),
        ("08:00-17:00", {"earliest": "09:00"}, "on 2026-03-05, so they were read as on 2026-03-06"),
        ("08:00-17:00", {}, "2026-03-05 is not a day on which a vehicle works"),
        ("19:00-04:00", {"window": "2026-03-06 01:00 - 02:00"}, "2026-03-06 01:00 is many hours from any"),
    ],
)
def test_a_job_of_the_day_before_the_shifts_is_pointed_out(shift, cells, words):
    vehicles = f"id,lat,lon,shift\nV1,51.92,4.48,{shift}\n"
    assert words in warnings_of(read(vehicles, table(job(date="2026-03-05", **cells))))


def test_the_small_hours_of_a_dated_night_need_no_warning():
    day = read(jobs=table(job(date="2026-03-06", window="01:00-02:00")))
    assert (day.jobs[0].earliest.day, day.warnings) == (7, ())
