"""Answers requests in processes of their own, which take no turns from a server and yield to dispatch.

To a process go a line with the length of a request, and then the request. Back comes one line: VROOM's code,
a space and the response. The first line that it gets has the travel settings.
"""

import asyncio
import os
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from typing import Any

import msgspec

from ronde_agents.settings import TravelSettings
from ronde_agents.vroom.request import INTERNAL_ERROR, Options, VroomError, read

_LONGEST_SEARCH_S = 240.0
_PATIENCE_S = 300.0
_KEPT_S = 300.0


class SolverPool:
    """A pool of solver processes. They are kept, since starting takes far longer than a small search."""

    def __init__(self, travel: TravelSettings, kept_s: float = _KEPT_S) -> None:
        self._travel, self._kept_s = travel, kept_s
        self._idle: dict[Process, asyncio.TimerHandle] = {}

    async def answer(self, content: bytes) -> tuple[int, bytes]:
        """VROOM's code, and the response. Cancelling this ends the search."""
        solver = self._take_idle() or await self._start()
        try:
            line = await _exchange(solver, content)
        except BaseException:
            _end(solver)
            raise
        self._idle[solver] = asyncio.get_running_loop().call_later(self._kept_s, self._retire, solver)
        code, _, response = line.partition(b" ")
        return int(code), response.removesuffix(b"\n")

    def _take_idle(self) -> Process | None:
        while self._idle:
            solver, timer = self._idle.popitem()
            timer.cancel()
            if solver.returncode is None:
                return solver
        return None

    async def _start(self) -> Process:
        solver = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-m", __name__, stdin=PIPE, stdout=PIPE, limit=sys.maxsize
        )
        assert solver.stdin
        solver.stdin.write(msgspec.json.encode(self._travel) + b"\n")
        return solver

    def _retire(self, solver: Process) -> None:
        del self._idle[solver]
        _end(solver)


async def _exchange(solver: Process, content: bytes) -> bytes:
    assert solver.stdin and solver.stdout
    solver.stdin.write(b"%d\n%b" % (len(content), content))
    try:
        return await asyncio.wait_for(solver.stdout.readuntil(), _PATIENCE_S)
    except TimeoutError:
        raise VroomError(f"No answer within {_PATIENCE_S:.0f} s.", INTERNAL_ERROR) from None
    except asyncio.IncompleteReadError:
        raise VroomError("Internal error: the web agent's log has the cause.", INTERNAL_ERROR) from None


def _end(solver: Process) -> None:
    with suppress(ProcessLookupError):
        solver.kill()


def _response(content: bytes, travel: TravelSettings) -> dict[str, Any]:
    try:
        request = read(content)
        from ronde_agents.vroom.answer import answer  # only here, so that the server never loads the solver

        asked = request.options or Options()
        options = msgspec.structs.replace(asked, t=1, l=asked.l and min(asked.l, _LONGEST_SEARCH_S))
        return answer(request, options, travel)
    except VroomError as error:
        return error.fields


def _main() -> None:
    """Answers requests until its input ends, which it does with the server."""
    os.nice(10)
    requests, responses = sys.stdin.buffer, sys.stdout.buffer
    travel = msgspec.json.decode(requests.readline(), type=TravelSettings)
    while length := requests.readline():
        fields = _response(requests.read(int(length)), travel)
        responses.write(b"%d %b\n" % (fields["code"], msgspec.json.encode(fields)))
        responses.flush()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):  # Ctrl-C reaches all of the server's processes
        _main()
