"""The fleet's time. It is the wall clock, except in a demo, which starts it elsewhere and speeds it up."""

import fcntl
import json
import os
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from ronde_agents.process.steady_clock import SteadyClock, Step

_VARIABLE, _DEMO_VARIABLE = "_RONDE_CLOCK", "_RONDE_SHOW"
_SHORTEST_TICK_S = 0.05
_WALL = SteadyClock()


@dataclass(frozen=True)
class DemoState:
    """A demo's clock and state. Its processes share this in a file, so that any of them can pause all."""

    origin_s: float
    wall_origin_s: float
    speed: float
    paused: bool = False
    summary: str = ""  # set when the demo is over

    @property
    def rate(self) -> float:
        return 0.0 if self.paused or self.summary else self.speed

    def time_s(self, wall_s: float) -> float:
        return self.origin_s + (wall_s - self.wall_origin_s) * self.rate


@dataclass(frozen=True, slots=True)
class Clock:
    """Reads `origin_s` at the wall time `wall_origin_s`, and runs `rate` times as fast.

    With a `demo_file` it can be slowed and stopped, and `rate` is only its top speed.
    """

    origin_s: float = 0.0
    wall_origin_s: float = 0.0
    rate: float = 1.0
    demo_file: str = ""

    @classmethod
    def for_demo(cls, file: Path, origin_s: float, rate: float) -> Self:
        """A demo's clock, which stands still until it is steered."""
        file.write_text(json.dumps(asdict(DemoState(origin_s, _WALL.now_s(), rate, paused=True))))
        return cls(origin_s, _WALL.now_s(), rate, str(file))

    @classmethod
    def inherited(cls) -> Self:
        """The clock of the supervisor that started this process, else the wall clock."""
        origin_s, wall_origin_s, rate = map(float, (os.environ.get(_VARIABLE) or "0 0 1").split())
        return cls(origin_s, wall_origin_s, rate, os.environ.get(_DEMO_VARIABLE, ""))

    @property
    def environment(self) -> dict[str, str]:
        """The variables through which a child process inherits this clock."""
        numbers = f"{self.origin_s!r} {self.wall_origin_s!r} {self.rate!r}"
        return {_VARIABLE: numbers, _DEMO_VARIABLE: self.demo_file}

    @property
    def tick_s(self) -> float:
        """The wall time between two ticks of an agent."""
        return max(1.0 / self.rate, _SHORTEST_TICK_S)

    @property
    def demo(self) -> DemoState | None:
        """The demo's state, or None outside a demo."""
        return self._read_demo()[0] if self.demo_file else None

    def now_s(self) -> float:
        if self.demo_file:
            return self._read_demo()[1]
        return self.origin_s + (_WALL.now_s() - self.wall_origin_s) * self.rate

    def steer(self, **changes: Any) -> None:
        """Change a demo's `speed`, `paused` or `summary`, from now on and for all its processes."""
        with Path(self.demo_file).open("r+", encoding="utf-8") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            demo, wall_s = DemoState(**json.load(file)), _WALL.now_s()
            file.seek(0)
            json.dump(
                asdict(replace(demo, origin_s=demo.time_s(wall_s), wall_origin_s=wall_s, **changes)), file
            )
            file.truncate()

    def _read_demo(self) -> tuple[DemoState, float]:
        """The demo's state and its time, read under one lock so that the time never runs past a pause."""
        with Path(self.demo_file).open(encoding="utf-8") as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            demo = DemoState(**json.load(file))
            return demo, demo.time_s(_WALL.now_s())

    def take_steps(self) -> list[Step]:
        """The jumps of the wall clock that `now_s` has come across since the last call."""
        return [Step(step.seconds * self.rate, step.followed) for step in _WALL.take_steps()]


class Ticker:
    """Says when the next tick is due. It is not fooled when the wall clock is set back."""

    def __init__(self, period_s: float) -> None:
        self._period_s, self._due_s = period_s, 0.0

    @property
    def remaining_s(self) -> float:
        return max(self._due_s - time.monotonic(), 0.0)

    def take(self) -> bool:
        """Whether a tick is due. If so, the next period begins."""
        if self.remaining_s > 0:
            return False
        self._due_s = time.monotonic() + self._period_s
        return True
