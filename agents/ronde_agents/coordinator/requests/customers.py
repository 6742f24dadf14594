"""Lists customers, corrects their names and merges them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from ronde_agents.coordinator.state import Fleet, Store
from ronde_agents.coordinator.state.customers import names_of
from ronde_agents.phrases import phrase, refused
from ronde_agents.standing.patches import patched
from ronde_protocol import Customer, EditCustomer, MergeCustomers, Phrase, Reply, Site, limits
from ronde_protocol.values import Label, Record

# Steps from each name to the next in the index, where DISTINCT would read years of visits.
_NAMES_IN_HISTORY = """SELECT name FROM (WITH RECURSIVE found (name) AS (
        SELECT min(customer) FROM history WHERE customer IS NOT NULL
        UNION ALL SELECT (SELECT min(customer) FROM history WHERE customer > name)
        FROM found WHERE name IS NOT NULL)
    SELECT name FROM found) AS names WHERE name IS NOT NULL"""


class _Editable(Record, frozen=True, kw_only=True):
    name: Label


class Directory(NamedTuple):
    """What a list of customers needs of the live state, so that it can be made in another process."""

    by_name: dict[str, Customer]
    site_counts: Counter[str]  # by the name that the sites have

    @classmethod
    def of(cls, fleet: Fleet) -> "Directory":
        names = (site.customer for site in fleet.standing.sites.values())
        return cls(dict(fleet.customers.by_name), Counter(filter(None, names)))

    def counted(self, customer: Customer) -> Customer:
        return replace(customer, sites=sum(self.site_counts[name] for name in names_of(customer)))

    def everyone(self, store: Store) -> set[Customer]:
        names = {*self.by_name, *self.site_counts, *(name for (name,) in store.db.execute(_NAMES_IN_HISTORY))}
        return {self.counted(self.by_name.get(name) or Customer(id=name, name=name)) for name in names}


def require(fleet: Fleet, name: str, code: str = "unknown_customer") -> Customer:
    """The customer that a request names. Refuses the request if there is none."""
    if not _is_known(fleet, name):
        raise refused(code, "refusal.unknown_customer", customer=name)
    return fleet.customers.named(name)


def edit(fleet: Fleet, order: EditCustomer) -> Reply:
    old = require(fleet, order.customer)
    name = patched(_Editable(name=old.name), order.changes).name
    if name not in names_of(old) and _is_known(fleet, name):
        raise refused("duplicate_id", "refusal.customer_name_in_use", name=name, customer=old.name)
    others = tuple(other for other in names_of(old) if other != name)
    return _save(fleet, order, [old], replace(old, name=name, other_names=others))


def merge(fleet: Fleet, order: MergeCustomers) -> Reply:
    gone, kept = require(fleet, order.customer), require(fleet, order.into)
    if gone == kept:
        raise refused("unsuitable", "refusal.same_customer", customer=order.customer, into=order.into)
    return _save(fleet, order, [gone, kept], replace(kept, other_names=(*kept.other_names, *names_of(gone))))


def likely_corrections(fleet: Fleet, changed: Mapping[str, Site]) -> Iterator[Phrase]:
    """A warning for each customer whose sites would all go to one unknown name."""
    sites, named = fleet.standing.sites, fleet.customers.named
    if not any(key in sites and sites[key].customer != site.customer for key, site in changed.items()):
        return
    new_names: dict[Customer, set[str | None]] = {}
    for key, site in sites.items():
        if site.customer:
            new_names.setdefault(named(site.customer), set()).add(changed.get(key, site).customer)
    present = {name for customer in new_names for name in names_of(customer)}
    for customer, (name, *others) in new_names.items():
        if name and not others and name not in present and not _is_known(fleet, name):
            yield phrase("tally.customer_replaced", customer=customer.name, name=name)


def _is_known(fleet: Fleet, name: str) -> bool:
    return (
        name in fleet.customers.by_name
        or bool(fleet.past.sites_of([name]))
        or fleet.customers.has_history(fleet.customers.named(name))
    )


def _save(fleet: Fleet, order: EditCustomer | MergeCustomers, old: list[Customer], new: Customer) -> Reply:
    if len(new.other_names) >= limits.MAX_CUSTOMER_NAMES:
        raise refused("too_large", "refusal.too_many_customer_names", limit=limits.MAX_CUSTOMER_NAMES)
    for customer in old:
        fleet.versions.check("customer", customer.id, ["name"], order.version)
    if not order.dry_run and old != [new]:
        fleet.customers.put(new)
        for customer in old:
            fleet.versions.note("customer", customer.id, ["name"])
    return Reply(id=order.id, ok=True, customers=(Directory.of(fleet).counted(new),))
