"""A read-only copy of the coordinator's state, kept by optimisers, the web agent and the command line."""

from collections.abc import Iterable

from ronde_protocol import (
    Alert,
    Changes,
    Channel,
    Heartbeat,
    JobView,
    Message,
    ProtocolError,
    SlowZone,
    Snapshot,
    SnapshotRequest,
    Stop,
    Topics,
    VehicleView,
    Verdict,
    decode,
)

_ASK_AGAIN_S = 1.0


class Mirror:
    """Follows snapshots and changes. After a gap it stops being `synced` until the next snapshot."""

    CHANNELS = (Channel.SNAPSHOT, Channel.CHANGES, Channel.COORDINATOR_HEARTBEAT)

    def __init__(self, topics: Topics) -> None:
        self.synced = False
        self.jobs: dict[str, JobView] = {}
        self.vehicles: dict[str, VehicleView] = {}
        self.zones: tuple[SlowZone, ...] = ()
        self.alerts: dict[str, Alert] = {}
        self.last_verdict: Verdict | None = None
        self._topics = topics
        self._epoch, self._seq = "", 0
        self._announced: tuple[str | None, int] | None = None
        self._asked_s = float("-inf")

    def receive(self, channel: Channel, payload: bytes) -> Snapshot | Changes | None:
        """Take a message from one of `CHANNELS`, and return it if it changed the copy."""
        if channel is Channel.SNAPSHOT:
            return self._replace(decode(payload, Snapshot))
        if channel is Channel.CHANGES:
            return self._advance(decode(payload, Changes))
        heartbeat = decode(payload, Heartbeat)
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
        return [self._topics.message(Channel.SNAPSHOT_REQUEST, SnapshotRequest())]

    def _replace(self, snapshot: Snapshot) -> Snapshot | None:
        if self.synced and snapshot.epoch == self._epoch and snapshot.seq <= self._seq:
            return None
        self.synced, self._epoch, self._seq, self._announced = True, snapshot.epoch, snapshot.seq, None
        self.jobs = {view.job.id: view for view in snapshot.jobs}
        self.vehicles = {view.vehicle.id: view for view in snapshot.vehicles}
        self.zones = snapshot.zones
        self.alerts = {alert.id: alert for alert in snapshot.alerts}
        self.last_verdict = snapshot.last_verdict
        self._check(snapshot.jobs, self.vehicles)
        return snapshot

    def _advance(self, changes: Changes) -> Changes | None:
        if changes.epoch == self._epoch and changes.seq <= self._seq:
            return None
        if not self.synced or changes.epoch != self._epoch or changes.seq != self._seq + 1:
            self.synced = False
            return None
        self._seq = changes.seq
        former = [self.jobs.get(view.job.id, view).vehicle for view in (*changes.jobs, *changes.ended)]
        for view in changes.ended:
            self.jobs.pop(view.job.id, None)
        self.jobs.update((view.job.id, view) for view in changes.jobs)
        self.vehicles.update((view.vehicle.id, view) for view in changes.vehicles)
        if changes.zones is not None:
            self.zones = changes.zones
        for alert_id in changes.cleared_alerts:
            self.alerts.pop(alert_id, None)
        self.alerts.update((alert.id, alert) for alert in changes.alerts)
        taken = [verdict for verdict in changes.verdicts if verdict.refusal is None]
        self.last_verdict = taken[-1] if taken else self.last_verdict
        named = [key for verdict in taken for key in verdict.vehicles]
        self._check(changes.jobs, {*(view.vehicle.id for view in changes.vehicles), *former, *named})
        return changes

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
            self.synced = False
            raise ProtocolError("invalid", "the routes and the jobs in the state disagree")


def _agree(stop: Stop, vehicle_id: str, view: JobView | None) -> bool:
    said = vehicle_id, stop.locked, stop.location
    return view is not None and (view.vehicle, view.locked, view.job.location) == said
