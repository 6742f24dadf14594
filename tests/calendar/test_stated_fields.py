"""A file that is loaded again changes what it has columns for, and nothing else."""

import json
from itertools import count

import pytest
from msgspec.structs import replace

from ronde_agents.files import ReadOptions, read_load
from ronde_protocol import Channel, Contract, Site, encode
from tests.files.samples import table, upload, workbook
from tests.support.desk import BASE, Desk, at, job, vehicle

_NUMBERS = count()
PLACE = {"lat": 51.93, "lon": 4.47}
ROUND = {"id": "round", "site": "S1", **PLACE, "days": "daily", "earliest": "22:00", "latest": "05:00"}
ABOUT_THE_SITE = {"address": "Kade 1", "contact": "Mr Smit", "phone": "0101234567", "customer": "Acme"}
SHIFT = {"id": "a", **PLACE, "shift_start": "19:00", "shift_end": "04:00"}
FORMATS = {
    "csv": table,
    "xlsx": lambda *rows: workbook(Sheet=[list(rows[0]), *(list(row.values()) for row in rows)]),
    "json": lambda *rows: json.dumps(
        [{name: None if it == "" else it for name, it in row.items()} for row in rows]
    ),
}


@pytest.fixture(params=FORMATS)
def written(request):
    return FORMATS[request.param]


def send(desk, jobs=None, vehicles=None):
    options = ReadOptions(date="2026-03-06", timezone="UTC")
    files = (content and upload("file", content) for content in (vehicles, jobs))
    return desk.send(Channel.COMMAND, read_load(*files, options).as_load(f"file-{next(_NUMBERS)}"))


def load(desk, jobs=None, vehicles=None):
    reply = send(desk, jobs, vehicles)
    assert reply.ok, reply.error
    return {row.kind: row.changed for row in reply.loaded if row.changed}


def site(desk):
    (only,) = desk.order("get_sites").sites
    return only


def contract(desk, key="round"):
    return next(one for one in desk.order("get_contracts").contracts if one.id == key)


def test_a_site_keeps_what_has_no_column_and_loses_what_is_emptied(written):
    desk = Desk()
    load(desk, written(ROUND | ABOUT_THE_SITE))
    before = site(desk)
    assert (before.address, before.contact, before.phone) == ("Kade 1", "Mr Smit", "0101234567")
    assert load(desk, written(ROUND)) == {}
    assert load(desk, written(ROUND | {"phone": "", "contact": "Ms Vos"})) == {"sites": 1}
    assert site(desk) == replace(before, phone="", contact="Ms Vos")


def test_a_contract_keeps_a_date_to_skip_and_each_dimension_of_its_load(written):
    desk = Desk()
    load(desk, written(ROUND | {"visits": 2, "min_gap_min": 90, "demand_kg": 5, "demand_m3": 1}))
    desk.order("edit_contract", contract="round", changes={"schedule.skip_dates": ["2026-12-25"]})
    before = contract(desk)
    load(desk, written(ROUND | {"days": "Mon-Fri", "demand_kg": 7}))
    weekdays = replace(before.schedule, days=before.schedule.days[:5])
    assert contract(desk) == replace(before, schedule=weekdays, demand={"kg": 7, "m3": 1})
    load(desk, written(ROUND | {"skip_dates": "", "min_gap_min": "", "demand_m3": ""}))
    after = contract(desk)
    assert (after.schedule.skip_dates, after.min_gap_s, after.demand, after.visits) == (
        (),
        None,
        {"kg": 7},
        2,
    )


def test_a_job_keeps_what_has_no_column_until_a_column_empties_it(written):
    desk, row = Desk(), {"id": "j", **PLACE, "service_min": 10}
    pickup = {"pickup_lat": 51.9, "pickup_lon": 4.4, "pickup_notes": "Dock 2"}
    load(desk, written(row | pickup | {"notes": "Ring twice", "earliest": "20:00", "latest": "21:00"}))
    before, row = desk.job("j").job, row | {"service_min": 20}
    load(desk, written(row))
    assert desk.job("j").job == replace(before, service_s=1_200)
    load(desk, written(row | {"notes": ""}))
    assert desk.job("j").job == replace(before, service_s=1_200, notes="")
    load(desk, written(row | {"pickup_lat": 51.8, "pickup_lon": 4.4, "latest": "22:00"}))
    after = desk.job("j").job
    assert (after.pickup.location.lat, after.pickup.notes) == (51.8, "Dock 2")
    assert (after.earliest, after.latest) == (at(120), at(240))


