"""What the coordinator knows, and where it keeps that."""

from ronde_agents.coordinator.state.fleet import Fleet
from ronde_agents.coordinator.state.records import JobRecord, Step, VehicleRecord
from ronde_agents.coordinator.state.store import Store

__all__ = ["Fleet", "JobRecord", "Step", "Store", "VehicleRecord"]
