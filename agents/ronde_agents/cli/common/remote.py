"""What the commands that talk to a running fleet have in common."""

import re
import secrets
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from ronde_agents.errors import InputError, ServiceError, as_input_error

if TYPE_CHECKING:
    from ronde_agents.client import FleetClient
    from ronde_agents.mirror import Mirror
    from ronde_agents.settings import Settings
    from ronde_protocol import Command, Incident, Reply

_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])")


def new_id(kind: str) -> str:
    return f"{kind}-{secrets.token_hex(4)}"


def build(kind: str, **fields: Any) -> Any:
    """A checked command from flags, with a new id. `kind` is its `type` on the wire."""
    from ronde_protocol import ProtocolError, decode_command, encode

    with as_input_error(ProtocolError):
        return decode_command(encode({"id": new_id(kind), "type": kind, **fields}))


def pickup_at(text: str, flag: str) -> dict[str, object]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{flag}: expected a latitude and a longitude, like 51.92,4.48") from None
    return {"location": {"lat": lat, "lon": lon}}


def connect(settings: "Settings", follow: bool = False) -> "FleetClient":
    from ronde_agents.client import FleetClient

    return FleetClient(settings, follow=follow)


def state_of(settings: "Settings", timeout_s: float = 10.0) -> "Mirror":
    with connect(settings, follow=True) as client:
        return client.state(timeout_s)


def ask(
    client: "FleetClient", request: "Command | Incident", timeout_s: float = 10.0, prefix: str = ""
) -> "Reply":
    """The reply, unless it is a refusal, which is raised after `prefix`."""
    reply = client.send(request, timeout_s)
    if error := reply.error:
        raise (ServiceError if error.code == "unavailable" else InputError)(prefix + error.message)
    return reply


def time_from(text: str | None, flag: str) -> datetime | None:
    """An ISO date or time; without an offset, in this computer's zone."""
    try:
        return None if text is None else datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        raise InputError(f"{flag}: {text!r} is not a time like 2026-03-06 or 2026-03-06T19:00") from None


def time_near(text: str | None, flag: str, anchor: datetime | None = None) -> datetime | None:
    """An ISO time, or a bare time of day: the one that is nearest to `anchor`, or else to now."""
    if not (bare := _TIME_OF_DAY.fullmatch(text or "")):
        return time_from(text, flag)
    anchor = (anchor or datetime.now(UTC)).astimezone()
    today = datetime(anchor.year, anchor.month, anchor.day, int(bare[1]), int(bare[2]))  # noqa: DTZ001
    around = [(today + timedelta(days=days)).astimezone() for days in (-1, 0, 1)]
    return min(around, key=lambda time: abs(time - anchor))


def clock(time: datetime) -> str:
    """A time of day in this computer's zone, with its date if that is not today."""
    local = time.astimezone()
    return (
        f"{local:%H:%M}" if local.date() == datetime.now().astimezone().date() else f"{local:%a %d %b %H:%M}"
    )
