"""Commands that only ask."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, assert_never
from unicodedata import combining, normalize

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar.rosters import roster_of
from ronde_agents.coordinator.requests import (
    customer_report,
    customers,
    exceptions,
    history,
    report,
    shift_queries,
)
from ronde_agents.coordinator.state import Fleet, Store, panics
from ronde_agents.coordinator.state.customers import names_of
from ronde_protocol import Reply, Site
from ronde_protocol.commands import Query

Reading = Callable[[Store], Reply]  # it can be pickled, and touches nothing but the store that it is given


class HistoryRead(NamedTuple):
    sender: str
    query_id: str
    reading: Reading


def answer(fleet: Fleet, query: Query) -> Reply | Reading:
    """The reply to a query, or a function for the caller to run if it must go through the history."""
    match query:
        case protocol.GetReport():
            return partial(_report, query, report.Present.of(fleet))
        case protocol.GetVisits():
            return partial(_visits, customer_report.prepare(fleet, query))
        case protocol.GetHistory():
            return partial(history.find, query, dict(fleet.customers.by_name))
        case protocol.GetLog():
            return history.log_of(fleet, query)
        case protocol.GetCustomers():
            return partial(_customers, query, customers.Directory.of(fleet))
        case protocol.GetPanics():
            return Reply(id=query.id, ok=True, panics=panics.find(fleet, query))
        case protocol.GetSites():
            sites = _sites(fleet, query.search)
            return Reply(id=query.id, ok=True, sites=tuple(sites[query.offset :][: query.limit]))
        case protocol.GetContracts():
            contracts = (entry.contract for entry in fleet.standing.contracts.values())
            found = [contract for contract in contracts if query.site in (None, contract.site)]
            return Reply(id=query.id, ok=True, contracts=tuple(found[query.offset :][: query.limit]))
        case protocol.GetShifts():
            return Reply(id=query.id, ok=True, shifts=shift_queries.shifts(fleet, query))
        case protocol.GetRoster():
            vehicle = fleet.vehicles.require(query.vehicle)
            return Reply(id=query.id, ok=True, roster=roster_of(fleet, vehicle.id))
        case protocol.GetExceptions():
            return Reply(id=query.id, ok=True, exceptions=exceptions.find(fleet, query))
        case _:
            assert_never(query)


def _report(query: protocol.GetReport, present: report.Present, store: Store) -> Reply:
    figures = report.work_out(store, present, query.since, query.until)
    return Reply(id=query.id, ok=True, report=figures, store_bytes=store.bytes_to_rewrite())


def _visits(given: customer_report.ReportInput, store: Store) -> Reply:
    return Reply(id=given.query.id, ok=True, visits=customer_report.work_out(store, given))


def _customers(query: protocol.GetCustomers, directory: customers.Directory, store: Store) -> Reply:
    words = _folded(query.search).split()
    found = [
        customer
        for customer in directory.everyone(store)
        if all(word in _folded(" ".join(names_of(customer))) for word in words)
    ]
    found.sort(key=lambda customer: (_folded(customer.name), customer.name))
    return Reply(id=query.id, ok=True, customers=tuple(found[query.offset :][: query.limit]))


def _sites(fleet: Fleet, search: str) -> list[Site]:
    """The sites that match: an exact id first, then names that begin so, then in the order of loading."""
    wanted = _folded(search.strip())
    words = wanted.split()
    found = [
        fleet.customers.shown(site)
        for site in fleet.standing.sites.values()
        if (
            text := _folded(
                " ".join((site.id, site.name, site.address, *fleet.customers.names(site.customer)))
            )
        )
        and all(word in text for word in words)
    ]
    return sorted(
        found, key=lambda site: (_folded(site.id) != wanted, not _folded(site.name).startswith(wanted))
    )


def _folded(text: str) -> str:
    """The text without case and accents."""
    if text.isascii():
        return text.lower()
    return "".join(letter for letter in normalize("NFKD", text.casefold()) if not combining(letter))
