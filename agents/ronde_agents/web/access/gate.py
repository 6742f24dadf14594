"""Access control for every request: Host, Origin, token and rate, and security headers on the reply."""

import ipaddress
import re
import time
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ronde_agents.phrases import refused
from ronde_agents.settings import Settings
from ronde_agents.storage.web_store import FolderKeyValues
from ronde_agents.vroom.request import VroomError
from ronde_agents.web.access.access_tokens import AccessTokens, Grant, Role
from ronde_agents.web.access.links import CENTRE_PATH, VROOM_PATH
from ronde_agents.web.access.stored_secrets import StoredSecret
from ronde_agents.web.http.bodies import refusal_response
from ronde_agents.web.http.rate_limit import RateLimit
from ronde_agents.web.http.security_headers import policy_headers

_OPEN_PATHS = ("/healthz", "/readyz", f"{VROOM_PATH}/health")
_ASKING_PATHS = ("/commands", "/road")  # all that a viewer may post to; each command is then judged
_DRIVER_PATH = re.compile(r"/driver/([A-Za-z0-9_-]{1,64})/")
_PAGE_PATH = re.compile(r"/|/(driver|watch)/[A-Za-z0-9_-]+/")
_COOKIE_LIFE_S = 400 * 86_400  # the longest that browsers allow; access ends by revoking
_REQUESTS_PER_S, _REQUEST_BURST = 100, 500
_NO_ENTRY = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Ronde</title>
<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<h1>This page needs a valid link</h1>
<p>Drivers get theirs from dispatch. The command <code>ronde link</code> prints a dispatcher's.</p>"""


class _Area(NamedTuple):
    """The paths that one token opens."""

    root: str
    cookie: str
    tokens: tuple[StoredSecret, ...]
    roles: tuple[Role, ...] = ()  # whose access tokens open it too


class Gate:
    """Middleware that checks access. It puts the `grant` in the scope, and `still_allowed` for sockets."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings, web = app, settings, settings.web
        self._public = urlsplit((web.public_url or "").lower())
        names = ("localhost", web.host, self._public.hostname or "", *web.allowed_hosts.split(","))
        self._host_names = {name.strip().lower() for name in names} - {""}
        self._access_tokens = AccessTokens(settings)
        self._headers = policy_headers(web)
        self._rate_limit_of = lru_cache(10_000)(lambda _: RateLimit(_REQUESTS_PER_S, _REQUEST_BURST))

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

        area = self._area_of(path := request.scope["path"])
        in_link = request.query_params.get("token")
        bearer = request.headers.get("authorization", "").partition(" ")[2]
        in_path = path.removeprefix(VROOM_PATH)[1:].partition("/")[0] if area.root == VROOM_PATH else ""
        offered = in_link or in_path or bearer or request.cookies.get(area.cookie, "")
        passed, grant = self._check(area, offered)
        # Strangers are counted apart, so that behind one proxy they cannot use up what a token may do.
        sender = (area.root if passed else None, grant, request.client and request.client.host)
        if self._rate_limit_of(sender).wait_s(time.monotonic()):
            return PlainTextResponse("Too many requests.", 429, {"Retry-After": "1"})
        if not passed and area.root == CENTRE_PATH:
            response = refusal_response(refused("unauthorised", "refusal.bad_token"))
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        if not passed and area.root == VROOM_PATH:
            refusal = VroomError("The token is missing, wrong or revoked.").fields
            return JSONResponse(refusal, 401, {"WWW-Authenticate": "Bearer"})
        if not passed:
            return HTMLResponse(_NO_ENTRY, 401, {"WWW-Authenticate": "Bearer"})
        if in_link and _PAGE_PATH.fullmatch(path):
            return self._sign_in(request, area, in_link)
        only_asks = request.scope.get("method", "GET") in ("GET", "HEAD") or path in _ASKING_PATHS
        if grant and grant.role == "viewer" and not only_asks:
            return refusal_response(refused("forbidden", "refusal.read_only"))
        request.scope["still_allowed"] = lambda: self._check(area, offered)[0]
        request.scope["grant"], request.scope["access_tokens"] = grant, self._access_tokens
        return None

    def _check(self, area: _Area, offered: str) -> tuple[bool, Grant | None]:
        if any(token.matches(offered) for token in area.tokens):
            return True, None
        grant = self._access_tokens.holder(offered) if area.roles else None
        return (True, grant) if grant and grant.role in area.roles else (False, None)

    def _is_our_host(self, host: str) -> bool:
        """Whether a Host is ours. An IP address always is: only a name can be pointed here by others."""
        name = re.sub(r":\d+$", "", host)
        try:
            ipaddress.ip_address(name.strip("[]"))
        except ValueError:
            return name in self._host_names
        return True

    def _area_of(self, path: str) -> _Area:
        settings = self._settings
        if match := _DRIVER_PATH.match(path):
            return _Area(
                match[0], f"ronde-driver-{settings.fleet}", (StoredSecret.of_driver(settings, match[1]),)
            )
        if f"{path}/".startswith(f"{CENTRE_PATH}/"):
            return _Area(CENTRE_PATH, f"ronde-centre-{settings.fleet}", (), ("centre",))
        if f"{path}/".startswith(f"{VROOM_PATH}/"):
            return _Area(VROOM_PATH, f"ronde-vroom-{settings.fleet}", (StoredSecret.of_vroom(settings),))
        tokens: tuple[StoredSecret, ...] = (StoredSecret.of_operator(settings),)
        # Browsers share cookies between the ports of a host.
        cookie = f"ronde-console-{settings.fleet}-{settings.http_port}"
        if path != "/metrics":
            return _Area("/", cookie, tokens, ("dispatcher", "viewer"))
        if settings.web.metrics_token_file:
            file = Path(settings.web.metrics_token_file)
            tokens += (StoredSecret(FolderKeyValues(file.parent), file.name),)
        return _Area(path, cookie, tokens)

    def _sign_in(self, request: HTTPConnection, area: _Area, token: str) -> Response:
        """Move the token from the address bar into a cookie that scripts cannot read."""
        by_public_name = request.headers["host"].lower() == self._public.netloc
        secure = request.scope["scheme"] == "https" or (by_public_name and self._public.scheme == "https")
        response = RedirectResponse(request.scope["path"], 303)
        response.set_cookie(area.cookie, token, _COOKIE_LIFE_S, path=area.root, secure=secure, httponly=True)
        return response
