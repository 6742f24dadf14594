"""The note of what has changed, from which each step's writes and messages are made."""

from copy import copy
from dataclasses import dataclass, field

from ronde_agents.coordinator.state.events import Event
from ronde_agents.coordinator.state.records import JobRecord, VehicleRecord
from ronde_agents.phrases import Words
from ronde_protocol import Verdict


@dataclass
class Touched:
    """What one message or tick has changed. Dicts serve as ordered sets, which keeps runs reproducible."""

    jobs: dict[str, None] = field(default_factory=dict)
    noted: dict[str, None] = field(default_factory=dict)  # jobs to be stored, which look the same outside
    ended: list[JobRecord] = field(default_factory=list)
    vehicles: dict[str, None] = field(default_factory=dict)
    heard: dict[str, None] = field(default_factory=dict)  # vehicles to be stored, whose timing is unchanged
    news: dict[str, list[Words]] = field(default_factory=dict)  # what each driver is to be told
    revised: set[str] = field(default_factory=set)  # vehicles whose stops dispatch has changed
    reissued: set[str] = field(default_factory=set)  # vehicles that get a new version with nothing new in it
    zones: dict[str, None] = field(default_factory=dict)
    notices: dict[str, None] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    retired: list[VehicleRecord] = field(default_factory=list)

    def take(self) -> "Touched":
        """Return the note so far, and begin again."""
        taken = copy(self)
        vars(self).update(vars(Touched()))
        return taken
