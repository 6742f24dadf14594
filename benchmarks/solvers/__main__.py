"""Measure Ronde's solvers beside PyVRP, VROOM and OR-Tools. Cases already in the results file are kept."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.util import find_spec
from math import inf
from pathlib import Path
from time import monotonic

from benchmarks.solvers import results, tables
from benchmarks.solvers.cases import PATTERNS, PEERS, PROFILES, Case, Catalogue, instances_in


def _parser() -> argparse.ArgumentParser:
    profiles = "\n".join(f"  {name:9} {profile.__doc__}" for name, profile in PROFILES.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks.solvers",
        description=__doc__,
        epilog=f"profiles:\n{profiles}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--data", type=instances_in, help="such as build/data; without it, nothing is measured"
    )
    parser.add_argument("--profile", choices=PROFILES, default="quick")
    parser.add_argument(
        "--sets", nargs="+", choices=PATTERNS, default=PATTERNS, help="of the profile, only these"
    )
    parser.add_argument(
        "--results", type=Path, default=Path("build/solvers.jsonl"), help="default: %(default)s"
    )
    parser.add_argument("--workers", type=int, default=1, help="cases at once; give each a core of its own")
    parser.add_argument("--minutes", type=float, default=inf, help="start no case that would end after this")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--page", type=Path, help="write the tables into this page, and the plot beside it")
    return parser


def _measure_by(deadline_s: float, data: Path, case: Case) -> results.Result | None:
    from benchmarks.solvers.measure import measure

    return measure(data, case) if monotonic() + (case.seconds or 0) < deadline_s else None


def _run(cases: list[Case], given: argparse.Namespace) -> None:
    deadline_s = monotonic() + 60 * given.minutes
    pool = ProcessPoolExecutor(given.workers)
    try:
        pending = {pool.submit(_measure_by, deadline_s, given.data, case): case for case in cases}
        for count, future in enumerate(as_completed(pending), 1):
            case = pending[future]
            if error := future.exception():
                print(
                    f"{count}/{len(cases)} {case.task} {case.file} {case.solver} failed: {error!r}",
                    file=sys.stderr,
                )
            elif result := future.result():
                results.append(given.results, case, result)
                outcome = result.fault or f"{result.vehicles} vehicles, {result.distance}"
                print(
                    f"{count}/{len(cases)} {case.task} {case.file} {case.solver}: {outcome}", file=sys.stderr
                )
    finally:
        pool.shutdown(cancel_futures=True)


def main() -> None:
    parser = _parser()
    given = parser.parse_args()
    if given.workers < 1:
        parser.error("--workers must be at least 1")
    cases: list[Case] = []
    if given.data:
        catalogue = Catalogue(given.data, given.seed)
        if not any(catalogue.files.values()):
            parser.error(
                f"{given.data} has none of {', '.join(dict.fromkeys(PATTERNS.values()))}; see benchmarks.data"
            )
        done = results.load(given.results)
        cases = [
            case
            for case in dict.fromkeys(PROFILES[given.profile](catalogue))
            if case.set in given.sets and case not in done
        ]
    needed = {case.solver for case in cases if case.solver in PEERS} | {"matplotlib"}
    if missing := sorted(name for name in needed if not find_spec(name)):
        parser.error(f"{', '.join(missing)} not installed; run: pip install -c constraints.txt -e '.[bench]'")
    if cases:
        _run(cases, given)
    measured = results.load(given.results)
    if not measured:
        parser.error(f"{given.results} has no results; give --data to measure some")

    from benchmarks.solvers.plot import draw

    rendered = tables.render(measured)
    print("\n\n".join(rendered.values()))
    draw(measured, (given.page or given.results).with_name("quality-against-time.png"))
    if given.page:
        given.page.write_text(tables.fill_in(given.page.read_text(), rendered))
    if unmeasured := sum(case not in measured for case in cases):
        sys.exit(f"{unmeasured} cases are not measured; run the same command again to go on")


if __name__ == "__main__":
    main()