def test_a_job_for_a_later_day_keeps_its_own_values_and_takes_none_from_todays():
    desk, row = Desk(), {"id": "j", **PLACE, "service_min": 10}
    later = row | {"earliest": "2026-03-08 20:00"}
    load(desk, table(row | {"earliest": "2026-03-06 20:00", "notes": "Today", "phone": "112"}))
    load(desk, table(later | {"notes": "Sunday"}))
    load(desk, table(later | {"service_min": 20}))
    (queued,) = desk.coordinator.fleet.standing.queued["j"]
    assert (queued.job.notes, queued.job.phone, queued.job.service_s) == ("Sunday", "", 1_200)


def test_one_window_takes_the_place_of_several():
    desk, row = Desk(), {"id": "j", **PLACE, "service_min": 10}
    load(desk, table(row | {"earliest": "20:00", "latest": "21:00"}))
    load(desk, table(row | {"window": "20:00-21:00; 22:00-23:00"}))
    assert (len(desk.job("j").job.windows), desk.job("j").job.latest) == (2, None)
    load(desk, table(row | {"latest": "23:00"}))
    assert (desk.job("j").job.windows, desk.job("j").job.latest) == ((), at(300))


def test_a_value_that_does_not_fit_with_those_that_are_kept_is_refused_by_name():
    desk = Desk()
    load(desk, table(ROUND | {"visits": 3, "min_gap_min": 120}))
    error = send(desk, table(ROUND | {"latest": "23:00"})).error
    assert (
        error.message.startswith("round does not fit") and "3 visits that are 120 min apart" in error.message
    )


def test_each_entry_of_a_json_file_states_its_own_fields():
    desk, rows = Desk(), [{"id": key, **PLACE, "service_min": 5} for key in "abc"]
    load(desk, json.dumps([row | {"notes": "Old", "demand": {"kg": 1, "m3": 2}} for row in rows]))
    load(
        desk,
        json.dumps([rows[0] | {"notes": "New"}, rows[1] | {"demand": {"kg": 3}}, rows[2] | {"notes": None}]),
    )
    jobs = [desk.job(key).job for key in "abc"]
    assert [one.notes for one in jobs] == ["New", "Old", ""]
    assert [one.demand for one in jobs] == [{"kg": 1, "m3": 2}, {"kg": 3}, {"kg": 1, "m3": 2}]


OWN_TEXTS = {"name": "Depot", "notes": "Gate 1234", "skills": "key"}
LOCK_UP = ROUND | {"id": "lock", "name": "Lock-up", "notes": "", "skills": "dog"}


@pytest.mark.parametrize("source", ["the console", "a row of its own", "another contract"])
def test_the_row_of_a_contract_leaves_a_site_that_was_described_elsewhere(source):
    desk = Desk()
    if source == "the console":
        desk.load(sites=[Site(id="S1", location=BASE, name="Depot", notes="Gate 1234", skills=("key",))])
    else:
        load(desk, table(ROUND | OWN_TEXTS | {"visits": int(source == "another contract")}))
    load(desk, table(LOCK_UP))
    assert load(desk, table(LOCK_UP)) == {}
    assert (site(desk).name, site(desk).notes, site(desk).skills) == ("Depot", "Gate 1234", ("key",))
    visit = desk.job("lock/2026-03-06/1").job
    assert (visit.name, visit.notes, visit.skills) == ("Lock-up at Depot", "Gate 1234", ("dog", "key"))


def test_rows_that_have_described_a_site_may_change_it_but_not_what_a_person_has_typed():
    desk = Desk()
    load(desk, table(ROUND | OWN_TEXTS))
    desk.order("edit_site", site="S1", changes={"notes": "Gate 5678"})
    load(desk, table(ROUND | {"name": "North depot", "notes": "", "skills": ""}))
    assert (site(desk).name, site(desk).notes, site(desk).skills) == ("North depot", "Gate 5678", ())


def test_what_an_edit_has_replaced_does_not_come_back_with_the_unchanged_file():
    desk = Desk()
    load(desk, table(ROUND | OWN_TEXTS))
    desk.order("edit_site", site="S1", changes={"notes": "Gate 5678", "name": "South", "skills": []})
    desk.order("edit_site", site="S1", changes={"notes": "Gate 9012"})
    desk.restart()
    load(desk, table(ROUND | OWN_TEXTS))
    (visit,) = (view.job for view in desk.mirror.jobs.values())
    assert (visit.name, visit.notes, visit.skills) == ("South", "Gate 9012", ())


def test_a_release_replaces_what_it_knows_and_keeps_what_it_cannot_know():
    desk = Desk(vehicle("a", carries_stock=False, phone="06", shift_start=at(60)))
    desk.load(
        sites=[Site(id="S1", location=BASE, phone="010")],
        contracts=[Contract(id="round", site="S1", visits=2)],
    )
    desk.load(
        sites=[Site(id="S1", location=BASE)],
        contracts=[Contract(id="round", site="S1")],
        vehicles=[vehicle("a", shift_start=at(60))],
    )
    shift = desk.mirror.vehicles["a"].vehicle
    assert (site(desk).phone, contract(desk).visits, shift.phone, shift.carries_stock) == ("", 1, "", False)


