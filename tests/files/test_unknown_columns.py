"""Columns that Ronde does not know: which stop the run, and how a user maps them."""

import os
import subprocess
import sys
from datetime import datetime

import pytest
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.errors import InputError
from ronde_agents.files import FileError, ReadOptions
from ronde_agents.files.matrix import read_matrix
from ronde_agents.settings import load_settings
from tests.files.commands import invoke_plan, run_plan, write_files
from tests.files.samples import JOBS, VEHICLES, job, read, refusal, table, upload, vehicle, warnings_of
from tests.files.test_docs import blocks

COMPLETE = job(window="20:00-21:00", demand=1, priority=3, date="2026-03-06")


@pytest.mark.parametrize(
    ("title", "value", "lacking"),
    [
        *(
            ("Zeitfenster", value, "window")
            for value in ("14:00-15:00", "9-12", "2pm", "14h", "14.00", "1400", "0900", "50400", "ab 14 Uhr")
        ),
        ("Zeitfenster", "zwischen 14:00 und 15:00 Uhr", "window"),
        ("時間帯", "14時〜15時", "window"),
        ("Ankunft", "2026-03-06T20:00:00+01:00", "window"),
        *(("Dauer", value, "service_min") for value in ("15", "15 Min.", "0:20", "4:00", "1h30", "PT15M")),
        *(("Груз", value, "demand") for value in ("12", "0,4", "12 кг", "3 паллеты")),
        ("Dringlichkeit", "1", "priority"),
        ("Lieferdatum", "07.03.2026", "date"),
    ],
)
def test_a_column_that_may_be_a_missing_constraint_stops_the_run(title, value, lacking):
    """Until it is ignored by name. Where the file has every constraint, it only warns."""
    jobs = table({name: it for name, it in COMPLETE.items() if name != lacking} | {title: value})
    assert f"ignore it with --column '{title}='" in refusal(jobs=jobs)
    assert title not in warnings_of(read(jobs=jobs, columns=((title, ""),)))
    assert f"{title!r}: is not a known column" in warnings_of(read(jobs=table(COMPLETE | {title: value})))


@pytest.mark.parametrize(
    ("vehicles", "jobs", "title"),
    [
        (vehicle(Pausenbeginn="23:00"), COMPLETE, "Pausenbeginn"),
        (vehicle(Nutzlast=800), COMPLETE, "Nutzlast"),
        (vehicle(capacity=9, **{"Max height": 12}), COMPLETE, "Max height"),
        (vehicle(), COMPLETE | {"Fenster 2": "01:00-02:00"}, "Fenster 2"),
        (vehicle(), job(earliest="", latest="", Fenster="20:00-21:00"), "Fenster"),
        (vehicle(), job(**{"": "20:00-21:00"}, name="Bakery"), "column E"),
    ],
)
def test_other_columns_that_stop_the_run(vehicles, jobs, title):
    """A vehicle's, a second window, one beside empty columns of Ronde's, and one without a title."""
    assert f"--column '{title}='" in refusal(table(vehicles), table(jobs))


@pytest.mark.parametrize(
    "cells",
    [
        {"Hinweis": "Vor 10:00 am Seitentor klingeln"},
        {"Телефон": "+7 495 000 00 00", "Kunde": "104233", "Hausnummer": "12"},
        {"Invoice no": 9, "Price": "12.50", "Floor": 3, "Box number": 7},
        {"Created at": "2026-03-01 10:00", "Order date": "2026-03-01"},
    ],
)
def test_text_and_bookkeeping_only_warn(cells):
    """Though the file has no windows and no loads."""
    day = read(jobs=table(job(**cells)))
    assert day.jobs == read(jobs=table(job())).jobs and [it.column for it in day.warnings] == list(cells)


def test_the_manuals_table_maps_both_files_and_a_flag_wins(tmp_path):
    """One title means a different column in each."""
    (tmp_path / "ronde.toml").write_text(blocks("input-files.md", "toml")[0], "utf-8")
    vehicles = "id,lat,lon,Von,shift_end\nV1,51.92,4.48,19:00,04:00\n"
    jobs = table(job(Von="22:00", Etage=30, service_min=""))
    flags = "--settings", tmp_path / "ronde.toml", "--column", "etage=service_min"
    stop = run_plan(tmp_path, vehicles, jobs, *flags).stops["J1"]
    assert (stop.eta, stop.service_s) == (datetime.fromisoformat("2026-03-06T22:00+01:00"), 1_800)
    assert load_settings(None, {"RONDE_COLUMNS": '{"Etage": ""}'}).columns == {"Etage": ""}


def test_a_mapping_beats_a_title_and_can_tell_twins_apart():
    """By the column's letter."""
    jobs = "id,lat,lon,latest,Zeit,Zeit\nJ1,51.9,4.4,23:00,20:00,21:00\n"
    assert "--column 'column F=" in refusal(jobs=jobs)
    (stop,) = read(jobs=jobs, columns=(("column E", "earliest"), ("column F", "latest"))).jobs
    assert (stop.earliest.hour, stop.latest.hour) == (20, 21)


