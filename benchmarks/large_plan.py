"""Wall time and peak memory of `ronde plan` on a large day, with the plan checked against its files.

python -m benchmarks.large_plan [--data DATA] [--scenario region-1] [flags of ronde plan]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from datetime import datetime

from benchmarks import scenarios
from ronde_agents.files import EXAMPLE, read_day
from ronde_agents.settings import TravelSettings

RONDE = [sys.executable, "-m", "ronde_agents"]
ROUNDING_S = 1  # routes give whole seconds


def timed_plan(folder, flags):
    """The plan, and a line on what making it took."""
    warm_up = [*RONDE, "plan", EXAMPLE / "vehicles.csv", EXAMPLE / "jobs.csv", "--iterations", "1"]
    subprocess.run(warm_up, check=True, capture_output=True)  # so that no compiling is timed
    began_s = time.perf_counter()
    command = [*RONDE, "plan", folder / "vehicles.csv", folder / "jobs.csv", "--json", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - began_s
    if status:
        sys.exit("ronde plan failed")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1_024)
    cpu_s = usage.ru_utime + usage.ru_stime
    return json.loads(printed), f"{wall_s:.1f} s ({cpu_s:.1f} s of CPU), peak {peak_mb:.0f} MB"


def verdict(day, plan, drive_s):
    """Drives the plan again with `drive_s(origin, destination)`, and exits if it cannot be kept."""
    vehicles, waiting = {it.id: it for it in day.vehicles}, {it.id: it for it in day.jobs}
    late = labour_s = 0
    for route in (route for route in plan["routes"] if route["stops"]):
        vehicle = vehicles.pop(route["vehicle"])
        place, free_s = vehicle.start, vehicle.shift_start.timestamp()
        for stop in route["stops"]:
            job, start_s = waiting.pop(stop["job"]), _seconds(stop["eta"])
            if start_s < max(free_s + drive_s(place, job.location), job.opens.timestamp()) - ROUNDING_S:
                sys.exit(f"{job.id} starts too early")
            late += start_s > job.closes.timestamp()
            place, free_s = job.location, start_s + job.service_s
        back_s = free_s + drive_s(place, vehicle.start)
        if back_s > vehicle.shift_end.timestamp() + ROUNDING_S:
            sys.exit(f"{vehicle.id} is back after its shift")
        labour_s += back_s - _seconds(route["stops"][0]["depart"])
    return (
        f"{len(day.jobs) - len(waiting)} of {len(day.jobs)} jobs planned, {late} late, "
        f"{len(day.vehicles) - len(vehicles)} vehicles, {labour_s / 3_600:.1f} h of labour"
    )


def _seconds(text):
    return datetime.fromisoformat(text).timestamp()


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    scenarios.add_data_option(parser)
    parser.add_argument("--scenario", default="region-1")
    arguments, flags = parser.parse_known_args()
    folder = scenarios.folder(arguments.data, arguments.scenario)
    plan, effort = timed_plan(folder, flags)
    day, pace = read_day(folder / "vehicles.csv", folder / "jobs.csv"), TravelSettings().seconds_per_metre
    print(f"{folder}: {verdict(day, plan, lambda a, b: a.metres_to(b) * pace)}; {effort}")


if __name__ == "__main__":
    main()
