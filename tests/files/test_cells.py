"""Columns and values: what is understood, what is warned of, and what is refused."""

import shutil

import pytest

from ronde_agents.errors import InputError
from ronde_agents.files import EXAMPLE, FileError, ReadOptions, read_scenario
from tests.files.samples import JOBS, VEHICLES, job, read, refusal, table, vehicle, warnings_of


@pytest.mark.parametrize(
    ("cells", "field", "expected"),
    [
        *(
            ({"service_min": text}, "service_s", 5_400)
            for text in ("90", "90,0", "1:30", "1h30", "1.5 h", "90 min")
        ),
        ({"service_min": "", "Service (s)": "1 200"}, "service_s", 1_200),
        ({"service_min": "n/a"}, "service_s", 0),
        *(({"Demand (kg)": text}, "demand", {"kg": 1_234.5}) for text in ("1,234.5", "1.234,5", "1'234.5")),
        ({"demand_kg": "12 kg"}, "demand", {"kg": 12}),
        ({"skills": "cle\u0301"}, "skills", ("clé",)),
        ({"id": "Total"}, "id", "Total"),
        ({"demand": "1.234"}, "demand", {"load": 1.234}),
        *(({"priority": text}, "priority", 2) for text in ("2", "2.0", "P2", "High")),
        ({"hard": "TRUE"}, "hard", True),
        ({"id": "007"}, "id", "007"),
        ({"id": "NA"}, "id", "NA"),
        ({"id": "#12"}, "id", "#12"),
        ({"meta": "order 9"}, "meta", "order 9"),
    ],
)
def test_values_as_people_type_them(cells, field, expected):
    """Ids stay text."""
    assert getattr(read(jobs=table(job(**cells))).jobs[0], field) == expected


@pytest.mark.parametrize(
    "cells",
    [
        {"lat": "51,5", "lon": "\u22124,25"},
        {"lat": "51.5° N", "lon": "W 4.25"},
        {"lat": "51°30'00\"N", "lon": "-4°15'"},
        {"lat": "", "lon": "", "GPS": "51.5, -4.25"},
        {"lat": "", "lon": "", "coordinates": "51,5; -4,25"},
    ],
)
def test_spellings_of_one_place(cells):
    """North and west."""
    location = read(jobs=table(job(**cells))).jobs[0].location
    assert (location.lat, location.lon) == (51.5, -4.25)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"id": ""}, "is empty"),
        ({"id": "J" * 65}, "at most 64"),
        ({"lat": ""}, "is empty"),
        ({"lat": "nan"}, "not a latitude"),
        ({"lat": "51.933.506"}, "not a latitude"),
        ({"lat": "139.7"}, "probably swapped"),
        ({"lat": "4.47 E"}, "probably swapped"),
        ({"lon": "92345"}, "use WGS 84"),
        ({"service_min": "-5"}, "between 0 and 7 days"),
        ({"service_min": "#REF!"}, "not a number"),
        ({"demand": "1,234"}, "ambiguous in this file: write 1234 or 1,2340"),
        ({"demand": "1e99"}, "between 0 and"),
        ({"priority": "5"}, "is not 1 (urgent)"),
        ({"hard": "maybe"}, "yes or no"),
        ({"pinned_to": "V11"}, "did you mean 'V1'"),
        ({"notes": "x" * 1_001}, "the limit is 1,000"),
    ],
)
def test_a_wrong_cell_is_refused_by_row_and_column(cells, cause):
    """With the cause."""
    message = refusal(jobs=table(job(**cells)))
    assert message.startswith(f"jobs, row 2, column {next(iter(cells))!r}") and cause in message


def test_a_point_may_group_thousands_where_commas_are_decimal():
    """So 1.234 is not guessed there, while 1,234 is clear."""
    jobs = "id;lat;lon;demand\nJ1;51,93;4,47;{}\n"
    assert "ambiguous" in refusal(jobs=jobs.format("1.234"))
    assert read(jobs=jobs.format("1,234")).jobs[0].demand == {"load": 1.234}


def test_all_problems_of_both_files_come_at_once():
    """Rows count as in a spreadsheet, and columns go by the user's own titles."""
    jobs = 'Friday\n\nID,Latitude,lon,Prio,notes\nJ1,x,4.47,9,"two\nlines"\n\nJ1,51.9,4.47,1,\n'
    with pytest.raises(FileError) as error:
        read(VEHICLES.replace("04:00", "late"), jobs)
    assert [(problem.file, problem.row, problem.column) for problem in error.value.problems] == [
        ("vehicles", 2, "shift_end"),
        ("jobs", 4, "Latitude"),
        ("jobs", 4, "Prio"),
        ("jobs", 6, "ID"),
    ]


def test_comments_and_totals_are_skipped_aloud():
    """Each by its row."""
    day = read(jobs=JOBS + "# checked, twice\nTotal:,,,,,32.5,,\n")
    assert (day.jobs, [warning.row for warning in day.warnings]) == (read().jobs, [4, 5])


def test_reading_stops_after_many_problems():
    """A wrong file of 20,000 rows needs no 20,000 messages."""
    assert refusal(jobs="id,lat,lon\n" + "J,x,y\n" * 500).endswith("stopped reading after 200 problems")


@pytest.mark.parametrize(
    ("name", "slip"),
    [("lat", "lattitude"), ("latest", "lastest"), ("service_min", "sevice_min"), ("priority", "priorty")],
)
def test_case_16_a_misspelt_main_column_is_refused(name, slip):
    """Ignoring it would change every job."""
    message = refusal(jobs=JOBS.replace(f",{name},", f",{slip},"))
    assert message == (
        f"jobs, row 1, column {slip!r}: is not a known column; did you mean {name!r}? "
        f"Map it with --column '{slip}={name}', or ignore it with --column '{slip}='"
    )


