"""The results file: one line of JSON for each case, added as soon as it is measured."""

import json
from pathlib import Path
from typing import NamedTuple

from benchmarks.solvers.cases import Case


class Result(NamedTuple):
    """The figures come from the checker. `fault` names the rule that an invalid answer broke."""

    unserved: int
    vehicles: int
    distance: float
    wall_s: float
    cpu_s: float
    fault: str = ""

    @property
    def complete(self) -> bool:
        return not self.fault and not self.unserved


Results = dict[Case, Result]


def load(path: Path) -> Results:
    """A last line that an interrupted run left unfinished is passed over."""
    results = {}
    for line in path.read_text().splitlines() if path.exists() else ():
        if line.endswith("}"):
            row = json.loads(line)
            results[Case(*(row[name] for name in Case._fields))] = Result(
                *(row[name] for name in Result._fields)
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
