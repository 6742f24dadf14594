"""Answers a request in a process of its own, which takes no turns from a server and yields to dispatch."""

import asyncio
import os
import sys
from contextlib import suppress

import msgspec

from ronde_agents.settings import TravelSettings
from ronde_agents.vroom.request import INTERNAL_ERROR, Options, VroomError, read

LONGEST_SEARCH_S = 240.0
_PATIENCE_S = 300.0


async def answered(content: bytes, travel: TravelSettings) -> tuple[int, bytes]:
    """VROOM's code, and the response."""
    pipe = asyncio.subprocess.PIPE
    solver = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe
    )
    try:
        async with asyncio.timeout(_PATIENCE_S):
            body, _ = await solver.communicate(msgspec.json.encode(travel) + b"\n" + content)
    except TimeoutError:
        raise VroomError(f"No answer within {_PATIENCE_S:.0f} s.", INTERNAL_ERROR) from None
    finally:
        with suppress(ProcessLookupError):
            solver.kill()
    if not body.endswith(b"}"):
        raise VroomError("Internal error: the web agent's log has the cause.", INTERNAL_ERROR)
    return solver.returncode or 0, body


def _main() -> int:
    os.nice(10)
    travel = msgspec.json.decode(sys.stdin.buffer.readline(), type=TravelSettings)
    try:
        request = read(sys.stdin.buffer.read())
        from ronde_agents.vroom.answer import answer

        asked = request.options or Options()
        options = msgspec.structs.replace(asked, t=1, l=asked.l and min(asked.l, LONGEST_SEARCH_S))
        fields = answer(request, options, travel)
    except VroomError as error:
        fields = error.fields
    sys.stdout.buffer.write(msgspec.json.encode(fields))
    return int(fields["code"])


if __name__ == "__main__":
    sys.exit(_main())
