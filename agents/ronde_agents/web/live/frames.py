"""What the pages are sent. Each frame is `{"type", "body"}`; they are private to Ronde's own pages."""

from ronde_agents.mirror import Mirror
from ronde_agents.process.clock import Clock
from ronde_agents.web.live.overview import Now, Overview
from ronde_protocol import Stop, encode
from ronde_protocol.details import DETAILS, details_in


def frame(kind: str, body: object) -> str:
    return encode({"type": kind, "body": body}).decode()


def state_frame(overview: Overview) -> str:
    """Everything that a console shows."""
    mirror = overview.mirror
    state = {
        "jobs": list(mirror.jobs.values()),
        "vehicles": list(mirror.vehicles.values()),
        "zones": mirror.zones,
        "alerts": list(mirror.alerts.values()),
        "verdict": mirror.last_verdict,
        "fixes": overview.fixes,
        "timezone": mirror.timezone,
        "timezone_guessed": mirror.timezone_guessed,
    }
    return frame("state", state)


def tick_frame(overview: Overview, now: Now, clock: Clock, *, for_console: bool = False) -> str:
    """The time, and whether dispatch is up. A console is also told of the broker and each agent."""
    body = dict[str, object](now_s=now.fleet_s, rate=clock.rate, dispatch_up=overview.dispatch_up(now))
    if demo := clock.demo:
        body |= {"rate": demo.rate, "demo": {"paused": demo.paused, "summary": demo.summary}}
    if for_console:
        agents = {role: [agent.ready for agent in alive] for role, alive in overview.alive(now).items()}
        body |= {"broker": overview.connected, "agents": agents}
    return frame("tick", body)


def described(kind: type) -> list[dict[str, str]]:
    """The name, label and kind of each detail that this kind of record has."""
    return [
        {"name": name, "label": DETAILS[name].label, "kind": DETAILS[name].kind} for name in details_in(kind)
    ]


def panicking(mirror: Mirror) -> set[str]:
    return {alert.vehicle for alert in mirror.alerts.values() if alert.cause == "panic" and alert.vehicle}


def vehicle_frames(mirror: Mirror, vehicle: str, *, panic_open: bool) -> list[str]:
    """The frames for a driver's page: facts about the vehicle, then its route and what its driver is doing.

    In that order, a panic is never seen as stored before it is seen as open.
    """
    if (view := mirror.vehicles.get(vehicle)) is None:
        return []
    about = {"rostered": view.vehicle.name, "next_shift": view.next_shift, "panic_open": panic_open}
    jobs = [mirror.jobs[stop.job] for stop in view.route.stops]
    job = next((other.job.id for other in jobs if other.state == view.state), None)
    state = "idle" if view.state == "on_site" and job is None else view.state
    seen = [other.job.id for other in jobs if other.seen_at]
    return [
        frame("about", about | {"details": described(Stop)}),
        frame("route", {"route": view.route, "state": state, "job": job, "seen": seen}),
    ]
