"""Excel workbooks (.xlsx)."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple

from ronde_agents.files.formats.grid import Grid, Line, best_header, filled_lines, no_header, split_at_header
from ronde_agents.files.formats.source import Warn
from ronde_agents.files.problems import UnreadableError, quoted
from ronde_agents.files.schema.columns import JOBS, VEHICLES
from ronde_agents.files.schema.layout import MAX_COLUMNS
from ronde_agents.files.schema.mapping import ColumnMap

MAX_UNPACKED_BYTES = 32 * 1_024**2
_MAX_PARTS = 1_000
_MAX_SHEETS = 32
_LAST_HEADER_ROW = 200

# openpyxl shows both of these as empty cells, which would pass for "not given".
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<>]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
# XlsxWriter cannot calculate. It saves a 0, and asks the spreadsheet to calculate on opening.
_ZERO = re.compile(rb'<c r="(\w+)"[^<>]*><f[^<>]*>(?:[^<>]*</f>)?<v>0</v></c>')
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}(\d{1,7}))"')


def read_workbook(content: bytes, columns: ColumnMap, warn: Warn) -> Grid:
    try:
        unpacked = _unpacked(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
            sheet, row = _choose_sheet(book.worksheets, columns)
            parts = zipfile.ZipFile(unpacked)
            xml = parts.read(sheet._worksheet_path)
            uncalculated = _uncalculated(xml, parts)
            for merged in [cells.decode() for cells, last in _MERGED.findall(xml) if int(last) > row][:1]:
                warn(f"has merged cells, such as {merged}: only the first of them holds the value")
            header, lines = split_at_header(_lines(sheet), row, columns.layout)
    except UnreadableError:
        raise
    except Exception:  # a damaged file can raise nearly anything in zipfile, zlib, expat and openpyxl
        raise UnreadableError("is damaged, or is no Excel workbook: save it as .xlsx or CSV") from None
    width = len(header.cells)  # a workbook leaves out the empty cells at the end of a row
    lines = [Line(line.number, line.cells + [""] * (width - len(line.cells))) for line in lines]
    return Grid(header, lines, uncalculated=uncalculated)


def _unpacked(content: bytes) -> io.BytesIO:
    """An uncompressed copy, in which no part is larger than it claimed to be."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        parts = source.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise UnreadableError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 1_024**2} MiB")
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # zipfile puts no bound on the other methods
            with source.open(part) as file:
                target.writestr(part.filename, file.read(part.file_size))
    return copy


def _choose_sheet(sheets: list[Any], columns: ColumnMap) -> tuple[Any, int]:
    """The sheet that is named for this kind of file, or else the one whose header fits it best."""
    kind = columns.layout.kind
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    candidates = [sheet for sheet in visible if sheet.title.strip().lower() == kind] or visible
    if len(candidates) > _MAX_SHEETS:
        raise UnreadableError(f"has more than {_MAX_SHEETS} sheets: name the right one {kind!r}")
    headers = [
        (found, it) for it in candidates if (found := best_header(_lines(it, _LAST_HEADER_ROW), columns))
    ]
    if not headers:
        raise no_header(columns.layout)
    headers.sort(key=lambda it: it[0][:2], reverse=True)
    best_fit = max(_fit(found.line, columns) for found, _ in headers)
    best = [(sheet, found.line.number) for found, sheet in headers if _fit(found.line, columns) == best_fit]
    if best_fit and len(best) > 1:
        titles = " and ".join(quoted(sheet.title) for sheet, _ in best[:2])
        raise UnreadableError(f"the sheets {titles} could both be meant: name the right one {kind!r}")
    return best[0]


def _fit(header: Line, columns: ColumnMap) -> int:
    """How well a sheet fits: 0 if it lacks a column or suits the other kind better, 2 with ids, else 1."""
    layout = columns.layout
    names, other_names = (
        {known.name_for(cell, index) for index, cell in enumerate(header.cells)} - {None}
        for known in (columns, ColumnMap(JOBS if layout is VEHICLES else VEHICLES))
    )
    stems = {layout.without_unit(name or "") for name in names}
    if len(other_names) > len(names) or not all(stems.intersection(group) for group in layout.required):
        return 0  # jobs with a vehicle and times would pass for vehicles
    return 2 if "id" in map(layout.name_for, header.cells) else 1


def _uncalculated(xml: bytes, parts: zipfile.ZipFile) -> tuple[tuple[int, int], ...]:
    cells = _UNCALCULATED.findall(xml)
    books = (parts.read(name) for name in parts.namelist() if name.endswith("workbook.xml"))
    if any(map(_CALCULATE_ON_OPENING.search, books)):
        cells += _ZERO.findall(xml)
    positions = sorted(coordinate_to_tuple(cell.decode()) for cell in cells)
    return tuple((row, column - 1) for row, column in positions)


def _lines(sheet: Any, last_row: int | None = None) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs write wrong ones, which would cut the table short
    rows = sheet.iter_rows(max_row=last_row, max_col=MAX_COLUMNS + 1, values_only=True)
    return filled_lines(map(_texts, rows))


def _texts(row: tuple[object, ...]) -> list[str]:
    if row.count(None) == len(row):
        return []
    last = max(index for index, value in enumerate(row) if value is not None)
    return [_text(value) for value in row[: last + 1]]


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            return f"{value:.15g}"
        case dt.datetime() if value.year < 1901:  # a bare time: Excel counts days from the end of 1899
            return f"{value:%H:%M:%S}+{value.timetuple().tm_yday if value.year == 1900 else 0}"
        case dt.datetime() if value.year == 1904:  # the same in a workbook that counts from 1904
            return f"{value:%H:%M:%S}+{value.timetuple().tm_yday - 1}"
        case dt.datetime() | dt.time():
            return value.isoformat()
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
