"""Plans 300 synthetic jobs on the streets of Monaco, against a real OSRM with its default table limit.

python tests/travel/install_osrm.py && python -m benchmarks.roads [--data DATA] [flags of ronde plan]

The map is (c) OpenStreetMap contributors, ODbL.
"""

import argparse
import random
import shutil
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import requests

from benchmarks import scenarios
from benchmarks.data.folders import not_downloaded
from benchmarks.large_plan import timed_plan, verdict
from ronde_agents.files import read_day
from ronde_agents.settings import Settings, TravelSettings
from ronde_agents.sources import open_travel
from ronde_protocol import Location
from tests.travel.servers import Relay, osrm_routed, prepare_map

JOBS, VEHICLES, INCIDENTS = 300, 16, 30
SOUTH_WEST, NORTH_EAST = Location(43.726, 7.410), Location(43.751, 7.439)
BASE = Location(43.7384, 7.4246)


def street_places(url, count, chance):
    """Random places that lie within 25 m of a street."""
    places = []
    while len(places) < count:
        lat, lon = (
            chance.uniform(SOUTH_WEST.lat, NORTH_EAST.lat),
            chance.uniform(SOUTH_WEST.lon, NORTH_EAST.lon),
        )
        nearest = requests.get(f"{url}/nearest/v1/driving/{lon:.6f},{lat:.6f}", timeout=10).json()
        if nearest["waypoints"][0]["distance"] <= 25:
            places.append(Location(round(lat, 6), round(lon, 6)))
    return places


def write_day(folder, places, chance):
    def at(hour):
        return f"2026-03-06T{hour:02}:00+01:00"

    vehicles = [f"V{number},{BASE.lat},{BASE.lon},{at(8)},{at(17)}" for number in range(VEHICLES)]
    (folder / "vehicles.csv").write_text("\n".join(["id,lat,lon,shift_start,shift_end", *vehicles]))
    jobs = ["id,lat,lon,earliest,latest,service_min"]
    for number, place in enumerate(places):
        hour = chance.randint(8, 14)
        jobs.append(f"J{number},{place.lat},{place.lon},{at(hour)},{at(hour + 2)},{chance.randint(5, 25)}")
    (folder / "jobs.csv").write_text("\n".join(jobs))


def milliseconds(call, *arguments):
    began_s = time.perf_counter()
    call(*arguments)
    return 1_000 * (time.perf_counter() - began_s)


def measure(url, folder, flags):
    chance = random.Random(1)
    places, incidents = street_places(url, JOBS, chance), street_places(url, INCIDENTS, chance)
    write_day(folder, places, chance)
    places.append(BASE)
    with closing(open_travel(Settings(travel=TravelSettings(osrm=url)))) as travel:
        print(f"whole table, {len(places)} places: {milliseconds(travel.table, places):.0f} ms")
        cached_ms = [milliseconds(travel.table, chance.sample(places, len(places)), 10) for _ in incidents]
        print(f"from the cache, in another order: median {median(cached_ms):.1f} ms")
        new_ms = [milliseconds(travel.table, [*places, incident], 10) for incident in incidents]
        print(f"with one new place: median {median(new_ms):.1f} ms, at most {max(new_ms):.1f} ms")
        durations_s, rows = travel.table(places).durations_s, {place: row for row, place in enumerate(places)}

    with Relay(url) as relay:
        plan, effort = timed_plan(folder, ["--osrm", relay.url, *flags])
    day = read_day(folder / "vehicles.csv", folder / "jobs.csv")
    print(f"ronde plan: {verdict(day, plan, lambda a, b: float(durations_s[rows[a], rows[b]]))}; {effort}")
    print(f"in {len(relay.shapes())} requests of at most {max(a * b for a, b in relay.shapes()):,} cells")
    for left_out in plan["unplanned"]:
        print(f"{left_out['job']}: {left_out['reason']}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    scenarios.add_data_option(parser)
    arguments, flags = parser.parse_known_args()
    if not (monaco := arguments.data / "maps" / "monaco.osm.pbf").exists():
        parser.error(not_downloaded(monaco, "monaco"))
    with TemporaryDirectory() as name:
        folder = Path(name)
        streets = shutil.copyfile(monaco, folder / monaco.name)
        with osrm_routed(prepare_map(streets, contract=True)) as url:
            measure(url, folder, flags)


if __name__ == "__main__":
    main()
