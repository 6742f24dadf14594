"""The fleet's driving times, together with those of vehicles that have their own."""

from collections.abc import Mapping, Sequence

from ronde_agents.travel.times import Table, TravelTimes
from ronde_protocol import Location


class WithProfiles(TravelTimes):
    def __init__(self, usual: TravelTimes, profiles: Mapping[str, TravelTimes]) -> None:
        self._usual, self.profiles = usual, profiles

    @property
    def revision(self) -> int:  # type: ignore[override]
        return self._usual.revision + sum(source.revision for source in self.profiles.values())

    def table(self, places: Sequence[Location], patience_s: float | None = None) -> Table:
        return self._usual.table(places, patience_s)

    def geometry(self, places: Sequence[Location]) -> list[Location] | None:
        return self._usual.geometry(places)

    def close(self) -> None:
        for source in (self._usual, *self.profiles.values()):
            source.close()
