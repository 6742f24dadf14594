"""Ranks the vehicles for a job as dispatch would, and changes nothing."""

from dataclasses import replace

from msgspec.structs import replace as replace_struct

import ronde_solver as solver
from ronde_agents.mirror import Mirror
from ronde_agents.optimiser.diversions import SLACK_S, Race
from ronde_agents.optimiser.effort import REVIEW_VEHICLES
from ronde_agents.optimiser.framing import Framer, Framing
from ronde_agents.optimiser.scope import Scope, vehicles_for
from ronde_agents.standing.pickups import pickup_id, pickup_job
from ronde_protocol import Answer, Candidate, JobView, Question, moment
from ronde_protocol.driver import PICKUP, RELOAD

_MOST_CANDIDATES = 10
_IMAGINED = "\0what-if"  # no real job can have this id
_ANY_OVERTIME_S = 86_400.0


def answer(question: Question, framer: Framer, mirror: Mirror, now_s: float) -> Answer:
    halves = _subject(question, mirror, now_s)
    subject, keys = halves[0], [view.job.id for view in halves]
    near = vehicles_for(
        mirror,
        max(halves, key=lambda view: view.kind),
        REVIEW_VEHICLES,
        now_s,
        framer.settings.travel.seconds_per_metre,
    )
    scope = Scope.of(mirror, [*near, subject.vehicle or subject.on_board or ""], ())
    scope.jobs.update(zip(keys, halves, strict=True))
    key = subject.job.id
    framing = framer.frame(scope, mirror, now_s, placing=[key], undecided=key)
    candidates = _candidates(framing, key)
    if key in framing.kept_from_unheard and len(candidates) < _MOST_CANDIDATES:
        # Dispatch turns to drivers who may not respond only when no other can go, so they come last.
        listed = {candidate.vehicle for candidate in candidates}
        anyone = _candidates(
            framer.frame(scope, mirror, now_s, last_resort=keys, placing=[key], undecided=key), key
        )
        candidates += [candidate for candidate in anyone if candidate.vehicle not in listed]
    return Answer(id=question.id, sender=question.sender, candidates=tuple(candidates[:_MOST_CANDIDATES]))


def _subject(question: Question, mirror: Mirror, now_s: float) -> list[JobView]:
    """The job and its other half, as they stand or imagined. One that is locked or ignored is taken back."""
    known = mirror.jobs.get(question.job.id)
    if known is None or known.job != question.job:
        new = JobView(
            job=question.job, incident=question.incident, state="waiting", accepted_at=moment(now_s)
        )
        return _imagined(new)
    halves = [known, *filter(None, [mirror.jobs.get(known.partner or "")])]
    first, whole = halves if len(halves) > 1 and known.kind else (halves[-1], known)
    stops = mirror.vehicles[first.vehicle].route.stops if first.vehicle else ()
    is_ignored = any(stop.unanswered and stop.job == first.job.id for stop in stops)
    if first.vehicle and first.kind != RELOAD and (first.locked or is_ignored):
        free, barred = replace_struct(whole.job, pinned_to=None), (*whole.barred, first.vehicle)
        taken_back = replace_struct(
            whole, job=free, state="waiting", vehicle=None, barred=barred, assigned=False
        )
        return _imagined(taken_back)[:: -1 if known.kind else 1]
    return halves


def _imagined(view: JobView) -> list[JobView]:
    job = replace_struct(view.job, id=_IMAGINED)
    if job.pickup is None or view.on_board:
        return [replace_struct(view, job=job)]
    pickup = pickup_job(job, pickup_id(job.id))
    return [
        replace_struct(view, job=job, partner=pickup.id),
        replace_struct(view, job=pickup, kind=PICKUP, partner=job.id),
    ]


def _candidates(framing: Framing, job_id: str) -> list[Candidate]:
    job = next((job for job in framing.problem.jobs if job.id == job_id), None)
    if job is None:
        return []
    turns = framing.turns if job.id in framing.urgent else {}
    race = Race(framing.problem, turns)
    problem, routes = _free_to_turn(race, framing.current)
    offers = solver.offers(problem, routes, job.id)
    if job.incident:  # a dispatcher may send a vehicle past the end of its shift
        late_shifts = [replace(one, overtime_s=_ANY_OVERTIME_S) for one in problem.vehicles]
        takers = {offer.vehicle for offer in offers}
        more = solver.offers(replace(problem, vehicles=late_shifts), routes, job.id)
        offers += [offer for offer in more if offer.vehicle not in takers]
    if job.incident and job.priority == 1:
        offers = _first_there_first(race, job, offers)
    shift_ends_s = {vehicle.id: vehicle.shift_end_s for vehicle in problem.vehicles}
    return [
        Candidate(
            vehicle=offer.vehicle,
            eta=moment(framing.now_s + offer.start_s),
            late_s=round(offer.late_s),
            knock_on_late_s=round(offer.knock_on_late_s),
            extra_cost=round(offer.extra_cost, 2),
            diverts_from=turns[offer.vehicle].stop.id if offer.vehicle in turns else None,
            stops_made_late=offer.stops_made_late,
            extra_driving_s=round(offer.extra_driving_s),
            overtime_s=round(max(0.0, offer.end_s - shift_ends_s[offer.vehicle])),
        )
        for offer in offers
    ]


def _free_to_turn(race: Race, routes: dict[str, list[str]]) -> tuple[solver.Problem, dict[str, list[str]]]:
    """The vehicles that may be diverted start from where they are, with their locked work as a free stop."""
    turns = race.turns
    vehicles = [race.before_turning(one) if one.id in turns else one for one in race.problem.vehicles]
    jobs = [*race.problem.jobs, *(turn.stop for turn in turns.values())]
    with_stops = routes | {key: [turn.stop.id, *routes[key]] for key, turn in turns.items()}
    return replace(race.problem, jobs=jobs, vehicles=vehicles), with_stops


def _first_there_first(race: Race, job: solver.Job, offers: list[solver.Offer]) -> list[solver.Offer]:
    """The objective's order holds only among those that are as good as first without turning."""
    able = {one.id for one in race.problem.vehicles if race.run(one, job, one.id in race.turns)}
    first_s = min((offer.start_s for offer in offers if offer.vehicle in able), default=0.0)

    def rank(offer: solver.Offer) -> tuple[bool, float]:
        as_good = offer.vehicle not in race.turns and offer.start_s <= first_s + SLACK_S
        return offer.vehicle not in able, -1.0 if as_good and offer.vehicle in able else offer.start_s

    return sorted(offers, key=rank)
