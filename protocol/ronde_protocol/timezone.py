"""The command that states or corrects a fleet's time zone."""

from typing import Annotated

from msgspec import Meta

from ronde_protocol.command_base import _Change
from ronde_protocol.standing import check_timezone
from ronde_protocol.values import Label


class SetTimezone(_Change, frozen=True, kw_only=True, tag="set_timezone"):
    """Set the fleet's zone. Contracts and weekly shifts in the old one keep their times of day in the new."""

    timezone: Label
    instead_of: Annotated[
        Label | None, Meta(description="Move the schedules in this zone, and not those in the fleet's.")
    ] = None
    guessed: Annotated[
        bool, Meta(description="Only replace a guess that no schedule is in. It is then still a guess.")
    ] = False

    def __post_init__(self) -> None:
        for name in filter(None, (self.timezone, self.instead_of)):
            check_timezone(name)
