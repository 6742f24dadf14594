"""Times as bare numbers: 1930, seconds or minutes since midnight, or a spreadsheet's count of days."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress

from ronde_agents.files.cells.timestamps import EXCEL_EPOCH, parse_stamp
from ronde_agents.files.cells.values import UNIT_S
from ronde_agents.files.problems import quoted
from ronde_agents.files.table.sheet import Row, Sheet
from ronde_agents.files.times.calendar import Period

Duty = list[tuple[float, float]]  # in seconds since midnight; an end may lie in the next day

_DAY_S = 86_400
_LATEST_S = 2 * _DAY_S
_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?")
_WHOLE = re.compile(r"(\d{1,6})(?:(?:(?<=\d{3})|(?<=^0))[.,]0+)?")  # but 19.00 is a time on the clock
_DAY_AND_FRACTION = re.compile(r"\d{5}[.,]\d*[1-9]\d*")
_READINGS = {
    "clock": "hours and minutes",
    "min": "minutes since midnight",
    "s": "seconds since midnight",
    "days": "a spreadsheet's day number",
}


def rewrite_bare_numbers(sheets: list[Sheet], day: dt.date, running: Sequence[Period]) -> None:
    """Rewrites bare numbers as times of day. The first sheet's shifts help to judge the others."""
    midnights = [(start.replace(hour=0, minute=0), start, end) for start, end in running]
    duty = [((start - zero).total_seconds(), (end - zero).total_seconds()) for zero, start, end in midnights]
    for sheet in sheets:
        for name, unit in sheet.time_units.items():
            _apply_unit(sheet, name, unit)
        _infer_unit(sheet, duty, day)
        duty = duty or _duty(sheet)


def _apply_unit(sheet: Sheet, name: str, unit: str) -> None:
    cells = [(row, end) for row, end in _time_cells(sheet, _NUMBER) if row.written_in(end) == name]
    fractions = {found[1] for row, end in cells if (found := re.search(r"[.,](\d*[1-9]\d*)", row.cells[end]))}
    for row, end in cells:
        text = row.cells[end]
        if unit == "hhmm" or (unit == "h" and re.fullmatch(r"\d{4}", text)):  # "1930 hrs"
            row.cells[end] = text.zfill(4) if text.isdigit() else text
            continue
        seconds = float(text.replace(",", ".")) * UNIT_S[unit]
        if unit == "h" and fractions and all(re.fullmatch(r"[0-5]\d", it) for it in fractions):
            row.refuse(end, "may be decimal hours or hours and minutes: write times like 9:30", topic="hours")
        elif seconds < _LATEST_S:
            row.cells[end] = _on_the_clock(seconds)
        elif len(text) < 10:
            row.refuse(end, f"{quoted(text)} lies more than two days after midnight")
    sheet.counts_seconds |= unit == "s" and bool(cells)


def _infer_unit(sheet: Sheet, duty: Duty, day: dt.date) -> None:
    """Finds the one reading that holds for all of a file's bare numbers, and applies it."""
    whole = _time_cells(sheet, _WHOLE)
    cells = [(row, end) for row, end in whole if row.written_in(end) not in sheet.time_units]
    if not cells or _time_cells(sheet, _DAY_AND_FRACTION):
        return
    texts = [re.split("[.,]", row.cells[end])[0] for row, end in cells]
    possible = _possible_readings(set(texts), day)
    named = {unit.replace("hhmm", "clock") for unit in sheet.time_units.values()}  # by other titles
    likely = [reading for reading in possible if reading in named] or _likely_readings(possible, duty)
    first, column = cells[texts.index(max(texts, key=int))]
    example = quoted(first.cells[column])
    if len(likely) == 1 and (reading := likely[0]) != "days":
        if reading != "clock" or len(possible) > 1:
            first.warn(column, f"{example} and the like were read as {_READINGS[reading]}")
        sheet.counts_seconds |= reading == "s"
        for (row, end), text in zip(cells, texts, strict=True):
            row.cells[end] = _on_the_clock(possible[reading][int(text)])
    elif possible and likely != ["days"]:
        unclear = " or ".join(_READINGS[reading] for reading in possible)
        unclear += ", but then it meets no shift" if len(possible) == 1 else ""
        units = [reading.replace("clock", "hhmm") for reading in possible if reading != "days"] or ["s"]
        names = [str(sheet.layout.name_for(f"{first.written_in(column)} {unit}")) for unit in units]
        advice = f"write times like 19:30, or read it as {' or '.join(names)}"
        first.refuse(column, f"{example} may be {unclear}: {advice}", ours=names[-1])
        sheet.rows.clear()  # whatever else they seem to say of times would be wrong


