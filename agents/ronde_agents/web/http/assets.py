"""The files that the pages are made of."""

import mimetypes
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

STATIC = Path(__file__).parent.parent / "static"

mimetypes.add_type("text/javascript", ".js")  # some systems call it text, which browsers refuse to run


def page_routes(page: str) -> list[BaseRoute]:
    """What each page has below its own address: itself, its files, and a way to ask if its token holds."""

    async def index(_: Request) -> Response:
        return FileResponse(STATIC / page / "index.html")

    async def session(_: Request) -> Response:
        return Response(status_code=204)

    return [
        Route("/", index),
        Route("/session", session),
        *(Mount(f"/static/{name}", StaticFiles(directory=STATIC / name)) for name in ("shared", page)),
    ]
