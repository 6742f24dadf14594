"""The contracts, and their index by site."""

from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.records import ContractRecord
from ronde_agents.coordinator.state.store import Store


class Contracts(StoredDict[ContractRecord]):
    def __init__(self, store: Store) -> None:
        super().__init__(store, "contract", ContractRecord)
        self._by_site: dict[str, set[str]] = {}
        for key, entry in self.items():
            self._by_site.setdefault(entry.contract.site, set()).add(key)

    def at_site(self, site_id: str) -> list[str]:
        """The ids of a site's contracts, in an order that a restart keeps."""
        return sorted(self._by_site.get(site_id, ()))

    def __setitem__(self, key: str, record: ContractRecord) -> None:
        self._unindex(key)
        self._by_site.setdefault(record.contract.site, set()).add(key)
        super().__setitem__(key, record)

    def __delitem__(self, key: str) -> None:
        self._unindex(key)
        super().__delitem__(key)

    def _unindex(self, key: str) -> None:
        if known := self.get(key):
            self._by_site[known.contract.site].remove(key)
