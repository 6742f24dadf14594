"""The fleet's time zone. It is stored, so that nothing moves when the fleet moves to another machine."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from ronde_agents.settings import CalendarSettings
from ronde_agents.standing.dates import is_same_zone
from ronde_protocol import Schedule


class FleetZone(Struct, frozen=True):
    name: str
    source: Literal["guess", "setting", "person"]

    @property
    def is_guess(self) -> bool:
        return self.source == "guess"


def zone_at_start(
    stored: FleetZone | None, settings: CalendarSettings, schedules: Iterable[Schedule]
) -> FleetZone:
    """The zone to serve with. A setting replaces a stored zone only if no schedule is in that one.

    Otherwise visits and shifts would move with no preview, and back again when a standby takes over.
    """
    in_use = Counter(schedule.timezone for schedule in schedules if schedule.timezone)
    if stored is None and not settings.timezone:
        return FleetZone(in_use.most_common(1)[0][0] if in_use else settings.zone_name, "guess")
    if stored is None:
        return FleetZone(settings.zone_name, "setting")
    is_used = any(is_same_zone(name, stored.name) for name in in_use)
    may_change = is_same_zone(stored.name, settings.timezone) or not is_used
    if settings.timezone and stored.source != "person" and may_change:
        return FleetZone(settings.timezone, "setting")
    return stored
