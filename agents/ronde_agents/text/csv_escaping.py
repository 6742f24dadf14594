"""Keeps users' text from being run as a formula by a spreadsheet that opens a CSV file."""

import re

# Where lists are parted by semicolons, a cell starts after one, or after a line break, even inside quotes.
_FORMULA_START = re.compile(r'(^|;|\n|\r(?!\n))(?=[\s"]*[-+=@\uff0d\uff0b\uff1d\uff20])')


def escape_formulas(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", text)
