"""Sites, contracts and rosters in files."""

import datetime as dt

import pytest

from ronde_agents.errors import InputError
from ronde_agents.files import ReadOptions, kinds_in, read_load, read_scenario
from ronde_protocol import Contract, Location, Schedule, Site, Vehicle, WeeklyBreak
from tests.files.samples import (
    JOBS,
    VEHICLES,
    job,
    read,
    refusal,
    table,
    upload,
    vehicle,
    warnings_of,
    workbook,
)

ZONE = "Europe/Amsterdam"
ROUND = job(
    id="round", site="S1", name="Depot", days="Mon-Fri", window="22:00-05:15", visits=3, notes="Gate 12"
)
ROSTER = table(
    *(vehicle(date=f"2026-03-{day:02}", shift_start="08:00", shift_end="16:00") for day in (9, 10))
)


def windows(stop):
    return [f"{it.earliest:%d %H:%M}-{it.latest:%H:%M}" for it in stop.windows or [stop]]


def test_a_row_with_days_is_a_contract_and_registers_its_site():
    """What the site says is not said again."""
    extras = {
        "min_gap_min": 120,
        "vary": "yes",
        "phone": "010 555",
        "customer": "Acme",
        "first_date": "2026-04-01",
    }
    day = read(jobs=table(ROUND | extras | {"skip_dates": "2026-12-24 to 2026-12-25, 27/04/2026"}))
    place = Location(51.93, 4.47)
    assert day.sites == (
        Site(id="S1", location=place, name="Depot", notes="Gate 12", phone="010 555", customer="Acme"),
    )
    schedule = Schedule(
        days=("mon", "tue", "wed", "thu", "fri"),
        first_date=dt.date(2026, 4, 1),
        skip_dates=(dt.date(2026, 4, 27), dt.date(2026, 12, 24), dt.date(2026, 12, 25)),
        timezone=ZONE,
    )
    terms = {"earliest": "22:00", "latest": "05:15", "visits": 3, "min_gap_s": 7_200, "vary": True}
    assert day.contracts == (Contract(id="round", site="S1", schedule=schedule, service_s=600, **terms),)
    assert (day.jobs, day.warnings) == ((), ())


def test_a_lock_ups_own_notes_and_skills_stay_with_it():
    """In whichever order the rows come."""
    lock = ROUND | {"id": "lock", "visits": 1, "skills": "dog;key", "notes": "Set the alarm"}
    day = read(table(vehicle(skills="dog;key")), table(lock, ROUND | {"skills": "dog", "notes": ""}))
    assert (day.sites[0].skills, day.sites[0].notes) == (("dog",), "")
    assert [(it.skills, it.notes) for it in day.contracts] == [(("key",), "Set the alarm"), ((), "")]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *((text, "mon tue wed thu fri") for text in ("Mon-Fri", "weekdays", "Monday to Friday", "Mo - Fr")),
        *((text, "sat sun") for text in ("Sat;Sun", "weekends", "Saturdays and Sundays", "sat, sun")),
        ("Fri\u2013Mon", "mon fri sat sun"),
        ("Tues/Thurs", "tue thu"),
        *((text, "mon tue wed thu fri sat sun") for text in ("daily", "Every night", "Mon-Sun")),
    ],
)
def test_spellings_of_days(text, days):
    """A range may pass the weekend."""
    assert read(jobs=table(job(days=text))).contracts[0].schedule.days == tuple(days.split())


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"window": "00:00-24:00"}, ("00:00", "23:59")),
        ({"window": "20:00-24:00"}, ("20:00", "00:00")),
        ({"latest": "24:00"}, ("00:00", "23:59")),
        ({"window": "02:30-03:30"}, ("02:30", "03:30")),
    ],
)
def test_a_contracts_hours_are_those_on_the_clock(cells, expected):
    """Also if it is read on the day on which 02:30 is skipped."""
    (contract,) = read(jobs=table(job(visits=1, **cells)), date="2026-03-29").contracts
    assert (contract.earliest, contract.latest, contract.site) == (*expected, "J1")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([ROUND | {"days": "T"}], "is not days of the week"),
        ([ROUND | {"visits": "2.5"}], "whole number"),
        ([ROUND | {"min_gap_min": 300}], "do not fit"),
        ([ROUND | {"window": "20:00-21:00, 23:00-24:00"}], "a contract has one window"),
        ([ROUND | {"window": "", "earliest": "2026-03-06 22:00"}], "give only a time of day"),
        ([ROUND | {"date": "2026-03-06"}], "give either this or days"),
        ([ROUND, ROUND | {"id": "lock", "lat": 51.94}], "another place in row 2"),
        ([ROUND | {"phone": "1"}, ROUND | {"id": "lock", "phone": "2"}], "has '1' here in row 2"),
        ([ROUND, job(id="round")], "also the id in row 2"),
        ([ROUND, {"id": "J2", "site": "S11"}], "did you mean 'S1'"),
        ([{"id": "lock", "site": "S9", "days": "daily"}], "no row with days or visits places this site"),
        ([job(min_gap_min=60)], "only for a contract"),
    ],
)
def test_a_contract_that_cannot_be_kept_as_written_is_refused(rows, cause):
    """No term is dropped."""
    assert cause in refusal(jobs=table(*rows))


