"""Standing data: what each day's jobs and shifts are made from. A change is written at once."""

from ronde_agents.coordinator.state.mappings import StoredDict
from ronde_agents.coordinator.state.records import ContractRecord, JobRecord, Visited
from ronde_agents.coordinator.state.store import Store
from ronde_protocol import Roster, Site, Vehicle


class StandingData:
    def __init__(self, store: Store, secret: str) -> None:
        self.secret = secret  # from which a new contract's times are drawn
        self.sites = StoredDict(store, "site", Site)
        self.contracts = StoredDict(store, "contract", ContractRecord)
        self.rosters = StoredDict(store, "roster", Roster)
        self.retired = StoredDict(store, "retired", int)  # the last version of each one's route
        self.visited = StoredDict(store, "visited", tuple[Visited, ...])  # by site
        self.queued = StoredDict(store, "queued", tuple[JobRecord, ...])  # jobs whose id is still open
        self.coming: dict[str, list[Vehicle]] = {}  # each vehicle's shifts after its present one
