"""Markdown tables from results. Solvers are compared only on instances that both have run."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.solvers import published
from benchmarks.solvers.cases import FAMILY_TASKS, PAIR_SECONDS, PEER_SECONDS, PEERS, RULES_AND_SETS, VARIANTS
from benchmarks.solvers.results import Result, Results

NAMES = {"ronde": "Ronde", "pyvrp": "PyVRP", "vroom": "VROOM", "ortools": "OR-Tools"}
SET_NAMES = {
    "solomon": "Solomon",
    "ortec": "ORTEC",
    "homberger": "Homberger 1,000",
    "li-lim": "Li and Lim",
    "li-lim-400": "Li and Lim 400",
    "li-lim-1000": "Li and Lim 1,000",
}
_SHARES = {1: "same time", 10: "a tenth", 100: "a hundredth"}

Runs = dict[tuple[str, int], Result]  # by file and seed
Rows = Iterator[Sequence[object]]


def select(results: Results, task: str, name: str, solver: str, seconds: float | None = None) -> Runs:
    return {
        (case.file, case.seed): result
        for case, result in results.items()
        if (case.task, case.set, case.solver) == (task, name, solver) and seconds in (None, case.seconds)
    }


def budgets(results: Results, name: str) -> list[float]:
    return sorted(
        {case.seconds for case in results if (case.task, case.set) == ("distance", name) and case.seconds}
    )


def _against(own: Runs, peer: Runs) -> str:
    """Ronde's mean distance over the peer's, where both serve every job."""
    shared = [key for key in own if key in peer and peer[key].complete]
    both = [key for key in shared if own[key].complete]
    if not both:
        return ""
    change = sum(own[key].distance for key in both) / sum(peer[key].distance for key in both) - 1
    notes = [f"on {len(both)}"] * (len(both) < sum(run.complete for run in peer.values()))
    notes += [f"**{len(shared) - len(both)} incomplete**"] * (len(both) < len(shared))
    return " ".join([f"**{100 * change:+.2f} %** (loss)" if change > 0 else f"{100 * change:+.2f} %", *notes])


def _distance(names: Iterable[str], divisors: Sequence[int], results: Results) -> Rows:
    yield (
        "Set",
        "Peer",
        "Limit",
        "Took",
        "Complete",
        "Its mean",
        *(f"Ronde, {_SHARES[by]}" for by in divisors),
    )
    for name in names:
        for seconds in budgets(results, name):
            own = [select(results, "distance", name, "ronde", seconds / by) for by in divisors]
            for solver in PEERS:
                if peer := select(results, "distance", name, solver, seconds):
                    distances = [run.distance for run in peer.values() if run.complete]
                    yield (
                        SET_NAMES[name],
                        NAMES[solver],
                        f"{seconds:g} s",
                        f"{fmean(run.wall_s for run in peer.values()):.1f} s",
                        f"{len(distances)} of {len(peer)}",
                        f"{fmean(distances):,.1f}" if distances else "",
                        *(_against(runs, peer) for runs in own),
                    )


def _own_distance(results: Results) -> Rows:
    yield "Set", "Limit", "Took", "Complete", "Mean distance"
    for name in PEER_SECONDS:
        for seconds in budgets(results, name):
            if runs := list(select(results, "distance", name, "ronde", seconds).values()):
                complete = f"{sum(run.complete for run in runs)} of {len(runs)}"
                took = f"{fmean(run.wall_s for run in runs):.2f} s"
                yield SET_NAMES[name], f"{seconds:g} s", took, complete, f"{_means(runs)[1]:,.1f}"


def _means(runs: Iterable[Result]) -> tuple[float, float]:
    valid = [run for run in runs if not run.fault] or [Result(0, 0, float("nan"), 0.0, 0.0)]
    return fmean(run.vehicles for run in valid), fmean(run.distance for run in valid)


def _pair(vehicles: float, distance: float) -> str:
    return f"{vehicles:.2f} / {distance:.1f}"


def _unserved(runs: Runs) -> str:
    faults = sum(bool(run.fault) for run in runs.values())
    return str(sum(run.unserved for run in runs.values())) + f", **{faults} invalid**" * bool(faults)


def _by_class(runs: Runs) -> dict[str, tuple[float, float]]:
    classes: dict[str, list[Result]] = {}
    for (file, _), run in runs.items():
        classes.setdefault(re.sub(r"(?<=\d).*", "", Path(file).stem).upper(), []).append(run)
    return {name: _means(members) for name, members in classes.items()}


def _fleet(results: Results) -> Rows:
    yield "Instances", "Unserved", "Vehicles in all", "Mean distance"
    if runs := select(results, "fleet", "solomon", "ronde"):
        yield (
            len(runs),
            _unserved(runs),
            sum(run.vehicles for run in runs.values()),
            f"{_means(runs.values())[1]:.1f}",
        )


def _pair_fleet(results: Results) -> Rows:
    yield "Set", "Instances", "Took", "Unserved", "Vehicles in all", "Best known", "Distance above best known"
    for name in PAIR_SECONDS:
        if runs := select(results, "fleet", name, "ronde"):
            valid = [run for run in runs.values() if not run.fault]
            yield (
                SET_NAMES[name],
                len(runs),
                f"{fmean(run.wall_s for run in runs.values()):.1f} s",
                _unserved(runs),
                sum(run.vehicles for run in valid),
                sum(run.best_vehicles for run in valid) or "",
                _gaps(runs)[0],
            )


def _gaps(runs: Runs) -> tuple[str, str]:
    """The mean and the worst against the best known, of the plans that serve every job."""
    gaps = {key: 100 * run.gap for key, run in runs.items() if run.complete and run.best_distance}
    if not gaps:
        return "", ""
    worst, (file, _) = max((gap, key) for key, gap in gaps.items())
    note = f" on {len(gaps)}" * (len(gaps) < len(runs))
    return f"{fmean(gaps.values()):+.2f} %{note}", f"{worst:+.2f} % ({Path(file).stem})"


def _families(results: Results) -> Rows:
    yield "Family", "Instances", "Unserved", "Mean", "Worst", "Unserved with the best known plan's vehicles"
    free, tight = (select(results, task, "families", "ronde") for task in FAMILY_TASKS)
    for family in sorted({Path(file).parent.name for file, _ in free}):
        runs, fewer = (
            {key: run for key, run in of_task.items() if Path(key[0]).parent.name == family}
            for of_task in (free, tight)
        )
        yield f"`{family}`", len(runs), _unserved(runs), *_gaps(runs), _unserved(fewer) if fewer else ""
    if free:
        yield "All", len(free), _unserved(free), *_gaps(free), _unserved(tight) if tight else ""


def _days(results: Results) -> Rows:
    yield "Rules", "Dynamic", "Planner", "Days", "Took", "Unserved", "Vehicles / distance"
    for rules, name in RULES_AND_SETS:
        own, peer = (select(results, rules, name, solver) for solver in ("ronde", "pyvrp"))
        same_days = {key: own[key] for key in peer if key in own and len(peer) < len(own)}
        for planner, runs in (("Ronde", own), ("PyVRP", peer), ("Ronde, on PyVRP's days", same_days)):
            if runs:
                took = f"{fmean(run.wall_s for run in runs.values()):.1f} s"
                level = f"{name.removeprefix('dynamic-')} %"
                yield rules, level, planner, len(runs), took, _unserved(runs), _pair(*_means(runs.values()))


def _classes(results: Results) -> Rows:
    yield "Dynamic", "Planner", *published.CLASSES
    for percent, theirs in published.BEST_BY_CLASS.items():
        if ours := _by_class(select(results, "paper", f"dynamic-{percent}", "ronde")):
            yield (
                f"{percent} %",
                "Ronde",
                *(_pair(*ours[name]) if name in ours else "" for name in published.CLASSES),
            )
            yield f"{percent} %", "The paper's best", *(_pair(*figures) for figures in theirs)


def _macs(results: Results) -> Rows:
    yield "Variant", "Dynamic", "Days", "CPU a day", "Unserved", "Mean of days", "Mean of classes", "Table 2"
    for variant in VARIANTS:
        for percent, theirs in published.VARIANTS[variant].items():
            if runs := select(results, "paper", f"dynamic-{percent}", variant):
                classes = _by_class(runs).values()
                of_classes = _pair(*map(fmean, zip(*classes, strict=True)))
                comparable = len(classes) == len(published.CLASSES)
                cpu = f"{fmean(run.cpu_s for run in runs.values()):.1f} s"
                pairs = _pair(*_means(runs.values())), of_classes if comparable else "", _pair(*theirs)
                yield f"`{variant}`", f"{percent} %", len(runs), cpu, _unserved(runs), *pairs


TABLES: dict[str, Callable[[Results], Rows]] = {
    "peers": partial(_distance, PEER_SECONDS, (1, 10, 100)),
    "distance": _own_distance,
    "fleet": _fleet,
    "pairs": partial(_distance, PAIR_SECONDS, (1, 10)),
    "pair_fleet": _pair_fleet,
    "families": _families,
    "days": _days,
    "classes": _classes,
    "macs": _macs,
}


def render(results: Results) -> dict[str, str]:
    """Each table that has any rows, by name."""
    tables = {}
    for name, rows_of in TABLES.items():
        heading, *rows = rows_of(results)
        if rows:
            lines = [heading, ["---"] * len(heading), *rows]
            tables[name] = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
    return tables


def fill_in(page: str, tables: dict[str, str]) -> str:
    """Replace what stands between `<!-- solvers:NAME -->` and `<!-- end -->`."""

    def block(found: re.Match[str]) -> str:
        return f"<!-- solvers:{found[1]} -->\n{tables.get(found[1], 'Not measured.')}\n<!-- end -->"

    return re.sub(r"<!-- solvers:(\w+) -->.*?<!-- end -->", block, page, flags=re.DOTALL)
