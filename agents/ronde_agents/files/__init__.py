"""Vehicles, jobs and incidents from CSV, TSV, xlsx and JSON files, as people really save them."""

from pathlib import Path

from ronde_agents.files.day import Day, Scenario, read_day, read_history, read_load, read_scenario
from ronde_agents.files.formats.source import MAX_FILE_BYTES, Upload
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.preview import Preview, kinds_in, preview
from ronde_agents.files.problems import FileError, Problem

EXAMPLE = Path(__file__).parent.parent / "example"  # a synthetic evening in Rotterdam

__all__ = [
    "EXAMPLE",
    "MAX_FILE_BYTES",
    "Day",
    "FileError",
    "Preview",
    "Problem",
    "ReadOptions",
    "Scenario",
    "Upload",
    "kinds_in",
    "preview",
    "read_day",
    "read_history",
    "read_load",
    "read_scenario",
]
