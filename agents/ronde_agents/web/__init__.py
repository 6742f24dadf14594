"""The web agent: the dispatcher's console, the driver page, metrics and health checks."""

from ronde_agents.web.access.links import console_link, driver_link

__all__ = ["console_link", "driver_link"]
