"""The alerts for a setting, or an old store's schedules, that disagree with the fleet's time zone."""

from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import phrase
from ronde_agents.standing.dates import is_same_zone
from ronde_protocol import Alert


def about_timezone(fleet: Fleet) -> list[Alert]:
    setting, stored = fleet.settings.calendar.timezone, fleet.standing.zone_name
    if not setting or is_same_zone(setting, stored):
        return []
    message = phrase("alert.timezone", setting=setting, stored=stored)
    return [fleet.alerts.make("timezone", message, None, None)]


def note_schedules_in_utc(fleet: Fleet) -> None:
    """At the first start on a store of release 1.1, whose coordinator may have taken UTC for the zone."""
    standing = fleet.standing
    if standing.stored_zone or is_same_zone(standing.zone_name, "UTC"):
        return
    if count := sum(is_same_zone(schedule.timezone, "UTC") for schedule in standing.schedules()):
        message = phrase("alert.schedules_in_utc", count=count, zone=standing.zone_name)
        fleet.notices.notify("timezone", message, None, None, id="timezone/utc/")
