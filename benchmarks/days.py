"""Whole simulated days with default settings, scored by an independent referee.

python -m benchmarks.days          the optimiser beside the two rules of thumb
python -m benchmarks.days --gains  what diversion, interruption and history each bring
python -m benchmarks.days --jams   late minutes in a jam, with and without GPS
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import ronde_solver
from benchmarks import referee, scenarios
from benchmarks.data.folders import not_downloaded
from ronde_agents.coordinator.requests.report import by_priority
from ronde_agents.files import read_scenario
from ronde_agents.settings import load_settings
from ronde_agents.simulation.figures import as_json, figures_of, responses_s
from ronde_agents.simulation.trial import POLICIES, Mishaps, Policy, run_trial
from ronde_protocol import encode

KINDS = ("sf", "afternoon", "morning", "pilot", "mixed", "city", "storm")
ON_REQUEST = ("calls", "rural", "region")
JAM_HOURS = (1, 3)
RESPONSE_COLUMNS = ("Priority 1", "Priority 2", "Longest at 2", "All")
COLUMNS = ("Missed", "Jobs late", "Incidents late", *RESPONSE_COLUMNS, "Labour, h", "Moves")
JAM_COLUMNS = ("Driving", "Late", "Late minutes", *COLUMNS[-2:])


@dataclass(frozen=True)
class Setup:
    policy: Policy = "optimiser"
    mishaps: Mishaps = field(default_factory=Mishaps)
    flags: dict[str, object] = field(default_factory=dict)
    history: bool = True
    variant: Callable[[Path], Path] | None = None


_NO_DIVERSION = Mishaps(diversion=False)
_NO_HISTORY = Setup(history=False, flags={"cover.posts": False})
GAINS = {
    "None of the three": replace(_NO_HISTORY, mishaps=_NO_DIVERSION),
    "History and posts": Setup(mishaps=_NO_DIVERSION),
    "Diversion": _NO_HISTORY,
    "Diversion and interruption": replace(_NO_HISTORY, variant=scenarios.interruptible),
    "Paid by the shift: none": replace(_NO_HISTORY, mishaps=_NO_DIVERSION, variant=scenarios.paid_by_shift),
    "Paid by the shift: history and posts": Setup(mishaps=_NO_DIVERSION, variant=scenarios.paid_by_shift),
}
JAMS = {
    "No GPS": Setup(mishaps=Mishaps(gps=False)),
    "GPS": Setup(flags={"travel.observe_jams": False}),
    "GPS and observed jams": Setup(flags={"travel.observe_jams": True}),
}


@dataclass
class Totals:
    """The referee's figures, summed over days, and each incident's priority and response."""

    sums: Counter[str] = field(default_factory=Counter)
    responses: list[tuple[int, float]] = field(default_factory=list)

    def add(self, other: "Totals") -> None:
        self.sums.update(other.sums)
        self.responses += other.responses

    def cells(self) -> list[object]:
        sums, responses = self.sums, {row.priority: row for row in by_priority(self.responses)}
        return [
            sums["jobs_missed"] + sums["incidents_missed"],
            *(f"{sums[f'{work}_late']} of {sums[work]}" for work in ("jobs", "incidents")),
            *(f"{row.mean_min} / {row.p90_min}" if (row := responses.get(rank)) else "" for rank in (1, 2)),
            f"{max((wait_s for rank, wait_s in self.responses if rank == 2), default=0) / 60:.1f}",
            f"{fmean([wait_s for _, wait_s in self.responses] or [0]) / 60:.1f}",
            f"{sums['labour_h']:.1f}",
            f"{sums['moves'] / max(sums['incidents'], 1):.1f}",
        ]

    def jam_cells(self) -> list[object]:
        sums = self.sums
        return [
            f"{sums['driving_h'] / sums['labour_h']:.0%}",
            sums["jobs_late"] + sums["incidents_late"],
            round(sums["jobs_late_min"] + sums["incidents_late_min"]),
            *self.cells()[-2:],
        ]


def play(folder: Path, setup: Setup, program: Path | None) -> Totals:
    scenario = read_scenario(folder)
    scenario = scenario if setup.history else replace(scenario, history=())
    day = run_trial(scenario, setup.policy, load_settings(None, {}, setup.flags), setup.mishaps)
    try:
        figures = judge(folder, encode(as_json(setup.policy, day)), program)
    except referee.BrokenRuleError as error:
        raise referee.BrokenRuleError(f"{folder} under {setup.policy}: {error}") from None
    # An outside referee need not tell the responses apart.
    responses = figures.pop("responses_s", None) or responses_s(scenario, day)
    moves = figures_of(scenario, setup.policy, day).moves_per_incident * len(scenario.incidents)
    counts = {"jobs": len(scenario.jobs), "incidents": len(scenario.incidents), "moves": round(moves)}
    return Totals(Counter(figures | counts), responses)


def judge(folder: Path, result: bytes, program: Path | None) -> dict[str, Any]:
    if program is None:
        return referee.score(folder, json.loads(result))
    interpreter = [sys.executable] if program.suffix == ".py" else []
    command = [*interpreter, program.resolve(), "day", folder, "-"]
    verdict = subprocess.run(command, input=result, capture_output=True)
    if verdict.returncode:
        raise referee.BrokenRuleError((verdict.stdout + verdict.stderr).decode().strip())
    return json.loads(verdict.stdout)


def runs_of(days: Sequence[Path], setup: Setup, given: argparse.Namespace) -> list[tuple[Path, Setup]]:
    setups = [
        replace(
            setup, mishaps=replace(setup.mishaps, jam_hour=hour), flags=setup.flags | {"search.seed": seed}
        )
        for hour in (JAM_HOURS if given.jams else [None])
        for seed in range(given.seeds)
    ]
    return list(product(map(setup.variant, days) if setup.variant else days, setups))


def compare(
    days: dict[str, list[Path]], setups: dict[str, Setup], given: argparse.Namespace
) -> Iterator[list[object]]:
    """A row for each kind and set-up, as soon as its days are played."""
    pool = ProcessPoolExecutor(given.workers)
    try:
        rows = {
            (kind, name): [pool.submit(play, *run, given.referee) for run in runs_of(folders, setup, given)]
            for kind, folders in days.items()
            for name, setup in setups.items()
        }
        for (kind, name), runs in rows.items():
            totals = Totals()
            for run in runs:
                totals.add(run.result())
            cells = totals.jam_cells() if given.jams else totals.cells()
            driving_h = [f"{totals.sums['driving_h']:.1f}"] if given.gains else []
            yield [f"{len(runs)} {kind}", name, *cells, *driving_h]
    finally:
        pool.shutdown(cancel_futures=True)


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    scenarios.add_data_option(parser)
    table = parser.add_mutually_exclusive_group()
    table.add_argument("--gains", action="store_true")
    table.add_argument("--jams", action="store_true")
    table.add_argument("--policies", nargs="+", choices=POLICIES, default=POLICIES)
    parser.add_argument("--kinds", nargs="+", choices=(*KINDS, *ON_REQUEST))
    parser.add_argument("--seeds", type=int, default=1, help="play each day with this many")
    parser.add_argument("--workers", type=int, default=1, help="days at once")
    parser.add_argument("--referee", type=Path, help="a program in place of benchmarks/referee.py")
    return parser


def main() -> None:
    parser = _parser()
    given = parser.parse_args()
    if min(given.workers, given.seeds) < 1:
        parser.error("--workers and --seeds must be at least 1")
    if given.referee and not given.referee.is_file():
        parser.error(f"{given.referee} is not a file")
    if given.jams:
        kinds, setups, columns = ["rural"], JAMS, JAM_COLUMNS
    elif given.gains:
        kinds, setups, columns = ["calls"], GAINS, (*COLUMNS, "Driving, h")
    else:
        kinds, setups, columns = KINDS, {policy: Setup(policy) for policy in given.policies}, COLUMNS
    kinds = given.kinds or kinds
    days = {kind: folders for kind in kinds if (folders := scenarios.folders(given.data, kind))}
    if absent := ", ".join(kind for kind in kinds if kind not in days):
        note = f"No {absent} days: {not_downloaded(given.data / 'scenarios' / 'sf-*', 'sf')}"
        if given.kinds or not days:
            parser.error(note)
        print(note, file=sys.stderr)
    ronde_solver.warm_up()
    print_row(["Days", "Played with", *columns])
    print("|---|---|" + "--:|" * len(columns))
    try:
        for row in compare(days, setups, given):
            print_row(row)
    except referee.BrokenRuleError as error:
        sys.exit(f"Rejected: {error}")


if __name__ == "__main__":
    main()
