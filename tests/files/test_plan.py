"""`ronde plan` from files: the field cases of planning input, and what it prints and writes."""

import csv
import json

import pytest

from ronde_agents.errors import InputError
from ronde_agents.files import EXAMPLE
from tests.files.commands import invoke_plan, run_plan, write_files
from tests.files.samples import JOBS, VEHICLES, job, table, vehicle
from tests.support.agents import ronde

BREAK = {"break_earliest": "22:00", "break_latest": "22:30", "break_min": 30}
HERE = {"lat": 51.92, "lon": 4.48}


def test_case_10_ten_similar_jobs_are_shared(tmp_path):
    """Two vehicles on shift, default weights."""
    jobs = table(*(job(id=f"J{n}", lat=51.92 + n / 1_000, service_min=30) for n in range(10)))
    plan = run_plan(tmp_path, table(vehicle(), vehicle(id="V2")), jobs)
    assert sorted(map(len, plan.order.values())) in ([5, 5], [4, 6])


def test_case_11_a_break_is_kept_when_work_fills_its_window(tmp_path):
    """From files nothing has been missed yet, so the job waits for the break and is flagged."""
    jobs = table(job(**HERE, window="21:55-21:55", service_min=60))
    plan = run_plan(tmp_path, table(vehicle(**BREAK)), jobs)
    (rest,) = plan.routes[0].breaks
    assert (rest.before, rest.late_s, plan.stops["J1"].late_s) == ("J1", 0, 35 * 60)


def test_case_12_a_break_leaves_earlier_work_alone(tmp_path):
    """And it is on the route."""
    jobs = table(
        job(window="19:30-19:30"), job(id="J2", window="20:30-20:30"), job(id="J3", window="22:00-23:59")
    )
    without, with_break = (run_plan(tmp_path, table(vehicle(**cells)), jobs) for cells in ({}, BREAK))
    assert [with_break.stops[name] for name in ("J1", "J2")] == [without.stops[name] for name in ("J1", "J2")]
    assert [(rest.duration_s, rest.late_s) for rest in with_break.routes[0].breaks] == [(1_800, 0)]


def test_case_12_a_break_after_all_work_is_accounted_for(tmp_path):
    """The route ends at 19:43, and the table says what became of the break."""
    printed = invoke_plan(tmp_path, table(vehicle(**BREAK)), table(job(window="19:30-19:30"))).stdout
    assert "1 break not planned: the work is over before it is due." in printed


def test_case_13_a_night_over_the_clock_change_shows_the_right_dates(tmp_path):
    """From 01:30 to 03:30 is one hour, on the night that summer time begins."""
    jobs = table(
        job(**HERE, window="23:30-23:30"), job(id="J2", **HERE, window="01:30-01:30", service_min=60)
    )
    printed = invoke_plan(
        tmp_path, VEHICLES, jobs, "--date", "2026-03-28", "--csv", tmp_path / "plan.csv"
    ).stdout
    assert "V1: 2 jobs, Sat 28 Mar 2026 23:30 to Sun 29 Mar 03:30" in printed
    assert "01:30+1  03:30+1  J2" in printed and "3.0 h of labour. Times are in Europe/Amsterdam." in printed
    assert '"2026-03-29 01:30:00+01:00","2026-03-29 03:30:00+02:00"' in (tmp_path / "plan.csv").read_text(
        "utf-8"
    )


def test_cases_14_and_15_far_and_swapped_jobs_are_set_aside(tmp_path):
    """The others are planned."""
    jobs = table(job(), job(id="sea", lat=55, lon=3), job(id="swapped", lat=4.47, lon=51.93))
    plan = run_plan(tmp_path, VEHICLES, jobs)
    assert plan.order == {"V1": ["J1"]}
    assert "outside the area" in plan.reasons["sea"] and "probably swapped" in plan.reasons["swapped"]


def test_case_16_a_misspelt_column_ends_the_command_with_status_2(tmp_path):
    """One line, and no plan."""
    vehicles, jobs = write_files(tmp_path, VEHICLES, JOBS.replace("latest", "lastest"))
    result = ronde("plan", vehicles, jobs)
    expected = f"ronde: {jobs}, row 1, column 'lastest': is not a known column; did you mean 'latest'? "
    expected += "Map it with --column 'lastest=latest', or ignore it with --column 'lastest='\n"
    assert (result.returncode, result.stdout, result.stderr) == (2, "", expected)


