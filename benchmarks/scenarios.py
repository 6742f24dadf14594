"""The days that are played: those in the data folder, or else synthetic ones, and variants of either.

python -m benchmarks.scenarios city-7     makes that day, and prints its folder
"""

import argparse
import sys
from collections.abc import Callable
from datetime import datetime, timedelta
from hashlib import sha256
from itertools import product
from pathlib import Path
from random import Random

from benchmarks.data import synthetic
from benchmarks.data.folders import DEFAULT_DATA, Tables, as_files, read_rows, write_files

BUILD = Path("build", "days")
_EVENING = timedelta(hours=6)  # in which incidents come


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=_existing_folder,
        default=DEFAULT_DATA,
        help="a day that its scenarios/ lacks is generated; default: %(default)s",
    )


def folder(data: Path, name: str) -> Path:
    """The scenario of that name. Any number after a synthetic kind gives another day of it."""
    if (given := data / "scenarios" / name).is_dir():
        return given
    kind, _, number = name.partition("-")
    if kind not in synthetic.KINDS or not number.isdecimal():
        sys.exit(f"{given} is missing, and only these are generated: {'-N, '.join(synthetic.KINDS)}-N")
    _, make = synthetic.KINDS[kind]
    return _written(name, as_files(make(Random(name))))


def folders(data: Path, kind: str) -> list[Path]:
    """All days of a kind: none, if they need a call log that has not been downloaded."""
    if kind in _VARIANTS:
        return _VARIANTS[kind](data)
    given = sorted(path for path in (data / "scenarios").glob(f"{kind}-*") if path.is_dir())
    if given or kind not in synthetic.KINDS:
        return given
    count, _ = synthetic.KINDS[kind]
    return [folder(data, f"{kind}-{number}") for number in range(1, count + 1)]


def interruptible(day: Path) -> Path:
    """The same day, on which every planned job may be left half done."""
    jobs = [row | {"interruptible": "yes"} for row in read_rows(day / "jobs.csv")]
    return _variant(day, f"interruptible-{day.name}", {"jobs": jobs})


def paid_by_shift(day: Path) -> Path:
    """The same day, on which waiting costs nothing more."""
    vehicles = [row | {"paid_by_shift": "yes"} for row in read_rows(day / "vehicles.csv")]
    return _variant(day, f"paid-{day.name}", {"vehicles": vehicles})


def _mixed(data: Path) -> list[Path]:
    """Each pilot's planned day with each pilot's incidents."""
    return [
        _variant(
            planned, f"mixed-{planned.name}+{sudden.name}", {"incidents": read_rows(sudden / "incidents.csv")}
        )
        for planned, sudden in product(folders(data, "pilot"), repeat=2)
    ]


def _earlier_calls(data: Path, name: str, by: timedelta) -> list[Path]:
    """The `sf` evenings, with the clock of the log put forward so that other calls fall in them."""
    made = []
    for day in folders(data, "sf"):
        start = datetime.fromisoformat(read_rows(day / "vehicles.csv")[0]["shift_start"])
        calls = [
            row | {key: (datetime.fromisoformat(row[key]) + by).isoformat() for key in ("earliest", "latest")}
            for row in read_rows(day / "history.csv")
        ]
        past = [row for row in calls if datetime.fromisoformat(row["earliest"]) < start]
        tonight = [
            row for row in calls[len(past) :] if datetime.fromisoformat(row["earliest"]) < start + _EVENING
        ]
        made.append(_variant(day, f"{name}-{day.name}", {"history": past, "incidents": tonight}))
    return made


def _variant(day: Path, name: str, changed: Tables) -> Path:
    return _written(name, {path.name: path.read_bytes() for path in day.glob("*.csv")} | as_files(changed))


def _written(name: str, files: dict[str, bytes]) -> Path:
    """In a folder named for its content, so that runs on different data keep out of each other's way."""
    day = BUILD / sha256(repr(sorted(files.items())).encode()).hexdigest()[:8] / name
    write_files(day, files)
    return day


def _existing_folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


_VARIANTS: dict[str, Callable[[Path], list[Path]]] = {
    "mixed": _mixed,
    "afternoon": lambda data: _earlier_calls(data, "afternoon", _EVENING),
    "morning": lambda data: _earlier_calls(data, "morning", 2 * _EVENING),
    "calls": lambda data: [day for kind in ("sf", "afternoon", "morning") for day in folders(data, kind)],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_data_option(parser)
    parser.add_argument("name")
    given = parser.parse_args()
    print(folder(given.data, given.name))


if __name__ == "__main__":
    main()
