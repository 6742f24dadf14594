"""The driver page's addresses. The vehicle comes from the path, which the token was checked for."""

from typing import Literal

from msgspec import Raw, Struct
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route, WebSocketRoute
from starlette.websockets import WebSocket

from ronde_agents.settings import Settings
from ronde_agents.web.access.links import driver_path
from ronde_agents.web.http.assets import STATIC, page_routes
from ronde_agents.web.http.bodies import json_response, read_body
from ronde_agents.web.live.frames import frame
from ronde_agents.web.live.hub import Hub
from ronde_agents.web.live.outbox import Outbox
from ronde_agents.web.live.sockets import exchange_frames
from ronde_agents.web.push.phones import Subscription
from ronde_protocol import Channel, Position, ProtocolError, Status, decode

_LOOK = {"display": "standalone", "background_color": "#0b0f15", "theme_color": "#0b0f15"}


class _Report(Struct):
    type: Literal["status", "position"]
    body: Raw


class DriverSite:
    def __init__(self, settings: Settings, hub: Hub) -> None:
        self._settings, self._hub = settings, hub

    def routes(self) -> list[BaseRoute]:
        driving = [
            Route("/manifest.json", self._manifest),
            Route("/worker.js", self._worker),
            Route("/push", self._push, methods=["GET", "PUT", "DELETE"]),
            WebSocketRoute("/socket", self._drive),
        ]
        watching = [Route("/manifest.json", self._no_manifest), WebSocketRoute("/socket", self._watch)]
        return [
            Mount("/driver/{vehicle}", routes=page_routes("driver") + driving),
            Mount("/watch/{vehicle}", routes=page_routes("driver") + watching),
        ]

    async def _no_manifest(self, _: Request) -> Response:
        return JSONResponse({})

    async def _manifest(self, request: Request) -> Response:
        """The app manifest. An installed page may get its own cookies, so its addresses carry the token."""
        vehicle = request.path_params["vehicle"]
        start = driver_path(self._settings, vehicle)
        scope, _, query = start.partition("?")
        icons = [
            {"src": f"static/driver/icon-{px}.png?{query}", "sizes": f"{px}x{px}", "purpose": "any maskable"}
            for px in (192, 512)
        ]
        names = {"name": f"Ronde {vehicle}", "id": scope, "scope": scope, "start_url": start}
        return JSONResponse(names | _LOOK | {"icons": icons})

    async def _worker(self, _: Request) -> Response:
        """The service worker, served here because it controls only the addresses below its own."""
        return FileResponse(STATIC / "driver" / "worker.js")

    async def _push(self, request: Request) -> Response:
        """GET gives the key to subscribe with, PUT names the phone to ring, and DELETE says to ring none."""
        push, vehicle = self._hub.push, request.path_params["vehicle"]
        if push is None:
            return json_response({"key": None})
        if request.method == "PUT":
            subscription = decode(await read_body(request), Subscription)
            await run_in_threadpool(push.phones.keep, vehicle, subscription)
        elif request.method == "DELETE":
            await run_in_threadpool(push.phones.forget, vehicle)
        return json_response({"key": await run_in_threadpool(push.public_key)})

    async def _watch(self, socket: WebSocket) -> None:
        await socket.accept()
        with self._hub.watcher(socket.path_params["vehicle"]) as outbox:
            await exchange_frames(socket, outbox)

    async def _drive(self, socket: WebSocket) -> None:
        vehicle = socket.path_params["vehicle"]
        await socket.accept()
        with self._hub.driver(vehicle) as outbox:
            await exchange_frames(
                socket,
                outbox,
                on_text=lambda text: self._relay(text, vehicle, outbox),
                is_displaced=lambda: not self._hub.speaks_for(outbox, vehicle),
            )

    def _relay(self, text: str, vehicle: str, outbox: Outbox) -> None:
        hub = self._hub
        try:
            report = decode(text.encode(), _Report)
            if report.type == "position":
                hub.publish(Channel.POSITION, decode(bytes(report.body), Position), vehicle)
                return
            status = decode(bytes(report.body), Status)
        except ProtocolError as error:
            outbox.put(frame("refused", str(error)))
            return
        if hub.overview.dispatch_up(hub.now()):  # otherwise the page keeps it, and sends it again
            hub.publish(Channel.STATUS, status, vehicle)
            outbox.put(frame("sent", status.seq))
