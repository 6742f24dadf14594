"""Figures for standard output, progress for standard error."""

import codecs
import io
import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ronde_agents.errors import on_os_error

_WARNINGS_SHOWN = 20


def printable(text: str) -> str:
    """The text without control characters, so that a name cannot move the cursor or colour the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def escape_unwritable_characters() -> None:
    """Makes output escape the letters that the locale lacks, as JSON does, so that --json stays valid."""

    def escape(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        return json.dumps(error.object[error.start : error.end])[1:-1], error.end

    codecs.register_error("json-escape", escape)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="json-escape")


def in_natural_order(name: str) -> list[str | int]:
    """A sort key that puts V2 before V10."""
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split("([0-9]+)", name.casefold()))
    ]


def table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def as_json(value: object) -> str:
    from ronde_protocol import encode

    return encode(value).decode()


def write(path: Path, content: bytes) -> None:
    with on_os_error(f"cannot write {path}"):
        path.write_bytes(content)


def note(text: str) -> None:
    """Tells the person something, apart from the result that a script reads."""
    print(text, file=sys.stderr)


def warn(*warnings: object) -> None:
    for warning in warnings[:_WARNINGS_SHOWN]:
        note(f"warning: {warning}")
    if len(warnings) > _WARNINGS_SHOWN:
        note(f"warning: and {len(warnings) - _WARNINGS_SHOWN} more")


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that reports the fraction done. The bar is drawn on a terminal only."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, refresh_per_second=4, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Preparing", total=None)
        yield lambda done: bar.update(task, description=doing, total=1.0, completed=done)


def warm_up_solver() -> None:
    """Load the solver, and say so if that means compiling it."""
    import ronde_solver

    if not ronde_solver.is_compiled():
        note("Compiling the solver for this machine. This happens once, and takes up to a minute.")
    ronde_solver.warm_up()
