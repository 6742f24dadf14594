"""Notices: alerts about past events, which stand until they are dismissed."""

from typing import Any

from msgspec.structs import replace

from ronde_agents.coordinator.state.alert_board import AlertBoard
from ronde_agents.coordinator.state.mappings import Records
from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.touched import Touched
from ronde_agents.phrases import Words
from ronde_protocol import Alert


class Notices(Records[Alert]):
    def __init__(self, store: Store, touched: Touched, board: AlertBoard, repeat_s: float) -> None:
        stored = store.live("notice", Alert).values()  # those of format 1 lack the two fields
        notices = {one.id: replace(one, cause=one.cause or one.kind, dismissible=True) for one in stored}
        super().__init__(notices)
        self._touched, self._board, self._repeat_s = touched, board, repeat_s

    def of(self, *causes: str) -> list[Alert]:
        """The notices with these causes, which the caller may dismiss as it goes."""
        return [notice for notice in self.values() if notice.cause in causes]

    def notify(
        self, cause: str, message: Words, job_id: str | None, vehicle_id: str | None, **more: Any
    ) -> bool:
        """Tell the dispatcher of an event, until it is dismissed. False if they know.

        An alarm is loud again if it says something else, or the same about something that happened later.
        """
        alert = self._board.make(cause, message, job_id, vehicle_id, dismissible=True, **more)
        known = self._records.get(alert.id)
        again = known and alert.alarm and (alert.at - known.at).total_seconds() > self._repeat_s
        # An earlier release has stored its notices without a phrase.
        if known and replace(alert, at=known.at, message_phrase=known.message_phrase) == known and not again:
            return False
        if known and alert.alarm:  # whoever took the last one has not seen this
            self._board.clear(alert.id)
        self._records[alert.id] = alert
        self._touched.notices[alert.id] = None
        return True

    def sound(self, cause: str, message: Words, job_id: str | None, vehicle_id: str, **more: Any) -> None:
        """Raise an alarm for a new event, which is loud even if the last of its kind was taken."""
        self._records.pop(alert_id := self._board.make(cause, message, job_id, vehicle_id).id, None)
        self._board.clear(alert_id)
        self.notify(cause, message, job_id, vehicle_id, alarm=True, **more)

    def amend(self, alert_id: str, **fields: Any) -> None:
        """Change a notice. It stays as loud, and as taken, as it was."""
        self._records[alert_id] = replace(self[alert_id], **fields)
        self._touched.notices[alert_id] = None

    def dismiss(self, alert_id: str) -> None:
        del self._records[alert_id]
        self._touched.notices[alert_id] = None
