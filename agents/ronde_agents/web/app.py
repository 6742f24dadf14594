"""The web agent's addresses, put together behind the gate."""

from prometheus_client import CONTENT_TYPE_LATEST
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from ronde_agents.errors import ServiceError
from ronde_agents.phrases import refused
from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_agents.web.access.gate import Gate
from ronde_agents.web.http.bodies import refusal_response
from ronde_agents.web.live.hub import Hub
from ronde_agents.web.sites.alarm_centres import CentreSite
from ronde_agents.web.sites.console import ConsoleSite
from ronde_agents.web.sites.driver import DriverSite
from ronde_agents.web.sites.reports import ReportSite
from ronde_agents.web.sites.vroom import VroomSite
from ronde_protocol import ProtocolError


def build_app(settings: Settings, hub: Hub, roads: TravelTimes | None) -> ASGIApp:
    async def alive(_: Request) -> Response:
        return PlainTextResponse("alive\n")

    async def ready(_: Request) -> Response:
        if missing := hub.overview.waiting_for(hub.now()):
            return PlainTextResponse(f"waiting for {', '.join(missing)}\n", 503)
        return PlainTextResponse("ready\n")

    async def metrics(_: Request) -> Response:
        return Response(hub.metrics.exposition(), media_type=CONTENT_TYPE_LATEST)

    routes = [
        Route("/healthz", alive),
        Route("/readyz", ready),
        Route("/metrics", metrics),
        *DriverSite(settings, hub).routes(),
        *CentreSite(hub).routes(),
        *VroomSite(settings).routes(),
        *ReportSite(settings, hub).routes(),
        *ConsoleSite(settings, hub, roads).routes(),
    ]
    handlers = dict.fromkeys((ProtocolError, ServiceError, ClientDisconnect), _refuse)
    return Gate(Starlette(routes=routes, exception_handlers=handlers), settings)


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, ProtocolError):
        return refusal_response(error)
    return refusal_response(refused("unavailable", "refusal.service_down", problem=str(error)))
