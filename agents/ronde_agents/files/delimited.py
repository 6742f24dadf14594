"""CSV and TSV."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from ronde_agents.files.columns import Layout
from ronde_agents.files.grid import Grid, Line, best_header, filled_lines, no_header, split_at_header
from ronde_agents.files.problems import UnreadableError

_SEPARATORS = ",;\t|"
_HEAD_LENGTH = 65_536
_END = "\0"  # occurs in no text file, and comes back as a row of its own unless a quote is open


def read_delimited(text: str, layout: Layout) -> Grid:
    """The separator is the one under which the most column names appear."""
    headers = {separator: best_header(_head(text, separator), layout) for separator in _SEPARATORS}
    separator = max(headers, key=lambda separator: headers[separator][0])
    known, row = headers[separator]
    if known < 2:
        raise no_header(layout) if text.strip() else UnreadableError("is empty")
    header, lines = split_at_header(filled_lines(_rows(text, separator)), row, layout)
    return Grid(header, lines, is_semicolon_separated=separator == ";")


def _head(text: str, separator: str) -> Iterator[Line]:
    with suppress(UnreadableError):
        yield from filled_lines(_rows(text[:_HEAD_LENGTH], separator))


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    """Spaces around quotes are tolerated. A quote left open is not: it would swallow the rows after it."""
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
