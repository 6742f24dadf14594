"""The addresses that people open, each with its token."""

from ronde_agents.settings import Settings
from ronde_agents.web.access.access_tokens import AccessTokens, Grant
from ronde_agents.web.access.stored_secrets import StoredSecret

CENTRE_PATH, VROOM_PATH = "/api/incidents", "/vroom"
MAX_CENTRE_LENGTH = 40  # all of it then goes into the id of an incident whose own is in use
# Each sender has its own queue at the coordinator, so centres' questions never hold up a dispatcher.
OWN_SENDERS = CONSOLE_SENDER, QUESTION_SENDER = "console", "console-questions"
_ANY_ADDRESS = ("0.0.0.0", "::", "")


def console_link(settings: Settings) -> str:
    return f"{base_url(settings)}/?token={StoredSecret.of_operator(settings).issue()}"


def vroom_link(settings: Settings) -> str:
    """The address for VROOM's clients. They append to it, so the token is in the path."""
    return f"{base_url(settings)}{VROOM_PATH}/{StoredSecret.of_vroom(settings).issue()}"


def person_link(settings: Settings, grant: Grant) -> str:
    return f"{base_url(settings)}/?token={AccessTokens(settings).token(grant)}"


def driver_link(settings: Settings, vehicle: str, *, watch: bool = False) -> str:
    """A driver's link. With `watch` it only shows, and holds the operator's token: not for a driver."""
    if watch:
        return f"{base_url(settings)}/watch/{vehicle}/?token={StoredSecret.of_operator(settings).issue()}"
    return base_url(settings) + driver_path(settings, vehicle)


def driver_path(settings: Settings, vehicle: str) -> str:
    return f"/driver/{vehicle}/?token={StoredSecret.of_driver(settings, vehicle).issue()}"


def base_url(settings: Settings) -> str:
    web = settings.web
    if web.public_url:
        return web.public_url.rstrip("/")
    host = "127.0.0.1" if web.host in _ANY_ADDRESS else f"[{web.host}]" if ":" in web.host else web.host
    return f"{'https' if web.certificate_file else 'http'}://{host}:{settings.http_port}"
