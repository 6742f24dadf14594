"""The alert for a setting that disagrees with the fleet's stored time zone."""

from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import phrase
from ronde_protocol import Alert


def about_timezone(fleet: Fleet) -> list[Alert]:
    setting, stored = fleet.settings.calendar.timezone, fleet.standing.zone_name
    if not setting or setting == stored:
        return []
    message = phrase("alert.timezone", setting=setting, stored=stored)
    return [fleet.alerts.make("timezone", message, None, None)]
