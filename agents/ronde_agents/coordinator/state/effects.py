"""What a change does to the jobs and shifts that are near, for its reply and for its preview.

An effect gives ids, times and the names of fields, and no other text: replies are kept, and cannot be erased.
"""

from collections import Counter
from collections.abc import Iterable
from math import inf

from msgspec.structs import replace

from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.phrases import english, phrase
from ronde_protocol import Job, Reply, Vehicle, limits
from ronde_protocol.replies import Effect


def of_job(what: str, job: Job, fields: Iterable[str] = (), vehicle: str | None = None) -> Effect:
    at = job.opens or job.closes
    return Effect(what=what, job=job.id, vehicle=vehicle, at=at, fields=tuple(fields), message="")


def of_shift(what: str, shift: Vehicle, fields: Iterable[str] = ()) -> Effect:
    return Effect(what=what, vehicle=shift.id, at=shift.shift_start, fields=tuple(fields), message="")


class Summary:
    """Counts all effects, and keeps the first few: what is left alone, and then the soonest."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: list[Effect] = []

    def add(self, effects: Iterable[Effect]) -> None:
        for effect in effects:
            self._counts[effect.what] += 1
            self._first.append(effect)
        if len(self._first) > 4 * limits.MAX_EFFECTS:
            self._first = self._chosen()

    def reply(self, fleet: Fleet, order_id: str) -> Reply:
        effects = tuple(_in_words(fleet, effect) for effect in sorted(self._chosen(), key=_time_s))
        return Reply(id=order_id, ok=True, effects=effects, effect_counts=dict(self._counts))

    def _chosen(self) -> list[Effect]:
        ranked = sorted(self._first, key=lambda effect: (effect.what != "left_alone", _time_s(effect)))
        return ranked[: limits.MAX_EFFECTS]


def reply(fleet: Fleet, order_id: str, effects: Iterable[Effect]) -> Reply:
    """The reply to a change that has these effects, or would have."""
    summary = Summary()
    summary.add(effects)
    return summary.reply(fleet, order_id)


def _time_s(effect: Effect) -> float:
    return effect.at.timestamp() if effect.at else inf


def _in_words(fleet: Fleet, effect: Effect) -> Effect:
    """The effect with its sentence, unless it has brought one."""
    at = effect.at and fleet.local(effect.at.timestamp())
    if effect.message_phrase:
        said = effect.message_phrase
    elif effect.job:
        said = phrase(
            "effect.job",
            what=effect.what,
            job=effect.job,
            at=at,
            fields=effect.fields,
            vehicle=effect.vehicle,
        )
    else:
        said = phrase("effect.shift", what=effect.what, vehicle=effect.vehicle, at=at, fields=effect.fields)
    return replace(effect, at=at, message=english(said), message_phrase=said)
