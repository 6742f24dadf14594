"""Every request passes here: Host, Origin, token and rate on the way in, and the policy on the way out."""

import ipaddress
import re
import time
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ronde_agents.settings import Settings
from ronde_agents.web.policy import policy_headers
from ronde_agents.web.throttle import Throttle
from ronde_agents.web.tokens import Token

_OPEN_PATHS = ("/healthz", "/readyz")
_DRIVER_PATH = re.compile(r"/driver/([A-Za-z0-9_-]{1,64})/")
_PAGE_PATH = re.compile(r"/|/(driver|watch)/[A-Za-z0-9_-]+/")
_COOKIE_LIFE_S = 400 * 86_400  # the longest that browsers allow; access ends by revoking
_REQUESTS_PER_S, _REQUEST_BURST = 100, 500
_NO_ENTRY = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Ronde</title>
<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<h1>This page needs a valid link</h1>
<p>Drivers get theirs from dispatch. The command <code>ronde link</code> prints the console's.</p>"""


class _Area(NamedTuple):
    """The paths that one token opens."""

    root: str
    cookie: str
    tokens: tuple[Token, ...]


class Gate:
    """Lets a request through with `scope["still_allowed"]`, which a long-lived socket asks again."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings, web = app, settings, settings.web
        self._public = urlsplit((web.public_url or "").lower())
        names = ("localhost", web.host, self._public.hostname or "", *web.allowed_hosts.split(","))
        self._host_names = {name.strip().lower() for name in names} - {""}
        self._headers = policy_headers(web)
        self._throttle_of = lru_cache(10_000)(lambda _: Throttle(_REQUESTS_PER_S, _REQUEST_BURST))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = None if scope["path"] in _OPEN_PATHS else self._intercept(HTTPConnection(scope))
        if answer and scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # fails the handshake with 403
        else:
            await (answer or self._app)(scope, receive, send_with_policy)

    def _intercept(self, request: HTTPConnection) -> Response | None:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self._is_our_host(host):
            return PlainTextResponse("Unknown Host. Name it in web.public_url or web.allowed_hosts.", 400)
        own_origins = (f"http://{host}", f"https://{host}", self._public.geturl().rstrip("/"))
        if origin is not None and origin.lower() not in own_origins:
            return PlainTextResponse("Requests from other sites are refused.", 403)

        area = self._area_of(request.scope["path"])
        in_link = request.query_params.get("token")
        bearer = request.headers.get("authorization", "").partition(" ")[2]
        offered = in_link or bearer or request.cookies.get(area.cookie, "")
        checks: list[Callable[[], bool]] = [partial(token.matches, offered) for token in area.tokens]
        passed = next((check for check in checks if check()), None)
        # Strangers are counted apart, so that behind one proxy they cannot use up what a token may do.
        sender = (area.root if passed else None, request.client and request.client.host)
        if self._throttle_of(sender).wait_s(time.monotonic()):
            return PlainTextResponse("Too many requests.", 429, {"Retry-After": "1"})
        if not passed:
            return HTMLResponse(_NO_ENTRY, 401, {"WWW-Authenticate": "Bearer"})
        if in_link and _PAGE_PATH.fullmatch(request.scope["path"]):
            return self._sign_in(request, area, in_link)
        request.scope["still_allowed"] = passed
        return None

    def _is_our_host(self, host: str) -> bool:
        """An address is always ours: only a name can be pointed at this server by somebody else."""
        name = re.sub(r":\d+$", "", host)
        try:
            ipaddress.ip_address(name.strip("[]"))
        except ValueError:
            return name in self._host_names
        return True

    def _area_of(self, path: str) -> _Area:
        settings = self._settings
        if match := _DRIVER_PATH.match(path):
            return _Area(match[0], f"ronde-driver-{settings.fleet}", (Token.of_driver(settings, match[1]),))
        tokens = [Token.of_operator(settings)]
        if path == "/metrics" and settings.web.metrics_token_file:
            tokens.append(Token(Path(settings.web.metrics_token_file)))
        # Browsers share cookies between the ports of a host.
        cookie = f"ronde-console-{settings.fleet}-{settings.http_port}"
        return _Area(path if path == "/metrics" else "/", cookie, tuple(tokens))

    def _sign_in(self, request: HTTPConnection, area: _Area, token: str) -> Response:
        """Move the token from the address bar into a cookie that scripts cannot read."""
        by_public_name = request.headers["host"].lower() == self._public.netloc
        secure = request.scope["scheme"] == "https" or (by_public_name and self._public.scheme == "https")
        response = RedirectResponse(request.scope["path"], 303)
        response.set_cookie(area.cookie, token, _COOKIE_LIFE_S, path=area.root, secure=secure, httponly=True)
        return response
