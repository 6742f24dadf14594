"""The solver over HTTP, as vroom-express serves it. It knows nothing of the fleet but its travel settings."""

import asyncio

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from ronde_agents.settings import Settings
from ronde_agents.vroom.request import INPUT_ERROR, INTERNAL_ERROR, TOO_LARGE, VroomError
from ronde_agents.vroom.workers import SolverPool
from ronde_agents.web.access.links import VROOM_PATH
from ronde_agents.web.http.bodies import json_response, read_body
from ronde_protocol import ProtocolError

_MAX_BODY_BYTES = 16 * 1_024**2
_AT_ONCE, _MOST_PENDING = 2, 8
_STATUS_BY_CODE = {0: 200, INPUT_ERROR: 400, TOO_LARGE: 413}


class VroomSite:
    def __init__(self, settings: Settings) -> None:
        self._solvers = SolverPool(settings.travel)
        self._turns, self._pending = asyncio.Semaphore(_AT_ONCE), 0

    def routes(self) -> list[BaseRoute]:
        return [
            *(Route(f"{VROOM_PATH}{end}/health", lambda _: Response()) for end in ("", "/{token}")),
            *(
                Route(VROOM_PATH + end, self._solve, methods=["POST"])
                for end in ("", "/", "/{token}", "/{token}/")
            ),
        ]

    async def _solve(self, request: Request) -> Response:
        if self._pending >= _MOST_PENDING:
            busy = VroomError(f"Busy: {_MOST_PENDING} requests are waiting already.", INTERNAL_ERROR)
            return json_response(busy.fields, 503)
        self._pending += 1
        try:
            code, body = await self._while_wanted(request, await read_body(request, _MAX_BODY_BYTES))
        except ProtocolError as error:
            return json_response(VroomError(f"Too large: {error}.", TOO_LARGE).fields, 413)
        except VroomError as error:
            return json_response(error.fields, 500)
        finally:
            self._pending -= 1
        return Response(
            body, _STATUS_BY_CODE.get(code, 500), {"Cache-Control": "no-store"}, "application/json"
        )

    async def _while_wanted(self, request: Request, content: bytes) -> tuple[int, bytes]:
        """Solves a request until its client hangs up, or one that retries would fill the queue."""

        async def in_turn() -> tuple[int, bytes]:
            async with self._turns:
                return await self._solvers.answer(content)

        solving, leaving = asyncio.ensure_future(in_turn()), asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait([solving, leaving], return_when=asyncio.FIRST_COMPLETED)
            if not solving.done():
                raise VroomError("The client has gone.", INTERNAL_ERROR)
            return solving.result()
        finally:
            solving.cancel()
            leaving.cancel()
