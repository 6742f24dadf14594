"""Reading benchmark files: windows are hard, and distance is both time and cost."""

import codecs
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ronde_solver.encoding import encode
from ronde_solver.errors import ProblemError
from ronde_solver.formats.pairs import is_li_lim, is_sartori_buriol, read_li_lim, read_sartori_buriol
from ronde_solver.formats.solomon import read_solomon
from ronde_solver.formats.vrplib import read_vrplib
from ronde_solver.model import Problem

MOST_BYTES = 256 * 2**20
ROUNDINGS = ("none", "nearest", "tenths")


@dataclass(frozen=True, slots=True)
class Instance:
    """A benchmark problem. Places count from 0 in file order, depots first; their numbers are the ids."""

    name: str
    problem: Problem
    revealed_s: tuple[float, ...]  # when each job becomes known: 0 unless the file is a dynamic one


def read_instance(path: str | Path, rounding: str = "none") -> Instance:
    """Read a benchmark file, or raise a ProblemError that names it and what is wrong.

    Distances are left as they are, rounded to the "nearest" whole number, or cut to "tenths".
    """
    if rounding not in ROUNDINGS:
        raise ProblemError(f"rounding must be one of {', '.join(ROUNDINGS)}, not {rounding!r}")
    path = Path(path)
    try:
        problem, revealed_s = _parse(read_text(path))
        encode(problem)
    except OSError as error:
        raise ProblemError(f"{path}: {error.strerror}") from error
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from error
    if rounding != "none":
        exact = np.asarray(problem.durations_s)
        rounded = np.floor(exact + 0.5) if rounding == "nearest" else np.floor(exact * 10) / 10
        problem = replace(problem, durations_s=rounded)
    return Instance(path.stem, problem, revealed_s)


def read_text(path: Path) -> str:
    """A file's text, by its byte-order mark or else as UTF-8. Only numbers and headings matter."""
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ProblemError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MiB")
    is_utf_16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf_16 else "utf-8-sig", errors="replace")


def _parse(text: str) -> tuple[Problem, tuple[float, ...]]:
    if "_SECTION" in text:
        problem = read_vrplib(text)
    elif is_sartori_buriol(text):
        problem = read_sartori_buriol(text)
    elif is_li_lim(text):
        problem = read_li_lim(text)
    else:
        return read_solomon(text)
    return problem, (0.0,) * len(problem.jobs)
