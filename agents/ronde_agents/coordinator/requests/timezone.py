"""`set_timezone`: a load of the contracts and weekly shifts that are in the old zone, in the new one."""

from msgspec.structs import replace

from ronde_agents.coordinator.calendar.rosters import roster_of
from ronde_agents.coordinator.requests import loading
from ronde_agents.coordinator.requests.loading_pages import Page
from ronde_agents.coordinator.state import Fleet
from ronde_agents.coordinator.state.fleet import StandingData
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.coordinator.state.timezone import FleetZone
from ronde_agents.standing.dates import is_same_zone
from ronde_agents.standing.period import Scheduled
from ronde_protocol import Load, Reply, SetTimezone


def check(fleet: Fleet, order: SetTimezone) -> Steps[loading.Checked]:
    standing = fleet.standing
    fleet.versions.check("fleet", fleet.settings.fleet, ["timezone"], order.version)
    in_use = any(is_same_zone(one.timezone, standing.zone_name) for one in standing.schedules())
    if order.guessed and (in_use or not standing.zone.is_guess):
        return loading.Checked(Reply(id=order.id, ok=True), [])
    zone = FleetZone(order.timezone, "guess" if order.guessed else "person")
    reply, pages = yield from _as_if_in(zone, standing, loading.check(fleet, _as_load(fleet, order)))
    reply = replace(reply, timezone=zone.name, timezone_guessed=zone.is_guess)
    return loading.Checked(reply, [] if order.dry_run else [Page(fleet.actor.name, zone=zone), *pages])


def _as_load(fleet: Fleet, order: SetTimezone) -> Load:
    old = fleet.standing.zone_name if order.guessed else order.instead_of or fleet.standing.zone_name

    def moves(thing: Scheduled) -> bool:
        return is_same_zone(thing.schedule.timezone, old) and thing.schedule.timezone != order.timezone

    def moved(thing: Scheduled) -> Scheduled:
        schedule = replace(thing.schedule, timezone=order.timezone)
        return replace(thing, schedule=schedule) if moves(thing) else thing

    contracts = [entry.contract for entry in fleet.standing.contracts.values() if moves(entry.contract)]
    weeks = [roster_of(fleet, vehicle_id).weekly for vehicle_id in fleet.vehicles]
    return Load(
        id=order.id,
        contracts=tuple(moved(contract) for contract in contracts),
        weekly_shifts=tuple(moved(shift) for week in weeks if any(map(moves, week)) for shift in week),
        dry_run=order.dry_run,
        version=order.version,
    )


def _as_if_in(
    zone: FleetZone, standing: StandingData, steps: Steps[loading.Checked]
) -> Steps[loading.Checked]:
    """Take each step in the new zone, so that the preview is in it. Between steps the old one holds."""
    while True:
        old, standing.zone = standing.zone, zone
        try:
            next(steps)
        except StopIteration as end:
            checked: loading.Checked = end.value
            return checked
        finally:
            standing.zone = old
        yield
