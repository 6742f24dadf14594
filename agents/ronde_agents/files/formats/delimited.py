"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from ronde_agents.files.formats.grid import Grid, Line, best_header, filled_lines, no_header, split_at_header
from ronde_agents.files.problems import UnreadableError
from ronde_agents.files.schema.mapping import ColumnMap

_SEPARATORS = ",;\t|"
_HEAD_LENGTH = 65_536
_END = "\0"  # occurs in no text file, and comes back as a row of its own unless a quote is open


def read_delimited(text: str, columns: ColumnMap) -> Grid:
    """The grid in CSV or TSV, by the separator that gives the most known titles, or else the most cells."""
    if not text.strip():
        raise UnreadableError("is empty")
    headers = {mark: found for mark in _SEPARATORS if (found := best_header(_head(text, mark), columns))}
    separator = max(headers, key=lambda mark: headers[mark][:2], default=",")
    if separator in headers and headers[separator].width == 1:
        # Under a wrong separator any row is one cell, so only a known title shows a file of one column.
        title = headers[separator].line.cells[0]
        is_one_column = columns.name_for(title, 0) or not re.search(r"\d", title)
        separator = min(headers, key=text.count) if is_one_column else ""
    if separator not in headers:
        raise no_header(columns.layout)
    rows = filled_lines(_rows(text, separator))
    header, lines = split_at_header(rows, headers[separator].line.number, columns.layout)
    return Grid(header, lines, is_semicolon_separated=separator == ";")


def _head(text: str, separator: str) -> Iterator[Line]:
    with suppress(UnreadableError):
        yield from filled_lines(_rows(text[:_HEAD_LENGTH], separator))


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    """The cells of each row. An open quote is refused, since it would swallow the rows after it."""
    lines = chain(io.StringIO(text, newline=""), ["\n", _END])
    row: list[str] = []
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if row and row[-1].endswith(_END):
                break
            number += 1
            yield row
    except csv.Error:
        row = []
    if row != [_END]:
        raise UnreadableError('a quote (") is not closed, or a cell is far too long', number + 1)
