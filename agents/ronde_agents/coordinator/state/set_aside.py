"""S5: each step of upkeep names the record that it works on, and passes over those that it has failed on."""

from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from msgspec import Struct

from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.coordinator.state.store import Store, is_store_error

P = ParamSpec("P")
T = TypeVar("T")

# Every kind of step, and the kind of record that it works on.
RECORD_OF = {
    "shifts": "roster",
    "making_visits": "site",
    "spacing": "site",
    "catching_up": "backlog",
    "admitting": "queued",
    "unpinning": "job",
    "matching": "job",
    "closing": "job",
    "handover": "job",
    "pairing": "job",
    "routing": "job",
    "alerting": "job",
    "showing": "job",
    "reloading": "vehicle",
    "timing": "vehicle",
    "notice_expiry": "notice",
    "zone_expiry": "zone",
    "retention": "task",
    "upkeep": "task",  # a part of the round that fails outside any one record
}


class RecordError(Exception):
    """A step has failed on these records. Its cause is the first one's error."""

    def __init__(self, step: str, *record_ids: str) -> None:
        super().__init__(f"{step} has failed on {', '.join(record_ids)}")
        self.step, self.record_ids = step, record_ids


class AsideRecord(Struct, frozen=True):
    """That one step passes over one record."""

    step: str
    id: str
    digest: str  # of what a person can change about the record, when the step failed
    at_s: float
    on_trial: bool = False  # the step is tried again, and has not failed yet

    @property
    def key(self) -> str:
        return f"{self.step}/{self.id}"

    @property
    def alarm_id(self) -> str:
        return f"set_aside/{self.key}"


class SetAside(StoredDict[AsideRecord]):
    """What is set aside, and the ways to take a step that names its record."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, "set_aside", AsideRecord)

    def has(self, step: str, record_id: str) -> bool:
        entry = self._records.get(f"{step}/{record_id}") if self._records else None
        return entry is not None and not entry.on_trial

    def ids(self, step: str) -> list[str]:
        return [entry.id for entry in self.values() if entry.step == step and not entry.on_trial]

    def on_trial(self, step: str) -> list[str]:
        return [entry.id for entry in self.values() if entry.step == step and entry.on_trial]

    def attempt(
        self, step: str, record_id: str, act: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T | None:
        """Take a step on one record, or return None if that is set aside."""
        return None if self.has(step, record_id) else blaming(step, record_id, act, *args, **kwargs)

    def each(self, step: str, record_ids: Iterable[str], act: Callable[[str], object]) -> list[str]:
        """Take a step on each record. Returns those for which `act` has returned something true.

        After a failure the rest are still tried, so that one undoing serves all that fail in the same way.
        """
        found: list[str] = []
        errors: list[RecordError] = []
        for record_id in record_ids:
            try:
                if self.attempt(step, record_id, act, record_id):
                    found.append(record_id)
            except RecordError as error:
                errors.append(error)
        if errors:
            first = errors[0]
            alike = (one for one in errors if _way(one) == _way(first))
            raise RecordError(
                first.step, *(key for one in alike for key in one.record_ids)
            ) from first.__cause__
        return found

    def in_steps(self, step: str, record_id: str, steps: Steps[None]) -> Steps[None]:
        """`attempt`, for long work."""
        while self.attempt(step, record_id, lambda: next(steps, True) is None):
            yield


def blaming(step: str, record_id: str, act: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Call `act`. If it fails, that is this record's fault, unless it is the store's or another record's."""
    assert step in RECORD_OF
    try:
        return act(*args, **kwargs)
    except Exception as error:
        if isinstance(error, RecordError) or is_store_error(error):
            raise
        raise RecordError(step, record_id) from error


def _way(error: RecordError) -> object:
    return error.step, type(error.__cause__)
