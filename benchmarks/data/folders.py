"""Tables, and writing them so that no reader meets half a file or half a new folder."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

Row = dict[str, str]
Rows = list[Row]
Tables = dict[str, Rows]  # by the file's name, without .csv

DEFAULT_DATA = Path("build", "data")
_ALWAYS = ["id", "lat", "lon", "earliest", "latest", "service_min", "priority"]  # also of a table of no work


class DataError(Exception):
    """Data cannot be had. The message names the cause."""


def not_downloaded(path: Path, name: str) -> str:
    return f"{path} is missing; get it with: python -m benchmarks.data --sets {name}"


def read_rows(path: Path) -> Rows:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def as_csv(rows: Rows) -> bytes:
    text = io.StringIO()
    columns = list(dict.fromkeys(column for row in rows for column in row)) or _ALWAYS
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def as_files(tables: Tables) -> dict[str, bytes]:
    return {f"{name}.csv": as_csv(rows) for name, rows in tables.items()}


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """A new folder appears whole. In one that exists, each file is replaced whole and others stay."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        draft = Path(scratch, "draft")
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
        if not folder.exists():
            draft.rename(folder)
            return
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).replace(folder / name)