def test_case_16_an_extra_column_is_warned_of():
    """With the likely name, if there is one. The same holds for a field in JSON."""
    day = read(jobs=table(job(skils="key", invoice="9")))
    assert [problem.message for problem in day.warnings] == [
        "is not a known column, and is ignored; did you mean 'skills'?",
        "is not a known column, and is ignored",
    ]
    assert "did you mean 'lon'" in refusal(jobs='[{"id": "J1", "location": {"lat": 51.9, "lom": 4.4}}]')


def test_two_columns_with_one_meaning():
    """Ronde's own name wins; between equals there is no guessing."""
    day = read(jobs=table({"reference": "R9"} | job()))
    assert day.jobs[0].id == "J1" and "'reference': is ignored" in warnings_of(day)
    assert "means the same as the column 'due'" in refusal(jobs=table(job(due="20:00", deadline="21:00")))
    assert "fill in only one" in refusal(jobs=table(job(service_s=60)))


def test_the_files_in_the_wrong_order_are_refused():
    """A file of jobs has no shifts."""
    assert "the column 'shift_start' is missing" in refusal(JOBS, VEHICLES)


def test_names_in_jobs_find_their_vehicle_and_skill():
    """Whatever their case, and though an id cannot hold a space."""
    day = read(table(vehicle(id="Van 1", skills="Key, dog")), table(job(pinned_to="van 1", skills="KEY")))
    assert (day.vehicles[0].id, day.vehicles[0].name) == ("Van-1", "Van 1")
    assert (day.jobs[0].pinned_to, day.jobs[0].skills) == ("Van-1", ("Key",))


@pytest.mark.parametrize(
    ("vehicles", "jobs", "doubt"),
    [
        (vehicle(skills="ladder"), job(skills="lader"), "no vehicle has 'lader'; did you mean 'ladder'?"),
        (vehicle(capacity=9), job(demand_kg=1), "no vehicle has a capacity_kg"),
        (vehicle(lat=4.48, lon=51.92), job(), "probably swapped"),
        (vehicle(lat=4.48, lon=51.92), job(lat=4.47, lon=51.93), "may be swapped"),
        (vehicle(), {"id": "J1", "lat": 51.9, "lon": 4.5}, "new jobs take no time"),
        (vehicle(), {"id": "J1", "lat": 51.9, "lon": 4.5, "duration": 900}, "read as minutes"),
        (vehicle(), job(service_min="15:00"), "read as hours and minutes"),
    ],
)
def test_what_is_readable_but_doubtful_is_warned_of(vehicles, jobs, doubt):
    """Including field case 15 for a vehicle, and for both files at once."""
    assert doubt in warnings_of(read(table(vehicles), table(jobs)))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"break_min": 30}, "'break_earliest': is needed"),
        ({"break_earliest": "22:00", "break_latest": "23:00"}, "'break_min': is empty"),
        ({"break_earliest": "12:00", "break_latest": "13:00", "break_min": 30}, "outside the shift"),
        ({"end_lat": 51.9}, "'end_lon': is needed"),
        ({"end_lat": 51.9, "end_lon": 4.4, "open_end": "yes"}, "either `end` or `open_end`"),
    ],
)
def test_half_a_rule_for_a_vehicle_is_refused(cells, cause):
    """A break is never dropped in silence."""
    assert cause in refusal(table(vehicle(**cells)))


def test_the_example_is_a_pilot_sized_evening_on_any_date():
    """Only the simulator learns the roles and the real service times."""
    scenario = read_scenario(EXAMPLE, ReadOptions(date="2031-06-30", timezone="Europe/Amsterdam"))
    assert (len(scenario.jobs), len(scenario.incidents), scenario.warnings) == (48, 9, ())
    assert list(scenario.roles.values()) == ["regular"] * 4 + ["standby"]
    assert scenario.incidents[-1].earliest.isoformat() == "2031-07-01T00:02:00+02:00"
    assert (scenario.incidents[0].service_s, scenario.actual_service_s["I1"]) == (990, 780)
    assert scenario.actual_service_s["J48"] == scenario.jobs[-1].service_s


def test_a_scenario_needs_its_three_files_and_distinct_ids(tmp_path):
    """An incident cannot take a job's id."""
    with pytest.raises(InputError, match="cannot read the scenario folder"):
        read_scenario(tmp_path / "absent")
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("incidents.*"))
    with pytest.raises(FileError, match=r"incidents\.csv: cannot be read"):
        read_scenario(tmp_path)
    (tmp_path / "Incidents.TSV").write_text("id\tlat\tlon\tearliest\nJ01\t51.9\t4.4\t20:00\n")
    with pytest.raises(FileError, match=r"also the id in row 2 of .*jobs\.csv"):
        read_scenario(tmp_path)


def test_incidents_come_in_the_order_of_their_reports(tmp_path):
    """With an incident's defaults."""
    (tmp_path / "vehicles.csv").write_text(VEHICLES)
    (tmp_path / "jobs.csv").write_text(JOBS)
    (tmp_path / "incidents.csv").write_text("id,lat,lon,reported\nB,51.9,4.4,01:00\nA,51.9,4.4,20:00\n")
    incidents = read_scenario(tmp_path).incidents
    assert [(it.id, it.priority, it.service_s) for it in incidents] == [("A", 2, 990), ("B", 2, 990)]
