"""Alarm centres without MQTT. The web agent speaks for each under its own name, and adds nothing."""

import asyncio
import secrets
import time
from collections import defaultdict
from datetime import datetime

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from ronde_agents.mirror import Mirror
from ronde_agents.phrases import error_of, refused
from ronde_agents.standing.visits import fitted
from ronde_agents.web.access.links import CENTRE_PATH, QUESTION_SENDER
from ronde_agents.web.access.permissions import grant_of
from ronde_agents.web.http.bodies import json_response, read_beginning, reply_response
from ronde_agents.web.http.rate_limit import RateLimit
from ronde_agents.web.live.hub import Hub
from ronde_protocol import GetHistory, JobView, convert, limits
from ronde_protocol.values import Record

# A longer body is cut to fit a packet. It is still too large, so the coordinator refuses it with an alarm.
_MAX_BODY_BYTES = limits.MAX_MESSAGE_BYTES + 1
_QUESTIONS_PER_S, _QUESTION_BURST = 5, 50


class Progress(Record, frozen=True, kw_only=True):
    """How far an incident has come. It is built from named fields, so no access note can slip in."""

    job: str
    state: str
    closed_as: str | None
    priority: int
    accepted_at: datetime
    eta: datetime | None
    arrived_at: datetime | None
    ended_at: datetime | None
    result: str | None
    note: str | None


class CentreSite:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._rate_limits = defaultdict[str, RateLimit](lambda: RateLimit(_QUESTIONS_PER_S, _QUESTION_BURST))

    def routes(self) -> list[BaseRoute]:
        return [
            Route(CENTRE_PATH, self._report, methods=["POST"]),
            Route(CENTRE_PATH + "/{id:path}", self._progress),
        ]

    async def _report(self, request: Request) -> Response:
        body = await read_beginning(request, _MAX_BODY_BYTES)
        return reply_response(await self._hub.relay.report(_centre(request), body))

    async def _progress(self, request: Request) -> Response:
        centre, incident_id, hub = _centre(request), request.path_params["id"], self._hub
        if self._rate_limits[centre].wait_s(time.monotonic()):
            raise refused("too_often", "refusal.too_often", limit=_QUESTIONS_PER_S)
        if not hub.overview.dispatch_up(hub.now()):
            raise refused("unavailable", "refusal.coordinator_down")
        job_ids = (incident_id, fitted(incident_id, f"@{centre}"))
        ended = [] if self._open(centre, job_ids) else await asyncio.gather(*map(self._ended, job_ids))
        own = self._open(centre, job_ids) or [
            view for views in ended for view in views if view.sender == centre
        ]
        if not own:
            raise refused("unknown_job", "refusal.not_your_incident", incident_id)
        latest = progress_of(max(own, key=lambda view: view.accepted_at), hub.overview.mirror)
        return json_response({"id": incident_id, "ok": True, "progress": latest})

    def _open(self, centre: str, job_ids: tuple[str, ...]) -> list[JobView]:
        views = map(self._hub.overview.mirror.jobs.get, job_ids)
        return [view for view in views if view and view.sender == centre]

    async def _ended(self, job_id: str) -> tuple[JobView, ...]:
        query = convert({"id": secrets.token_hex(8), "job": job_id}, GetHistory)
        reply = await self._hub.ask(query, QUESTION_SENDER)
        if reply.error:
            raise error_of(reply.error)
        return reply.history or ()


def progress_of(view: JobView, mirror: Mirror) -> Progress:
    vehicle, evidence = mirror.vehicles.get(view.vehicle or ""), view.evidence
    is_coming = view.state in ("planned", "released", "en_route")
    stops = vehicle.route.stops if vehicle and is_coming else ()
    return Progress(
        job=view.job.id,
        state=view.state,
        closed_as=view.closed_as or None,
        priority=view.job.priority,
        accepted_at=view.accepted_at,
        eta=next((stop.eta for stop in stops if stop.job == view.job.id and not stop.unanswered), None),
        arrived_at=evidence.arrived_at if evidence else view.started_at,
        ended_at=view.ended_at,
        result=(evidence.result or None) if evidence else None,
        note=(evidence.note or None) if evidence else None,
    )


def _centre(request: Request) -> str:
    grant = grant_of(request)
    assert grant is not None
    return grant.name
