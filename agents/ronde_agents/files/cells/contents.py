"""What a column holds, judged by its values, so that the language of its title does not matter."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import Literal

from ronde_agents.files.cells.timestamps import epoch_stamp, parse_date
from ronde_agents.files.vocabulary import DISTANCE_UNITS, LOAD_UNITS, TIME_UNITS, words_of

Content = Literal[
    "nothing", "text", "codes", "dates", "times", "durations", "amounts", "distances", "numbers"
]

NOTHING = {"", "-", "\u2013", "n/a", "na", "null", "none"}

_CONTENT_BY_UNIT: dict[str, Content] = {
    **dict.fromkeys(TIME_UNITS, "durations"),
    **dict.fromkeys(LOAD_UNITS, "amounts"),
    **dict.fromkeys(DISTANCE_UNITS, "distances"),
}
_SAMPLE_SIZE = 500
_MAX_LETTERS_BESIDE_A_TIME = 12  # room for "Mo-Fr" or "not before", but not for a sentence
_TIME = re.compile(
    r"(?<![\d:])\d\d?(?::[0-5]\d|[hu][0-5]\d| ?(?:[ap]\.?m\b|uhr|uur|[時时点點시]))"
    r"|^\D{0,8}\b[0-2]?\d(?:[.,][0-5]\d)?h? ?"
    r"(?:[-\u2013~]|[^\W\d]{1,5} ) ?[0-2]?\d(?:[.,][0-5]\d)?h?(?:$|[,; ])"
    r"|^[0-2]\d[0-5]\d ?- ?[0-2]\d[0-5]\d|^\[[\[\]\d, ]+\]\]$"
    r"|^[^\W\d]{1,6} [0-2]?\d(?:\.[0-5]\d|h)$"
)
_DURATION = re.compile(r"pt?(?:\d+[hms])+|\d+ ?h\w* ?\d+ ?m\w*|0?[0-3][:h][0-5]\d(?::[0-5]\d)?")
_NUMBER = re.compile(r"(?:~|ca\.? ?)?(?P<number>-?[\d.,]*\d(?:[ ']\d{3})*) ?(?P<unit>[^\W\d]{1,10}3?)?\.?")
_NUMBERS = re.compile(
    r"\[?\d{1,4}(?:\.\d+)?(?:(?:[;|]|, | )\d{1,2}(?:\.\d+)?){0,7}\]?|(?:\d{1,5} ?- ?\d{3,5}(?:[,; ]+|$))+"
)


def content_of(cells: Iterable[str]) -> Content:
    """The kind of value in a column. A repeated value counts once, so "any time" hides no window."""
    distinct = dict.fromkeys(text for text in cells if text.lower() not in NOTHING)
    counts = Counter(map(_content, islice(distinct, _SAMPLE_SIZE)))
    if not counts:
        return "nothing"
    if counts["times"]:
        counts["times"] += counts.pop("durations", 0)  # 2:30 may be either
    if counts.pop("text", 0) > counts.total():
        return "text"
    return max(counts, key=lambda content: (counts[content], content != "codes"))


def _content(cell: str) -> Content:
    text = " ".join(unicodedata.normalize("NFKC", cell[:200]).casefold().split())
    if _is_date(text):
        return "dates"
    if _DURATION.fullmatch(text):
        return "durations"
    letters = sum(map(str.isalpha, re.sub(r"[ap]\.?m\b", "", text)))
    if (times := len(_TIME.findall(text))) and letters <= _MAX_LETTERS_BESIDE_A_TIME * times:
        return "times"
    if not (parts := _NUMBER.fullmatch(text)):
        return "numbers" if _NUMBERS.fullmatch(text) else "text"
    if unit := "".join(words_of(parts["unit"] or "")):
        if content := _CONTENT_BY_UNIT.get(unit):
            return content
        return "text" if re.fullmatch(r"[a-z]{1,2}", unit) else "numbers"  # 12a, 3rd and 1234 AB
    return _bare_number(parts["number"])


def _bare_number(text: str) -> Content:
    if re.fullmatch(r"0\d[0-5]\d", text) or (epoch_stamp(text) and text.endswith("0")):
        return "times"
    is_code = re.fullmatch(r"0\d+|\d{7,}|\d{4,5}[1-9]|\d+(?:[. ]\d+){3,}", text)
    return "codes" if is_code else "numbers"


def _is_date(text: str) -> bool:
    if re.fullmatch(r"\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日일]", text):
        return True
    for order in () if text.isdigit() else ("dmy", "mdy"):
        with suppress(ValueError):
            return bool(parse_date(text.replace("t00:00", " 00:00"), order))
    return False
