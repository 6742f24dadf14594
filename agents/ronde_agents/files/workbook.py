"""Excel workbooks (.xlsx)."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from ronde_agents.files.columns import JOBS, MAX_COLUMNS, VEHICLES, Layout
from ronde_agents.files.grid import Grid, Line, best_header, filled_lines, no_header, split_at_header
from ronde_agents.files.problems import UnreadableError, quoted
from ronde_agents.files.source import Warn

MAX_UNPACKED_BYTES = 32 * 1_024**2
_MAX_PARTS = 1_000
_MAX_SHEETS = 32
_LAST_HEADER_ROW = 200

# openpyxl shows both of these as empty cells, which would pass for "not given".
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<>]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}(\d{1,7}))"')


def read_workbook(content: bytes, layout: Layout, warn: Warn) -> Grid:
    try:
        unpacked = _unpacked(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
            sheet, row = _choose_sheet(book.worksheets, layout)
            _check_cells(zipfile.ZipFile(unpacked).read(sheet._worksheet_path), row, warn)
            header, lines = split_at_header(_lines(sheet), row, layout)
    except UnreadableError:
        raise
    except Exception:  # a damaged file can raise nearly anything in zipfile, zlib, expat and openpyxl
        raise UnreadableError("is damaged, or is no Excel workbook: save it as .xlsx or CSV") from None
    width = len(header.cells)  # a workbook leaves out the empty cells at the end of a row
    return Grid(header, [Line(number, cells + [""] * (width - len(cells))) for number, cells in lines])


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


def _choose_sheet(sheets: list[Any], layout: Layout) -> tuple[Any, int]:
    """The sheet that is named for this kind of file, or else the one whose header fits it best."""
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    candidates = [sheet for sheet in visible if sheet.title.strip().lower() == layout.kind] or visible
    if len(candidates) > _MAX_SHEETS:
        raise UnreadableError(f"has more than {_MAX_SHEETS} sheets: name the right one {layout.kind!r}")
    headers = [(*best_header(_lines(sheet, _LAST_HEADER_ROW), layout), sheet) for sheet in candidates]
    fitting = [(sheet, row) for known, row, sheet in sorted(headers, key=lambda it: -it[0]) if known >= 2]
    if not fitting:
        raise no_header(layout)
    complete = [(sheet, row) for sheet, row in fitting if _is_complete(sheet, row, layout)]
    if len(complete) > 1:
        titles = " and ".join(quoted(sheet.title) for sheet, _ in complete[:2])
        raise UnreadableError(f"the sheets {titles} could both be meant: name the right one {layout.kind!r}")
    return (complete or fitting)[0]


def _is_complete(sheet: Any, row: int, layout: Layout) -> bool:
    """It must not fit the other kind better: jobs with a vehicle and times would pass for vehicles."""
    header = next(line for line in _lines(sheet) if line.number == row)
    names = {layout.without_unit(layout.name_for(cell) or "") for cell in header.cells}
    other = JOBS if layout is VEHICLES else VEHICLES
    has_required = all(names.intersection(group) for group in layout.required)
    return has_required and best_header([header], layout) >= best_header([header], other)


def _check_cells(xml: bytes, header_row: int, warn: Warn) -> None:
    if formula := _UNCALCULATED.search(xml):
        cell = formula[1][:12].decode()
        raise UnreadableError(
            f"the formula in {cell} has no value yet: open and save the file in a spreadsheet"
        )
    for merged in _MERGED.finditer(xml):
        if int(merged[2]) > header_row:
            warn(f"has merged cells, such as {merged[1].decode()}: only the first of them holds the value")
            return


def _lines(sheet: Any, last_row: int | None = None) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs write wrong ones, which would cut the table short
    return filled_lines(
        map(_texts, sheet.iter_rows(max_row=last_row, max_col=MAX_COLUMNS + 1, values_only=True))
    )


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
        case dt.datetime() | dt.time():
            return value.isoformat()
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
