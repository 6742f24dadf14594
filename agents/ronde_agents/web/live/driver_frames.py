"""What a driver's page is told of its vehicle."""

from ronde_agents.mirror import Mirror
from ronde_agents.web.live.details import described
from ronde_agents.web.live.frames import frame, route_frame
from ronde_protocol import Stop

_DETAILS = described(Stop)


def panicking(mirror: Mirror) -> set[str]:
    return {alert.vehicle for alert in mirror.alerts.values() if alert.cause == "panic" and alert.vehicle}


def vehicle_frames(mirror: Mirror, vehicle: str, *, panic_open: bool) -> list[str]:
    """What the route does not say comes first, so that a panic is never seen as stored before it is open."""
    view, route = mirror.vehicles.get(vehicle), route_frame(mirror, vehicle)
    if view is None or route is None:
        return []
    about = {"rostered": view.vehicle.name, "next_shift": view.next_shift, "panic_open": panic_open}
    return [frame("about", about | {"details": _DETAILS}), route]
