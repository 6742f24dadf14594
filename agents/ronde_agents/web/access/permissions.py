"""What a person at a console may ask for, and in whose name it is done."""

from typing import TypeVar

from msgspec.structs import replace
from starlette.requests import HTTPConnection

from ronde_agents.phrases import refused
from ronde_agents.web.access.access_tokens import AccessTokens, Grant
from ronde_protocol import Command, Erase, Incident, WhatIf, limits
from ronde_protocol.commands import Query

T = TypeVar("T", bound=Command | Incident)

_UNPROVEN = " (shared link)"


def grant_of(connection: HTTPConnection) -> Grant | None:
    """The grant that let this request in. None for a shared link."""
    grant: Grant | None = connection.scope["grant"]
    return grant


def authorised(connection: HTTPConnection, request: T) -> T:
    """The request with a `by` that can be trusted. Raises ProtocolError if this person may not make it."""
    person = grant_of(connection)
    if isinstance(request, Erase):
        raise refused("forbidden", "refusal.erase_by_command", request.id)
    if person and person.role == "viewer" and not isinstance(request, Query | WhatIf):
        raise refused("forbidden", "refusal.read_only", request.id)
    if person:
        return replace(request, by=person.name)
    tokens: AccessTokens = connection.scope["access_tokens"]
    if request.by and tokens.find("dispatcher", request.by):
        return replace(request, by=request.by[: limits.MAX_ID_LENGTH - len(_UNPROVEN)] + _UNPROVEN)
    return request
