"""`ronde status`: the fleet at a glance."""

import time
from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ronde_agents.cli.common import fleet_time, options, output, remote

if TYPE_CHECKING:
    from ronde_agents.client import FleetClient
    from ronde_agents.mirror import Mirror
    from ronde_protocol import Alert, VehicleView

_ALERTS_SHOWN = 20
_REDRAW_S = 1.0


def status(
    fleet: options.RunningFleet,
    watch: Annotated[bool, Option("--watch", help="Keep it up to date until Ctrl-C.")] = False,
    json: options.Json = False,
) -> None:
    """Show the alarms, vehicles, jobs and alerts of a running fleet."""
    settings = options.settings_from(fleet)
    with remote.connect(settings, follow=True) as client:
        mirror = client.state()
        if watch:
            with suppress(KeyboardInterrupt):
                _watch(client, mirror, json)
        else:
            print(_as_json(mirror) if json else _as_text(mirror))


def _watch(client: "FleetClient", mirror: "Mirror", json: bool) -> None:
    from rich.console import Console

    console, shown = Console(), None
    while True:
        text = _as_json(mirror) if json else f"{_as_text(mirror)}\n{fleet_time.sentence()}"
        if not json and not client.coordinator_alive:
            text = f"THE COORDINATOR IS NOT ANSWERING. This is how things last stood.\n\n{text}"
        if text != shown:
            console.clear()
            print(shown := text, flush=True)
        time.sleep(_REDRAW_S)
        client.updates(0.0)


def _as_json(mirror: "Mirror") -> str:
    state = {
        "vehicles": [*mirror.vehicles.values()],
        "jobs": [*mirror.jobs.values()],
        "alerts": [*mirror.alerts.values()],
        "zones": mirror.zones,
        "timezone": mirror.timezone,
        "timezone_guessed": mirror.timezone_guessed,
    }
    return output.as_json(state)


def _as_text(mirror: "Mirror") -> str:
    fleet_time.learn(mirror.timezone, mirror.timezone_guessed)
    remote.zone()  # it is named also when there is no time to show
    alarms = [alert for alert in mirror.alerts.values() if alert.alarm]
    quiet = [alert for alert in mirror.alerts.values() if not alert.alarm]
    return "\n".join([*_alarm_lines(alarms), *_fleet_lines(mirror), *_quiet_lines(quiet)])


def _alarm_lines(alarms: "list[Alert]") -> list[str]:
    """A table of all alarms: those that nobody has taken first, then by priority and age."""
    if not alarms:
        return []
    rows = [
        (it.job or it.id, it.priority or "", remote.clock(it.at), it.taken_by or "NOBODY", it.message)
        for it in sorted(alarms, key=lambda each: (bool(each.taken_by), each.priority or 1, each.at))
    ]
    return [output.table([("Alarm", "Priority", "Since", "Taken by", "What"), *rows]), ""]


def _fleet_lines(mirror: "Mirror") -> list[str]:
    if not mirror.vehicles and not mirror.jobs:
        return ["The fleet is empty. `ronde load VEHICLES JOBS` gives it a day."]
    headings = ("Vehicle", "Contact", "State", "Stops", "Late", "Next", "Due")
    states = Counter(
        "for a later shift" if view.later else view.state.replace("_", " ") for view in mirror.jobs.values()
    )
    vehicles = [mirror.vehicles[key] for key in sorted(mirror.vehicles, key=output.in_natural_order)]
    jobs = [view for view in mirror.jobs.values() if not view.kind]  # without pickups and reloads
    incidents = sum(view.incident for view in jobs)
    return [
        output.table([headings, *map(_row, vehicles)]),
        "",
        f"Open jobs: {len(jobs)}, of which incidents: {incidents}. "
        + ", ".join(f"{count} {state}" for state, count in states.most_common()),
    ]


def _quiet_lines(quiet: "list[Alert]") -> list[str]:
    alerts = sorted(quiet, key=lambda alert: (alert.kind != "optimiser_absent", -alert.at.timestamp()))
    lines = [
        f"{remote.clock(alert.at)}  {output.printable(alert.message)}" for alert in alerts[:_ALERTS_SHOWN]
    ]
    if len(alerts) > _ALERTS_SHOWN:
        lines.append(f"and {len(alerts) - _ALERTS_SHOWN} more alerts")
    return lines


def _row(view: "VehicleView") -> tuple[object, ...]:
    stops, next_stop, due = view.route.stops, "", ""
    if stops:
        next_stop = stops[0].job + " (locked)" * stops[0].locked
        # An ETA would promise what nobody is working on.
        due = "unanswered" if stops[0].unanswered else remote.clock(stops[0].eta)
    return (
        view.vehicle.id,
        "not yet" if view.contact == "never" else view.contact,
        view.state.replace("_", " ") if view.in_service else "out of service",
        len(stops),
        sum(stop.late_s > 0 for stop in stops) or "",
        next_stop,
        due,
    )
