"""The text cells of a table, whatever format they came in."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ronde_agents.files.problems import UnreadableError
from ronde_agents.files.schema.layout import MAX_COLUMNS, Layout
from ronde_agents.files.schema.mapping import ColumnMap

_MAX_ROWS_ABOVE_HEADER = 50
_MAX_BLANK_ROWS = 1_048_576  # a whole worksheet
_VALUE = re.compile(r"[-+]?\d[\d.,:/+ TZ-]*")


class Line(NamedTuple):
    """One row of a file."""

    number: int
    cells: list[str]
    keys: frozenset[str] | None = None  # in JSON, where each entry has titles of its own

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def width(self) -> int:
        return sum(map(bool, self.cells))


class Candidate(NamedTuple):
    """A row that may be the header. The likelier of two has more known titles, or else is wider."""

    known: int  # different columns of Ronde's; one among other words says too little, and counts as none
    width: int
    line: Line


class Grid(NamedTuple):
    """A header and the rows under it."""

    header: Line | None  # None in JSON without entries
    lines: list[Line]
    is_semicolon_separated: bool = False
    uncalculated: tuple[tuple[int, int], ...] = ()  # the row number and column index of formulas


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


def best_header(lines: Iterable[Line], columns: ColumnMap) -> Candidate | None:
    """The row with the most known titles, or else the widest row of words above the values."""
    best: Candidate | None = None
    widest_values = 0
    for line in islice(lines, _MAX_ROWS_ABOVE_HEADER):
        values = sum(bool(_VALUE.fullmatch(cell)) for cell in line.cells)
        names = {columns.name_for(cell, index) for index, cell in enumerate(line.cells) if cell} - {None}
        is_lone_place = line.width == 1 and names & {"address", "coordinates"}
        known = len(names) if len(names) > max(1, values) or is_lone_place else 0
        if known or (not values and line.width > widest_values):
            if not best or known > best.known or (not best.known and line.width > best.width):
                best = Candidate(known, line.width, line)
        elif values:
            widest_values = max(widest_values, line.width)
    is_caption = best and not best.known and best.width == 1 < widest_values
    return None if is_caption else best


def split_at_header(lines: Iterator[Line], row: int, layout: Layout) -> tuple[Line, list[Line]]:
    header = next(line for line in lines if line.number == row)
    below = list(islice(lines, layout.max_rows + 1))
    check_row_count(len(below), layout)
    return header, [line for line in below if line.cells != header.cells]  # long exports repeat it


def check_row_count(count: int, layout: Layout) -> None:
    if count > layout.max_rows:
        what = layout.rows_are or layout.kind
        raise UnreadableError(f"has more than the limit of {layout.max_rows:,} {what}")


def no_header(layout: Layout) -> UnreadableError:
    names = ", ".join(group[0] for group in layout.required)
    return UnreadableError(f"has no header row for {layout.kind}: it needs the columns {names}")
