"""Customers' reports, as a page or a download."""

import asyncio
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import BaseRoute, Route

from ronde_agents import reports
from ronde_agents.errors import InputError
from ronde_agents.phrases import refused
from ronde_agents.reports.worker import RenderRequest, render
from ronde_agents.settings import Settings
from ronde_agents.web.http.bodies import status_of
from ronde_agents.web.live.hub import Hub
from ronde_protocol import ProtocolError, VisitReport, encode, moment

_PARAMETERS = ("site", "customer", "month", "from", "to")
_PRIVATE = {"Cache-Control": "no-store"}
_PAGE_HEADERS = _PRIVATE | {"Content-Security-Policy": reports.PAGE_POLICY}


class ReportSite:
    """Serves reports, one at a time and off the event loop, so that routes keep flowing to drivers."""

    def __init__(self, settings: Settings, hub: Hub) -> None:
        self._firm, self._hub = settings.web.firm, hub
        self._turn = asyncio.Lock()

    def routes(self) -> list[BaseRoute]:
        return [
            Route("/reports/visits.html", self._page),
            Route("/reports/visits.csv", self._csv),
            Route("/reports/visits.json", self._json),
        ]

    async def _page(self, request: Request) -> Response:
        try:
            report = await self._gather(request)
        except ProtocolError as error:
            return HTMLResponse(reports.refusal_html(str(error)), status_of(error.code), _PAGE_HEADERS)
        query = urlencode(_asked(request))
        downloads = {"CSV": f"visits.csv?{query}", "JSON": f"visits.json?{query}"}
        now = moment(self._hub.now().fleet_s)
        async with self._turn:
            page = await render(RenderRequest("html", report, self._firm, now, downloads))
        return HTMLResponse(page, headers=_PAGE_HEADERS)

    async def _csv(self, request: Request) -> Response:
        report = await self._gather(request)
        async with self._turn:
            rows = await render(RenderRequest("csv", report, self._firm, moment(self._hub.now().fleet_s)))
        return _download(report, rows, "csv", "text/csv")

    async def _json(self, request: Request) -> Response:
        report = await self._gather(request)
        return _download(report, encode(report), "json", "application/json")

    async def _gather(self, request: Request) -> VisitReport:
        asked, loop = _asked(request), asyncio.get_running_loop()
        try:
            period = reports.Period.of_days(asked.get("from"), asked.get("to"), asked.get("month"))
            async with self._turn:
                return await asyncio.to_thread(
                    reports.gather,
                    lambda query: asyncio.run_coroutine_threadsafe(self._hub.ask(query), loop).result(),
                    asked.get("site"),
                    asked.get("customer"),
                    period,
                    moment(self._hub.now().fleet_s),
                )
        except InputError as error:
            raise refused("invalid", "refusal.invalid", problem=str(error)) from None


def _asked(request: Request) -> dict[str, str]:
    """The query's parameters. An unknown one is refused, or a slip would quietly widen a report."""
    given = {name: value for name, value in request.query_params.items() if name != "token"}
    if unknown := [name for name in given if name not in _PARAMETERS]:
        raise refused("unknown_field", "refusal.unknown_parameter", field=unknown[0][:64], names=_PARAMETERS)
    return {name: value for name, value in given.items() if value}


def _download(report: VisitReport, content: bytes, extension: str, media_type: str) -> Response:
    disposition = f'attachment; filename="{reports.file_stem(report)}.{extension}"'
    return Response(content, headers=_PRIVATE | {"Content-Disposition": disposition}, media_type=media_type)
