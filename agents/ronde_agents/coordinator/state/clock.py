"""The time, as the coordinator's core has last been told it."""

from dataclasses import dataclass


@dataclass(slots=True)
class FleetClock:
    now_s: float
    listening_since_s: float  # a silence before this may have been the coordinator's own
