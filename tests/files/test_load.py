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
    id_in_use = load("V3", job(id="J4"), job(service_min=99))
    assert id_in_use.returncode == 2 and "nothing was loaded" in id_in_use.stderr and "J1" in id_in_use.stderr

    with fleet.client() as client:
        state = client.state()
    assert (set(state.vehicles), set(state.jobs)) == ({"V1"}, {"J1", "swapped"})
