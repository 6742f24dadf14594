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
