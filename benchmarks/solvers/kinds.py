"""Ronde against the best known results with pairs, fleets, depots, reloads and prizes, file by file.

python -m benchmarks.solvers.kinds DATA "li-lim/l*.txt" "families/*/*.vrp" --seconds 5
"""

import argparse
import sys
from statistics import mean

from benchmarks.solvers.cases import Case, instances_in
from benchmarks.solvers.measure import measure
from benchmarks.solvers.results import Result


def _outcome(result: Result) -> str:
    if result.fault:
        return f"invalid: {result.fault}"
    if result.unserved:
        return f"{result.unserved} left out"
    if not result.best_distance:
        return f"{result.vehicles} vehicles, {result.distance}; no best known result"
    return f"{result.gap:+7.2%} {result.vehicles - result.best_vehicles:+3} vehicles"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=instances_in, help="such as build/data")
    parser.add_argument("patterns", nargs="+", help="files in it: .vrp by cost, any other fleet first")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--tight", action="store_true", help="give a .vrp only its best known plan's vehicles"
    )
    given = parser.parse_args()
    paths = [path for pattern in given.patterns for path in sorted(given.data.glob(pattern))]
    if not paths:
        parser.error(f"{given.data} has none of {', '.join(given.patterns)}")
    results = []
    for path in paths:
        task = "fleet" if path.suffix != ".vrp" else "tight" if given.tight else "cost"
        case = Case(task, "", path.name, "ronde", given.seconds, given.iterations, given.seed)
        results.append(result := measure(path.parent, case))
        print(f"{path.stem:14} {_outcome(result)} {result.cpu_s:5.1f} s of CPU", flush=True)
    if compared := [result for result in results if result.complete and result.best_distance]:
        gaps = [result.gap for result in compared]
        extra = sum(result.vehicles - result.best_vehicles for result in compared)
        print(f"Mean {mean(gaps):+.2%}, worst {max(gaps):+.2%}, {extra:+} vehicles")
    if failed := sum(not result.complete for result in results):
        sys.exit(f"{failed} of {len(results)} plans are invalid or leave jobs out, and are not in the mean")


if __name__ == "__main__":
    main()
