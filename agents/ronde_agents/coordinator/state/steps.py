"""Long work is a generator that yields between short steps, so that an incident can go in between."""

from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

Steps = Generator[None, None, T]

# How many of each make a step of some ten or twenty milliseconds.
VEHICLES_A_STEP = 40
VISITS_A_STEP = 60  # of contracts, made or checked
JOBS_A_STEP = 250  # read, checked or stored
GLANCES_A_STEP = 2_000  # jobs or sites that are only looked at


def batches(things: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(things)
    while batch := list(islice(remaining, size)):
        yield batch


def finish(steps: Steps[T]) -> T:
    """Take all steps now."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: T = end.value
            return result


class Pace:
    """Counts work of any mix of kinds, and says when a step is full."""

    def __init__(self) -> None:
        self._share = 0.0

    def fills_step(self, count: int, a_step: int) -> bool:
        """Count some things, of which `a_step` make a step. After a full one, the next begins."""
        self._share += count / a_step
        if self._share < 1:
            return False
        self._share = 0.0
        return True

    def after(self, count: int, a_step: int) -> Steps[None]:
        if self.fills_step(count, a_step):
            yield
