"""Request bodies in, JSON out."""

from starlette.requests import Request
from starlette.responses import Response

from ronde_protocol import ProtocolError, encode


async def read_body(request: Request, max_bytes: int) -> bytes:
    """Stops reading at the limit, whatever the request says of its own length."""
    too_large = ProtocolError("too_large", f"the request is larger than the limit of {max_bytes:,} bytes")
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > max_bytes:
            raise too_large
    return bytes(body)


def json_response(body: object, status: int = 200) -> Response:
    return Response(encode(body), status, {"Cache-Control": "no-store"}, "application/json")
