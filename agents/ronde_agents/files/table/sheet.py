"""A file as rows with named cells, which report their own faults by row and column."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeVar

from ronde_agents.files.cells import values
from ronde_agents.files.cells.contents import NOTHING
from ronde_agents.files.formats.delimited import read_delimited
from ronde_agents.files.formats.grid import Grid, Line
from ronde_agents.files.formats.json_entries import NESTED, looks_like_json, read_json
from ronde_agents.files.formats.source import Source, any_encoding, content_of, name_of, text_of
from ronde_agents.files.options import ReadOptions
from ronde_agents.files.problems import NeedsOptionError, Problem, ProblemLog, UnreadableError, quoted
from ronde_agents.files.schema.layout import Layout, suffix, unnumbered
from ronde_agents.files.schema.mapping import IGNORED, ColumnMap, position_of
from ronde_agents.files.table.comment_rows import is_comment_or_total
from ronde_agents.files.table.header import Header
from ronde_agents.files.table.ranges import RANGES, ends_of, periods_in
from ronde_agents.files.table.unknown_columns import check_unknown_columns
from ronde_agents.files.vocabulary import DISTANCE_UNITS, LOAD_UNITS, words_of
from ronde_protocol import limits

T = TypeVar("T")

_MAX_VALUE_LENGTH = 5 * limits.MAX_META_BYTES
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d\d?|\d{4,})")
_UNITS = LOAD_UNITS | DISTANCE_UNITS
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord(","), ord(";"))}  # digits and their punctuation


class Sheet:
    """The rows of one file. It has none if there is no file, or it or its header cannot be used."""

    def __init__(
        self, source: Source | None, layout: Layout, options: ReadOptions, problem_log: ProblemLog
    ) -> None:
        self.file = name_of(source) if source else layout.kind
        self.layout = layout
        self.problem_log = problem_log
        columns = ColumnMap(layout, options.rules())
        self.header = Header(Line(0, []), [], columns, self.file, problem_log)  # until one is found
        self.titles: dict[str, str] = {}  # as written, by Ronde's name
        self.time_units: dict[str, str] = {}  # of the times that count from midnight
        self.counts_seconds = False
        self.rows: list[Row] = []
        self.decimal_mark = "."
        if not source:
            return
        try:
            self._fill(self._grid(content_of(source), columns, options.encoding), columns)
        except UnreadableError as error:
            problem_log.refuse(Problem(self.file, error.row, None, str(error)))

    def warn(self, message: str, row: int | None = None, topic: str | None = None) -> None:
        self.problem_log.warn(Problem(self.file, row, None, message), topic)

    def rename(self, name: str, new_name: str) -> None:
        for cells in (self.titles, *(row.cells for row in self.rows)):
            if name in cells:
                cells[new_name] = cells.pop(name)
        renamed = {it: it - {name} | {new_name} for it in {row.given for row in self.rows} if name in it}
        for row in self.rows:
            row.given = renamed.get(row.given, row.given)

    def _grid(self, content: bytes, columns: ColumnMap, encoding: str | None) -> Grid:
        if content.startswith(b"PK\x03\x04"):
            from ronde_agents.files.formats.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(content, columns, self.warn)
        text = text_of(content, encoding if self.layout.takes_flags else any_encoding(content), self.warn)
        return read_json(text, self.layout) if looks_like_json(text) else read_delimited(text, columns)

    def _fill(self, grid: Grid, columns: ColumnMap) -> None:
        if not grid.header:
            return
        lines = self._without_comments(grid.header, grid.lines, columns)
        self.header = header = Header(grid.header, lines, columns, self.file, self.problem_log)
        skipped = {line.number for line in grid.lines} - {line.number for line in lines}
        ignored = {column.index for column in header.columns if column.name == IGNORED}
        for number, index in grid.uncalculated:
            if number >= grid.header.number and number not in skipped and index not in ignored:
                cell = f"{position_of(index).split()[1]}{number}"
                raise UnreadableError(
                    f"the formula in {cell} has no value yet: recalculate and save the file in a spreadsheet"
                )
        check_unknown_columns(header)
        if not header.is_usable:
            return
        positions = {}
        for name, column in header.named.items():
            stem = self.layout.without_unit(name) if self.layout.is_time(name) else name
            positions[stem], self.titles[stem] = column.index, column.label
            if stem != name:
                self.time_units[stem] = unnumbered(name).rpartition("_")[2]
        width = 1 + max(column.index for column in header.columns if column.title or column.name)
        given = {keys: self._given(keys, positions, grid.header) for keys in {line.keys for line in lines}}
        for line in lines[header.has_units_row :]:
            cells = {name: line.cell(index) for name, index in positions.items()}
            row = Row(self, line.number, cells, given[line.keys])
            if row.fits(line, width):
                row.split_ranges()
                self.rows.append(row)
        numbers = (row.cells.get(name, "") for row in self.rows for name in ("lat", "lon", "service_min"))
        if grid.is_semicolon_separated or any(map(_DECIMAL_COMMA.fullmatch, numbers)):
            self.decimal_mark = ","

    def _given(self, keys: frozenset[str] | None, positions: dict[str, int], titles: Line) -> frozenset[str]:
        """The columns that a row speaks of: all in a table, and in JSON those of its entry, null or not."""
        if keys is None:
            return frozenset(positions)
        names = {name for name, index in positions.items() if titles.cell(index) in keys}
        always_null = (self.layout.name_for(key) for key in keys - NESTED - set(titles.cells))
        return frozenset([*names, *(keys & NESTED), *filter(None, always_null)])

    def _without_comments(self, titles: Line, lines: list[Line], columns: ColumnMap) -> list[Line]:
        """The lines less comments and totals, which must not be taken for a column's values."""
        names = [columns.name_for(title, index) or "" for index, title in enumerate(titles.cells)]
        kept: list[Line] = []
        for line in lines:
            if all(re.fullmatch(r"[-=_\u2013]*", text) for text in line.cells):
                continue  # a rule under the header, or a row of units that has none
            if is_comment_or_total(line, names, self.layout, kept if line is lines[-1] else ()):
                self.warn("was skipped, as it looks like a comment or a total", line.number)
            else:
                kept.append(line)
        return kept


