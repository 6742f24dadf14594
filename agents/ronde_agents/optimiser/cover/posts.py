"""Where a free vehicle had best wait. It is sent only if the response that this saves pays for it."""

from collections.abc import Iterable
from math import inf

import numpy as np

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.cover.forecast import HOUR_S, Forecast
from ronde_agents.optimiser.cover.prices import labour_per_hour
from ronde_agents.optimiser.cover.response import can_respond, responses
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.rules.eligibility import takes_posts
from ronde_agents.rules.first_there import SLACK_S
from ronde_agents.settings import Settings
from ronde_agents.travel import TravelTimes
from ronde_agents.travel.times import Cells
from ronde_protocol import Post, VehicleView, moment


class Posts:
    """Looks at each vehicle as it comes free, and again after as long as a stop lasts."""

    def __init__(self, settings: Settings, travel: TravelTimes) -> None:
        self.to_look_at: list[str] = []
        self._settings, self._travel = settings, travel
        self._left_alone: dict[str, tuple[float, float]] = {}  # until when, if it has still worked this much

    def notice(self, views: Iterable[VehicleView], now_s: float) -> None:
        """After a post, a driver is not asked again for an hour, unless they have served a stop since."""
        for view in views:
            if view.route.post:
                self._left_alone[view.vehicle.id] = now_s + PARAMETERS.horizon_s, view.worked_s

    def try_again(self, vehicle_id: str) -> None:
        """For a post that was refused or lost."""
        self._left_alone.pop(vehicle_id, None)

    def notice_free(self, mirror: Mirror, now_s: float) -> None:
        def is_due(view: VehicleView) -> bool:
            until_s, worked_s = self._left_alone.get(view.vehicle.id, (now_s, 0))
            return (now_s >= until_s or view.worked_s != worked_s) and self._is_free(view, now_s)

        if self._settings.cover.posts:
            self.notice(mirror.vehicles.values(), now_s)
            self.to_look_at = [key for key, view in mirror.vehicles.items() if is_due(view)]

    def look(self, mirror: Mirror, forecast: Forecast, now_s: float) -> tuple[str, Post] | None:
        """The next vehicle's id and its post, or None if no post is worth it."""
        view = mirror.vehicles.get(key := self.to_look_at.pop())
        if view is None or not self._is_free(view, now_s) or not forecast.places:
            return None
        self._left_alone[key] = now_s + PARAMETERS.stop_s, view.worked_s
        vehicle, here, stops = view.vehicle, view.location, view.route.stops
        onward, due = (stops[0].location, stops[0].eta) if stops else (vehicle.last_place, vehicle.shift_end)
        by_s = due.timestamp() - self._settings.dispatch.lead_s
        # A vehicle that is paid anyway stays until it is needed, rather than go back and forth.
        longest_s = inf if stops or vehicle.paid_by_shift else PARAMETERS.horizon_s
        there_s, onward_s = forecast.drives_s([here, onward or here])
        otherwise_s, onward_s = there_s if stops else onward_s, onward_s * (onward is not None)
        away_s = np.minimum(by_s - now_s - onward_s, longest_s)
        # A move of less than the minute that tells who is first there is not worth asking for.
        (options,) = np.nonzero((away_s - there_s >= PARAMETERS.stop_s) & (otherwise_s > 2 * SLACK_S))
        if not options.size:
            return None

        fleet = [
            other for other in mirror.vehicles.values() if other is not view and can_respond(other, now_s)
        ]
        others = responses(fleet, forecast, now_s, float(away_s[options].max()))
        from_posts_s = forecast.drives_s([forecast.places[index] for index in options])[:, None]
        parts = np.array_split(from_posts_s, len(others.first_s))  # small arrays are much quicker
        posted = np.concatenate([others.with_vehicle(part).cost_per_hour() for part in parts])
        gains = others.with_vehicle(otherwise_s).cost_per_hour() - posted
        detour_s = onward_s - here.metres_to(onward or here) * forecast.seconds_per_metre
        costs = self._costs(view, there_s + detour_s, away_s + detour_s, now_s)
        profits = gains * (away_s - there_s)[options] / HOUR_S - costs[options]
        if profits.max() <= self._settings.search.threshold:
            return None

        place, name = forecast.places[best := options[profits.argmax()]], forecast.names[best]
        table = self._travel.table([here, place, onward or place], PARAMETERS.road_patience_s)
        until_s = min(by_s - float(table.durations_s[1, 2]), now_s + longest_s)
        if table.unusable or until_s - now_s - table.durations_s[0, 1] < PARAMETERS.stop_s:
            return None
        return key, Post(location=place, until=moment(until_s // 1), name=name)

    def _is_free(self, view: VehicleView, now_s: float) -> bool:
        route, first = view.route, view.route.stops[0] if view.route.stops else None
        is_waiting = view.state in ("idle", "en_route") and not route.post
        if not (is_waiting and takes_posts(view.vehicle, view.understands, route)):
            return False
        if first and (first.locked or first.depart.timestamp() - now_s < PARAMETERS.stop_s):
            return False
        # A break is the driver's own time. With no stops, one that is still to come is not on the route.
        rests = [rest for index, rest in enumerate(view.vehicle.breaks) if index not in view.breaks_settled]
        until_s = first.eta.timestamp() if first else now_s + PARAMETERS.horizon_s
        if any(rest.earliest.timestamp() < until_s and rest.latest.timestamp() > now_s for rest in rests):
            return False
        return view.vehicle.shift_start.timestamp() <= now_s and can_respond(view, now_s)

    def _costs(self, view: VehicleView, driving_s: Cells, longer_s: Cells, now_s: float) -> Cells:
        """Of that much more driving and, if the post ends its day, of a day that is that much longer."""
        vehicle, settings, stops = view.vehicle, self._settings, view.route.stops
        per_hour = settings.weights.driving_per_hour + vehicle.cost_per_km * settings.travel.speed_kmh
        labour_s = max(0.0, now_s - view.back_at.timestamp()) if view.back_at and not stops else 0.0
        if stops and not view.set_off_at:
            labour_s = stops[0].depart.timestamp() - now_s
        call_out_cost = 0.0 if vehicle.paid_by_shift else settings.cover.call_out_cost
        fixed = 0.0 if stops or view.set_off_at else vehicle.fixed_cost + call_out_cost
        hourly = PARAMETERS.wage_margin * labour_per_hour(vehicle, settings)
        paid_s = labour_s + longer_s * (not stops)
        return np.asarray(fixed + (per_hour * driving_s + hourly * paid_s) / HOUR_S)
