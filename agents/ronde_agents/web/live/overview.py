"""What the web agent knows of the fleet: its state, its latest fixes, and which agents are alive."""

from typing import NamedTuple, get_args

from msgspec.structs import replace

from ronde_agents.mirror import Mirror
from ronde_agents.travel.gps_filter import GpsFilter
from ronde_protocol import (
    Changes,
    Channel,
    Heartbeat,
    Position,
    Snapshot,
    Topics,
    decode,
    decode_position,
    moment,
)
from ronde_protocol.state import Role

_ALIVE_S = 6.5  # three heartbeats, in wall time, however fast the fleet's clock runs
_HEARTBEATS = (Channel.COORDINATOR_HEARTBEAT, Channel.OPTIMISER_HEARTBEAT, Channel.WEB_HEARTBEAT)


class Now(NamedTuple):
    """The fleet's time, which a demo speeds up, and the monotonic time that judges liveness."""

    fleet_s: float
    wall_s: float


class Overview:
    """The web agent's copy of the fleet. It has no socket and no clock."""

    CHANNELS = (Channel.SNAPSHOT, Channel.CHANGES, Channel.POSITION, *_HEARTBEATS)

    def __init__(self, topics: Topics, area_km: float) -> None:
        self.mirror = Mirror(topics)
        self.connected = False
        self.fixes: dict[str, Position] = {}
        self.refused_messages = 0
        self._gps_filter = GpsFilter(area_km)
        self._coordinator_ahead_s = 0.0
        self._moved: set[str] = set()
        self._heard: dict[tuple[Role, str], tuple[Heartbeat, float]] = {}

    def receive(
        self, channel: Channel, who: str, payload: bytes, now: Now, *, retained: bool = False
    ) -> Snapshot | Changes | None:
        """Take a message from one of `CHANNELS`, and return it if it changed the state."""
        if channel is Channel.POSITION:
            self._take_fix(who, decode_position(payload), now, retained)
        elif retained:  # a replay is no sign of life
            return None
        if channel in _HEARTBEATS:
            self._take_heartbeat(decode(payload, Heartbeat), now)
        update = self.mirror.receive(channel, payload) if channel in Mirror.CHANNELS else None
        if isinstance(update, Snapshot):
            self.fixes = {
                vehicle: fix for vehicle, fix in self.fixes.items() if vehicle in self.mirror.vehicles
            }
        for view in update.vehicles if update else ():
            known = self.fixes.get(view.vehicle.id)
            if not view.tracked:
                self.fixes.pop(view.vehicle.id, None)
            elif view.position and (known is None or known.at < view.position.at <= moment(now.fleet_s)):
                self._show_fix(view.vehicle.id, view.position)
        return update

    def set_connected(self, connected: bool) -> None:
        self.connected = connected
        self.mirror.synced = False  # changes may have been missed

    def take_moved(self) -> dict[str, Position]:
        """The fixes that have arrived since the last call."""
        moved, self._moved = self._moved, set()
        return {vehicle: self.fixes[vehicle] for vehicle in moved & self.fixes.keys()}

    def alive(self, now: Now) -> dict[Role, list[Heartbeat]]:
        alive: dict[Role, list[Heartbeat]] = {role: [] for role in get_args(Role)}
        for heartbeat, heard_s in self._heard.values():
            if now.wall_s - heard_s < _ALIVE_S:
                alive[heartbeat.role].append(heartbeat)
        return alive

    def dispatch_up(self, now: Now) -> bool:
        """Whether the state is current, and what is sent now would be stored."""
        return self.connected and self.mirror.synced and self._has_ready("coordinator", now)

    def coordinator_time_s(self, now: Now) -> float | None:
        """A lower bound on the coordinator's clock, from its heartbeats. None if it is not heard."""
        heard = self.connected and self.alive(now)["coordinator"]
        return now.fleet_s + self._coordinator_ahead_s if heard else None

    def waiting_for(self, now: Now) -> list[str]:
        """What keeps an incident from being planned at full speed."""
        checks = {
            "the broker": self.connected,
            "the coordinator": self.dispatch_up(now),
            "an optimiser": self._has_ready("optimiser", now),
        }
        return [name for name, passed in checks.items() if not passed]

    def _has_ready(self, role: Role, now: Now) -> bool:
        return any(heartbeat.ready for heartbeat in self.alive(now)[role])

    def _take_heartbeat(self, heartbeat: Heartbeat, now: Now) -> None:
        self._heard = {key: heard for key, heard in self._heard.items() if now.wall_s - heard[1] < _ALIVE_S}
        self._heard[heartbeat.role, heartbeat.name] = (heartbeat, now.wall_s)
        if heartbeat.role == "coordinator":
            self.refused_messages = heartbeat.refused_messages or 0
            self._coordinator_ahead_s = heartbeat.at.timestamp() - now.fleet_s

    def _take_fix(self, vehicle: str, fix: Position | None, now: Now, retained: bool) -> None:
        view, known = self.mirror.vehicles.get(vehicle), self.fixes.get(vehicle)
        if fix is None or view is None or not view.tracked:
            return
        if fix.at.timestamp() > now.fleet_s:  # or a phone whose clock is ahead would block all later fixes
            if retained:  # of any age
                return
            fix = replace(fix, at=moment(now.fleet_s))
        is_stale = known is not None and int(fix.at.timestamp()) < int(known.at.timestamp())
        if not is_stale and self._gps_filter.accepts(vehicle, fix, known, view.vehicle.start):
            self._show_fix(vehicle, fix)

    def _show_fix(self, vehicle: str, fix: Position) -> None:
        self.fixes[vehicle] = fix
        self._moved.add(vehicle)
