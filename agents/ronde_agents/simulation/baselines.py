"""What a control room does without an optimiser: a morning plan, and a rule of thumb for each incident."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.everything import plan_everything
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.phrases import english, phrase
from ronde_agents.rules.driving import DriveTimes
from ronde_agents.rules.eligibility import may_serve
from ronde_agents.rules.load import has_goods
from ronde_agents.settings import Settings
from ronde_agents.travel import StraightLine
from ronde_protocol import (
    Channel,
    Heartbeat,
    JobView,
    Leg,
    Message,
    Plan,
    RevisedRoute,
    Topics,
    VehicleView,
    moment,
)


class RuleOfThumb:
    """Stands where the optimiser would.

    The `planners` share the morning plan. An incident goes to the responder that can be there first, behind
    its locked stop and its earlier incidents. Nothing else ever moves.
    """

    def __init__(self, settings: Settings, planners: Sequence[str], responders: Sequence[str]) -> None:
        self._settings, self._planners, self._responders = settings, planners, responders
        self._topics = Topics(settings.fleet)
        self._mirror = Mirror(self._topics)
        self._times = DriveTimes(settings.travel)  # a rule of thumb knows of no jams
        self._tried: set[str] = set()
        self._attempts = Counter[str]()
        self.subscriptions = [self._topics.filter(channel) for channel in Mirror.CHANNELS]
        self.busy = False

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        if self._mirror.receive(self._topics.parse(topic)[0], payload):
            self.busy = True
        return []

    def tick(self, now_s: float) -> list[Message]:
        heartbeat = Heartbeat(role="optimiser", name="baseline", at=moment(now_s), ready=True)
        message = self._topics.message(Channel.OPTIMISER_HEARTBEAT, heartbeat, "baseline")
        return [*self._mirror.requests(now_s), message]

    def work(self, now_s: float) -> list[Message]:
        waiting = [
            view
            for view in self._mirror.jobs.values()
            if view.state == "waiting" and not (view.later or view.kind) and view.job.id not in self._tried
        ]
        if any(one.state == "off_duty" and one.contact == "silent" for one in self._mirror.vehicles.values()):
            # A driver who has just signed off gets no work, and a day is planned only once.
            waiting = [view for view in waiting if view.incident]
        self.busy = bool(waiting)
        if not waiting:
            return []
        if not waiting[0].incident:
            self._tried.update(view.job.id for view in waiting if not view.incident)
            builder = ProblemBuilder(self._settings, StraightLine(self._settings.travel), None)
            plan: Plan | None = plan_everything(self._mirror, builder, now_s, vehicle_ids=self._planners)
        else:
            plan = self._send_first_there(waiting[0], now_s)
        return [self._topics.message(Channel.PLAN, plan)] if plan else []

    def _send_first_there(self, incident: JobView, now_s: float) -> Plan | None:
        """If the coordinator finds no room for its goods there, the next soonest place is tried."""
        key = incident.job.id
        halves = [*filter(None, [self._mirror.jobs.get(incident.partner or "")]), incident]
        responders = (self._mirror.vehicles[one] for one in self._responders)
        able = [view for view in responders if may_serve(view, incident, now_s)]
        slots = [slot for view in able for slot in self._slots(view, halves[0], now_s)]
        self._attempts[key] += 1
        if self._attempts[key] >= len(slots):
            self._tried.add(key)
        if self._attempts[key] > len(slots):
            return None
        _, view, ahead = sorted(slots, key=lambda slot: slot[0])[self._attempts[key] - 1]
        stops, drive_s = view.route.stops, partial(self._times.free_flow_s, view.vehicle)
        visits = [(stop.job, stop.location) for stop in stops]
        visits[ahead:ahead] = [(half.job.id, half.job.location) for half in halves]
        place, legs = view.location, []
        for job_id, location in visits:
            legs.append(Leg(job=job_id, drive_s=drive_s(place, location)))
            place = location
        route = RevisedRoute(
            vehicle=view.vehicle.id,
            replaces=tuple(stop.job for stop in stops),
            origin=view.location,
            legs=(*legs, *(Leg(rest=index) for index in range(len(view.vehicle.breaks)))),
            finish_drive_s=drive_s(place, view.vehicle.last_place or place),
        )
        cause = phrase("cause.incident", job=key)
        return Plan(id=key, cause=english(cause), cause_phrase=cause, routes=(route,))

    def _slots(
        self, view: VehicleView, first: JobView, now_s: float
    ) -> Iterator[tuple[float, VehicleView, int]]:
        """When the vehicle would be there, and how many of its stops come first."""
        stops, arrival_s = view.route.stops, partial(self._times.arrival_s, view.vehicle)
        place, free_s = view.free_location, max(now_s, view.free_at.timestamp())
        for stop in stops:
            if stop.incident and not stop.locked:
                place, free_s = stop.location, stop.eta.timestamp() + stop.service_s
        ahead = sum(stop.locked or stop.incident for stop in stops)
        yield arrival_s(place, first.job.location, free_s), view, ahead
        for count, stop in enumerate(stops[ahead:] if has_goods(first) else (), ahead + 1):
            free_s = stop.eta.timestamp() + stop.service_s
            yield arrival_s(stop.location, first.job.location, free_s), view, count
