"""`ronde plan` with contracts and rosters, checked by code that shares nothing with the planner."""

import csv
import json
from datetime import date, datetime
from itertools import pairwise
from math import asin, cos, radians, sin, sqrt

import pytest
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.day_plan import plan_day
from ronde_agents.settings import load_settings
from ronde_agents.standing.period import with_a_week_of
from ronde_agents.travel import StraightLine
from tests.calendar.firm import owed_between, synthetic_firm

NIGHT = "id,lat,lon,date,shift_start,shift_end\nV1,52.09,5.12,2026-03-09,21:45,06:00\n"
TWO_DAYS = "id,lat,lon,date,shift_start,shift_end\n" + "".join(
    f"{key},52.09,5.12,2026-03-{day},08:00,16:00\n" for key, day in (("V1", "09"), ("V1", 10), ("V2", 10))
)
CONTRACT = "id,site,lat,lon,earliest,latest,visits,min_gap_min,service_min\n"


def drive_s(origin, target):
    north, east = radians(target.lat - origin.lat), radians(target.lon - origin.lon)
    h = sin(north / 2) ** 2 + cos(radians(origin.lat)) * cos(radians(target.lat)) * sin(east / 2) ** 2
    return 2 * 6_371 * asin(sqrt(h)) * 1.3 / 30 * 3_600


def starts_of_drivable(shifts, routes, sites):
    starts_s = {}
    for shift, route in zip(shifts, routes, strict=True):
        assert route.vehicle == shift.id
        place, free_s = shift.start, shift.shift_start.timestamp()
        for stop in route.stops:
            assert stop.job not in starts_s and stop.job.startswith(f"{stop.contract}/")
            assert set(sites[stop.site].skills) <= set(shift.skills)
            assert stop.eta.timestamp() >= free_s + drive_s(place, sites[stop.site].location) - 1.5
            starts_s[stop.job] = stop.eta.timestamp()
            place, free_s = stop.location, stop.eta.timestamp() + stop.service_s
        assert free_s + drive_s(place, shift.start) <= shift.shift_end.timestamp() + 1.5
    return starts_s


@pytest.mark.parametrize(("vehicles", "varying"), [(5, 0.0), (5, 0.3), (1, 0.0)])
def test_a_week_with_a_clock_change_keeps_every_gap_even_when_short_of_vehicles(vehicles, varying):
    firm, settings = (
        synthetic_firm(18, vehicles, 3, varying),
        load_settings(None, {}, {"search.iterations": 6_000}),
    )
    shifts = with_a_week_of(firm.weekly_shifts, [], date(2026, 3, 23))
    plan = plan_day(shifts, [], settings, StraightLine(settings.travel), None, firm.contracts, firm.sites)
    starts_s = starts_of_drivable(shifts, plan.routes, {site.id: site for site in firm.sites})
    late_s = {stop.job: stop.late_s for route in plan.routes for stop in route.stops}
    period_s = min(one.shift_start for one in shifts).timestamp(), shifts[-1].shift_end.timestamp()
    owed = list(owed_between(firm.contracts, *period_s))

    accounted = [*starts_s, *(entry.job for entry in plan.unplanned if entry.reason)]
    assert sorted(accounted) == sorted(key for one in owed for key in one.job_ids)
    assert bool(plan.unplanned or any(late_s.values())) == (vehicles == 1)
    for one in owed:
        own = {key: starts_s[key] for key in one.job_ids if key in starts_s}
        assert all(b - a >= (one.contract.min_gap_s or 0) for a, b in pairwise(sorted(own.values())))
        for key, start_s in own.items():
            assert start_s >= one.opens_s and late_s[key] == max(0, start_s - one.closes_s)


@pytest.fixture
def plan(tmp_path):
    def run(vehicles, jobs, *flags):
        files = tmp_path / "vehicles.csv", tmp_path / "jobs.csv"
        for file, text in zip(files, (vehicles, jobs), strict=True):
            file.write_text(text)
        arguments = ["plan", *files, "--timezone", "UTC", "--iterations", 2_000, *flags]
        result = CliRunner().invoke(app, list(map(str, arguments)))
        assert result.exit_code == 0, result
        return json.loads(result.stdout) if "--json" in flags else result.stdout

    return run