def test_jobs_and_incidents_may_name_only_their_site(tmp_path):
    """A running fleet may know one that the file does not."""
    files = {"vehicles": VEHICLES, "jobs": table({"id": "J2", "site": "S1"}, ROUND | {"visits": 0})}
    for name, text in (files | {"incidents": "id,site,earliest\nI1,S1,21:00\n"}).items():
        (tmp_path / f"{name}.csv").write_text(text)
    day = read_scenario(tmp_path)
    for stop in (*day.jobs, *day.incidents):
        assert (stop.location, stop.name, stop.notes) == (Location(51.93, 4.47), "Depot", "Gate 12")
    (unplaced,) = read_load(None, upload("jobs", "id,site\nJ2,S9\n")).jobs
    assert (unplaced.site, unplaced.is_placed) == ("S9", False)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"site": "Depot"}, ("Depot", "Depot")),
        ({"site": "D" * 65}, ("D" * 65, None)),
        ({"site": "S1", "name": "Depot"}, ("Depot", "S1")),
        ({"customer": "Acme", "site": "S1"}, ("Acme", "S1")),
    ],
)
def test_a_site_is_the_name_of_a_job_that_has_none(cells, expected):
    """Even if it could be no id."""
    (stop,) = read(jobs=table(job(**cells))).jobs
    assert (stop.name, stop.site) == expected


def test_an_id_may_repeat_with_another_shift():
    """Also on one day, but not twice at once."""
    halves = vehicle(shift_start="08:00", shift_end="12:00"), vehicle(shift_start="16:00", shift_end="20:00")
    assert [it.shift_start.hour for it in read(table(*halves)).vehicles] == [8, 16]
    assert "the shifts overlap" in refusal(table(vehicle(), vehicle(shift_start="20:00")))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"window": "09:00-15:00"}, ["09 09:00-15:00", "10 09:00-15:00"]),
        ({"window": "after 14:00"}, ["09 14:00-16:00", "10 14:00-16:00"]),
        ({"window": "09:00-15:00", "date": "2026-03-10"}, ["10 09:00-15:00"]),
    ],
)
def test_undated_hours_hold_on_each_day_of_a_roster(cells, expected):
    """A date keeps a job to its day."""
    assert windows(read(ROSTER, table(job(**cells)), date=None).jobs[0]) == expected


def test_hours_that_suit_only_a_later_day_go_there():
    """The only evening shift is on the fourth day."""
    roster = ROSTER + "V1,51.92,4.48,18:00,22:00,2026-03-12\n"
    assert windows(read(roster, table(job(window="19:00-20:00")), date=None).jobs[0]) == ["12 19:00-20:00"]


