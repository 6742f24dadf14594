import shutil
from pathlib import Path
from statistics import fmean

import pytest

from benchmarks import days, referee, scenarios
from benchmarks.data.folders import as_files, read_rows, write_files
from benchmarks.nights import firm_from
from ronde_agents.files import read_scenario


@pytest.mark.parametrize(
    ("kind", "count", "sizes"),
    [
        ("pilot", 5, [5, 48, 9]),
        ("city", 2, [34, 348, 45]),
        ("storm", 1, [34, 348, 110]),
        ("rural", 14, [10, 120, 10]),
    ],
)
def test_each_kind_has_its_size_and_days_that_differ(tmp_path, kind, count, sizes):
    folders = scenarios.folders(tmp_path, kind)
    assert len({(folder / "jobs.csv").read_text() for folder in folders}) == count
    day = read_scenario(folders[0])
    assert [len(day.vehicles), len(day.jobs), len(day.incidents)] == sizes


def test_a_region_follows_the_papers_statistics(tmp_path):
    folder = scenarios.folder(tmp_path, "region-1")
    jobs, incidents = read_rows(folder / "jobs.csv"), read_rows(folder / "incidents.csv")
    assert (len(jobs), len(incidents)) == (3_480, 450)
    assert fmean(float(row["service_min"]) for row in jobs) == pytest.approx(25, abs=2)
    on_scene_min = [int(row["actual_service_min"]) for row in incidents]
    assert fmean(on_scene_min) == pytest.approx(16.5, abs=1)
    assert fmean(10 <= minutes <= 30 for minutes in on_scene_min) > 0.7


def test_the_firms_spreadsheets_give_contracts_and_a_weeks_roster(tmp_path):
    firm = firm_from(scenarios.folder(tmp_path, "contracts-1"))
    assert (len(firm.sites), len(firm.weekly_shifts)) == (60, 70)
    assert {contract.visits for contract in firm.contracts} >= {1, 2, 3, 4}


def test_a_name_is_a_seed(tmp_path):
    first = (scenarios.folder(tmp_path, "pilot-9") / "jobs.csv").read_text()
    shutil.rmtree(scenarios.BUILD)
    assert (scenarios.folder(tmp_path, "pilot-9") / "jobs.csv").read_text() == first
    with pytest.raises(SystemExit, match="only these are generated: pilot-N"):
        scenarios.folder(tmp_path, "sf-1")


def test_the_data_folders_days_win(tmp_path):
    own = tmp_path / "scenarios" / "pilot-2"
    own.mkdir(parents=True)
    assert scenarios.folder(tmp_path, "pilot-2") == own
    assert scenarios.folders(tmp_path, "pilot") == [own]
    assert scenarios.folders(tmp_path, "afternoon") == []


@pytest.fixture
def short_day(tmp_path):
    pilot = scenarios.folder(tmp_path, "pilot-1")
    tables = {name: read_rows(pilot / f"{name}.csv")[-4:] for name in ("vehicles", "jobs", "incidents")}
    write_files(tmp_path / "short", as_files(tables))
    return tmp_path / "short"


def test_a_played_day_passes_the_referee_also_as_an_outside_program(short_day):
    setup = days.Setup("standby", flags={"search.iterations": 50})
    own, outside = (days.play(short_day, setup, program) for program in (None, Path(referee.__file__)))
    assert own.cells() == outside.cells()
    assert (own.sums["jobs_missed"], len(own.responses)) == (0, 4)


def test_the_table_gives_the_longest_wait_at_priority_2_in_minutes():
    totals = days.Totals(responses=[(1, 7_200), (2, 90), (2, 3_630), (3, 9_000)])
    assert dict(zip(days.COLUMNS, totals.cells(), strict=True))["Longest at 2"] == "60.5"


def test_an_outside_referees_objection_is_passed_on(short_day):
    program = short_day / "strict.py"
    program.write_text("raise SystemExit('too slow')")
    with pytest.raises(referee.BrokenRuleError, match="too slow"):
        days.judge(short_day, b"{}", program)
