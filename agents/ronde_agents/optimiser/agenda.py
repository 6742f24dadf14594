"""What the optimiser has to look at. While nothing is on the agenda, it rests and no route changes."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from math import inf

from msgspec.structs import replace

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_agents.optimiser.scope import availability, pressing_stops
from ronde_agents.phrases import Words, phrase
from ronde_protocol import Changes, Job, JobView, SlowZone, Snapshot, VehicleView


@dataclass(frozen=True)
class Review:
    cause: Words
    thorough: bool = False
    can_wait: bool = False  # for a few seconds, since nobody has asked for anything
    needs_roads: bool = False  # it is pointless while the driving times are estimates


@dataclass
class _Baseline:
    """A vehicle as it was when it was last looked at."""

    availability: object
    etas_s: dict[str, float]  # of the stops that can still be moved
    done_s: float


class Agenda:
    def __init__(self, buffer_s: float) -> None:
        self.to_place: dict[str, None] = {}  # jobs on no route that are worth a try
        self.to_review: dict[str, Review] = {}  # vehicles whose surroundings deserve a search
        self.incidents: set[str] = set()  # all that are open
        self.tried: set[str] = set()  # waiting jobs that found no room in their district
        self._buffer_s = buffer_s
        self._reviewed_s: dict[str, float] = {}
        self._baselines: dict[str, _Baseline] = {}
        self._descriptions: dict[str, Job] = {}
        self._zones: set[SlowZone] = set()
        self._pressing: dict[str, set[str]] = {}  # each absent vehicle's stops that have been looked at

    def notice(self, mirror: Mirror, update: Snapshot | Changes) -> None:
        if isinstance(update, Snapshot):
            self._baselines, self._descriptions, self.to_place, self.to_review = {}, {}, {}, {}
            self.incidents, self.tried, self._reviewed_s = set(), set(), {}
        else:
            for view in update.ended:
                self._descriptions.pop(view.job.id, None)
                self.to_place.pop(view.job.id, None)
                self.incidents.discard(view.job.id)
                self.tried.discard(view.job.id)
                if view.state == "cancelled" and view.vehicle:
                    self.review(view.vehicle, Review(phrase("cause.cancellation")))
        for view in update.jobs:
            self._notice_job(mirror, view)
        changed = [view for view in update.vehicles if self._notice_vehicle(view)]
        zone_ended = not self._zones <= set(mirror.zones)
        self._zones = set(mirror.zones)
        if changed or zone_ended:
            self.to_place |= {key: None for key, view in mirror.jobs.items() if view.state == "left_out"}

    def notice_time(self, mirror: Mirror, now_s: float) -> None:
        """An absent vehicle keeps each stop until that is about to suffer, which calls for one review."""
        absent = {key: view for key, view in mirror.vehicles.items() if view.contact == "absent"}
        self._pressing = {key: self._pressing.get(key, set()) for key in absent}
        for key, view in absent.items():
            if new := set(pressing_stops(view, now_s)) - self._pressing[key]:
                self._pressing[key] |= new
                self.review(key, Review(phrase("cause.driver_unreachable")))

    def review(self, vehicle_id: str, review: Review) -> None:
        known = self.to_review.get(vehicle_id)
        if (
            known is None
            or review.thorough
            or ((known.can_wait or known.needs_roads) and not review.can_wait)
        ):
            self.to_review[vehicle_id] = review

    def next_review(self, taken: Collection[str], now_s: float) -> str | None:
        """The vehicle whose review comes next."""
        due = (
            key
            for key, review in self.to_review.items()
            if key not in taken
            and not (
                review.can_wait and 0 < now_s - self._reviewed_s.get(key, -inf) < PARAMETERS.review_rest_s
            )
        )
        return max(due, key=lambda key: self.to_review[key].thorough, default=None)

    def put_off_road_reviews(self) -> None:
        """Until the times that are being fetched have come. Another search would ask for others instead."""
        self.to_review = {key: review for key, review in self.to_review.items() if not review.needs_roads}

    def mark_reviewed(self, view: VehicleView, now_s: float) -> None:
        self.to_review.pop(view.vehicle.id, None)
        self._reviewed_s[view.vehicle.id] = now_s
        self.mark_planned(view)

    def mark_planned(self, view: VehicleView) -> None:
        """Drift is measured from here on."""
        self._baselines[view.vehicle.id] = _Baseline(availability(view), _etas_s(view), _done_s(view))

    def _notice_job(self, mirror: Mirror, view: JobView) -> None:
        job_id = view.job.id
        if view.incident:
            self.incidents.add(job_id)
        if view.state == "waiting" and not view.later:
            self.to_place[job_id] = None
        elif view.vehicle or view.later:  # a verdict of "left out" may be about the job before a change
            self.to_place.pop(job_id, None)
            self.tried.discard(job_id)
        if view.vehicle and _matters(
            self._descriptions.get(job_id, view.job), view.job, mirror.vehicles[view.vehicle]
        ):
            self.review(view.vehicle, Review(phrase("cause.job_changed", job=job_id)))
        self._descriptions[job_id] = view.job

    def _notice_vehicle(self, view: VehicleView) -> bool:
        """True if it is new or its availability has changed, which may make room for left-out jobs."""
        vehicle_id, baseline = view.vehicle.id, self._baselines.get(view.vehicle.id)
        if baseline is None or baseline.availability != availability(view):
            self.review(vehicle_id, Review(phrase("cause.fleet_changed")))
            self.mark_planned(view)
            return True
        drifts_s = [eta_s - baseline.etas_s.setdefault(key, eta_s) for key, eta_s in _etas_s(view).items()]
        if max(drifts_s, default=0) >= (PARAMETERS.margin_s if self._is_tight(view) else PARAMETERS.drift_s):
            self.review(vehicle_id, Review(phrase("cause.delay"), can_wait=True))
        elif min([*drifts_s, _done_s(view) - baseline.done_s]) <= -PARAMETERS.drift_s:
            self.review(vehicle_id, Review(phrase("cause.time_gained"), can_wait=True))
        return False

    def _is_tight(self, view: VehicleView) -> bool:
        route, vehicle = view.route, view.vehicle
        deadlines = [(stop.eta, stop.latest) for stop in route.stops if stop.latest and not stop.locked]
        if route.finish and any(not stop.locked for stop in route.stops):
            deadlines.append((route.finish.eta, vehicle.shift_end))
            if view.set_off_at and vehicle.max_duty_s is not None:
                deadlines.append((route.finish.eta, view.set_off_at + timedelta(seconds=vehicle.max_duty_s)))
        short_of_time = any((due - eta).total_seconds() < self._buffer_s for eta, due in deadlines)
        return short_of_time or any(rest.late_s for rest in route.breaks)


def _matters(old: Job, new: Job, vehicle: VehicleView) -> bool:
    """Whether a change calls for a review. A contract's slots move all night, which shows as drift."""
    times = {"earliest": new.earliest, "latest": new.latest, "windows": new.windows}
    if new.contract and replace(old, **times) == new != old:
        return any(stop.late_s for stop in vehicle.route.stops)
    return old != new


def _etas_s(view: VehicleView) -> dict[str, float]:
    return {stop.job: stop.eta.timestamp() for stop in view.route.stops if not stop.locked}


def _done_s(view: VehicleView) -> float:
    stops = view.route.stops
    return stops[-1].eta.timestamp() + stops[-1].service_s if stops else view.free_at.timestamp()
