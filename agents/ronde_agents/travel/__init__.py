"""Driving times between places: along a straight line, from a user's matrix, or from OSRM."""

from pathlib import Path

from ronde_agents.settings import Settings
from ronde_agents.travel.straight_line import StraightLine
from ronde_agents.travel.times import Table, TravelTimes

__all__ = ["StraightLine", "Table", "TravelTimes", "open_travel"]


def open_travel(settings: Settings) -> TravelTimes:
    """The source that the settings name. Only that source's libraries are imported."""
    travel = settings.travel
    if travel.osrm:
        from ronde_agents.travel.osrm import Osrm
        from ronde_agents.travel.roads import Roads

        return Roads(Osrm(travel.osrm), travel)
    if travel.matrix:
        from ronde_agents.files.matrix import read_matrix
        from ronde_agents.travel.listed import ListedTimes

        return ListedTimes(read_matrix(Path(travel.matrix)), travel)
    return StraightLine(travel)
