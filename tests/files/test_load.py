"""`ronde load` into a real coordinator."""

from tests.files.commands import write_files
from tests.files.samples import job, table, vehicle


def test_a_day_loads_whole_or_not_at_all(fleet, tmp_path):
    """Neither a bad cell nor the coordinator's refusal leaves a part behind."""
    fleet.start("coordinator")

    def load(name, *jobs):
        return fleet.run("load", *write_files(tmp_path, table(vehicle(id=name)), table(*jobs)), "--start-now")

    loaded = load("V1", job(), job(id="swapped", lat=4.47, lon=51.93))
    assert (loaded.returncode, loaded.stdout[:27]) == (0, "Loaded 1 vehicle and 2 jobs")
    assert "swapped will be set aside" in loaded.stderr and "shifts are over" not in loaded.stderr

    bad_cell = load("V2", job(id="J2"), job(id="J3", priority=9))
    assert bad_cell.returncode == 2 and "row 3, column 'priority'" in bad_cell.stderr
    no_site = load("V3", job(id="J4"), {"id": "J5", "site": "S9"})
    assert no_site.returncode == 2 and "nothing was loaded" in no_site.stderr and "S9" in no_site.stderr

    with fleet.client() as client:
        state = client.state()
    assert (set(state.vehicles), set(state.jobs)) == ({"V1"}, {"J1", "swapped"})


def test_each_file_loads_alone_and_a_dry_run_tells_the_same(fleet, tmp_path):
    """A second load changes nothing, and a later job may name a site that only the fleet knows."""
    fleet.start("coordinator")
    vehicles, jobs = write_files(tmp_path, table(vehicle(days="daily")), table(job(site="S1", visits=0)))
    assert fleet.run("load", vehicles).stdout.startswith("Loaded 1 vehicle.")
    dry, real, again = (fleet.run("load", jobs, *flags).stdout for flags in (["--dry-run"], [], []))
    assert (
        dry.replace("Would load", "Loaded").partition("Nothing was changed")[0] == real
        and "sites: 1 added" in real
    )
    assert "sites: 0 added, 0 changed, 1 left alone" in again

    jobs.write_text("id,site,service_min\nJ2,S1,5\n")
    assert "jobs: 1 added" in fleet.run("load", jobs).stdout
    with fleet.client() as client:
        assert client.state().jobs["J2"].job.location.lat == 51.93
