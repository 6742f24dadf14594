"""Lists and undoes exceptions, whether they are a contract's or a vehicle's."""

from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import refused
from ronde_protocol import DateException, GetExceptions, Reply, UndoException


def find(fleet: Fleet, query: GetExceptions) -> tuple[DateException, ...]:
    if query.vehicle:
        fleet.vehicles.require(query.vehicle)
        return ()
    return ()


def undo(fleet: Fleet, order: UndoException) -> Reply:
    raise refused("unknown_exception", "refusal.unknown_exception", exception=order.exception)
