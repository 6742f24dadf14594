"""A read-only copy of the coordinator's state, kept by optimisers, the web agent and the command line."""

import re
from collections.abc import Iterable

import ronde_protocol as protocol
from ronde_protocol import Changes, Channel, JobView, Message, ProtocolError, Snapshot, Stop, Topics, decode

_ASK_AGAIN_S = 1.0
_MOST_EARLY = 1_000  # changes that wait for one that they have overtaken
_SNAPSHOT_HEAD = re.compile(rb'\{"epoch":"([\w-]*)","seq":(\d{1,16}),')


class Mirror:
    """Follows snapshots and changes. After a gap it stops being `synced` until that is filled."""

    CHANNELS = (Channel.SNAPSHOT, Channel.CHANGES, Channel.COORDINATOR_HEARTBEAT)

    def __init__(self, topics: Topics) -> None:
        self.synced = False
        self.jobs: dict[str, JobView] = {}
        self.vehicles: dict[str, protocol.VehicleView] = {}
        self.zones: tuple[protocol.SlowZone, ...] = ()
        self.alerts: dict[str, protocol.Alert] = {}
        self.last_verdict: protocol.Verdict | None = None
        self.loading = False  # more of a load is about to come
        self.timezone: str | None = None
        self.timezone_guessed = False
        self._topics = topics
        self._epoch, self._seq = "", 0
        self._announced: tuple[str | None, int] | None = None
        self._asked_s = float("-inf")
        self._early: dict[tuple[str, int], Changes] = {}

    def receive(self, channel: Channel, payload: bytes) -> Snapshot | Changes | None:
        """Take a message from one of `CHANNELS`, and return it if it changed the copy."""
        if channel is Channel.SNAPSHOT:
            # Most snapshots are for someone else, and reading a large one would hold up an incident.
            if (head := _SNAPSHOT_HEAD.match(payload)) and self._has(head[1].decode(), int(head[2])):
                return None
            return self._replace(decode(payload, Snapshot))
        if channel is Channel.CHANGES:
            return self._advance(decode(payload, Changes))
        heartbeat = decode(payload, protocol.Heartbeat)
        # A heartbeat may overtake the changes that it counts, so they get until the next one to arrive.
        if self._announced and (self._announced[0] != self._epoch or self._announced[1] > self._seq):
            self.synced = False
        self._announced = (heartbeat.epoch, heartbeat.seq or 0)
        return None

    def requests(self, now_s: float) -> list[Message]:
        """A request for a snapshot, when one is needed and due."""
        if self.synced or 0 <= now_s - self._asked_s < _ASK_AGAIN_S:
            return []
        self._asked_s = now_s
        return [self._topics.message(Channel.SNAPSHOT_REQUEST, protocol.SnapshotRequest())]

    def _has(self, epoch: str, seq: int) -> bool:
        return self.synced and epoch == self._epoch and seq <= self._seq

    def _replace(self, snapshot: Snapshot) -> Snapshot | None:
        if self._has(snapshot.epoch, snapshot.seq):
            return None
        self.synced, self._epoch, self._seq, self._announced = True, snapshot.epoch, snapshot.seq, None
        self.jobs = {view.job.id: view for view in snapshot.jobs}
        self.vehicles = {view.vehicle.id: view for view in snapshot.vehicles}
        self.zones = snapshot.zones
        self.alerts = {alert.id: alert for alert in snapshot.alerts}
        self.last_verdict, self.loading = snapshot.last_verdict, snapshot.loading
        self.timezone, self.timezone_guessed = snapshot.timezone, snapshot.timezone_guessed
        self._check(snapshot.jobs, self.vehicles)
        return self._catch_up() or snapshot

    def _advance(self, changes: Changes) -> Snapshot | Changes | None:
        if changes.epoch == self._epoch and changes.seq <= self._seq:
            return None
        if self.synced and (changes.epoch, changes.seq) == (self._epoch, self._seq + 1):
            self._apply(changes)
            return changes
        self.synced = False
        self._early[changes.epoch, changes.seq] = changes
        if len(self._early) > _MOST_EARLY:
            del self._early[next(iter(self._early))]
        return self._catch_up()

    def _catch_up(self) -> Snapshot | None:
        """Topics keep no order among each other, so changes can overtake a snapshot or others in parts.

        Returns the whole state, if any changes have been waiting for this moment.
        """
        seq = self._seq
        while changes := self._early.pop((self._epoch, self._seq + 1), None):
            self._apply(changes)
        self.synced |= self._seq != seq
        if self.synced:
            self._early.clear()
        if self._seq == seq:
            return None
        return Snapshot(
            epoch=self._epoch,
            seq=self._seq,
            jobs=tuple(self.jobs.values()),
            vehicles=tuple(self.vehicles.values()),
            zones=self.zones,
            alerts=tuple(self.alerts.values()),
            last_verdict=self.last_verdict,
            loading=self.loading,
            timezone=self.timezone,
            timezone_guessed=self.timezone_guessed,
        )

    def _apply(self, changes: Changes) -> None:
        self._seq, self.loading = changes.seq, changes.loading
        former = [self.jobs.get(view.job.id, view).vehicle for view in (*changes.jobs, *changes.ended)]
        for view in changes.ended:
            self.jobs.pop(view.job.id, None)
        self.jobs.update((view.job.id, view) for view in changes.jobs)
        self.vehicles.update((view.vehicle.id, view) for view in changes.vehicles)
        if changes.timezone:
            self.timezone, self.timezone_guessed = changes.timezone, changes.timezone_guessed
        if changes.zones is not None:
            self.zones = changes.zones
        for alert_id in changes.cleared_alerts:
            self.alerts.pop(alert_id, None)
        self.alerts.update((alert.id, alert) for alert in changes.alerts)
        taken = [verdict for verdict in changes.verdicts if verdict.refusal is None]
        self.last_verdict = taken[-1] if taken else self.last_verdict
        named = [key for verdict in taken for key in verdict.vehicles]
        self._check(changes.jobs, {*(view.vehicle.id for view in changes.vehicles), *former, *named})

    def _check(self, jobs: Iterable[JobView], vehicle_ids: Iterable[str | None]) -> None:
        """Readers rely on each stop being a job that says the same of itself, and the other way round."""
        routed = {view.job.id: view.vehicle for view in jobs if view.vehicle}
        keys = {key for key in vehicle_ids if key} | set(routed.values())
        stops = [
            (stop, key) for key in keys & self.vehicles.keys() for stop in self.vehicles[key].route.stops
        ]
        on_route = {stop.job for stop, _ in stops}
        if not (
            keys <= self.vehicles.keys()
            and routed.keys() <= on_route
            and len(on_route) == len(stops)
            and all(_agree(stop, key, self.jobs.get(stop.job)) for stop, key in stops)
        ):
            self.synced, self._seq = False, -2  # no changes follow on that, so only a snapshot mends it
            raise ProtocolError("invalid", "the routes and the jobs in the state disagree")


def _agree(stop: Stop, vehicle_id: str, view: JobView | None) -> bool:
    said = vehicle_id, stop.locked, stop.location
    return view is not None and (view.vehicle, view.locked, view.job.location) == said
