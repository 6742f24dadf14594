"""Played days as one SVG: a row for each policy, with a map beside a timeline."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from math import ceil, cos, inf, radians

from ronde_agents.coordinator.requests.report import ON_TIME_S
from ronde_agents.files import Scenario
from ronde_agents.simulation.figures import deadlines_s, figures_of
from ronde_agents.simulation.play import PlayedDay
from ronde_agents.simulation.trial import Policy
from ronde_agents.text.templates import templates_of
from ronde_agents.vehicle.simulated import DrivenLeg
from ronde_protocol import Location


def as_svg(scenario: Scenario, days: Mapping[Policy, PlayedDay]) -> str:
    legs = [leg for day in days.values() for vehicle_legs in day.legs.values() for leg in vehicle_legs]
    since_s = min(vehicle.shift_start.timestamp() for vehicle in scenario.vehicles)
    until_s = max([since_s + 3_600, *(leg.end_s for leg in legs)])
    hours_s = range(ceil(since_s / 3_600) * 3_600, int(until_s), 3_600 * ceil((until_s - since_s) / 43_200))
    due_s = deadlines_s(scenario)

    def late_starts(driven: Sequence[DrivenLeg]) -> list[DrivenLeg]:
        firsts = {leg.job: leg for leg in reversed(driven) if leg.job}
        return [leg for job, leg in firsts.items() if round(leg.start_s) > due_s.get(job, inf) + ON_TIME_S]

    template = templates_of("ronde_agents.simulation").get_template("picture.svg.jinja")
    return template.render(
        days=[(policy, day.legs, figures_of(scenario, policy, day)) for policy, day in days.items()],
        vehicles={shift.id: shift for shift in scenario.vehicles},
        incidents={incident.id for incident in scenario.incidents},
        project=_projection([*(shift.start for shift in scenario.vehicles), *(leg.target for leg in legs)]),
        since_s=since_s,
        until_s=until_s,
        hours={hour_s: f"{datetime.fromtimestamp(hour_s, scenario.zone):%H:%M}" for hour_s in hours_s},
        late_starts=late_starts,
    )


def _projection(places: list[Location]) -> Callable[[Location, float, float], tuple[float, float]]:
    """A function that gives a place's x and y on a square map of some size, less a margin."""
    south, north = min(place.lat for place in places), max(place.lat for place in places)
    west, east = min(place.lon for place in places), max(place.lon for place in places)
    squeeze = cos(radians((south + north) / 2))
    extent = max(north - south, (east - west) * squeeze, 1e-6)
    return lambda place, size, margin: (
        size / 2 + (place.lon - (west + east) / 2) * squeeze * (size - margin) / extent,
        size / 2 - (place.lat - (south + north) / 2) * (size - margin) / extent,
    )
