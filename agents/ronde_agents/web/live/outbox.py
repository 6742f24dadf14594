"""The frames that wait for one browser."""

import asyncio
from collections import deque
from collections.abc import Callable

_MAX_WAITING_CHARACTERS = 4_000_000


class Outbox:
    """A queue that never blocks its writer. A browser that falls behind loses it and starts afresh."""

    def __init__(self, opening_frames: Callable[[], list[str]]) -> None:
        self._opening_frames = opening_frames
        self._frames: deque[str] = deque()
        self._characters = 0
        self._has_frames = asyncio.Event()
        self._must_restart = True

    def put(self, frame: str) -> None:
        if self._characters > _MAX_WAITING_CHARACTERS:
            self.restart()
        if not self._must_restart:
            self._append(frame)
            self._has_frames.set()

    def restart(self) -> None:
        """Send the opening frames again. They are made when the browser is ready for them, and not before."""
        self._frames.clear()
        self._characters, self._must_restart = 0, True
        self._has_frames.set()

    async def next(self) -> str:
        while not self._frames:
            if self._must_restart:
                self._must_restart = False
                for frame in self._opening_frames():
                    self._append(frame)
            else:
                self._has_frames.clear()
                await self._has_frames.wait()
        self._characters -= len(self._frames[0])
        return self._frames.popleft()

    def _append(self, frame: str) -> None:
        self._frames.append(frame)
        self._characters += len(frame)
