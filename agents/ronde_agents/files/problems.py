"""What is wrong with a file, and where."""

from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from difflib import get_close_matches

from msgspec import Struct, structs

from ronde_agents.errors import InputError

MAX_PROBLEMS = 200
_MAX_QUOTED = 60

# What the reader of a problem calls each flag, if they are not at the command line.
OPTION_NAMES: ContextVar[Mapping[str, str]] = ContextVar("OPTION_NAMES")


class Problem(Struct, frozen=True):
    """An error or a warning. Rows count as in a spreadsheet; in JSON, the first entry is row 1."""

    file: str
    row: int | None
    column: str | None
    message: str
    flags: str = ""  # how to mend it with --column; the console has a step for that instead
    missing: str = ""  # our name of the column that the file seems to lack
    brief: str = ""  # a shorter message, for a reader who sees the column's cells

    def with_mapping(self, title: str | None, ours: str) -> "Problem":
        """The problem with advice on `--column`. With no title, it is about a column that is missing."""
        mapping = f"{title or 'THEIR TITLE'}={ours}"
        flags = f"Map it with --column {_for_shell(mapping)}"
        ignoring = f", or ignore it with --column {_for_shell(f'{title}=')}" if title else ""
        return structs.replace(self, flags=flags + ignoring, missing="" if title else ours)

    def __str__(self) -> str:
        where = [self.file, self.row and f"row {self.row}", self.column and f"column {quoted(self.column)}"]
        text = f"{', '.join(part for part in where if part)}: {self.message}"
        return f"{text}{' ' if text.endswith('?') else '. '}{self.flags}" if self.flags else text


class FileError(InputError):
    """All the errors that were found in a set of files."""

    def __init__(self, *problems: Problem) -> None:
        heading = [f"{len(problems)} problems in the input"] if len(problems) > 1 else []
        super().__init__("\n  ".join([*heading, *map(str, problems)]))
        self.problems = problems


class UnreadableError(ValueError):
    """A fault that stops the reading of one file."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class NeedsOptionError(ValueError):
    """A fault in a cell that one option mends for all cells, so it is reported once."""


class ProblemLog:
    """Collects errors and warnings, so that a user sees them all at once. Of one topic, the first is kept."""

    def __init__(self) -> None:
        self._errors: dict[object, Problem] = {}
        self._warnings: dict[object, Problem] = {}
        self._minor: dict[object, Problem] = {}  # a wide file has dozens, which must not hide the others
        self.rules_used: set[object] = set()

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return (*self._warnings.values(), *self._minor.values())

    def refuse(self, problem: Problem, topic: object = None) -> None:
        self._errors.setdefault(topic or problem, problem)
        if len(self._errors) == MAX_PROBLEMS:
            enough = Problem(problem.file, None, None, f"stopped reading after {MAX_PROBLEMS} problems")
            raise FileError(*self._errors.values(), enough)

    def warn(self, problem: Problem, topic: object = None, is_minor: bool = False) -> None:
        if len(kept := self._minor if is_minor else self._warnings) < MAX_PROBLEMS:
            kept.setdefault(topic or problem, problem)

    def raise_errors(self) -> None:
        if errors := self._errors.values():
            files = list(dict.fromkeys(problem.file for problem in errors))
            raise FileError(*sorted(errors, key=lambda it: (files.index(it.file), it.row or 0)))


def option(flag: str) -> str:
    """A flag, or the field of a form that stands for it."""
    return OPTION_NAMES.get({}).get(flag, flag)


def quoted(text: str) -> str:
    """A user's text, short and with control characters spelled out."""
    return repr(text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "...")


def _for_shell(text: str) -> str:
    return "'" + text.replace("'", "'\\''") + "'"


def closest(word: str, known: Iterable[str], cutoff: float = 0.75) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word[:_MAX_QUOTED].lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    match = closest(word, known)
    return f"; did you mean {quoted(match)}?" if match else ""