def test_a_wrong_mapping_is_named(tmp_path):
    """Whichever side is wrong."""
    with pytest.raises(InputError, match=r"'Von' cannot be read as 'earlest'.*did you mean 'earliest'"):
        ReadOptions(columns=(("Von", "earlest"),))
    with pytest.raises(InputError, match="THEIR TITLE=ours"):
        invoke_plan(tmp_path, VEHICLES, JOBS, "--column", "Von")
    assert "no file has a column 'Prioo'" in warnings_of(read(columns=(("Prioo", ""),)))
    assert read(default_columns=(("Prioo", ""),)).warnings == ()


@pytest.mark.parametrize("command", ["plan", "load", "simulate"])
def test_every_command_has_the_flags_that_errors_name(command):
    """A matrix, which other commands read too, names none."""
    manual = CliRunner().invoke(app, [command, "--help"]).stdout
    assert all(flag in manual for flag in ("--column", "--encoding", "--date-order", "--timezone"))
    with pytest.raises(FileError) as error:
        read_matrix(upload("times.csv", "Откуда,Куда\n1,2\n".encode("cp1251")))
    assert "--" not in str(error.value)


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp1251", "Аптека"),
        ("gb18030", "北京仓库"),
        ("cp950", "台北倉庫"),
        ("cp932", "さくら薬局"),
        ("cp949", "서울창고"),
    ],
)
def test_another_script_is_never_garbled(code_page, name):
    """The error shows the word in the right code page, among others."""
    jobs = table(job(name=name)).encode(code_page)
    assert "--encoding" in refusal(jobs=jobs) and f"{name!r} in {code_page}" in refusal(jobs=jobs)
    assert read(jobs=jobs, encoding=code_page).jobs[0].name == name


@pytest.mark.parametrize("code_page", ["cp1251", "koi8_r", "cp866"])
def test_enough_text_shows_its_code_page(code_page):
    """With a warning that names it."""
    names = ["Аптека на Садовой улице", "Магазин Ромашка", "Городская больница", "Склад стройматериалов"]
    day = read(jobs=table(*(job(id=n, name=name) for n, name in enumerate(names))).encode(code_page))
    assert [it.name for it in day.jobs] == names and f"read as {code_page}" in warnings_of(day)


def test_a_stray_byte_does_not_garble_the_rest():
    """Read as Windows-1252, every other accent would be wrong."""
    assert "mixes UTF-8" in refusal(jobs=JOBS.encode().replace(b"School", b"\xc9cole"))


def test_an_ascii_locale_gets_its_output(tmp_path):
    """With what it cannot show escaped, and a title in a flag understood."""
    files = write_files(tmp_path, VEHICLES, table(job(name="Café 東京", Fenêtre="20:00-21:00")))
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    command = [sys.executable, "-c", "from ronde_agents.cli import main; main()", "plan", *files]
    command += ["--iterations", "10", "--column", "Fenêtre=window"]
    result = subprocess.run(command, env=os.environ | locale, capture_output=True, check=False)
    assert result.returncode == 0 and rb"Caf\u00e9 \u6771\u4eac" in result.stdout


@pytest.mark.parametrize(
    ("zone", "lat", "lon"),
    [
        ("UTC", 51.5, -0.1),
        ("Europe/London", 51.5, -0.1),
        ("Europe/Dublin", 53.3, -6.3),
        ("Europe/Madrid", 40.4, -3.7),
        ("Europe/Rome", 41.9, 12.5),
        ("America/New_York", 40.7, -74.0),
        ("Asia/Kolkata", 19.1, 72.9),
    ],
)
@pytest.mark.parametrize("date", ["2026-01-15", "2026-07-15"])
def test_two_swapped_files_are_warned_of_in_any_zone_and_season(zone, lat, lon, date):
    """And two right ones are not."""

    def warnings(**place):
        return warnings_of(read(table(vehicle(**place)), table(job(**place)), timezone=zone, date=date))

    assert "may be swapped" in warnings(lat=lon, lon=lat) and not warnings(lat=lat, lon=lon)


@pytest.mark.parametrize(
    ("zone", "date", "time"),
    [
        ("Europe/London", "2026-03-28", "01:30"),
        ("Europe/Dublin", "2026-10-24", "01:30"),
        ("America/Santiago", "2026-09-05", "00:30"),
        ("America/Santiago", "2026-04-04", "23:30"),
        ("Australia/Lord_Howe", "2026-10-03", "02:15"),
    ],
)
def test_a_change_of_the_clocks_is_warned_of_in_any_zone(zone, date, time):
    """Also from an offset of zero, at midnight, and by half an hour."""
    assert "the clocks change" in warnings_of(read(jobs=table(job(latest=time)), timezone=zone, date=date))


def test_one_stray_byte_among_many_accents_is_not_taken_for_another_script():
    jobs = table(job(name="Çéçîlé Hôtél"), job(id="J2", name="School")).encode()
    assert "mixes UTF-8" in refusal(jobs=jobs.replace(b"School", b"\xc9cole"))
