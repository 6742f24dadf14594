"""The results file: one line of JSON for each case, added as soon as it is measured."""

import json
from pathlib import Path
from typing import NamedTuple

from benchmarks.solvers.cases import Case


class Result(NamedTuple):
    """The figures come from the checker. `fault` names the rule that an invalid answer broke.

    In the families, a distance is the whole cost. The best known figures are 0 where none were read.
    """

    unserved: int
    vehicles: int
    distance: float
    wall_s: float
    cpu_s: float
    fault: str = ""
    best_vehicles: int = 0
    best_distance: float = 0.0

    @property
    def complete(self) -> bool:
        return not self.fault and not self.unserved

    @property
    def gap(self) -> float:
        return self.distance / self.best_distance - 1


Results = dict[Case, Result]


def load(path: Path) -> Results:
    """A last line that an interrupted run left unfinished is passed over."""
    results = {}
    for line in path.read_text().splitlines() if path.exists() else ():
        if line.endswith("}"):
            row = json.loads(line)
            results[Case(*(row[name] for name in Case._fields))] = Result(
                **{name: row[name] for name in Result._fields if name in row}
            )
    return results


def append(path: Path, case: Case, result: Result) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
    with path.open("a") as file:
        print(
            "\n" * unfinished + json.dumps(case._asdict() | result._asdict(), separators=(",", ":")),
            file=file,
        )
