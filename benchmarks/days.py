"""Whole simulated days with default settings, scored by the data folder's independent referee.

python -m benchmarks.days --data DIR          the optimiser beside the two rules of thumb
python -m benchmarks.days --data DIR --jams   late minutes in a jam, with and without GPS
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import ronde_solver
from ronde_agents.files import read_scenario
from ronde_agents.settings import Settings
from ronde_agents.simulation.figures import as_json, figures_of
from ronde_agents.simulation.trial import POLICIES, Mishaps, Policy, run_trial
from ronde_protocol import encode

KINDS = ("pilot", "mixed", "city", "storm")  # mixed: each pilot's planned day with each pilot's incidents
JAM_HOURS = (1, 2, 3, 4)


def play(data: Path, folder: Path, policy: Policy, mishaps: Mishaps) -> dict[str, float]:
    scenario, began_s = read_scenario(folder), time.perf_counter()
    day = run_trial(scenario, policy, Settings(), mishaps)
    took_s = time.perf_counter() - began_s
    referee = [sys.executable, str(data / "referee.py"), "day", str(folder), "-"]
    verdict = subprocess.run(referee, input=encode(as_json(policy, day)), stdout=subprocess.PIPE, check=True)
    own = {"moves": figures_of(scenario, policy, day).moves_per_incident, "seconds": took_s}
    return (
        json.loads(verdict.stdout) | own | {"jobs": len(scenario.jobs), "incidents": len(scenario.incidents)}
    )


def compare_policies(data: Path, kinds: Sequence[str]) -> None:
    print(
        "| Days | Policy | Missed | Jobs late | Incidents late | Response, min | Labour, h | Moves | Run, s |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|")
    for kind in kinds:
        for policy in POLICIES:
            days = [play(data, folder, policy, Mishaps()) for folder in folders(data, kind)]
            total = {name: sum(day[name] for day in days) for name in days[0]}
            mean = {name: value / len(days) for name, value in total.items()}
            cells = [
                f"{len(days)} {kind}",
                policy,
                total["jobs_missed"] + total["incidents_missed"],
                *(f"{total[f'{work}_late']} of {total[work]}" for work in ("jobs", "incidents")),
                f"{mean['response_min']:.1f}",
                f"{mean['labour_h']:.2f}",
                f"{mean['moves']:.1f}",
                f"{max(day['seconds'] for day in days):.0f}",
            ]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def compare_jams(data: Path, kinds: Sequence[str]) -> None:
    print("| Days | Runs | Late minutes without GPS | With GPS |\n|---|--:|--:|--:|")
    for kind in kinds:
        runs = [(folder, hour) for folder in folders(data, kind) for hour in JAM_HOURS]
        late_min = []
        for gps in (False, True):
            days = [play(data, folder, "optimiser", Mishaps(jam_hour=hour, gps=gps)) for folder, hour in runs]
            late_min.append(sum(day["jobs_late_min"] + day["incidents_late_min"] for day in days))
        print(f"| {kind} | {len(runs)} | {late_min[0]:.1f} | {late_min[1]:.1f} |", flush=True)


def folders(data: Path, kind: str) -> list[Path]:
    if kind != "mixed":
        return sorted((data / "scenarios").glob(f"{kind}-*"))
    mixed = []
    for planned, sudden in product(folders(data, "pilot"), repeat=2):
        mixed.append(folder := Path("build", "mixed", f"{planned.name}+{sudden.name}"))
        folder.mkdir(parents=True, exist_ok=True)
        for source in (planned / "vehicles.csv", planned / "jobs.csv", sudden / "incidents.csv"):
            shutil.copyfile(source, folder / source.name)
    return mixed


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, required=True, help="holds scenarios/ and referee.py")
    parser.add_argument("--jams", action="store_true")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    arguments = parser.parse_args()
    ronde_solver.warm_up()
    (compare_jams if arguments.jams else compare_policies)(arguments.data, arguments.kinds)


if __name__ == "__main__":
    main()
