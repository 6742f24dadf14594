"""MACS behind the commands that dispatch a fleet."""

import json
import re

from ronde_agents.files import EXAMPLE
from tests.support.agents import ronde


def test_a_simulated_day_is_served_in_full():
    """Every job and incident of the example evening is on exactly one vehicle's legs."""
    day = json.loads(ronde("simulate", EXAMPLE, "--algorithm", "macs", "--json").stdout)
    served = [leg["job"] for vehicle in day["vehicles"] for leg in vehicle["legs"] if leg.get("job")]
    rows = sum(len((EXAMPLE / name).read_text().splitlines()) - 1 for name in ("jobs.csv", "incidents.csv"))
    assert len(set(served)) == len(served) == rows


def test_the_live_optimiser_places_an_incident(fleet):
    """Over a real broker."""
    fleet.up("--algorithm", "macs-wpp")
    assert fleet.run("load", EXAMPLE / "vehicles.csv", EXAMPLE / "jobs.csv", "--start-now").returncode == 0
    told = fleet.run("incident", "--lat", 51.92, "--lon", 4.48, "--id", "gate")
    assert re.search(r"has it as stop \d", told.stdout), told.stderr
