"""From a path or an upload to bytes, and from bytes to text."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ronde_agents.errors import on_os_error
from ronde_agents.files.formats.encodings import decodes, guess_code_page
from ronde_agents.files.problems import UnreadableError, option, quoted

MAX_FILE_BYTES = 16 * 1_024**2

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it is tried first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
}

_NO_TEXT = "is not a CSV, TSV, xlsx or JSON file"

Warn = Callable[[str], None]


class Upload(NamedTuple):
    """A file that is already in memory."""

    name: str
    content: bytes


Source = Path | Upload


def name_of(source: Source) -> str:
    return str(source) if isinstance(source, Path) else source.name


def content_of(source: Source, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    if isinstance(source, Upload):
        content = source.content
    else:
        with on_os_error("cannot be read", UnreadableError), source.open("rb") as file:
            content = file.read(max_bytes + 1)
    if len(content) > max_bytes:
        raise UnreadableError(f"is larger than the limit of {max_bytes // 1_024**2} MiB")
    return content


def text_of(content: bytes, encoding: str | None, warn: Warn) -> str:
    """The file's text. An encoding that the file itself shows overrides the user's `encoding`."""
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise UnreadableError(f"is {description}: save it as plain .xlsx or CSV")
    evident = _evident_encoding(content)
    encoding = evident or encoding
    if not encoding and b"\0" in content.rstrip(b"\x1a\0"):
        raise UnreadableError(_NO_TEXT)
    try:
        text = content.decode(encoding) if encoding else _unmarked_text(content, warn)
    except UnicodeError:
        advice = "" if evident else f", or give its {option('--encoding')}"
        tried = encoding or "UTF-8 or cp1252"
        raise UnreadableError(f"is not text in {tried}: save it as UTF-8{advice}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise UnreadableError(_NO_TEXT)
    return text


def any_encoding(content: bytes) -> str:
    """An encoding that decodes the file, for one in which only numbers and plain titles count."""
    return "utf-8" if decodes(content, "utf-8") else "latin-1"


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", content) else None


def _unmarked_text(content: bytes, warn: Warn) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        code_page = guess_code_page(content)
    text = content.decode(code_page)
    start = next(index for index, letter in enumerate(text) if not letter.isascii())
    sample = text[max(0, start - 12) : start + 12]
    advice = f"if {quoted(sample)} looks wrong, give its {option('--encoding')}"
    warn(f"is not UTF-8, so it was read as {code_page}; {advice}")
    return text
