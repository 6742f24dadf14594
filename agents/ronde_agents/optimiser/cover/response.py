"""The expected cost of response. A reserve's worth and a post's gain are both differences of it."""

from functools import reduce
from math import inf
from typing import NamedTuple

import numpy as np

from ronde_agents.optimiser.cover.forecast import Forecast
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.rules.eligibility import is_unreliable, takes_work
from ronde_agents.travel.times import Cells
from ronde_protocol import Location, VehicleView


class Responses(NamedTuple):
    """How soon the two soonest vehicles could be at each place (column), at some moments (rows)."""

    first_s: Cells
    second_s: Cells
    first_worth: Cells  # of a second at each place, by the chance that this is the vehicle that goes
    second_worth: Cells

    def cost_per_hour(self) -> Cells:
        """The soonest vehicle goes to an incident, unless it is busy by then, and the second goes."""
        return np.asarray((self.first_s @ self.first_worth + self.second_s @ self.second_worth).sum(-1))

    def with_vehicle(self, response_s: Cells) -> "Responses":
        """With one more vehicle. Any axis before those of the moments and places holds alternatives."""
        second_s = np.minimum(np.maximum(response_s, self.first_s), self.second_s)
        return Responses(np.minimum(response_s, self.first_s), second_s, self.first_worth, self.second_worth)


def responses(fleet: list[VehicleView], forecast: Forecast, since_s: float, span_s: float) -> Responses:
    """Of vehicles that keep to their routes for a period. A larger fleet is looked at in fewer moments."""
    count = int(min(PARAMETERS.horizon_s / PARAMETERS.stop_s, PARAMETERS.most_points / (len(fleet) + 1))) or 1
    times_s = [since_s + moment * span_s / count for moment in range(count)]
    nobody_s = np.full((count, len(forecast.places)), PARAMETERS.horizon_s, np.float32)
    free = [_next_free(view, time_s) for view in fleet for time_s in times_s]
    each_s = forecast.drives_s([place for place, _ in free])
    each_s += np.array([wait_s for _, wait_s in free], np.float32)[:, None]
    worth, busy = forecast.worth / np.float32(count), np.float32(PARAMETERS.busy_chance)
    nobody = Responses(nobody_s, nobody_s, worth * (1 - busy), worth * busy)
    return reduce(Responses.with_vehicle, each_s.reshape(len(fleet), *nobody_s.shape), nobody)


def can_respond(view: VehicleView, now_s: float) -> bool:
    return takes_work(view, now_s) and view.contact in ("online", "never") and not is_unreliable(view)


def _next_free(view: VehicleView, time_s: float) -> tuple[Location, float]:
    """Where a vehicle's route has it next free at that time, and how long after it."""
    route, place, free_s = view.route, view.free_location, view.free_at.timestamp()
    if time_s >= view.vehicle.shift_end.timestamp():
        return place, inf
    if route.post and time_s < route.post.until.timestamp():
        return route.post.location, 0.0
    if route.finish and route.finish.eta.timestamp() < time_s:
        return route.finish.location, 0.0
    for stop in route.stops:
        if stop.depart.timestamp() > time_s:
            break
        place, free_s = stop.location, stop.eta.timestamp() + stop.service_s
    return place, max(0.0, free_s - time_s)
