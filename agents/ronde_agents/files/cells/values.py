"""Numbers, coordinates, durations and words, as people type them. Each raises ValueError with the cause."""

import re

from ronde_agents.files.problems import quoted
from ronde_agents.files.vocabulary import meanings, words_of
from ronde_protocol import limits

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,2})?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DEGREES = re.compile(
    r"""(?P<before>[NSEW])?\ ?(?P<degrees>[+-]?\d{1,3}(?:[.,]\d+)?)\ ?
    (?:[°º]\ ?(?:(?P<minutes>[0-5]?\d(?:[.,]\d+)?)['\u2032\u2019]\ ?
                 (?:(?P<seconds>[0-5]?\d(?:[.,]\d+)?)(?:["\u2033\u201d]|'')\ ?)?)?)?
    (?P<after>[NSEW])?""",
    re.VERBOSE,
)
_WITH_UNITS = re.compile(
    r"(?:(?P<h>[\d.,]+) ?(?:h|hrs?|hours?) ?)?"
    r"(?:(?P<min>[\d.,]+) ?(?:m|mins?\.?|minutes?|(?<=\d\d)$) ?)?"
    r"(?:(?P<s>[\d.,]+) ?(?:s|secs?|seconds?))?"
)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")

UNIT_S = {"h": 3_600, "min": 60, "s": 1}
_PRIORITIES = meanings("priorities")
_YES, _NO = ("yes", "y", "true", "1", "x", "ja", "oui"), ("no", "n", "false", "0", "nee", "nein", "non")


def number(text: str, decimal_mark: str) -> float:
    """A number as typed. `decimal_mark` is that of the rest of the file, and settles 1.234 and 1,234."""
    text = text.replace("\u2212", "-").replace("\u2019", "'")
    if (unclear := _THOUSANDS_OR_DECIMALS.fullmatch(text)) and unclear[1] != decimal_mark:
        thousands = text.replace(unclear[1], "")
        decimals = text.rstrip("0").rstrip(".,") if text.endswith("0") else f"{text}0"
        raise ValueError(f"{quoted(text)} is ambiguous in this file: write {thousands} or {decimals}")
    if not unclear and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not a number")
    return float(text.replace(",", "."))


def amount(text: str, decimal_mark: str) -> float:
    value = number(text.strip("€$£ "), decimal_mark)
    if not 0 <= value <= limits.MAX_AMOUNT:
        raise ValueError(f"{quoted(text)} must lie between 0 and {limits.MAX_AMOUNT:,.0f}")
    return value


def latitude(text: str) -> float:
    return _degrees(text, "NS", 90, "latitude")


def longitude(text: str) -> float:
    return _degrees(text, "EW", 180, "longitude")


def coordinates(text: str) -> tuple[float, float]:
    """A latitude and a longitude from one cell, as a map application copies them."""
    for separator in (";", ", ", " ", ","):
        if len(parts := text.strip("() ").split(separator)) == 2 and all(map(_has_fraction, parts)):
            return latitude(parts[0].strip()), longitude(parts[1].strip())
    raise ValueError(f"{quoted(text)} is not a latitude and a longitude, such as 51.9225, 4.4792")


def duration_s(text: str, unit: str, decimal_mark: str) -> float:
    """The seconds in a number of the column's unit, in 1:30 (hours and minutes), or in 1 h 30 min."""
    if clock := _CLOCK.fullmatch(text):
        seconds = 3_600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
    elif re.search("[hms]", text.lower()) and (parts := _WITH_UNITS.fullmatch(text.lower())):
        seconds = sum(number(parts[name] or "0", decimal_mark) * size for name, size in UNIT_S.items())
    else:
        seconds = number(text, decimal_mark) * UNIT_S[unit]
    if not 0 <= seconds <= limits.MAX_DURATION_S:
        raise ValueError(f"{quoted(text)} must lie between 0 and {limits.MAX_DURATION_S // 86_400} days")
    return round(seconds, 3)


def priority(text: str) -> int:
    if digit := re.fullmatch(r"p?0?([1-4])(?:[.,]0+)?", text.lower()):
        return int(digit[1])
    words = [word for word in words_of(text) if word != "priority"]
    digits = {words.pop(0)[-1]} if len(words) > 1 and re.fullmatch(r"p?\d", words[0]) else set()  # "2 - High"
    if not (level := _PRIORITIES.get("".join(words))) or digits - {level}:
        raise ValueError(f"{quoted(text)} is not 1 (urgent), 2 (high), 3 (normal) or 4 (low)")
    return int(level)


def yes_or_no(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError(f"{quoted(text)} is not yes or no")
    return text.lower() in _YES


def label(text: str) -> str:
    if len(text) > limits.MAX_ID_LENGTH or re.search(r"[\0-\x1f\x7f-\x9f]", text):
        raise ValueError(f"{quoted(text)} must be one line of at most {limits.MAX_ID_LENGTH} characters")
    return text


def labels(text: str) -> list[str]:
    names = [label(name.strip()) for name in re.split(r"[;,|\n]", text) if name.strip()]
    if len(names) > limits.MAX_SKILLS:
        raise ValueError(f"has {len(names)} entries; the limit is {limits.MAX_SKILLS}")
    return names


def _has_fraction(text: str) -> bool:
    """Whether it has decimals or minutes, which keeps "51,9225" from passing for two coordinates."""
    return bool(re.search(r"\d[.,°]\d", text))


def _degrees(text: str, hemispheres: str, limit: int, name: str) -> float:
    plain = text.upper().replace("\u2212", "-")
    if _PLAIN.fullmatch(plain):
        value = float(plain.replace(",", "."))
    elif (parts := _DEGREES.fullmatch(plain)) and (side := _side(parts)) is not None:
        if side not in hemispheres:
            raise ValueError(f"{quoted(text)} is not a {name}: latitude and longitude are probably swapped")
        sizes = {"degrees": 1, "minutes": 60, "seconds": 3_600}
        value = sum(abs(float((parts[part] or "0").replace(",", "."))) / size for part, size in sizes.items())
        value *= -1 if side in ("S", "W") or parts["degrees"].startswith("-") else 1
    else:
        raise ValueError(f"{quoted(text)} is not a {name} in degrees, such as 51.9225")
    if abs(value) > limit:
        cause = "latitude and longitude are probably swapped" if abs(value) <= 180 else "use WGS 84 degrees"
        raise ValueError(f"{quoted(text)} is not a {name} between -{limit} and {limit}: {cause}")
    return value


def _side(parts: re.Match[str]) -> str | None:
    """The hemisphere's letter, "" if there is none, or None if the signs contradict each other."""
    side = (parts["before"] or "") + (parts["after"] or "")
    return None if len(side) > 1 or (side and parts["degrees"][0] in "+-") else side
