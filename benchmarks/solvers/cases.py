"""What is measured. Each profile lists its cases with the most important first."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

PEERS = ("pyvrp", "vroom", "ortools")
VARIANTS = ("macs", "macs-iis", "macs-wpp", "macs-mmas")
PEER_SECONDS = {"solomon": 1, "ortec": 10, "homberger": 30}
PAIR_SECONDS = {"li-lim": 5, "li-lim-400": 10, "li-lim-1000": 30}
RULES_AND_SETS = [(rules, f"dynamic-{percent}") for rules in ("paper", "road") for percent in (10, 50)]
FLEET_SECONDS, DAY_SECONDS, LONG_SECONDS = 10, 5, 60
FAMILY_TASKS, FAMILY_SECONDS = ("cost", "tight"), 10
MACS_ITERATIONS = 4000
PATTERNS = {
    "solomon": "solomon/*.txt",
    "ortec": "ortec/*.txt",
    "homberger": "homberger/*_10_*.txt",
    "li-lim": "li-lim/*[0-9][0-9][0-9].txt",
    "li-lim-400": "li-lim/*_4_*.txt",
    "li-lim-1000": "li-lim/*_10_*.txt",
    "families": "families/*/*.vrp",
    "dynamic-0": "solomon/*.txt",
    "dynamic-10": "dynamic-solomon/*-0.1.txt",
    "dynamic-50": "dynamic-solomon/*-0.5.txt",
}


def instances_in(data: str) -> Path:
    """The folder of the sets, given that one or the data folder that holds it."""
    return sets if (sets := Path(data, "benchmarks")).is_dir() else Path(data)


class Case(NamedTuple):
    """The task is "distance" or "fleet" for one plan, and "paper" or "road" for a day.

    In the families it is "cost", or "tight" with only the vehicles that the best known plan uses.
    """

    task: str
    set: str
    file: str  # within the data folder
    solver: str  # "ronde", a peer or a variant of MACS
    seconds: float | None
    iterations: int | None
    seed: int


class Catalogue:
    """Makes cases from the files in a data folder."""

    def __init__(self, data: Path, seed: int) -> None:
        self._seed = seed
        self.files = {
            name: sorted(path.relative_to(data).as_posix() for path in data.glob(pattern))
            for name, pattern in PATTERNS.items()
        }

    def cases(
        self,
        task: str,
        name: str,
        solvers: Iterable[str],
        seconds: float | None = None,
        iterations: int | None = None,
        sample: int | None = None,
    ) -> list[Case]:
        """A sample is spread evenly over the files, in the order of their names."""
        files = self.files[name]
        if sample is not None and sample < len(files):
            files = [files[(2 * index + 1) * len(files) // (2 * sample)] for index in range(sample)]
        return [
            Case(task, name, file, solver, seconds, iterations, self._seed)
            for file in files
            for solver in solvers
        ]


def quick(of: Catalogue) -> Iterator[Case]:
    """Samples of everything: about 10 minutes on one core."""
    for name, sample in (("solomon", 14), ("ortec", 2), ("homberger", 1)):
        yield from of.cases("distance", name, ["ronde", "pyvrp"], PEER_SECONDS[name] / 10, sample=sample)
        yield from of.cases("distance", name, ["ronde", *PEERS], PEER_SECONDS[name], sample=sample)
    yield from of.cases("fleet", "solomon", ["ronde"], FLEET_SECONDS, sample=6)
    for rules, name in RULES_AND_SETS:
        yield from of.cases(rules, name, ["ronde", "pyvrp"], DAY_SECONDS, sample=4)
    yield from of.cases("paper", "dynamic-50", ["macs"], iterations=MACS_ITERATIONS, sample=6)


def standard(of: Catalogue) -> Iterator[Case]:
    """Ronde and PyVRP on every instance, and the rest on samples: about 28 minutes on two cores."""
    for name, seconds in PEER_SECONDS.items():
        yield from of.cases("distance", name, ["ronde"], seconds / 10)
        yield from of.cases("distance", name, ["pyvrp"], seconds)
    for rules, name in RULES_AND_SETS:
        yield from of.cases(rules, name, ["ronde"], DAY_SECONDS)
    yield from of.cases("fleet", "solomon", ["ronde"], FLEET_SECONDS)
    for name, own, others in (("solomon", None, None), ("ortec", None, 3), ("homberger", 2, 2)):
        yield from of.cases("distance", name, ["ronde"], PEER_SECONDS[name], sample=own)
        yield from of.cases("distance", name, ["vroom", "ortools"], PEER_SECONDS[name], sample=others)
    for rules in ("paper", "road"):
        yield from of.cases(rules, "dynamic-50", ["pyvrp"], DAY_SECONDS, sample=6)
    for name, seconds in PEER_SECONDS.items():
        yield from of.cases("distance", name, ["pyvrp"], seconds / 10)
    for name in reversed(PEER_SECONDS):
        yield from of.cases("distance", name, ["ronde", "pyvrp"], LONG_SECONDS, sample=1)


def macs(of: Catalogue) -> Iterator[Case]:
    """The paper's algorithm and its variants. Budgets are in iterations, so the machine may be busy."""
    for variant in VARIANTS:
        for percent in (0, 10, 50):
            yield from of.cases("paper", f"dynamic-{percent}", [variant], iterations=MACS_ITERATIONS)