def test_hours_under_a_long_roster_stop_at_the_limit_aloud():
    """Eight days."""
    roster = table(*(vehicle(date=f"2026-03-{day:02}") for day in range(9, 20)))
    day = read(roster, table(job(window="01:00-02:00")), date=None)
    assert windows(day.jobs[0]) == [f"{date} 01:00-02:00" for date in range(10, 18)]
    assert "only on the first days" in warnings_of(day)


def test_a_vehicle_with_days_has_a_weekly_shift():
    """A bare job is for the night of the first day."""
    row = vehicle(days="Sat;Sun", pay="shift", phone="06 555", **{"break": "00:30-01:00"})
    day = read(table(row), table(job(window="01:00-02:00")), date="2026-03-07")
    (shift,) = day.weekly_shifts
    assert (shift.shift_start, shift.shift_end, shift.paid_by_shift, shift.phone) == (
        "19:00",
        "04:00",
        True,
        "06 555",
    )
    assert shift.breaks == (WeeklyBreak(earliest="00:30", latest="00:30", duration_s=1_800),)
    assert (day.vehicles, windows(day.jobs[0]), day.warnings) == ((), ["08 01:00-02:00"], ())
    assert read(table(row), timezone=None).weekly_shifts[0].schedule.timezone is None


def test_starting_now_moves_schedules_with_the_day():
    """From Friday 19:00 to Sunday 22:30, so that Friday's rounds fall after Sunday's midnight."""
    start_at = dt.datetime.fromisoformat("2026-03-08T22:30+01:00")
    day = read(table(vehicle(days="Fri")), table(ROUND | {"days": "Fri"}), start_at=start_at)
    (shift,), (contract,) = day.weekly_shifts, day.contracts
    assert (shift.schedule.days, shift.shift_start) == (("sun",), "22:30")
    assert (contract.schedule.days, contract.earliest, contract.latest) == (("mon",), "01:30", "08:45")


def test_jobs_alone_go_by_the_running_fleet():
    """Its night, its spelling of skills and its dimension; with --date, the same hours on that day."""
    start = dt.datetime.fromisoformat("2099-01-15T19:00+01:00")
    hours = {"shift_start": start, "shift_end": start + dt.timedelta(hours=9)}
    running = [Vehicle(id="V1", start=Location(51.9, 4.4), skills=("Key",), capacity={"kg": 9}, **hours)]
    jobs = upload("jobs", table(job(window="01:00-02:00", skills="key", Weight=3)))
    (stop,) = read_load(None, jobs, ReadOptions(timezone=ZONE), running=running).jobs
    assert (windows(stop), stop.skills, stop.demand) == (["16 01:00-02:00"], ("Key",), {"kg": 3})
    (stop,) = read_load(None, jobs, ReadOptions(timezone=ZONE, date="2099-01-16"), running=running).jobs
    assert windows(stop) == ["17 01:00-02:00"]


def test_a_lone_file_is_told_by_its_columns():
    """Or not guessed at."""
    book = workbook(
        **{
            name: [it.split(",") for it in text.split("\n")]
            for name, text in (("Vehicles", VEHICLES), ("Jobs", JOBS))
        }
    )
    found = [
        kinds_in(upload("file", content), ReadOptions()) for content in (VEHICLES, JOBS, table(ROUND), book)
    ]
    assert found == [("vehicles",), ("jobs",), ("jobs",), ("vehicles", "jobs")]
    with pytest.raises(InputError, match="--only vehicles or --only jobs"):
        kinds_in(upload("file", "id,lat,lon,start,end\nA,51.9,4.4,08:00,17:00\n"), ReadOptions())


@pytest.mark.parametrize("title", ["Contract", "Contract no", "Contract ID"])
def test_a_column_of_contracts_gives_their_ids(title):
    day = read(jobs=f"{title},Site,Latitude,Longitude,Days,Visits\nround,depot,51.9,4.44,daily,2\n")
    assert [contract.id for contract in day.contracts] == ["round"]
