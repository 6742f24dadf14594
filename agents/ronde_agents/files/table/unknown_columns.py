"""Decides which unknown columns can be ignored, and which may be a constraint that the plan would break."""

import re
from itertools import product

from ronde_agents.files.problems import quoted
from ronde_agents.files.schema.layout import unnumbered
from ronde_agents.files.table.header import Column, Header, Trust
from ronde_agents.files.table.ranges import ends_of
from ronde_agents.files.vocabulary import LOAD_UNITS, MEASURES, TIME_UNITS, words_of
from ronde_agents.text.wording import listed

# Titles over numbers that identify, or cost, or tell of the past. Any other title is judged by its values.
_BOOKKEEPING = re.compile(
    r"(?:\b(?:id|no|nr|num|number|numero|ref|reference|code|zip|plz|cp|tel|fax|mobile|invoice|account|po|sku"
    r"|ean|floor|apt|apartment|suite|seq|sequence|index|row|route|zone|district|year|plate|odometer|mileage"
    r"|price|cost|value|revenue|fee|cod|vat|tax|eur|usd|gbp|rating|version|accuracy|altitude|elevation"
    r"|номер|индекс)|phone|telefoo?n\w?|телефон|nummer|[a-z]{4}nr|barcode|postcode)(?: ?\d)?$"
    r"|\b(?P<past>created|updated|modified|imported|exported|ordered|placed|invoiced?|order date|birth)\b"
)
_LIMIT = re.compile(r"\b(?:max|maximum|limit)\b|\D[2-9]$")  # or a second of something, as in "Fenster 2"
_DATE = re.compile(r"\d{4}\D\d|\d\D\d+\D\d{4}")
_IMPLIED = (  # a file that has the first does not lack the second
    ("break_earliest", "break_start"),
    ("break_latest", "break_end"),
    ("break_end", "break"),
    *product(("max_distance_km", "max_distance_mi", "max_distance_m"), repeat=2),
)


def check_unknown_columns(header: Header) -> None:
    """Reports the columns that are not read, and those that are missing."""
    layout = header.layout
    present = {layout.without_unit(name) for name in header.named}
    missing = [group[0] for group in layout.required if present.isdisjoint(group)]
    wanted = {*missing, *layout.expected} - {end for name in present for end in ends_of(name)}
    for column in header.columns:
        if column.name is not None or not (column.title or column.is_filled):
            continue
        likely = layout.likely_name(column.title)
        if likely and layout.without_unit(likely) in wanted:
            header.refuse(column, f"is not a known column; did you mean {likely!r}?", likely)
            missing = [name for name in missing if name != likely]
        elif candidates := [*_might_locate(column, missing), *_might_be(column, header)]:
            refuse_unread(header, column, candidates)
        elif column.title or not _counts_rows(column):
            hint = f"; did you mean {likely!r}?" if likely and likely not in header.named else ""
            header.warn(column, f"is not a known column, and is ignored{hint}")
    found = ", ".join(quoted(column.title) for column in header.columns[:20] if column.title)
    for name in missing:
        header.refuse(None, f"the column {name!r} is missing; the header has {found}", name)
    for name, column in header.named.items():
        if column.trust is Trust.GUESSED and column.is_filled and name != "pinned_to":
            header.warn(column, f"was read as {name!r}")


def unread_numbers(header: Header) -> list[Column]:
    """The unknown columns that could be a load."""
    return [
        column
        for column in header.columns
        if column.name is None and column.content in ("amounts", "numbers") and not _is_bookkeeping(column)
    ]


def refuse_unread(header: Header, column: Column, candidates: list[str]) -> None:
    sample = next(text for text in column.cells if re.search(r"\d", text) or text == column.cells[-1])
    what = "a constraint" if candidates == ["NAME"] else listed(candidates, "or")
    message = f"is not a known column, and its {column.content} such as {quoted(sample)} may be {what}"
    ours = candidates[0] if len(candidates) == 1 else "NAME"
    header.refuse(column, message, ours, brief=f"These {column.content} may be {what}")


def _might_locate(column: Column, missing: list[str]) -> list[str]:
    has_fractions = column.content == "numbers" and any(re.search(r"\d[.,]\d", it) for it in column.cells)
    return [name for name in missing if has_fractions and name in ("lat", "lon")]


def _might_be(column: Column, header: Header) -> list[str]:
    """The constraints that the column could hold and the file lacks."""
    layout = header.layout
    if column.content not in layout.constraints or _is_bookkeeping(column):
        return []
    words = words_of(column.title)
    content = column.content
    if content == "numbers" and words and words[-1] in LOAD_UNITS:
        content = "amounts"
    elif content == "numbers" and "distance" in words and layout.constraints["distances"]:
        content = "distances"
    candidates = list(layout.constraints[content])
    if content == "durations" and any(re.search(r"\d ?[:h]", text.lower()) for text in column.cells):
        candidates += layout.constraints["times"]  # 2:30 and 14h may be either
    if content == "times" and any(re.fullmatch(r"0?[0-5][:h]\d\d(?::\d\d)?", text) for text in column.cells):
        candidates += layout.constraints["durations"]
    if not all(re.fullmatch(r"[1-4]?", text) for text in column.cells):
        candidates = [name for name in candidates if name != "priority"]
    given = _given(header)
    lacking = [name for name in candidates if not given.issuperset(ends_of(layout.without_unit(name)))]
    is_limit = _LIMIT.search(" ".join(words)) and words[-1] not in LOAD_UNITS
    return lacking or (["NAME"] if is_limit else [])


def _given(header: Header) -> set[str]:
    layout = header.layout
    given = set()
    for name, column in header.named.items():
        if column.is_filled:
            stem = str(layout.amounts) if layout.is_amount(name) else unnumbered(layout.without_unit(name))
            given |= {stem, *ends_of(stem)}
            if layout.is_time(name) and any(map(_DATE.search, column.cells)):
                given.add("date")
        if name == "break" and any("-" in text for text in column.cells):
            given |= {"break_start", "break_end"}
    given |= {implied for name, implied in _IMPLIED if name in given}
    return given


def _is_bookkeeping(column: Column) -> bool:
    words = words_of(column.title)
    has_unit = any(word in MEASURES or word in LOAD_UNITS or word in TIME_UNITS for word in words if word[1:])
    if has_unit and words[-1] not in ("id", "no", "number"):
        return False
    if column.content in ("times", "durations", "amounts"):  # "Zone" or "Ref" over times is no excuse
        return bool((found := _BOOKKEEPING.search(" ".join(words))) and found["past"])
    return bool(_BOOKKEEPING.search(" ".join(words))) or column.title in ("#", "№") or _counts_rows(column)


def _counts_rows(column: Column) -> bool:
    counts = ([str(first + row) for row in range(len(column.cells))] for first in (0, 1))
    return column.index == 0 and column.cells in counts and (len(column.cells) > 2 or not column.title)
