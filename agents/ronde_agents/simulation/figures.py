"""How a played day went, worked out from what the drivers really did."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from statistics import fmean
from typing import Any

from ronde_agents.coordinator.requests.intake import with_defaults
from ronde_agents.coordinator.requests.report import ON_TIME_S, by_priority
from ronde_agents.files import Scenario
from ronde_agents.simulation.play import PlayedDay
from ronde_agents.simulation.trial import Policy
from ronde_agents.standing.pickups import pickup_id
from ronde_agents.vehicle.simulated import DrivenLeg
from ronde_protocol import Job, Response, Vehicle, moment


@dataclass(frozen=True)
class Tally:
    total: int
    missed: int
    late: int
    late_min: float


@dataclass(frozen=True)
class Figures:
    jobs: Tally
    incidents: Tally
    response_min: float
    labour_h: float
    moves_per_incident: float  # jobs that changed vehicle, for any cause, after the first incident
    responses: tuple[Response, ...]  # by priority


def deadlines_s(scenario: Scenario) -> dict[str, float]:
    incidents = [with_defaults(incident, 0.0) for incident in scenario.incidents]
    return {job.id: job.closes.timestamp() for job in (*scenario.jobs, *incidents) if job.closes}


def responses_s(scenario: Scenario, day: PlayedDay) -> list[tuple[int, float]]:
    """The priority and the response time of each incident that was served."""
    started_s = _started_s(day)
    return [
        (incident.priority, started_s[key] - incident.opens.timestamp())
        for incident in scenario.incidents
        if incident.opens and (key := pickup_id(incident.id) if incident.pickup else incident.id) in started_s
    ]


def _started_s(day: PlayedDay) -> dict[str, float]:
    """A job that was interrupted counts by its first start."""
    return {leg.job: leg.start_s for legs in day.legs.values() for leg in reversed(legs) if leg.job}


def figures_of(scenario: Scenario, policy: Policy, day: PlayedDay) -> Figures:
    started_s = _started_s(day)
    reported_s = [incident.opens.timestamp() for incident in scenario.incidents if incident.opens]
    due_s = deadlines_s(scenario)

    def tally(jobs: Sequence[Job]) -> Tally:
        served = [job.id for job in jobs if job.id in started_s]
        late_s = [delay for key in served if (delay := started_s[key] - due_s.get(key, inf)) > ON_TIME_S]
        return Tally(len(jobs), len(jobs) - len(served), len(late_s), sum(late_s) / 60)

    labour_s = 0.0
    for shift in scenario.vehicles:
        since_s, until_s = _turn_s(shift, scenario.vehicles)
        legs = [leg for leg in day.legs[shift.id] if since_s <= leg.depart_s < until_s]
        start_s, ends_s = shift.shift_start.timestamp(), [leg.end_s for leg in legs]
        if shift.paid_by_shift:
            labour_s += max([shift.shift_end.timestamp(), *ends_s]) - start_s
        elif policy == "standby" and scenario.roles[shift.id] == "standby":  # paid to wait for the last call
            last_s = inf if until_s == inf else shift.shift_end.timestamp()
            calls_s = [time_s for time_s in reported_s if time_s <= last_s]
            labour_s += max([start_s, *calls_s, *ends_s]) - start_s
        elif legs:
            labour_s += legs[-1].end_s - legs[0].depart_s
    first_report_s = min(reported_s, default=inf)
    moves = sum(
        bool(move.source and move.target)
        for verdict in day.verdicts
        if verdict.at.timestamp() >= first_report_s - 1
        for move in verdict.moves
    )
    responses = responses_s(scenario, day)
    return Figures(
        jobs=tally(scenario.jobs),
        incidents=tally(scenario.incidents),
        response_min=fmean([wait_s for _, wait_s in responses] or [0]) / 60,
        labour_h=labour_s / 3_600,
        moves_per_incident=moves / max(len(reported_s), 1),
        responses=by_priority(responses),
    )


def _turn_s(shift: Vehicle, shifts: Sequence[Vehicle]) -> tuple[float, float]:
    """The period in which its vehicle's drives are this shift's."""
    start_s = shift.shift_start.timestamp()
    starts_s = [other.shift_start.timestamp() for other in shifts if other.id == shift.id]
    next_s = min((other_s for other_s in starts_s if other_s > start_s), default=inf)
    return start_s if start_s > min(starts_s) else -inf, next_s


def as_json(policy: Policy, day: PlayedDay) -> dict[str, Any]:
    vehicles = [{"id": key, "legs": list(map(_leg_as_json, legs))} for key, legs in day.legs.items()]
    return {"policy": policy, "vehicles": vehicles}


def _leg_as_json(leg: DrivenLeg) -> dict[str, Any]:
    aim = {"job": leg.job} if leg.job else {"to": leg.target}
    until = {"until": moment(leg.end_s)} if leg.interrupted else {}
    return {**aim, "depart": moment(leg.depart_s), "start": moment(leg.start_s), **until}
