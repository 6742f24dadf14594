"""The fleet's Prometheus metrics, all taken from what the coordinator publishes."""

from collections import Counter as Tally
from collections.abc import Callable, Iterable, Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, Metric
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.registry import Collector

from ronde_agents.web.live.overview import Now, Overview
from ronde_agents.web.push.sender import Outcome
from ronde_protocol import Alert, Verdict
from ronde_protocol.state import AlertKind, Contact

_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)
_LIVE_STATES = ("waiting", "left_out", "planned", "released", "en_route", "on_site")


class Metrics(Collector):
    def __init__(self, overview: Overview, now: Callable[[], Now]) -> None:
        self._overview, self._now = overview, now
        self._registry = registry = CollectorRegistry()
        registry.register(self)
        self._waits = Histogram(
            "ronde_incident_to_route_seconds",
            "From accepting an incident to the first route that holds it.",
            registry=registry,
            buckets=_BUCKETS_S,
        )
        self._solves = Histogram(
            "ronde_solve_seconds", "Time spent on each plan.", registry=registry, buckets=_BUCKETS_S
        )
        plans = Counter("ronde_plans", "Plans that the coordinator judged.", ["outcome"], registry=registry)
        self._taken, self._refused = plans.labels("taken"), plans.labels("refused")
        pushes = Counter("ronde_pushes", "Pushes to drivers' phones.", ["outcome"], registry=registry)
        self._pushes = {outcome: pushes.labels(outcome) for outcome in get_args(Outcome)}

    def count_push(self, outcome: Outcome) -> None:
        self._pushes[outcome].inc()

    def observe(self, verdicts: Iterable[Verdict]) -> None:
        for verdict in verdicts:
            (self._taken if verdict.refusal is None else self._refused).inc()
            self._solves.observe(verdict.solve_s)
            for wait_s in verdict.incident_waits_s:
                self._waits.observe(wait_s)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        overview, mirror, now = self._overview, self._overview.mirror, self._now()
        states: Tally[str] = Tally(view.state for view in mirror.jobs.values())
        contacts: Tally[str] = Tally(view.contact for view in mirror.vehicles.values())
        kinds: Tally[str] = Tally(alert.kind for alert in mirror.alerts.values())
        roles: Tally[str] = Tally({role: len(agents) for role, agents in overview.alive(now).items()})
        late = sum(stop.late_s > 0 for view in mirror.vehicles.values() for stop in view.route.stops)
        ready = not overview.waiting_for(now)
        yield Gauge("ronde_ready", "1 while an incident would be planned at full speed.", ready)
        yield Gauge("ronde_broker_connected", "1 while the web agent has the broker.", overview.connected)
        yield Gauge("ronde_late_jobs", "Unfinished jobs that start after their window.", late)
        yield Gauge("ronde_left_out_jobs", "Jobs on no route.", states["left_out"])
        yield Gauge("ronde_vehicles_online", "Vehicles in contact.", contacts["online"])
        yield _by_label("ronde_jobs", "Unfinished jobs.", "state", _LIVE_STATES, states)
        yield _by_label("ronde_vehicles", "Vehicles.", "contact", get_args(Contact), contacts)
        yield _by_label("ronde_alerts", "Open alerts.", "kind", get_args(AlertKind), kinds)
        yield _alarms(mirror.alerts.values())
        yield _by_label("ronde_agents_alive", "Agents with a fresh heartbeat.", "role", roles, roles)
        for leader in overview.alive(now)["coordinator"]:
            if leader.has_standby is not None:
                meaning = "1 while a standby coordinator could take over."
                yield Gauge("ronde_standby_ready", meaning, leader.has_standby)
        yield CounterMetricFamily(
            "ronde_refused_messages", "Messages that the coordinator refused.", overview.refused_messages
        )


def _alarms(alerts: Iterable[Alert]) -> Metric:
    """The gauge of open alarms. Causes are an open set, so only present ones have a series."""
    family = Gauge("ronde_alarms", "Open alarms.", labels=["cause", "priority", "taken"])
    tally = Tally(
        (alert.cause, str(alert.priority or "none"), "true" if alert.taken_by else "false")
        for alert in alerts
        if alert.alarm
    )
    for labels, count in tally.items():
        family.add_metric(labels, count)
    return family


def _by_label(name: str, meaning: str, label: str, values: Iterable[str], tally: Tally[str]) -> Metric:
    family = Gauge(name, meaning, labels=[label])
    for value in values:
        family.add_metric([value], tally[value])
    return family