@pytest.mark.parametrize(
    "fields",
    [
        {"sites": ["gate"]},
        {"jobs": ["pickup.gate"]},
        {"sites": ["phone.x"]},
        {"absent": {"jobs": {"notes": [0]}}},
    ],
)
def test_a_field_that_does_not_exist_is_refused(fields):
    assert Desk().command("load", jobs=[job("j")], fields=fields).error.code == "invalid"


EVERY_WORK_COLUMN = {
    **PLACE,
    **ABOUT_THE_SITE,
    **OWN_TEXTS,
    **{"site": "S1", "service_h": 1, "setup_s": 30, "priority": 4, "hard": "yes", "interruptible": "yes"},
    **{"carry_over": "yes", "demand_kg": 1, "pinned_to": "a", "meta": "x"},
}
EVERY_SHIFT_COLUMN = {
    **SHIFT,
    **{"name": "Ann", "phone": "06", "skills": "key", "meta": "x", "overtime_min": 5, "capacity_kg": 9},
    **{
        "fixed_cost": 1,
        "cost_per_hour": 2,
        "cost_per_km": 3,
        "pay": "shift",
        "reload_min": 5,
        "max_stops": 9,
    },
    **{
        "max_distance_km": 90,
        "max_driving_h": 5,
        "max_duty_h": 8,
        "speed_factor": 2,
        "travel_profile": "van",
    },
    **{"carries_stock": "no", "break": "23:00-23:30"},
}


def test_every_field_that_a_file_can_fill_is_stated_by_its_column():
    pickup = {"lat": 51.9, "lon": 4.4, "window": "19:00-20:00", "service_min": 1, "setup_min": 1, "name": "A"}
    jobs = [
        {"id": "c", "window": "22:00-05:00", "visits": 2, "min_gap_min": 9, "vary": "yes", "collects_kg": 1},
        {"id": "j", "earliest": "20:00", "latest": "21:00", "ready_at": "19:00", "collects_kg": 1},
        {"id": "k", "window": "20:00-21:00;22:00-23:00"} | {f"pickup_{it}": pickup[it] for it in pickup},
    ]
    jobs[0] |= {
        "days": "Mon",
        "first_date": "2026-03-06",
        "last_date": "2026-04-06",
        "skip_dates": "2026-03-09",
    }
    shifts = [{"end_lat": 51.9, "end_lon": 4.4}, {"id": "b", "open_end": "yes"}]
    shifts += [shift | {"days": "Mon"} for shift in shifts]
    filled = {}
    for work, shift in zip([*jobs, jobs[0]], shifts, strict=True):
        files = (
            table(EVERY_SHIFT_COLUMN | shift),
            table(EVERY_WORK_COLUMN | work | {"pinned_to": shift.get("id", "a")}),
        )
        day = read_load(*(upload("file", it) for it in files), ReadOptions(date="2026-03-06", timezone="UTC"))
        for kind in ("vehicles", "weekly_shifts", "sites", "contracts", "jobs"):
            for thing in getattr(day, kind):
                given = set(json.loads(encode(thing)))
                assert given <= {name.partition(".")[0] for name in getattr(day.fields, kind)}, kind
                filled.setdefault(type(thing), set()).update(given)
    unfilled = {kind.__name__: set(kind.__struct_fields__) - names for kind, names in filled.items()}
    assert unfilled == {
        "Vehicle": set(),
        "WeeklyShift": set(),
        "Site": set(),
        "Contract": {"name", "notes", "skills"},
        "Job": {"contract"},
    }


@pytest.mark.parametrize("when", [{"days": "daily"}, {"date": "2026-03-07"}])
def test_a_shift_keeps_what_has_no_column_and_loses_what_is_emptied(written, when):
    def shift():
        roster = desk.order("get_roster", vehicle="a").roster
        return (roster.weekly or roster.dated)[0]

    desk, row = Desk(), SHIFT | when
    load(
        desk, vehicles=written(row | {"name": "Ann", "phone": "06", "capacity_kg": 9, "break": "03:00-03:30"})
    )
    before = shift()
    assert load(desk, vehicles=written(row)) == {}
    load(desk, vehicles=written(row | {"phone": "", "skills": "key"}))
    assert shift() == replace(before, phone="", skills=("key",))
    load(desk, vehicles=written(row | {"shift_end": "02:00"}))
    assert (shift().name, shift().breaks) == ("Ann", ())
