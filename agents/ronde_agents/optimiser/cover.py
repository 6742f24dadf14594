"""Which vehicles to keep at their bases, where they cost nothing and can leave for an incident at once."""

from collections import Counter
from collections.abc import Iterable

from ronde_protocol import Location, VehicleView


def reserves(fleet: Iterable[VehicleView], share: float) -> list[str]:
    """The last-listed vehicles, taken from each base in turn. The choice holds for a whole shift."""
    taken: Counter[Location] = Counter()
    turns = {}
    for view in reversed([view for view in fleet if view.in_service]):
        taken[view.vehicle.start] += 1
        turns[view.vehicle.id] = taken[view.vehicle.start]
    return sorted(turns, key=turns.__getitem__)[: int(len(turns) * share + 1e-9)]
