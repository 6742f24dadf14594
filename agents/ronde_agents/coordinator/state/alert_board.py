"""The open alerts, and who has taken which alarm (A3)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from ronde_agents.coordinator.state.vehicles import FleetClock
from ronde_agents.phrases import Words, english, phrase_of
from ronde_protocol import Alert, moment
from ronde_protocol.state import AlertKind

Subject = tuple[str, str]  # a kind of thing, and its id

# Every cause of an alert. docs/alerts.md says when each comes.
# Clients of 1.0 drop a whole message for a kind that they do not know, so each cause takes the nearest.
KIND_OF: dict[str, AlertKind] = {
    "at_risk": "at_risk",
    "break_late": "late",
    "clash": "clash",
    "clock_step": "clash",
    "diverted": "at_risk",
    "driver_away": "at_risk",
    "duplicates": "clash",
    "failed": "left_out",
    "far_ahead": "at_risk",
    "finding": "at_risk",
    "gap_broken": "clash",
    "gap_too_long": "clash",
    "goods_left": "left_out",
    "handover_expired": "handover_expired",
    "late": "late",
    "left_alone": "clash",
    "left_out": "left_out",
    "load_failed": "left_out",
    "missed": "left_out",
    "optimiser_absent": "optimiser_absent",
    "overrun": "at_risk",
    "panic": "vehicle_silent",
    "past_shift": "late",
    "refused": "left_out",
    "reload_failed": "left_out",
    "set_aside": "left_out",
    "stalled": "at_risk",
    "stranded": "left_out",
    "timezone": "clash",
    "unanswered": "at_risk",
    "unplanned": "at_risk",
    "vehicle_silent": "vehicle_silent",
}


@dataclass
class BoardChanges:
    raised: dict[str, Alert] = field(default_factory=dict)
    reworded: dict[str, Alert] = field(default_factory=dict)
    cleared: dict[str, None] = field(default_factory=dict)
    takings: dict[str, None] = field(default_factory=dict)  # the entries of `taken` that are to be stored


class AlertBoard:
    """Keeps alerts by their subject, and notes which were raised, reworded or cleared."""

    def __init__(self, taken: Iterable[Alert], clock: FleetClock) -> None:
        self._clock = clock
        self.open: dict[str, Alert] = {}
        self.taken = {alert.id: alert for alert in taken}  # these are stored, so a restart keeps them quiet
        self._ids: dict[Subject, list[str]] = {}
        self._changes = BoardChanges()

    def __iter__(self) -> Iterator[Alert]:
        return iter(self.open.values())

    def make(
        self, cause: str, message: Words, job_id: str | None, vehicle_id: str | None, **more: Any
    ) -> Alert:
        """An alert of this moment, with `more` fields. One with the same id is a new wording of it."""
        alert = Alert(
            id=f"{cause}/{vehicle_id or ''}/{job_id or ''}",
            kind=KIND_OF[cause],
            cause=cause,
            message=english(message),
            message_phrase=phrase_of(message),
            at=moment(self._clock.now_s),
            job=job_id,
            vehicle=vehicle_id,
        )
        return replace(alert, **more)

    def update(self, subject: Subject, alerts: Iterable[Alert]) -> None:
        """Replace all alerts about one subject."""
        new = {alert.id: alert for alert in alerts}
        for alert_id in self._ids.pop(subject, ()):
            if alert_id not in new:
                self.clear(alert_id)
        for alert in new.values():
            self._show(alert)
        if new:
            self._ids[subject] = list(new)

    def take(self, alert_id: str, by: str) -> None:
        alert = replace(self.open[alert_id], taken_by=by, taken_at=moment(self._clock.now_s))
        # It is stored without its words, in which there may be something to erase.
        self.taken[alert_id] = replace(alert, message="", message_phrase=None, detail="")
        self._changes.takings[alert_id] = None
        self._show(alert)

    def clear(self, alert_id: str) -> None:
        """End an alert. If it comes again, it is new and loud."""
        changes = self._changes
        if self.taken.pop(alert_id, None):
            changes.takings[alert_id] = None
        if self.open.pop(alert_id, None):
            changes.raised.pop(alert_id, None)
            changes.reworded.pop(alert_id, None)
            changes.cleared[alert_id] = None

    def forget_stale_takings(self) -> None:
        """Forget who took alerts that are gone. For a start, once every cause has been looked at."""
        for alert_id in [alert_id for alert_id in self.taken if alert_id not in self.open]:
            self.clear(alert_id)

    def take_changes(self) -> BoardChanges:
        changes, self._changes = self._changes, BoardChanges()
        return changes

    def _show(self, alert: Alert) -> None:
        known, changes = self.open.get(alert.id), self._changes
        if known:
            alert = replace(alert, at=known.at)  # it is as old as its cause
        if (taken := self.taken.get(alert.id)) and _is_worse(alert, taken):
            del self.taken[alert.id]
            changes.takings[alert.id], known = None, None
        elif taken:
            alert = replace(alert, at=taken.at, taken_by=taken.taken_by, taken_at=taken.taken_at)
        self.open[alert.id] = alert
        if known is None or alert.alarm > known.alarm or alert.id in changes.raised:
            changes.reworded.pop(alert.id, None)
            changes.cleared.pop(alert.id, None)
            changes.raised[alert.id] = alert
        elif alert != known:
            changes.reworded[alert.id] = alert


def _is_worse(alert: Alert, taken: Alert) -> bool:
    """Whether an alert is louder or more urgent than when it was taken."""
    return alert.alarm > taken.alarm or (alert.priority or 0) < (taken.priority or 0)
