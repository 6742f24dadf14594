"""The console's endpoints. An action is a POST and gets the coordinator's reply; updates come by socket."""

from collections.abc import Callable
from functools import partial

import segno
from msgspec import Struct
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.websockets import WebSocket
from xstatic.pkg import leaflet

from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_agents.web.access.links import driver_link
from ronde_agents.web.access.permissions import authorised, grant_of
from ronde_agents.web.access.stored_secrets import StoredSecret
from ronde_agents.web.http.assets import page_routes
from ronde_agents.web.http.bodies import json_response, read_body
from ronde_agents.web.live.frames import described
from ronde_agents.web.live.hub import Hub
from ronde_agents.web.live.sockets import exchange_frames
from ronde_agents.web.sites.upload import DayLoader
from ronde_protocol import (
    Command,
    Contract,
    Incident,
    Job,
    Location,
    Pickup,
    Site,
    decode,
    decode_command,
    decode_incident,
)


class _Pause(Struct):
    paused: bool


class ConsoleSite:
    def __init__(self, settings: Settings, hub: Hub, roads: TravelTimes | None) -> None:
        self._settings, self._hub, self._roads = settings, hub, roads

    def routes(self) -> list[BaseRoute]:
        return [
            *page_routes("console"),
            Mount("/static/leaflet", StaticFiles(directory=leaflet.BASE_DIR)),
            Route("/setup.json", self._setup),
            Route("/api/me", self._me),
            Route("/incidents", partial(self._relay, decode_incident), methods=["POST"]),
            Route("/commands", partial(self._relay, decode_command), methods=["POST"]),
            Route("/day", DayLoader(self._settings, self._hub).load, methods=["POST"]),
            Route("/demo", self._demo, methods=["POST"]),
            Route("/road", self._road, methods=["POST"]),
            Route("/links/{vehicle}", self._link, methods=["POST", "DELETE"]),
            WebSocketRoute("/socket", self._socket),
        ]

    async def _setup(self, _: Request) -> Response:
        web = self._settings.web
        tiles = None if web.tile_url == "none" else {"url": web.tile_url, "attribution": web.tile_attribution}
        details = {kind.__name__.lower(): described(kind) for kind in (Job, Pickup, Site, Contract)}
        has_roads = self._roads is not None
        return json_response(
            {"fleet": self._settings.fleet, "tiles": tiles, "roads": has_roads, "details": details}
        )

    async def _me(self, request: Request) -> Response:
        person = grant_of(request)
        name, role = (person.name, person.role) if person else (None, "dispatcher")
        return json_response({"name": name, "role": role})

    async def _relay(self, read: Callable[[bytes], Command | Incident], request: Request) -> Response:
        asked = read(await read_body(request))
        return json_response(await self._hub.ask(authorised(request, asked)))

    async def _demo(self, request: Request) -> Response:
        self._hub.pause_demo(decode(await read_body(request), _Pause).paused)
        return json_response({"ok": True})

    async def _road(self, request: Request) -> Response:
        places = decode(await read_body(request), list[Location])
        line = await run_in_threadpool(self._roads.geometry, places) if self._roads else None
        return json_response({"ok": line is not None, "line": line})

    async def _link(self, request: Request) -> Response:
        if (vehicle := request.path_params["vehicle"]) not in self._hub.overview.mirror.vehicles:
            raise HTTPException(404, "No such vehicle.")
        if request.method == "DELETE":
            await run_in_threadpool(StoredSecret.of_driver(self._settings, vehicle).revoke)
            return json_response({"ok": True})
        link = await run_in_threadpool(driver_link, self._settings, vehicle)
        qr = segno.make_qr(link).svg_data_uri(light="#fff", omitsize=True)
        return json_response({"ok": True, "link": link, "qr": qr})

    async def _socket(self, socket: WebSocket) -> None:
        await socket.accept()
        with self._hub.console() as outbox:
            await exchange_frames(socket, outbox)