def kinds(of: Catalogue) -> Iterator[Case]:
    """Pairs, the families, very short searches and long routes: about 13 minutes on two cores."""
    yield from of.cases("fleet", "li-lim", ["ronde"], PAIR_SECONDS["li-lim"])
    for task in FAMILY_TASKS:
        yield from of.cases(task, "families", ["ronde"], FAMILY_SECONDS)
    long = of.cases("distance", "homberger", ["ronde", "pyvrp"], LONG_SECONDS)
    yield from (case for case in long if Path(case.file).stem == "r2_10_1")
    yield from of.cases("distance", "ortec", ["ronde"], PEER_SECONDS["ortec"] / 100)
    yield from of.cases("distance", "ortec", ["pyvrp"], PEER_SECONDS["ortec"])
    # On 1,000 tasks VROOM can run most of a minute past its limit, so it gets few of them.
    for name, of_vroom in (("li-lim-1000", 2), ("li-lim-400", None), ("li-lim", None)):
        yield from of.cases("distance", name, ["vroom"], PAIR_SECONDS[name] / 10, sample=of_vroom)
        yield from of.cases("distance", name, ["pyvrp"], PAIR_SECONDS[name])
        yield from of.cases("distance", name, ["ronde"], PAIR_SECONDS[name] / 10)


def pairs(of: Catalogue) -> Iterator[Case]:
    """Ronde, PyVRP and VROOM on all of Li and Lim's instances: about 25 minutes on two cores."""
    for name, seconds in PAIR_SECONDS.items():
        yield from of.cases("fleet", name, ["ronde"], seconds)
        yield from of.cases("distance", name, ["ronde", "vroom"], seconds / 10)
        yield from of.cases("distance", name, ["ronde", "pyvrp", "vroom"], seconds)
    yield from of.cases("distance", "li-lim", ["pyvrp"], 10 * PAIR_SECONDS["li-lim"], sample=6)


def full(of: Catalogue) -> Iterator[Case]:
    """Every solver on every instance: over 3 hours on one core."""
    yield from standard(of)
    yield from kinds(of)
    yield from pairs(of)
    yield from macs(of)
    for rules, name in RULES_AND_SETS:
        yield from of.cases(rules, name, ["pyvrp"], DAY_SECONDS)
    for name, seconds in PEER_SECONDS.items():
        for budget in (seconds / 10, seconds):
            yield from of.cases("distance", name, ["ronde", *PEERS], budget)
        yield from of.cases("distance", name, ["ronde", *PEERS], LONG_SECONDS, sample=3)


PROFILES: dict[str, Callable[[Catalogue], Iterator[Case]]] = {
    profile.__name__: profile for profile in (quick, standard, kinds, pairs, macs, full)
}
