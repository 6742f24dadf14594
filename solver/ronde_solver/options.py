"""How to search."""

from dataclasses import dataclass
from math import inf

from ronde_solver.errors import ProblemError

ALGORITHMS = ("ruin", "macs", "macs-iis", "macs-wpp", "macs-mmas", "macs-balanced")
OBJECTIVES = ("cost", "fleet")
MOST_THREADS = 64


@dataclass(frozen=True, slots=True)
class Options:
    """How to search. It ends at whichever limit comes first, or after one second if neither is given."""

    seconds: float | None = None  # counts the time spent searching, not the pauses between steps
    iterations: int | None = None  # given alone, it makes the result reproducible
    seed: int = 0
    threads: int = 1
    algorithm: str = "ruin"
    objective: str = "cost"  # or "fleet": fewest vehicles first, then cost

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 <= self.seconds < inf:
            raise ProblemError(f"seconds must be finite and not negative, not {self.seconds}")
        if self.iterations is not None and not 0 <= self.iterations < 2**62:
            raise ProblemError(f"iterations must be from 0 to {2**62 - 1}, not {self.iterations}")
        if not 1 <= self.threads <= MOST_THREADS:
            raise ProblemError(f"threads must be from 1 to {MOST_THREADS}, not {self.threads}")
        if self.algorithm not in ALGORITHMS:
            raise ProblemError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {self.algorithm!r}")
        if self.objective not in OBJECTIVES:
            raise ProblemError(f"objective must be one of {', '.join(OBJECTIVES)}, not {self.objective!r}")
