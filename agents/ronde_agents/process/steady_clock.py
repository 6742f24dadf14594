"""The time of day, counted on a clock that nobody can set."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

_DRIFT_S = 2.0  # a smaller difference is followed at once
_PROBATION_S = 60.0


class Step(NamedTuple):
    seconds: float
    followed: bool  # False when it is first seen


def _since_boot_s() -> float:
    """The time since boot. Unlike Linux's monotonic clock, it goes on while the machine sleeps."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class SteadyClock:
    """The wall clock, except that a jump is followed only once it has lasted."""

    def __init__(
        self, wall_s: Callable[[], float] = time.time, steady_s: Callable[[], float] = _since_boot_s
    ) -> None:
        self._wall_s, self._steady_s = wall_s, steady_s
        self._offset_s = wall_s() - steady_s()
        self._unconfirmed: tuple[float, float] | None = None  # a step, and since when
        self._steps: deque[Step] = deque(maxlen=10)
        self._lock = threading.Lock()

    def now_s(self) -> float:
        with self._lock:
            before_s, wall_s, steady_s = self._steady_s(), self._wall_s(), self._steady_s()
            if steady_s - before_s < _DRIFT_S / 2:  # else the process was frozen between the readings
                self._compare(wall_s - steady_s - self._offset_s, steady_s)
            return steady_s + self._offset_s

    def take_steps(self) -> list[Step]:
        with self._lock:
            return [self._steps.popleft() for _ in range(len(self._steps))]

    def _compare(self, step_s: float, steady_s: float) -> None:
        if abs(step_s) > _DRIFT_S:
            if self._unconfirmed is None or abs(step_s - self._unconfirmed[0]) > _DRIFT_S:
                self._unconfirmed = step_s, steady_s
                self._steps.append(Step(step_s, followed=False))
            if steady_s - self._unconfirmed[1] < _PROBATION_S:
                return
            self._steps.append(Step(step_s, followed=True))
        self._offset_s += step_s
        self._unconfirmed = None
