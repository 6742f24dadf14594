"""Lists and undoes exceptions, whether they are a contract's or a vehicle's."""

from ronde_agents.coordinator.requests import editing_visits
from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import refused
from ronde_protocol import DateException, GetExceptions, Reply, UndoException


def find(fleet: Fleet, query: GetExceptions) -> tuple[DateException, ...]:
    if query.vehicle:
        fleet.vehicles.require(query.vehicle)
        return ()
    return editing_visits.find(fleet, query.contract or "", query.first_date, query.last_date)


def undo(fleet: Fleet, order: UndoException) -> Reply:
    if order.exception.startswith(editing_visits.ID_PREFIX):
        return editing_visits.undo(fleet, order)
    raise refused("unknown_exception", "refusal.unknown_exception", exception=order.exception)
