"""The text cells of a table, whatever format they came in."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ronde_agents.files.columns import MAX_COLUMNS, Layout
from ronde_agents.files.problems import UnreadableError

MAX_ROWS_ABOVE_HEADER = 50
_MAX_BLANK_ROWS = 1_048_576  # a whole worksheet


class Line(NamedTuple):
    """One row of a file."""

    number: int
    cells: list[str]


class Grid(NamedTuple):
    """A header and the rows under it."""

    header: Line | None  # None in JSON without entries
    lines: list[Line]
    is_semicolon_separated: bool = False


def filled_lines(rows: Iterable[Iterable[str]]) -> Iterator[Line]:
    """The rows that hold anything, numbered and trimmed."""
    blanks = 0
    for number, row in enumerate(rows, 1):
        cells = [cell.strip().strip("\u200b\u200e\u200f\ufeff") for cell in row]
        if any(cells[MAX_COLUMNS:]):
            raise UnreadableError(f"has more than {MAX_COLUMNS} columns", number)
        if any(cells):
            yield Line(number, cells[:MAX_COLUMNS])
        elif (blanks := blanks + 1) > _MAX_BLANK_ROWS:
            raise UnreadableError(f"has more than {_MAX_BLANK_ROWS:,} empty rows")


def best_header(lines: Iterable[Line], layout: Layout) -> tuple[int, int]:
    """How many known columns the likeliest header has, and its row number. Titles may stand above it."""
    scored = [
        (len({layout.name_for(cell) for cell in line.cells if cell} - {None}), line.number)
        for line in islice(lines, MAX_ROWS_ABOVE_HEADER)
    ]
    return max(scored, key=lambda pair: pair[0], default=(0, 0))


def split_at_header(lines: Iterator[Line], row: int, layout: Layout) -> tuple[Line, list[Line]]:
    header = next(line for line in lines if line.number == row)
    below = list(islice(lines, layout.max_rows + 1))
    check_row_count(len(below), layout)
    return header, [line for line in below if line.cells != header.cells]  # long exports repeat it


def check_row_count(count: int, layout: Layout) -> None:
    if count > layout.max_rows:
        raise UnreadableError(f"has more than the limit of {layout.max_rows:,} {layout.kind}")


def no_header(layout: Layout) -> UnreadableError:
    names = ", ".join(group[0] for group in layout.required)
    return UnreadableError(f"has no header row for {layout.kind}: it needs the columns {names}")
