"""Downloads the public sets, and builds the evenings around the real call log."""

import argparse
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from benchmarks.data.calls import EVENINGS, evening, read_calls
from benchmarks.data.download import install
from benchmarks.data.folders import DEFAULT_DATA, DataError, as_files, write_files
from benchmarks.data.sources import SOURCES


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.data", description=__doc__)
    parser.add_argument("--data", type=Path, default=DEFAULT_DATA, help="where to; default: %(default)s")
    parser.add_argument("--sets", nargs="+", choices=SOURCES, default=SOURCES, help="only these")
    parser.add_argument(
        "--server", default="https://raw.githubusercontent.com", help="a mirror in place of %(default)s"
    )
    parser.add_argument("--calls", type=Path, help="a copy of the call log, which is then not downloaded")
    parser.add_argument(
        "--evenings",
        nargs="+",
        type=date.fromisoformat,
        default=EVENINGS,
        metavar="YYYY-MM-DD",
        help=f"of the call log; default: {EVENINGS[0]} to {EVENINGS[-1]}",
    )
    return parser


def _get(name: str, given: argparse.Namespace) -> None:
    source = SOURCES[name]
    if not (name == "sf" and given.calls):
        install(source, given.server, given.data)
    if name == "sf":
        folder = given.data / source.folder
        calls = read_calls(given.calls or folder / "sf-calls.csv")
        for day, tables in {day: evening(calls, day) for day in given.evenings}.items():
            write_files(folder / f"sf-{day}", as_files(tables))


def main(arguments: Sequence[str] | None = None) -> None:
    given, failed = _parser().parse_args(arguments), []
    for name in given.sets:
        source = SOURCES[name]
        print(f"{name}: {source.credit}, from {source.repository}. Licence: {source.licence}.", flush=True)
        try:
            _get(name, given)
        except (DataError, OSError) as error:
            print(f"  {error}", file=sys.stderr)
            failed.append(name)
    if failed:
        sys.exit(f"Not done: {', '.join(failed)}. What has arrived is kept, and the same command goes on.")
    print(f"All is in {given.data}")


if __name__ == "__main__":
    main()
