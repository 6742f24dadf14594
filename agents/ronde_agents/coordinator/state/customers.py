"""The names under which each customer is known.

Sites and the history keep the name that they were given. A correction or a merger only says which names are
one customer's, so it rewrites nothing. A name that is not listed here is a customer with that one name.
"""

from collections.abc import Iterable

from msgspec.structs import replace

from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.store import Store
from ronde_protocol import Customer, Site


def names_of(customer: Customer) -> tuple[str, ...]:
    """All its names, of which its id is one."""
    return customer.name, *customer.other_names


class Customers:
    def __init__(self, store: Store) -> None:
        self._store, self._stored = store, StoredDict(store, "customer", Customer)
        self.by_name = {name: one for one in self._stored.values() for name in names_of(one)}

    def named(self, name: str) -> Customer:
        return self.by_name.get(name) or Customer(id=name, name=name)

    def names(self, name: str | None) -> tuple[str, ...]:
        """All names of the customer who has this one."""
        customer = self.by_name.get(name or "")
        return names_of(customer) if customer else (name,) if name else ()

    def shown(self, site: Site) -> Site:
        """The site with its customer's present name."""
        customer = self.by_name.get(site.customer or "")
        return replace(site, customer=customer.name) if customer else site

    def as_stored(self, site: Site, old: Site | None) -> Site:
        """The site, with the name that it has for its customer if that is the same one."""
        is_same = old and old.customer != site.customer and old.customer in self.names(site.customer)
        return replace(site, customer=old.customer) if old and is_same else site

    def has_history(self, customer: Customer) -> bool:
        sql = "SELECT 1 FROM history WHERE customer = ? LIMIT 1"
        return any(self._store.first(sql, name) for name in names_of(customer))

    def put(self, customer: Customer) -> None:
        """Store a customer. It takes the place of any other whose names it has."""
        for name in names_of(customer):
            if name != customer.id:
                self._stored.pop(name, None)
            self.by_name[name] = customer
        self._stored[customer.id] = customer

    def forget_unused(self, at_sites: Iterable[str | None]) -> list[str]:
        """Drop the names of those whom neither a site nor the history names. Returns them."""
        in_use = set(at_sites) if self._stored else set()
        unused = [one for one in self._stored.values() if in_use.isdisjoint(names_of(one))]
        names = [name for one in unused if not self.has_history(one) for name in names_of(one)]
        for name in names:
            self._stored.pop(name, None)
            del self.by_name[name]
        return names
