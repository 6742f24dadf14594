"""What the commands that talk to a running fleet have in common."""

import re
import secrets
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from ronde_agents.cli.common import fleet_time
from ronde_agents.cli.common.fleet_time import zone as zone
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
        mirror = client.state(timeout_s)
    fleet_time.learn(mirror.timezone, mirror.timezone_guessed)
    return mirror


def zone_of(settings: "Settings") -> fleet_time.Zone:
    """Ask a running fleet for its zone, with the shortest query whose reply names it."""
    with connect(settings) as client:
        reply = client.send(build("get_contracts", limit=1))
    return fleet_time.Zone(reply.timezone, reply.timezone_guessed)


def ask(
    client: "FleetClient", request: "Command | Incident", timeout_s: float = 10.0, prefix: str = ""
) -> "Reply":
    """The reply, unless it is a refusal, which is raised after `prefix`."""
    reply = client.send(request, timeout_s)
    if error := reply.error:
        raise (ServiceError if error.code == "unavailable" else InputError)(prefix + error.message)
    if reply.timezone:
        fleet_time.learn(reply.timezone, reply.timezone_guessed)
    return reply


def time_as_given(text: str | None, flag: str) -> datetime | None:
    """An ISO date or time, which has no zone if it names none."""
    try:
        time = None if text is None else datetime.fromisoformat(text)
        if time:
            time.astimezone()  # which fails at the ends of the calendar
    except (ValueError, OverflowError):
        raise InputError(f"{flag}: {text!r} is not a time like 2026-03-06 or 2026-03-06T19:00") from None
    return time


def time_from(text: str | None, flag: str) -> datetime | None:
    """An ISO date or time; without an offset, in the fleet's zone."""
    time = time_as_given(text, flag)
    return time if time is None or time.tzinfo else _placed(time)


def time_near(text: str | None, flag: str, anchor: datetime | None = None) -> datetime | None:
    """An ISO time, or a bare time of day: the one that is nearest to `anchor`, or else to now."""
    if not (bare := _TIME_OF_DAY.fullmatch(text or "")):
        return time_from(text, flag)
    anchor = (anchor or datetime.now(UTC)).astimezone(zone())
    today = datetime(anchor.year, anchor.month, anchor.day, int(bare[1]), int(bare[2]))  # noqa: DTZ001
    around = [_placed(today + timedelta(days=days)) for days in (-1, 0, 1)]
    return min(around, key=lambda time: abs(time.timestamp() - anchor.timestamp()))


def clock(time: datetime) -> str:
    """A time of day in the fleet's zone, with its date if that is not today."""
    local, now = time.astimezone(zone()), datetime.now(UTC).astimezone(zone())
    return f"{local:%H:%M}" if local.date() == now.date() else f"{local:%a %d %b %H:%M}"


def _placed(face: datetime) -> datetime:
    return face.replace(tzinfo=place) if (place := zone()) else face.astimezone()
