"""Request bodies in, JSON out."""

from starlette.requests import Request
from starlette.responses import Response

from ronde_agents.phrases import refusal_of, refused
from ronde_protocol import ProtocolError, Reply, encode, limits

_STATUS_BY_CODE = {
    "unauthorised": 401,
    "forbidden": 403,
    "unknown_job": 404,
    "duplicate_id": 409,
    "too_large": 413,
    "too_often": 429,
    "unavailable": 503,
}


async def read_body(request: Request, max_bytes: int = limits.MAX_MESSAGE_BYTES) -> bytes:
    """A request's body. Reading stops at the limit, whatever the request says of its own length."""
    too_large = refused("too_large", "refusal.request_too_large", max_bytes=max_bytes)
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    if len(body := await read_beginning(request, max_bytes + 1)) > max_bytes:
        raise too_large
    return body


async def read_beginning(request: Request, max_bytes: int) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) >= max_bytes:
            break
    return bytes(body[:max_bytes])


def json_response(body: object, status: int = 200) -> Response:
    return Response(encode(body), status, {"Cache-Control": "no-store"}, "application/json")


def reply_response(reply: Reply) -> Response:
    return json_response(reply, status_of(reply.error.code) if reply.error else 200)


def refusal_response(error: ProtocolError) -> Response:
    """A refusal in the coordinator's form, so that a client has one kind to read."""
    return reply_response(Reply(id=error.message_id, ok=False, error=refusal_of(error)))


def status_of(code: str) -> int:
    return _STATUS_BY_CODE.get(code, 400)
