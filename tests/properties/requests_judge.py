"""Holds the coordinator to its replies, which may come many steps after their commands."""

from collections import Counter

from ronde_protocol import commands as orders
from ronde_protocol import decode_command
from tests.properties.fields import fields_in

_EDITS = orders.EditSite | orders.EditContract | orders.SetTimezone  # which are carried out as loads
_LOADS = orders.AddVehicles | orders.AddJobs | orders.AddDay | orders.Load | _EDITS


class RequestsJudge:
    def __init__(self, seen):
        self._seen = seen
        self._commands, self._replies = {}, {}
        self._expired, self._before_erasure = set(), set()
        self._open_loads = {}  # taken in, and not answered yet
        self._to_come = Counter()  # how often loads that are not refused may still open each job

    @property
    def has_open_load(self):
        return bool(self._open_loads)

    def take(self, payload, replies, leaves_work):
        """Returns the command."""
        command = decode_command(payload)
        self._commands[command.id] = command
        assert replies or leaves_work or isinstance(command, orders.WhatIf), f"{command.id} gets no reply"
        is_new = not any(command.id in known for known in (self._replies, self._expired, self._open_loads))
        if is_new and isinstance(command, _LOADS) and _changes_something(command):
            self._open_loads[command.id] = [job.id for job in getattr(command, "jobs", ())]
            self._to_come.update(self._open_loads[command.id])
        return command

    def granted(self, replies, now_s):
        """The order that this step has accepted for the first time, if any."""
        if not replies:
            return None
        (reply,) = replies
        command = self._commands[reply.id]
        self._seen.update(fields_in(command) if reply.ok else ())
        if not _changes_something(command):
            return None
        if reply.id in self._replies:
            first = self._replies[reply.id]
            is_wordless = reply.id in self._before_erasure and _verdict(reply) == _verdict(first)
            assert _nameless(reply) == _nameless(first) or is_wordless, "a repeat got another reply"
            return None
        job_ids = self._open_loads.pop(reply.id, ())
        if not reply.ok:
            self._to_come.subtract(job_ids)
            assert all(self._to_come[key] >= 0 for key in job_ids), f"{reply.id} is refused, and partly done"
        if reply.error and reply.error.code == "expired":  # not stored: it says what time it is
            assert now_s > command.expires_at.timestamp(), f"{reply.id} has not expired"
            self._seen["expired"] += 1
            self._expired.add(reply.id)
            return None
        assert reply.id not in self._expired, f"{reply.id} is taken after it has expired"
        if reply.ok and isinstance(command, orders.Erase):
            self._before_erasure = {*self._replies}
        self._replies[reply.id] = reply
        return command if reply.ok else None

    def brings(self, job_id):
        """Whether a load accounts for a job that has just appeared. It does so once."""
        if self._to_come[job_id] <= 0:
            return False
        self._to_come[job_id] -= 1
        return True


def _nameless(reply):
    """A stale change's refusal is stored without the name of whoever was first."""
    said = reply.error and reply.error.message_phrase
    return said.values | {"by": None} if said and said.code == "refusal.stale" else reply


def _verdict(reply):
    """All that an erasure must leave of a stored reply."""
    counts = [(tally.kind, tally.added, tally.changed, tally.unchanged) for tally in reply.loaded or ()]
    return (
        reply.ok,
        reply.error and reply.error.code,
        counts,
        reply.effect_counts,
        reply.version,
        reply.erased,
    )


def _changes_something(command):
    return isinstance(command, orders.Order) and not getattr(command, "dry_run", False)
