"""The room that a fleet's open jobs take, with the visits that its contracts are going to have open.

What is accepted must fit in a snapshot, also on the day that it is made.
"""

from collections import ChainMap
from collections.abc import Iterable, Mapping

from ronde_agents.coordinator.state import Fleet
from ronde_agents.coordinator.state.records import ContractRecord
from ronde_agents.phrases import refused
from ronde_protocol import Contract, Job, Site, encode, limits

_DATES_OPEN = 2  # the next date's visits are made before the last one's are closed


def check_bytes(
    fleet: Fleet, sites: Mapping[str, Site], terms: Mapping[str, Contract], jobs: Iterable[Job] = ()
) -> None:
    """Refuse these sites, contracts and further jobs if there is no room for them. Less is always taken."""
    standing = fleet.standing
    all_sites = ChainMap(dict(sites), standing.sites)
    changed = {
        key: standing.contracts[key].contract for site in sites for key in standing.contracts.at_site(site)
    } | dict(terms)
    entries = standing.contracts
    sizes = {key: _visit_bytes(one, all_sites, entries.get(key)) for key, one in changed.items()}
    growth = sum(sizes.values()) - sum(
        _stored_bytes(fleet, entries[key]) for key in changed if key in entries
    )
    growth += len(encode(list(jobs))) - len(b"[]")
    for key, site in sites.items():
        others = sum(record.terms is None for record in fleet.jobs.at_site.get(key, {}).values())
        growth += others and others * (len(encode(site)) - len(encode(standing.sites.get(key))))
    _check_growth(fleet, growth, sizes)


def check_exceptions(fleet: Fleet, new: ContractRecord) -> None:
    """Refuse a contract's new exceptions if there is no room for them."""
    key, size = new.contract.id, _stored_bytes(fleet, new)
    _check_growth(fleet, size - _stored_bytes(fleet, fleet.standing.contracts[key]), {key: size})


def _check_growth(fleet: Fleet, growth: int, by_contract: dict[str, int]) -> None:
    if growth <= 0:
        return
    taken = sum(_stored_bytes(fleet, entry) for entry in fleet.standing.contracts.values())
    taken += len(encode([record.job for record in fleet.jobs.values() if record.terms is None]))
    if taken + growth > limits.MAX_OPEN_JOB_BYTES:
        largest = max(by_contract, key=by_contract.__getitem__, default=None)
        raise refused(
            "too_large", "refusal.visits_too_large", max_bytes=limits.MAX_OPEN_JOB_BYTES, contract=largest
        )


def _stored_bytes(fleet: Fleet, entry: ContractRecord) -> int:
    return _visit_bytes(entry.contract, fleet.standing.sites, entry)


def _visit_bytes(contract: Contract, sites: Mapping[str, Site], entry: ContractRecord | None) -> int:
    """At most, for a contract's open visits: each has the texts of its contract, site and exception."""
    each = len(encode(contract)) - len(encode(contract.schedule)) + len(encode(sites.get(contract.site)))
    by_date: dict[object, int] = {}
    for one in entry.exceptions if entry else ():
        count = contract.visits if one.number is None else 1
        by_date[one.day] = by_date.get(one.day, 0) + count * len(encode(one.changes)) * bool(one.changes)
    return _DATES_OPEN * contract.visits * each + sum(sorted(by_date.values())[-_DATES_OPEN:])