def _possible_readings(texts: set[str], day: dt.date) -> dict[str, dict[int, float]]:
    """The readings that the numbers allow, each with every number's seconds since midnight."""
    numbers = set(map(int, texts))
    low, high = min(numbers), max(numbers)
    readings: dict[str, dict[int, float]] = {}
    if high and all(re.fullmatch(r"(?:[0-3]?\d|4[0-7])[0-5]\d|0", text) for text in texts):
        readings["clock"] = {it: it // 100 * 3_600 + it % 100 * 60 for it in numbers}
    if any(re.match(r"0\d", text) for text in texts):
        return readings
    if 48 < high < _LATEST_S / 60 and low <= _DAY_S / 60:  # smaller ones could be hours
        readings["min"] = {it: it * 60 for it in numbers}
    if low > 30_000 and high - low <= 366 and high < 100_000:
        is_near = abs(low - (day - EXCEL_EPOCH).days) <= 366
        if any(it % 60 not in (0, 59) for it in numbers):
            return {"days": {}}
        if is_near:
            readings["days"] = {}
    elif any(0 <= it - (day - EXCEL_EPOCH).days <= 2 and it % 60 for it in numbers):
        readings["days"] = {}  # among numbers of another kind
    if _LATEST_S / 60 <= high < _LATEST_S:
        readings["s"] = {it: it for it in numbers}
    return readings


def _likely_readings(possible: dict[str, dict[int, float]], duty: Duty) -> list[str]:
    if "days" in possible or list(possible) in ([], ["clock"]):
        return list(possible)
    seconds = {reading: list(times.values()) for reading, times in possible.items()}
    if len(possible) == 1:  # counted from the start of the shift, they would lie in the small hours
        ((reading, times),) = seconds.items()
        return [reading] if not duty or _meets(min(times), max(times), duty) else []
    clock, (other, counted) = seconds.pop("clock"), seconds.popitem()
    for reading, own, rival in (("clock", clock, counted), (other, counted, clock)):
        is_on_duty = all(_meets(it, it, duty) for it in own) and not any(_meets(it, it, duty) for it in rival)
        if is_on_duty and (reading == "clock" or _are_round(counted)):
            return [reading]
    # 800 and 900 may well be minutes; four digits, or many round numbers, seldom are.
    are_many_on_duty = len(clock) > 3 and all(_meets(it, it, duty) for it in clock)
    looks_like_clock = _are_round(clock) and (min(clock) >= 36_000 or are_many_on_duty)
    if not _are_round(counted) and (looks_like_clock or max(counted) > _DAY_S):
        return ["clock"]
    return list(possible)


def _are_round(seconds: list[float]) -> bool:
    """Whether all are on a quarter hour, or a minute before the full hour."""
    return all(it % 900 == 0 or it % 3_600 == 3_540 for it in seconds)


def _meets(start_s: float, end_s: float, duty: Duty) -> bool:
    return any(
        start_s + shift_s <= closes_s and opens_s <= end_s + shift_s
        for opens_s, closes_s in duty
        for shift_s in (-_DAY_S, 0, _DAY_S)
    )


def _duty(sheet: Sheet) -> Duty:
    periods = set()
    for row in sheet.rows:
        with suppress(ValueError, KeyError):
            ends = row.cells["shift_start"], row.cells["shift_end"]
            start_s, end_s = (parse_stamp(text, "dmy").clock.total_seconds() for text in ends)
            periods.add((start_s, end_s if end_s > start_s else end_s + _DAY_S))
    return list(periods)


def _time_cells(sheet: Sheet, form: re.Pattern[str]) -> list[tuple[Row, str]]:
    return [(row, name) for row in sheet.rows for name in row.time_columns if form.fullmatch(row.cells[name])]


def _on_the_clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
