"""Which GPS fixes to believe. The coordinator and the map judge by the same rule."""

from ronde_protocol import Location, Position

_FASTEST_M_PER_S = 70.0
_SCATTER_M = 500.0  # two honest fixes of one place may lie this far apart


class GpsFilter:
    """Drops GPS outliers. A fix that needs an impossible speed waits for a second that agrees."""

    def __init__(self, area_km: float) -> None:
        self._reach_m = 2_000 * area_km
        self._unconfirmed: dict[str, Position] = {}

    def accepts(self, vehicle_id: str, fix: Position, known: Position | None, base: Location) -> bool:
        """Whether to use a fix. `known` is the last accepted one, or else where the vehicle last was."""
        unconfirmed = self._unconfirmed.pop(vehicle_id, None)
        # A receiver with no fix yet reports 0, 0, and does so again and again.
        if fix.location.metres_to(base) > self._reach_m or fix.lat == fix.lon == 0:
            return False
        if known is None or _reachable(known, fix):
            return True
        if unconfirmed and unconfirmed.at != fix.at and _reachable(unconfirmed, fix):
            return True
        self._unconfirmed[vehicle_id] = fix
        return False


def _reachable(before: Position, after: Position) -> bool:
    elapsed_s = abs((after.at - before.at).total_seconds())
    return before.location.metres_to(after.location) <= _SCATTER_M + _FASTEST_M_PER_S * elapsed_s
