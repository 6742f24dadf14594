"""`ronde plan`, run in this process so that the solver loads only once."""

import msgspec
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_protocol import LeftOut, Route


class Planned(msgspec.Struct):
    routes: list[Route]
    unplanned: list[LeftOut]

    @property
    def order(self):
        return {route.vehicle: [stop.job for stop in route.stops] for route in self.routes if route.stops}

    @property
    def stops(self):
        return {stop.job: stop for route in self.routes for stop in route.stops}

    @property
    def reasons(self):
        return {left_out.job: left_out.reason for left_out in self.unplanned}


def write_files(folder, vehicles, jobs):
    paths = folder / "vehicles.csv", folder / "jobs.csv"
    for path, content in zip(paths, (vehicles, jobs), strict=True):
        path.write_text(content, encoding="utf-8", newline="")
    return paths


def invoke_plan(folder, vehicles, jobs, *flags):
    """Later flags override the date, the zone and the budget."""
    usual = ["--date", "2026-03-06", "--timezone", "Europe/Amsterdam", "--iterations", 2_000]
    arguments = ["plan", *write_files(folder, vehicles, jobs), *usual, *flags]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def run_plan(folder, vehicles, jobs, *flags):
    return msgspec.json.decode(invoke_plan(folder, vehicles, jobs, "--json", *flags).stdout, type=Planned)
