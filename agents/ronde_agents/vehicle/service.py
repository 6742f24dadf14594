"""Simulated drivers as a process."""

import threading
from collections.abc import Sequence

from ronde_agents.client import FleetClient
from ronde_agents.errors import InputError
from ronde_agents.process.lifetime import allow_many_connections
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.vehicle.client import DriverConnections
from ronde_agents.vehicle.simulated import SimulatedDriver
from ronde_agents.vehicle.world import World
from ronde_protocol import Topics


def run_simulated_drivers(settings: Settings, vehicle_ids: Sequence[str]) -> None:
    """Drive the named vehicles, or else all, until interrupted."""
    with FleetClient(settings, follow=True) as client:
        known = client.state().vehicles
    if not known:
        raise InputError(f"fleet {settings.fleet} has no vehicles yet; `ronde load` adds them")
    if unknown := [vehicle_id for vehicle_id in vehicle_ids if vehicle_id not in known]:
        raise InputError(f"fleet {settings.fleet} has no vehicle {unknown[0]}")
    topics, world = Topics(settings.fleet), World(settings.travel)
    drivers = [
        SimulatedDriver(topics, known[key].vehicle, world) for key in dict.fromkeys(vehicle_ids or known)
    ]
    allow_many_connections()
    with DriverConnections(settings, drivers):
        log.info("driving", vehicles=len(drivers))
        threading.Event().wait()
