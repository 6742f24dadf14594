"""Turns the rosters that release 1.1 stored into today's."""

from ronde_agents.coordinator.state.store import Store
from ronde_agents.coordinator.state.vehicles import Vehicles
from ronde_agents.standing.released_rosters import from_released
from ronde_protocol import Roster


def upgrade_rosters(store: Store, vehicles: Vehicles, now_s: float) -> None:
    for key, roster in store.live("roster", Roster).items():
        present = vehicles[key].vehicle if key in vehicles else None
        store.put("shift_roster", key, from_released(roster, present, now_s))
        store.put("roster", key, None)
