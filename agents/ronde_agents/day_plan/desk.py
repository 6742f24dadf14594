"""A coordinator with no broker and no drivers, and the searches that give it its routes."""

from collections.abc import Callable, Iterable
from copy import copy

from msgspec.structs import replace

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.coordinator.routes import plans
from ronde_agents.coordinator.state import transitions
from ronde_agents.day_plan.districts import MOST_UNDIVIDED_JOBS, districts_of
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.everything import plan_everything
from ronde_agents.optimiser.problem.builder import ProblemBuilder
from ronde_agents.settings import SearchSettings, Settings
from ronde_agents.travel import TravelTimes
from ronde_protocol import Channel, Job, Message, Plan


class Desk:
    def __init__(
        self, coordinator: Coordinator, travel: TravelTimes, on_progress: Callable[[float], None]
    ) -> None:
        self.fleet, self._coordinator = coordinator.fleet, coordinator
        self._travel, self._on_progress = travel, on_progress
        self._spent = 0.0  # of the budget

    @property
    def is_divided(self) -> bool:
        """Whether it is planned by districts. Pickups and reloads are not counted."""
        return sum(not record.kind for record in self.fleet.jobs.values()) > MOST_UNDIVIDED_JOBS

    def search(self, share: float, buffers: bool = True) -> Mirror:
        """With this share of the budget, from the routes as they stand."""
        settings = self.fleet.settings
        if not buffers:
            settings = replace(settings, weights=replace(settings.weights, buffer_per_hour=0.0))
        if self.is_divided:
            self._search_by_districts(settings, share)
        else:
            plans.consider(self.fleet, self._plan(self._mirror(), settings, share))
        return self._mirror()

    def give_slot(self, job: Job, hard: bool) -> None:
        record = self.fleet.jobs[job.id]
        record.job = replace(record.job, earliest=job.earliest, latest=job.latest, hard=job.hard or hard)
        if record.vehicle:
            self.fleet.jobs.touch(record)
        else:
            transitions.take_off_route(self.fleet, record)

    def _search_by_districts(self, settings: Settings, share: float) -> None:
        """The mirror follows the changes, as a snapshot for each district would outlast the searches."""
        mirror, now_s = self._mirror(), self.fleet.now_s
        for district in districts_of(mirror, now_s, self.fleet.times):
            narrowed = copy(mirror)
            narrowed.jobs = district.scope.jobs
            plan = self._plan(narrowed, settings, share * district.share, [*district.scope.vehicles])
            sent = self._coordinator.topics.message(Channel.PLAN, plan)
            self._pass_on(self._coordinator.receive(sent.topic, sent.payload, now_s), Channel.CHANGES, mirror)

    def _plan(
        self, mirror: Mirror, settings: Settings, share: float, vehicle_ids: list[str] | None = None
    ) -> Plan:
        builder = ProblemBuilder(
            replace(settings, search=share_of(settings.search, share)), self._travel, None
        )

        def report(done: float) -> None:
            self._on_progress(min(self._spent + share * done, 1))

        plan = plan_everything(mirror, builder, self.fleet.now_s, report, vehicle_ids)
        report(1.0)
        self._spent += share
        return plan

    def _mirror(self) -> Mirror:
        mirror = Mirror(self._coordinator.topics)
        self._pass_on(self._coordinator.connected(self.fleet.now_s), Channel.SNAPSHOT, mirror)
        return mirror

    def _pass_on(self, messages: Iterable[Message], channel: Channel, mirror: Mirror) -> None:
        topic = self._coordinator.topics.name(channel)
        for message in messages:
            if message.topic == topic:
                mirror.receive(channel, message.payload)


def share_of(search: SearchSettings, share: float) -> SearchSettings:
    if search.seconds is not None:
        return replace(search, seconds=search.seconds * share)
    return replace(search, iterations=round((search.iterations or 0) * share))
