"""A file as rows with named cells, which report their own faults by row and column."""

import re
import unicodedata
from collections.abc import Callable
from typing import TypeVar

from ronde_agents.files import values
from ronde_agents.files.columns import Layout
from ronde_agents.files.delimited import read_delimited
from ronde_agents.files.grid import Grid, Line
from ronde_agents.files.header import read_header
from ronde_agents.files.json_entries import looks_like_json, read_json
from ronde_agents.files.problems import Findings, NeedsOptionError, Problem, UnreadableError, quoted
from ronde_agents.files.source import MAX_FILE_BYTES, Source, Warn, content_of, name_of, text_of
from ronde_protocol import limits

T = TypeVar("T")

_NOTHING = {"", "-", "\u2013", "n/a", "na", "null", "none"}
_MAX_VALUE_LENGTH = 5 * limits.MAX_META_BYTES
_RANGES = {"window": ("earliest", "latest"), "shift": ("shift_start", "shift_end")}
_OPEN_RANGE = re.compile(
    r"any ?time|all day|(?:after|from|not before) (?P<start>.+)|(?:before|by|until|not after) (?P<end>.+)",
    re.IGNORECASE,
)


class Sheet:
    """The rows of one file. It has none if the file or its header cannot be used."""

    def __init__(self, source: Source, layout: Layout, encoding: str | None, findings: Findings) -> None:
        self.file = name_of(source)
        self.layout = layout
        self.findings = findings
        self.titles: dict[str, str] = {}  # as written, by Ronde's name
        self.rows: list[Row] = []
        self.decimal_mark = "."
        try:
            self._fill(_read_grid(source, layout, encoding, self.warn))
        except UnreadableError as error:
            findings.refuse(Problem(self.file, error.row, None, str(error)))

    def warn(self, message: str) -> None:
        self.findings.warn(Problem(self.file, None, None, message))

    def _fill(self, grid: Grid) -> None:
        names = read_header(grid.header, self.layout, self.file, self.findings) if grid.header else {}
        if not names or not grid.header:
            return
        self.titles = {name: grid.header.cells[index] for index, name in names.items()}
        for line in grid.lines:
            cells = {name: line.cells[index] for index, name in names.items() if index < len(line.cells)}
            row = Row(self, line.number, cells)
            if _is_remark(line, row):
                row.warn(None, "was skipped, as it looks like a comment or a total")
            elif row.fits(line, grid.header):
                row.split_ranges()
                self.rows.append(row)
        numbers = (row.cells.get(name, "") for row in self.rows for name in ("lat", "lon", "service_min"))
        if grid.is_semicolon_separated or any(
            re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", text) for text in numbers
        ):
            self.decimal_mark = ","