def test_case_17_the_reason_tells_impossible_from_displaced(tmp_path):
    """Each names what to act on."""
    slot = {"window": "20:00-20:05", "hard": "yes"}
    jobs = table(
        job(id="alarm", priority=1, **slot), job(id="round", **slot), job(id="roof", skills="ladder")
    )
    reasons = run_plan(tmp_path, VEHICLES, jobs).reasons
    assert reasons["round"].startswith("displaced by") and "alarm" in reasons["round"]
    assert reasons["roof"].startswith("impossible, because") and "ladder" in reasons["roof"]


def test_case_18_a_pin_holds_against_a_nearer_vehicle(tmp_path):
    """Without it, the nearer one goes."""
    vehicles = table(vehicle(), vehicle(id="far", lat=52.1))
    assert run_plan(tmp_path, vehicles, table(job())).order == {"V1": ["J1"]}
    assert run_plan(tmp_path, vehicles, table(job(pinned_to="far"))).order == {"far": ["J1"]}


def test_capacities_skills_and_ends_reach_the_plan(tmp_path):
    """Each job fits one vehicle only."""
    vehicles = table(
        vehicle(id="small", capacity_kg=10, capacity_m3=9, open_end="yes"),
        vehicle(id="flat", capacity_kg=99, capacity_m3=1, end_lat=51.95, end_lon=4.5, skills="key"),
    )
    jobs = table(job(id="heavy", demand_kg=50), job(id="bulky", demand_m3=5), job(id="locked", skills="key"))
    plan = run_plan(tmp_path, vehicles, jobs)
    assert {name: set(jobs) for name, jobs in plan.order.items()} == {
        "small": {"bulky"},
        "flat": {"heavy", "locked"},
    }
    assert [route.finish and route.finish.location.lat for route in plan.routes] == [None, 51.95]


def test_the_example_is_planned_on_time_and_reproducibly(tmp_path):
    """With a number of iterations and one thread."""
    files = [(EXAMPLE / name).read_text() for name in ("vehicles.csv", "jobs.csv")]
    plan = run_plan(tmp_path, *files)
    assert (len(plan.stops), sum(stop.late_s for stop in plan.stops.values())) == (48, 0)
    assert run_plan(tmp_path, *files) == plan


def test_exports_hold_every_job_and_keep_text_as_text(tmp_path):
    """Neither a spreadsheet nor the terminal may act on a name."""
    jobs = table(
        job(id="=1+1", window="20:00-20:00", name="@SUM(A1)\x1b[2J", notes="-2,\n+3"),
        job(id="J2", window="23:30-23:30", name="Café"),
        job(id="far", lat=-33.9, lon=18.4),
    )
    files = "--csv", tmp_path / "plan.csv", "--geojson", tmp_path / "map.json"
    printed = invoke_plan(tmp_path, table(vehicle(**BREAK)), jobs, *files).stdout
    assert "@SUM(A1) [2J" in printed and "Not planned\n  far  impossible" in printed

    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["kind"] for row in rows] == ["job", "break", "job", "finish", "unplanned"]
    assert [rows[0][name] for name in ("job", "name", "notes")] == ["'=1+1", "'@SUM(A1)\x1b[2J", "'-2,\n'+3"]
    assert (rows[2]["name"], rows[2]["start"], rows[4]["lat"]) == (
        "Café",
        "2026-03-06 23:30:00+01:00",
        "-33.9",
    )

    line, *points = json.loads((tmp_path / "map.json").read_bytes())["features"]
    assert line["geometry"]["coordinates"] == [[4.48, 51.92], [4.47, 51.93], [4.47, 51.93], [4.48, 51.92]]
    assert [point["properties"]["job"] for point in points] == ["=1+1", "J2", "far"]


@pytest.mark.parametrize(
    ("name", "cause"), [("jobs.csv", "already uses"), ("absent/plan.csv", "folder that exists")]
)
def test_an_export_that_cannot_work_is_refused_first(tmp_path, name, cause):
    """The user's own file stays as it was."""
    with pytest.raises(InputError, match=cause):
        invoke_plan(tmp_path, VEHICLES, JOBS, "--csv", tmp_path / name)
    assert (tmp_path / "jobs.csv").read_text("utf-8") == JOBS


def test_a_day_without_jobs_is_an_empty_plan(tmp_path):
    """A header alone is no error."""
    assert invoke_plan(tmp_path, VEHICLES, "id,lat,lon\n").stdout.startswith("0 of 0 jobs planned")
