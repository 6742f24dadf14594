"""The time zone on the command line, with the coordinator and the shell in different ones."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

AMSTERDAM = {"TZ": "Europe/Amsterdam"}
SOON = (datetime.now(UTC) + timedelta(days=3)).date()


def serve(fleet, **environment):
    fleet.start("coordinator", environment={"TZ": "UTC"} | environment)
    with fleet.client() as client:
        client.state(60)


def run(fleet, *arguments, shell=AMSTERDAM):
    result = fleet.run(*arguments, environment=shell)
    assert result.returncode == 0, result.stderr
    return result.stdout + result.stderr


def files(folder, days):
    """A shift from 08:00 and a job from 09:00: each week with `days`, and else once."""
    once, more = ("", ",days") if days else (f"{SOON} ", "")
    (vehicles := folder / "vehicles.csv").write_text(
        f"id,lat,lon,shift_start,shift_end{more}\nV1,51.9,4.4,{once}08:00,{once}16:00{days}\n"
    )
    (jobs := folder / "jobs.csv").write_text(
        f"id,lat,lon,earliest,latest{more}\nA,51.91,4.41,{once}09:00,{once}10:00{days}\n"
    )
    return vehicles, jobs


def test_a_container_that_was_told_no_zone_takes_that_of_the_first_load(fleet, tmp_path):
    serve(fleet)
    assert "Europe/Amsterdam, is only a guess" in run(fleet, "load", *files(tmp_path, ",Mon-Sun"))
    assert "Europe/Amsterdam" in fleet.run("list", "contracts").stdout
    assert "is only a guess" in run(fleet, "status")

    assert "contracts: 0 added, 1 changed" in run(fleet, "timezone", "Asia/Tokyo", "--dry-run")
    assert "Europe/Amsterdam, is only a guess" in run(fleet, "timezone")
    run(fleet, "timezone", "Asia/Tokyo")
    roster = run(fleet, "list", "roster")
    assert f"{SOON:%d %b} 08:00" in roster and roster.endswith("Times are in Asia/Tokyo.\n")


def test_times_are_read_and_shown_in_the_fleets_zone(fleet, tmp_path):
    serve(fleet, RONDE_CALENDAR_TIMEZONE="Asia/Tokyo")
    assert "time zone is Asia/Tokyo" in run(fleet, "load", *files(tmp_path, ""))
    assert f"{SOON:%d %b} 08:00" in run(fleet, "list", "roster")
    assert "Times are in Asia/Tokyo" in run(fleet, "dispatch", "change", "A", "--latest", "11:30")
    (view,) = json.loads(fleet.run("status", "--json").stdout)["jobs"]
    window = [datetime.fromisoformat(view["job"][end]) for end in ("earliest", "latest")]
    assert [f"{end.astimezone(ZoneInfo('Asia/Tokyo')):%H:%M}" for end in window] == ["09:00", "11:30"]

    (first, *_) = json.loads(fleet.run("log", "A", "--json").stdout)
    added = f"{datetime.fromisoformat(first['at']).astimezone(ZoneInfo('Asia/Tokyo')):%Y-%m-%d %H:%M:%S}"
    assert added in run(fleet, "log", "A") and added in run(fleet, "log", "A", "--data", fleet.settings.data)
    assert run(fleet, "dispatch", "remove-shift", "V1", f"{SOON}T08:00").startswith("Stored.")


def test_a_shift_is_named_as_it_is_listed_while_the_zone_is_a_guess(fleet, tmp_path):
    """It starts at 08:00 UTC, which is on the day before in Honolulu."""
    serve(fleet)
    run(fleet, "load", files(tmp_path, ",daily")[0], shell={"TZ": "UTC"})
    for start in (f"{SOON}T22:00", SOON + timedelta(days=1)):
        run(fleet, "dispatch", "remove-shift", "V1", start, shell={"TZ": "Pacific/Honolulu"})
    skipped = json.loads(fleet.run("list", "exceptions", "--vehicle", "V1", "--json").stdout)
    assert [one["date"] for one in skipped] == [str(SOON + timedelta(days=days)) for days in (1, 2)]


def test_a_new_weekly_shift_is_of_the_same_vehicle_and_is_named_when_the_clocks_go_back(fleet, tmp_path):
    serve(fleet, RONDE_CALENDAR_TIMEZONE="Europe/Amsterdam")
    (vehicles := tmp_path / "vehicles.csv").write_text(
        "id,lat,lon,shift_start,shift_end,days,name,skills,capacity\nV1,51.9,4.4,08:00,16:00,Mon,Ada,keys,10\n"
    )
    run(fleet, "load", vehicles)
    run(fleet, "dispatch", "weekly-shift", "V1", "--start", "2:30", "--end", "9:00", "--days", "Fri-Sun")
    old, new = json.loads(fleet.run("list", "roster", "--json").stdout)["V1"]["weekly"]
    assert (new["skills"], new["capacity"], new.get("name")) == (["keys"], old["capacity"], None)
    assert (new["shift_start"], new["schedule"]["days"]) == ("02:30", ["fri", "sat", "sun"])
    run(fleet, "dispatch", "remove-shift", "V1", "2099-10-25T02:30")
