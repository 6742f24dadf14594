"""The examples on the pages about input files and driving times."""

import re
import shlex
import tomllib
from pathlib import Path

from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.files import Upload
from ronde_agents.files.matrix import read_matrix
from ronde_agents.settings import Settings
from ronde_protocol import convert
from tests.files.commands import write_files
from tests.files.samples import refusal

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_first_example_plans_both_jobs(tmp_path, monkeypatch):
    """With the command as it is printed, and no warning."""
    write_files(tmp_path, *blocks("input-files.md", "csv"))
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(
        app, shlex.split(blocks("input-files.md", "sh")[0])[1:], catch_exceptions=False
    )
    assert "2 of 2 jobs planned, 0 late" in result.stdout and "warning" not in result.stderr


def test_the_errors_read_as_shown():
    """For the example with two slips in it."""
    vehicles, jobs = blocks("input-files.md", "csv")
    message = refusal(vehicles, jobs.replace(",15,3,", ",15,5,").replace("J2", "J1"))
    assert f"ronde: {message}\n".replace("jobs,", "jobs.csv,") == blocks("input-files.md", "text")[0]


def test_both_forms_of_the_matrix_say_the_same():
    """And the settings are valid."""
    for form in ("csv", "json"):
        matrix = read_matrix(Upload(f"times.{form}", blocks("travel.md", form)[0].encode()))
        assert matrix.durations_s.tolist() == [[0, 360], [480, 0]]
        assert matrix.distances_m.tolist() == [[0, 2_100], [2_600, 0]]
    assert (
        convert(tomllib.loads(blocks("travel.md", "toml")[0]), Settings).travel.geocoder_countries == "nl,be"
    )
