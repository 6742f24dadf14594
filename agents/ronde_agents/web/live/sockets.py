"""The life of one browser's WebSocket."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from starlette.websockets import WebSocket, WebSocketDisconnect

from ronde_agents.web.http.rate_limit import RateLimit
from ronde_agents.web.live.outbox import Outbox

_REVOKED, _OPENED_ELSEWHERE = 4401, 4409
_CHECK_EVERY_S = 1.0
_FRAMES_PER_S, _FRAME_BURST = 20, 100


async def exchange_frames(
    socket: WebSocket,
    outbox: Outbox,
    on_text: Callable[[str], None] = lambda _: None,
    is_displaced: Callable[[], bool] = lambda: False,
) -> None:
    """Exchange frames until the browser leaves, its token is revoked or another page takes its place."""

    def closing_code() -> int | None:
        return _OPENED_ELSEWHERE if is_displaced() else None if socket.scope["still_allowed"]() else _REVOKED

    async def write() -> None:
        with suppress(WebSocketDisconnect, RuntimeError):  # the reader notices a closed socket
            while True:
                await socket.send_text(await outbox.next())

    async def read() -> None:
        rate_limit = RateLimit(_FRAMES_PER_S, _FRAME_BURST)
        while (event := await socket.receive())["type"] == "websocket.receive":
            while wait_s := rate_limit.wait_s(time.monotonic()):
                await asyncio.sleep(wait_s)  # slowed and not dropped: it may be a queue of finished work
            if closing_code():
                return
            on_text(event.get("text") or "")

    async def watch() -> None:
        while not closing_code():
            await asyncio.sleep(_CHECK_EVERY_S)

    tasks = [asyncio.create_task(job()) for job in (write, read, watch)]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    for task in done:
        task.result()
    if code := closing_code():
        with suppress(WebSocketDisconnect, RuntimeError):
            await socket.close(code)
