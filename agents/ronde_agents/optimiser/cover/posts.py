"""Where a free vehicle had best wait. It is sent only if the response that this saves pays for it."""

from collections.abc import Iterable
from math import inf

import numpy as np

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.cover.forecast import Floats, Forecast
from ronde_agents.optimiser.cover.prices import labour_per_hour
from ronde_agents.optimiser.cover.reserves import BUSY_CHANCE
from ronde_agents.optimiser.scope import is_unreliable, takes_work, vehicles_around
from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_protocol import Location, Post, VehicleView, moment
from ronde_protocol.driver import POSTS

_LOOK_EVERY_S = 300
_SHORTEST_STAY_S, _LONGEST_STAY_S = 600, 3_600
_SHORTEST_MOVE_S = 90  # from where the vehicle would be anyway
_REST_S = 7_200  # from one post to the next, unless the driver has served a stop in between
_LABOUR_MARGIN = 3.0  # wages are certain and the gain is a guess
_NEIGHBOURS, _SAMPLES = 20, 3
_NOBODY_S = 3_600.0  # the response with no other vehicle around


class Posts:
    """Looks at each free vehicle as it comes free, and then every few minutes."""

    def __init__(self, settings: Settings, travel: TravelTimes, patience_s: float) -> None:
        self.to_look_at: list[str] = []
        self._settings, self._travel, self._patience_s = settings, travel, patience_s
        self._looked: dict[str, tuple[float, float]] = {}  # when, and how much the vehicle had worked by then
        self._sent: dict[str, tuple[float, float]] = {}

    def notice(self, views: Iterable[VehicleView], now_s: float) -> None:
        """A vehicle counts as sent once its route has a post, whoever proposed that."""
        for view in views:
            if view.route.post and not _is_recent(self._sent.get(view.vehicle.id), view, now_s, _REST_S):
                self._sent[view.vehicle.id] = (now_s, view.worked_s)

    def try_again(self, vehicle_id: str) -> None:
        """For a post that was refused or lost."""
        self._looked.pop(vehicle_id, None)

    def notice_free(self, mirror: Mirror, now_s: float) -> None:
        self.to_look_at = [
            key
            for key, view in mirror.vehicles.items()
            if self._settings.cover.posts
            and not _is_recent(self._looked.get(key), view, now_s, _LOOK_EVERY_S)
            and not _is_recent(self._sent.get(key), view, now_s, _REST_S)
            and _is_free(view, now_s)
        ]

    def look(self, mirror: Mirror, forecast: Forecast, now_s: float) -> tuple[str, Post] | None:
        """The next vehicle's id and its post, or None if no post is worth it."""
        view = mirror.vehicles.get(key := self.to_look_at.pop())
        if view is None or not _is_free(view, now_s) or not forecast.places:
            return None
        self._looked[key] = (now_s, view.worked_s)
        around = [mirror.vehicles[other] for other in vehicles_around(mirror, key, _NEIGHBOURS, now_s)]
        others = [other for other in around if other is not view and _can_respond(other, now_s)]
        best = _best_place(view, others, forecast, self._settings, now_s)
        if best is None:
            return None
        place, (onward, by_s) = forecast.places[best], _next_call(view, self._settings)
        table = self._travel.table([view.location, place, onward or place], self._patience_s)
        until_s = min(by_s - float(table.durations_s[1, 2]), now_s + _longest_stay_s(view))
        if table.unusable or until_s - now_s - table.durations_s[0, 1] < _SHORTEST_STAY_S:
            return None
        return key, Post(location=place, until=moment(until_s // 1), name=forecast.names[best])


def _is_recent(note: tuple[float, float] | None, view: VehicleView, now_s: float, within_s: float) -> bool:
    return note is not None and note[1] == view.worked_s and 0 <= now_s - note[0] < within_s


def _can_respond(view: VehicleView, now_s: float) -> bool:
    return takes_work(view, now_s) and view.contact in ("online", "never") and not is_unreliable(view)


def _is_free(view: VehicleView, now_s: float) -> bool:
    route, first = view.route, view.route.stops[0] if view.route.stops else None
    if POSTS not in view.understands or route.post or view.state not in ("idle", "en_route"):
        return False
    if first and (first.locked or first.depart.timestamp() - now_s < _SHORTEST_STAY_S):
        return False
    # A break is the driver's own time. With no stops, one that is still to come is not on the route.
    rests = [rest for index, rest in enumerate(view.vehicle.breaks) if index not in view.breaks_settled]
    until_s = first.eta.timestamp() if first else now_s + _LONGEST_STAY_S
    if any(rest.earliest.timestamp() < until_s and rest.latest.timestamp() > now_s for rest in rests):
        return False
    return view.vehicle.shift_start.timestamp() <= now_s and _can_respond(view, now_s)


def _longest_stay_s(view: VehicleView) -> float:
    """A vehicle that is paid anyway stays until it is needed, rather than go back and forth."""
    return inf if view.route.stops or view.vehicle.paid_by_shift else _LONGEST_STAY_S


def _next_call(view: VehicleView, settings: Settings) -> tuple[Location | None, float]:
    """Where the vehicle must be next, and by when."""
    if view.route.stops:
        return view.route.stops[0].location, view.route.stops[0].eta.timestamp() - settings.dispatch.lead_s
    return view.vehicle.last_place, view.vehicle.shift_end.timestamp() - settings.dispatch.lead_s


def _best_place(
    view: VehicleView, others: list[VehicleView], forecast: Forecast, settings: Settings, now_s: float
) -> int | None:
    onward, by_s = _next_call(view, settings)
    otherwise = view.location if view.route.stops else onward or view.location
    there_s, onward_s, otherwise_s = forecast.drives_s([view.location, onward or view.location, otherwise])
    onward_s *= onward is not None
    away_s = np.minimum(by_s - now_s - onward_s, _longest_stay_s(view))
    direct_s = view.location.metres_to(onward or view.location) * forecast.seconds_per_metre
    costs = _costs(view, settings, there_s + onward_s - direct_s, away_s + onward_s - direct_s, now_s)
    (near,) = np.nonzero((away_s - there_s >= _SHORTEST_STAY_S) & (otherwise_s >= _SHORTEST_MOVE_S))
    if not near.size:
        return None
    from_post_s, gains = forecast.drives_s([forecast.places[index] for index in near]), np.zeros(len(near))
    for sample in range(_SAMPLES):
        first_s, second_s = _two_soonest_s(
            others, forecast, now_s + away_s[near].max() * (sample + 0.5) / _SAMPLES
        )
        saved_s = _expected_s(otherwise_s, first_s, second_s) - _expected_s(from_post_s, first_s, second_s)
        gains += saved_s @ forecast.worth / _SAMPLES
    profits = gains * (away_s - there_s)[near] / 3_600 - costs[near]
    return int(near[profits.argmax()]) if profits.max() > settings.search.threshold else None


def _costs(
    view: VehicleView, settings: Settings, driving_s: Floats, longer_s: Floats, now_s: float
) -> Floats:
    """Of that much more driving and, if the post ends its day, of a day that is that much longer."""
    vehicle, weights, stops = view.vehicle, settings.weights, view.route.stops
    per_hour = weights.driving_per_hour + vehicle.cost_per_km * settings.travel.speed_kmh
    labour_s = max(0.0, now_s - view.back_at.timestamp()) if view.back_at and not stops else 0.0
    if stops and not view.set_off_at:
        labour_s = stops[0].depart.timestamp() - now_s
    call_out_cost = 0.0 if vehicle.paid_by_shift else settings.cover.call_out_cost
    fixed = 0.0 if stops or view.set_off_at else vehicle.fixed_cost + call_out_cost
    hourly = _LABOUR_MARGIN * labour_per_hour(vehicle, settings)
    return fixed + (per_hour * driving_s + hourly * (labour_s + longer_s * (not stops))) / 3_600


def _two_soonest_s(others: list[VehicleView], forecast: Forecast, time_s: float) -> tuple[Floats, Floats]:
    """How soon two other vehicles could be at each place, if they keep to their routes until then."""
    responses_s = np.full((len(others) + 2, len(forecast.places)), _NOBODY_S)
    if others:
        places, waits_s = zip(*(_free_from(view, time_s) for view in others), strict=True)
        responses_s[2:] = np.array(waits_s)[:, None] + forecast.drives_s(places)
    first_s, second_s = np.partition(responses_s, 1, axis=0)[:2]
    return first_s, second_s


def _free_from(view: VehicleView, time_s: float) -> tuple[Location, float]:
    """Where the vehicle is next free at that time, and how long after it."""
    route = view.route
    if time_s >= view.vehicle.shift_end.timestamp():
        return view.location, inf
    if route.post and time_s < route.post.until.timestamp():
        return route.post.location, 0.0
    place, free_s = view.location, view.vehicle.shift_start.timestamp()
    for stop in route.stops:
        if stop.depart.timestamp() > time_s and not stop.locked:
            break
        place, free_s = stop.location, stop.eta.timestamp() + stop.service_s
    else:
        if route.finish and route.finish.eta.timestamp() < time_s:
            place = route.finish.location
    return place, max(0.0, free_s - time_s)


def _expected_s(own_s: Floats, first_s: Floats, second_s: Floats) -> Floats:
    """The soonest of three vehicles goes, unless it is busy by then."""
    return (1 - BUSY_CHANCE) * np.minimum(own_s, first_s) + BUSY_CHANCE * np.clip(own_s, first_s, second_s)