def minutes_between(planned):
    starts = sorted(
        datetime.fromisoformat(stop["eta"]) for route in planned["routes"] for stop in route["stops"]
    )
    return [(after - before).total_seconds() / 60 for before, after in pairwise(starts)]


def test_rounds_keep_their_gap_and_none_follows_on_the_lock_up(plan):
    jobs = f"{CONTRACT}round,yard,52.1,5.1,22:00,05:30,3,120,10\nlock,yard,52.1,5.1,22:00,23:00,1,,10\n"
    after_lock_up, *gaps = minutes_between(plan(NIGHT, jobs, "--json"))
    assert after_lock_up >= 40 and len(gaps) == 2 and min(gaps) >= 120


def test_a_window_that_is_wider_than_the_shift_is_served_inside_it(plan):
    planned = plan(NIGHT, f"{CONTRACT}round,yard,52.1,5.1,18:00,09:00,4,120,10\n", "--json")
    assert not planned["unplanned"] and min(minutes_between(planned)) >= 120


def test_opening_hours_hold_on_each_day_and_a_pin_on_each_shift(plan):
    rows = "".join(f"J{n},52.1,5.1{n},09:00,15:00,120,V1\n" for n in range(5))
    planned = plan(TWO_DAYS, f"id,lat,lon,earliest,latest,service_min,pinned_to\n{rows}", "--json")
    counts = [(route["vehicle"], len(route["stops"])) for route in planned["routes"]]
    assert counts in ([("V1", 3), ("V1", 2), ("V2", 0)], [("V1", 2), ("V1", 3), ("V2", 0)])
    assert not any(stop["late_s"] for route in planned["routes"] for stop in route["stops"])


def test_work_stays_on_its_day(plan):
    jobs = "id,lat,lon,date,earliest,latest,pinned_to\n"
    jobs += "pinned,52.1,5.1,2026-03-09,09:00,10:00,V2\nfriday,52.1,5.1,2026-03-06,09:00,10:00,\n"
    assert {entry["job"]: entry["reason"] for entry in plan(TWO_DAYS, jobs, "--json")["unplanned"]} == {
        "pinned": "no shift of V2 reaches into its window",
        "friday": "no shift reaches into its window",
    }


def test_weekly_shifts_give_a_week_by_day(plan, tmp_path):
    weekly = "id,lat,lon,days,shift_start,shift_end\nV1,52.09,5.12,Mon-Fri,21:45,06:00\n"
    jobs = "id,site,lat,lon,days,earliest,latest\nlock,yard,52.1,5.1,Mon;Wed,22:00,23:00\n"
    printed = plan(weekly, jobs, "--date", "2026-03-09", "--csv", tmp_path / "plan.csv")
    assert "2 of 2 jobs planned, 0 late, on 2 of 5 shifts" in printed and "  Wed 11 Mar  1 " in printed
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert [(row["day"], row["site"], row["contract"]) for row in rows if row["job"]] == [
        ("2026-03-09", "yard", "lock"),
        ("2026-03-11", "yard", "lock"),
    ]


def test_a_gap_that_no_longer_fits_when_the_clocks_go_forward_is_said_so(tmp_path):
    """The window of two hours lasts one."""
    files = tmp_path / "vehicles.csv", tmp_path / "jobs.csv"
    files[0].write_text("id,lat,lon,date,shift\nV1,52.09,5.12,2026-03-28,22:00-06:00\n")
    files[1].write_text("id,lat,lon,window,days,visits,min_gap_min\nA,52.1,5.1,01:30-03:30,Sun,2,90\n")
    flags = "--timezone", "Europe/Amsterdam", "--date", "2026-03-28", "--iterations", "200"
    result = CliRunner().invoke(app, ["plan", *map(str, files), *flags])
    (line,) = (line for line in result.stdout.splitlines() if "A/2026-03-29/2" in line)
    assert "04:00" in line and "01:30 to 03:30  30 min" in line
    assert "A/2026-03-29/2 is at least 30 min late, because its contract's gap of 90 min" in result.stderr
