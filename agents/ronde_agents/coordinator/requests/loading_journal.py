"""Keeps a load all or nothing although it takes many commits.

Its pages are stored first, and count for nothing until the load is accepted in the commit that also holds its
reply. From then on each page is deleted in the commit that carries it out, so a restart can go on.
"""

from ronde_agents.coordinator.calendar import days
from ronde_agents.coordinator.requests.loading_pages import Page, carry_out
from ronde_agents.coordinator.state import Fleet
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.phrases import phrase
from ronde_agents.process.logs import log

_PAGE, _ACCEPTED = "load_page", "load"  # kinds in the store. The second counts the starts without progress
_MOST_STARTS = 5
_PAGES_WRITTEN_A_STEP = 8
_VERSIONS_A_PAGE = 10_000  # set aside, since the reply gives the last version and is stored first


class Journal:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._pages = dict(sorted(fleet.store.live(_PAGE, Page).items()))
        self.last_version = max((page.last_version for page in self._pages.values()), default=0)
        self._shifts_change = any(page.rosters for page in self._pages.values())

    def __bool__(self) -> bool:
        return bool(self._pages)

    def write(self, pages: list[Page]) -> Steps[None]:
        """Store the pages. A lone one is not stored, as it is carried out in the commit that accepts it."""
        self._pages = {f"{number:06}": page for number, page in enumerate(pages)}
        self._shifts_change = any(page.rosters for page in pages)
        self.last_version = (
            self._fleet.versions.number + _VERSIONS_A_PAGE * len(pages) if len(pages) > 1 else 0
        )
        for number, (key, page) in enumerate(self._pages.items() if len(pages) > 1 else (), 1):
            page.last_version = self.last_version
            self._fleet.store.put(_PAGE, key, page)
            if number % _PAGES_WRITTEN_A_STEP == 0:
                yield

    def discard(self) -> None:
        for key in self._pages:
            self._fleet.store.put(_PAGE, key, None)
        self._pages = {}

    def carry_out_lone_page(self) -> None:
        """Do so ahead of the reply, which is stored in the same commit."""
        while self._pages:
            carry_out(self._fleet, self._pages.popitem()[1])

    def carry_out(self) -> Steps[None]:
        """Carry out a page in each step. The first step accepts the load."""
        fleet, shifts_change = self._fleet, self._shifts_change
        for key in list(self._pages):
            carry_out(fleet, self._pages.pop(key))
            self._mark_done(key)
            if self._pages:
                yield
        if shifts_change:
            yield from days.match_all_to_shifts(fleet)

    def resume(self) -> Steps[None]:
        """Go on with a load after a restart or a fault. A page that fails every time is given up."""
        fleet = self._fleet
        starts = fleet.store.live(_ACCEPTED, int).get(_ACCEPTED)
        if starts is None:
            self.discard()
            return
        fleet.is_loading = True
        fleet.store.put(_ACCEPTED, _ACCEPTED, starts + 1)
        if starts >= _MOST_STARTS:
            key = next(iter(self._pages))
            del self._pages[key]
            self._mark_done(key)
            log.error("part of a load is given up", page=key)
            fleet.notices.notify("load_failed", phrase("alert.load_failed"), None, None, alarm=True)
        yield
        yield from self.carry_out()

    def _mark_done(self, key: str) -> None:
        self._fleet.is_loading = bool(self._pages)
        if not self._pages:
            self._fleet.versions.skip_to(self.last_version)
        self._fleet.store.put(_PAGE, key, None)
        self._fleet.store.put(_ACCEPTED, _ACCEPTED, 0 if self._pages else None)