class Row:
    """A getter gives None for an empty cell, and also for a wrong one, which it reports."""

    def __init__(self, sheet: Sheet, number: int, cells: dict[str, str]) -> None:
        self.sheet = sheet
        self.number = number
        self.cells = cells
        self.is_refused = False
        self._split_from: dict[str, str] = {}  # the range's column, by each of its ends

    def refuse(self, column: str | None, message: str, topic: str | None = None) -> None:
        self.is_refused = True
        self.sheet.findings.refuse(self._problem(column, message), topic)

    def warn(self, column: str | None, message: str, topic: str | None = None) -> None:
        self.sheet.findings.warn(self._problem(column, message), topic and (self.sheet.file, topic))

    def has(self, column: str) -> bool:
        return self.cells.get(column, "").lower() not in _NOTHING

    def get(self, column: str, parse: Callable[[str], T], required: bool = False) -> T | None:
        if not (self.cells.get(column) if required else self.has(column)):
            if required:
                self.refuse(column, self._absence(column))
            return None
        try:
            if len(text := self.cells[column]) > _MAX_VALUE_LENGTH:
                raise ValueError("is far too long")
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
        """The column's own unit may follow the number, as in 12 kg under demand_kg."""
        unit = column.rpartition("_")[2]
        return self.get(column, lambda text: values.amount(text.removesuffix(unit), self.sheet.decimal_mark))

    def duration_s(self, stem: str, suffix: str = "") -> float | None:
        """From whichever of stem_min, stem_s, stem_h and stem is filled in."""
        units = {f"{stem}_{unit}{suffix}": unit for unit in values.UNIT_S} | {stem + suffix: "min"}
        given = [column for column in units if self.has(column)]
        if not given:
            return None
        column, text = given[0], self.cells[given[0]]
        if len(given) > 1:
            self.refuse(given[1], f"means the same as {quoted(self.sheet.titles[column])}: fill in only one")
        elif text.count(":") == 1:
            self.warn(column, f"{quoted(text)} and the like were read as hours and minutes", topic=column)
        elif column == stem + suffix and _has_digits_only(text):
            self.warn(column, f"has no unit, so it was read as minutes; name it {stem}_min", topic=column)
        return self.get(column, lambda text: values.duration_s(text, units[column], self.sheet.decimal_mark))

    def fits(self, line: Line, header: Line) -> bool:
        """Whether the cells stand under their titles."""
        width = max(index for index, title in enumerate(header.cells) if title) + 1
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
        """Turn a window or shift such as 19:00-04:00 into its two ends."""
        for column in [
            column for column in self.cells if column.split("_")[0] in _RANGES and self.has(column)
        ]:
            stem, mark, number = column.partition("_")
            if number and not number.isdigit():
                continue
            ends = [end + mark + number for end in _RANGES[stem]]
            if any(map(self.has, ends)):
                self.refuse(column, f"give either this or {ends[0]} and {ends[1]}")
            elif times := self.get(column, _two_times):
                self.cells |= dict(zip(ends, times, strict=True))
                self._split_from |= dict.fromkeys(ends, column)

    def _absence(self, column: str) -> str:
        if column in self._split_from:
            return "needs both a start and an end"
        return "is empty" if column in self.sheet.titles else "is needed, but the file has no such column"

    def _problem(self, column: str | None, message: str) -> Problem:
        written = column and self._split_from.get(column, column)
        return Problem(
            self.sheet.file, self.number, written and self.sheet.titles.get(written, written), message
        )


def _read_grid(source: Source, layout: Layout, encoding: str | None, warn: Warn) -> Grid:
    content = content_of(source, MAX_FILE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        from ronde_agents.files.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(content, layout, warn)
    text = text_of(content, encoding, warn)
    return read_json(text, layout) if looks_like_json(text) else read_delimited(text, layout)


def _is_remark(line: Line, row: Row) -> bool:
    first = next((cell for cell in line.cells if cell), "")
    if first.lower().rstrip("s:") in ("total", "subtotal", "grand total", "sum"):
        return not any(map(row.has, ("lat", "lon", "coordinates", "address")))
    return (
        first.startswith("#") and not row.has("address") and not re.search(r"\d[.,]\d", " ".join(line.cells))
    )


def _has_digits_only(text: str) -> bool:
    return bool(re.fullmatch(r"[-\d.,]+", text))


def _holds_rows(text: str, width: int) -> bool:
    """Two stray quotes pair up, and all between them becomes one cell."""
    lines = text.splitlines()
    has_coordinates = any(len(re.findall(r"\d[.,]\d\d", line)) >= 2 for line in lines[1:])
    return has_coordinates and max(map(text.count, ",;\t|")) >= width - 1


def _two_times(text: str) -> list[str]:
    """An open end is empty."""
    for separator in (" - ", "\u2013", " to ", " until "):
        if len(times := text.split(separator)) == 2:
            return [times[0].strip().removeprefix("from "), times[1].strip()]
    if words := _OPEN_RANGE.fullmatch(text):
        return [words["start"] or "", words["end"] or ""]
    if len(times := text.split("-")) == 2:
        return [time.strip() for time in times]
    raise ValueError(f"{quoted(text)} is not a range of times, such as 19:00-20:30 or after 19:00")