class Row:
    """One row's cells by column. A getter gives None for an empty cell, or a wrong one that it reports."""

    def __init__(self, sheet: Sheet, number: int, cells: dict[str, str], given: frozenset[str]) -> None:
        self.sheet = sheet
        self.number = number
        self.cells = cells
        self.given = given  # the columns that it speaks of, if only by an empty cell
        self.is_refused = False
        self._split_from: dict[str, str] = {}  # the range's column, by each of its ends

    @property
    def time_columns(self) -> list[str]:
        return [name for name in self.cells if unnumbered(name) in self.sheet.layout.times]

    def written_in(self, column: str) -> str:
        """The file's own column, which may hold both ends of a period."""
        return self._split_from.get(column, column)

    def refuse(
        self, column: str | None, message: str, topic: str | None = None, ours: str | None = None
    ) -> None:
        """Reports an error. With `ours`, it also tells how to map the column to that name."""
        self.is_refused = True
        problem = self._problem(column, message)
        self.sheet.problem_log.refuse(problem.with_mapping(problem.column, ours) if ours else problem, topic)

    def warn(self, column: str | None, message: str, topic: str | None = None) -> None:
        self.sheet.problem_log.warn(self._problem(column, message), topic and (self.sheet.file, topic))

    def has(self, column: str) -> bool:
        return self.cells.get(column, "").lower() not in NOTHING

    def one_of(self, columns: Iterable[str]) -> str:
        """The one that is filled in, or "", of columns that say the same in different units."""
        first, *others = list(filter(self.has, columns)) or [""]
        if others:
            self.refuse(others[0], f"means the same as {quoted(self.sheet.titles[first])}: fill in only one")
        return first

    def get(self, column: str, parse: Callable[[str], T], required: bool = False) -> T | None:
        if not (self.cells.get(column) if required else self.has(column)):
            if required:
                self.refuse(column, self._absence(column))
            return None
        try:
            if len(text := self.cells[column]) > _MAX_VALUE_LENGTH:
                raise ValueError("is far too long")
            if column != "id" and not any(map(str.isalpha, text)):
                text = text.translate(_FULL_WIDTH)
            return parse(re.sub("[ \xa0\u2009\u202f]+", " ", unicodedata.normalize("NFC", text)))
        except ValueError as error:
            self.refuse(column, str(error), topic="option" if isinstance(error, NeedsOptionError) else None)
            return None

    def text(self, column: str) -> str:
        text = self.cells.get(column, "").replace("\r\n", "\n")
        if len(text) > limits.MAX_TEXT_LENGTH:
            self.refuse(column, f"has {len(text):,} characters; the limit is {limits.MAX_TEXT_LENGTH:,}")
        return text

    def amount(self, column: str) -> float | None:
        """A cell's amount. The column's own unit may follow the number, as in 12 kg under demand_kg."""
        own = [column.rpartition("_")[2], *words_of(self.sheet.titles.get(column, ""))]

        def parse(text: str) -> float:
            if written := re.fullmatch(r"([\d.,' ]+)([^\W\d]+\d?)", unicodedata.normalize("NFKC", text)):
                unit = written[2].lower()
                if _UNITS.get(unit, unit) in {_UNITS.get(word, word) for word in own}:
                    text = written[1]
            return values.amount(text, self.sheet.decimal_mark)

        return self.get(column, parse)

    def duration_s(self, stem: str, suffix: str = "") -> float | None:
        """The seconds in whichever of stem_min, stem_s, stem_h and stem is filled in."""
        units = {f"{stem}_{unit}{suffix}": unit for unit in values.UNIT_S} | {stem + suffix: "min"}
        if not (column := self.one_of(units)):
            return None
        text = self.cells[column]
        lacks_unit = column == stem + suffix and re.fullmatch(r"[-\d.,]+", text)
        if text.count(":") == 1:
            self.warn(column, f"{quoted(text)} and the like were read as hours and minutes", topic=column)
        elif lacks_unit and self.sheet.counts_seconds:
            unclear = "has no unit, and the file's times are in seconds: this may be seconds or minutes"
            self.refuse(column, unclear, topic=f"{self.sheet.file} {column}", ours=f"{stem}_s{suffix}")
        elif lacks_unit:
            self.warn(column, f"has no unit, so it was read as minutes; name it {stem}_min", topic=column)
        return self.get(column, lambda text: values.duration_s(text, units[column], self.sheet.decimal_mark))

    def fits(self, line: Line, width: int) -> bool:
        """Whether the cells stand under their titles."""
        if any(line.cells[width:]):
            self.refuse(
                None, "has more cells than the header: put quotes around a value with a separator in it"
            )
        elif any(text.count("\n") and _holds_rows(text, width) for text in line.cells):
            self.refuse(None, 'a cell runs on into the next rows: look for a stray quote (")')
        elif len(line.cells) < width:
            self.warn(None, "has fewer cells than the header; the last ones count as empty", topic="short")
        return not self.is_refused

    def split_ranges(self) -> None:
        """Turn a window, shift or break such as 19:00-04:00 into its two ends."""
        further = []
        for column in [name for name in self.cells if self.has(name)]:
            stem = unnumbered(column)
            if stem == "break" and re.match(r"\d[^-\u2013]*[-\u2013]", self.cells[column]):
                stem = "break_window"  # a bare "Break" is otherwise its length
            if stem not in RANGES:
                continue
            ends = ends_of(stem + column.removeprefix(unnumbered(column)))
            if any(map(self.has, ends)):
                self.refuse(column, f"give either this or {ends[0]} and {ends[1]}")
            elif periods := self.get(column, periods_in):
                self.cells[column] = ""
                self._put(column, ends, periods[0])
                further += [(column, stem, period) for period in periods[1:]]
        for column, stem, period in further:
            most = self.sheet.layout.repeats.get(stem, 1)
            places = (ends_of(stem + suffix(number)) for number in range(1, most + 1))
            if not (free := next((ends for ends in places if not self._is_taken(ends)), None)):
                self.refuse(column, f"has too many periods; the limit is {most}")
                return
            self._put(column, free, period)

    def _is_taken(self, ends: tuple[str, ...]) -> bool:
        return any(self.has(end) or end in self._split_from for end in ends)

    def _put(self, column: str, ends: tuple[str, ...], period: list[str]) -> None:
        self.cells |= dict(zip(ends, period, strict=True))
        self._split_from |= dict.fromkeys(ends, column)

    def _absence(self, column: str) -> str:
        if column in self._split_from:
            return "needs both a start and an end"
        return "is empty" if column in self.sheet.titles else "is needed, but the file has no such column"

    def _problem(self, column: str | None, message: str) -> Problem:
        written = column and self.written_in(column)
        title = written and self.sheet.titles.get(written, written)
        return Problem(self.sheet.file, self.number, title, message)


def _holds_rows(text: str, width: int) -> bool:
    """Whether a cell has swallowed further rows, as happens between two stray quotes."""
    lines = text.splitlines()
    has_coordinates = any(len(re.findall(r"\d[.,]\d\d", line)) >= 2 for line in lines[1:])
    return has_coordinates and max(map(text.count, ",;\t|")) >= width - 1
