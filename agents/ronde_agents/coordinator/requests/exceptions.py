"""Lists and undoes exceptions, whether they are a contract's or a vehicle's."""

from ronde_agents.coordinator.requests import editing_shifts, editing_visits, shift_queries
from ronde_agents.coordinator.state import Fleet
from ronde_agents.phrases import refused
from ronde_protocol import DateException, GetExceptions, Reply, UndoException


def find(fleet: Fleet, query: GetExceptions) -> tuple[DateException, ...]:
    if query.vehicle:
        return shift_queries.exceptions(fleet, query.vehicle, query)
    return editing_visits.find(fleet, query.contract or "", query.first_date, query.last_date)


def undo(fleet: Fleet, order: UndoException) -> Reply:
    if shift := shift_queries.named_by(fleet, order.exception):
        return editing_shifts.undo_exception(fleet, order, *shift)
    if order.exception.startswith(editing_visits.ID_PREFIX):
        return editing_visits.undo(fleet, order)
    raise refused("unknown_exception", "refusal.unknown_exception", exception=order.exception)
