"""The visits that a contract stands for on one date: its terms, its site and that date's exceptions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from dataclasses import replace as replace_terms
from datetime import date
from hashlib import blake2b
from random import Random

from msgspec.structs import asdict, replace

from ronde_agents.standing.dates import moment_on
from ronde_agents.standing.patches import patched
from ronde_agents.standing.sites import filled_in
from ronde_agents.standing.spacing import Terms, feasible, overruns_s, slots_around
from ronde_agents.standing.visit_exceptions import TIMES, VisitException, has_times, overridden, window_with
from ronde_protocol import Contract, Job, Site, limits, moment
from ronde_protocol.standing import seconds_between
from ronde_protocol.work import Work

_VARIED_WIDTH_S = 1_800.0  # what the optimiser is left to choose of a time that is drawn


@dataclass(frozen=True)
class Visit:
    job: Job  # its window is the contract's until `slotted` cuts it
    terms: Terms
    wish_s: float  # where it would lie if the site had no other contract
    varied: bool
    own: Job  # without its site's part, and without times

    @property
    def in_whole_window(self) -> Job:
        return replace(self.job, earliest=moment(self.terms.opens_s), latest=moment(self.terms.closes_s))


def window_s(contract: Contract, day: date) -> tuple[float, float]:
    length_s = seconds_between(contract.earliest, contract.latest)
    opens = moment_on(contract.schedule, day, contract.earliest)
    closes = moment_on(contract.schedule, day, contract.earliest, length_s)
    return opens.timestamp(), closes.timestamp()


def visit_id(contract_id: str, day: date, number: int) -> str:
    return fitted(contract_id, f"/{day}/{number}")


def date_and_number(job_id: str) -> tuple[date, int]:
    """What `visit_id` was given."""
    _, day, number = job_id.rsplit("/", 2)
    return date.fromisoformat(day), int(number)


def fitted(stem: str, ending: str) -> str:
    """An id made of both, which is still unique if the stem has to be shortened."""
    if len(stem + ending) <= limits.MAX_ID_LENGTH:
        return stem + ending
    mark = f"~{blake2b(stem.encode(), digest_size=4).hexdigest()}{ending}"
    return stem[: limits.MAX_ID_LENGTH - len(mark)] + mark


def visits_on(
    contract: Contract,
    site: Site,
    day: date,
    apart_s: float,
    secret: str,
    since_s: float = 0.0,
    exceptions: Iterable[VisitException] = (),
) -> list[Visit]:
    """A contract's visits on a date that still fit after `since_s`. `secret` seeds varied times."""
    by_number = {one.number: one for one in exceptions if one.day == day}
    for_all = by_number.get(None) or VisitException(day, None)
    first_s, closes_s = window_with(for_all.changes, *window_s(contract, day))
    opens_s, count, apart_s = max(first_s, since_s // 1), contract.visits, contract.service_s + apart_s
    if opens_s > closes_s or count == 0 or for_all.skipped:
        return []
    gap_s = contract.min_gap_s
    if gap_s is None:
        gap_s = min(apart_s, (closes_s - opens_s) // count)
    elif since_s > first_s and gap_s:
        count = min(count, 1 + int((closes_s - opens_s) / gap_s))
    terms = Terms(f"{contract.id}/{day}", opens_s, closes_s, gap_s, apart_s)

    free_s = max(closes_s - opens_s - (count - 1) * gap_s, 0.0)
    width_s, shifts_s = free_s / count, [0.0] * count
    if contract.vary:
        rng, width_s = Random(f"{secret}/{terms.series}"), min(width_s / 2, _VARIED_WIDTH_S)
        shifts_s = sorted(rng.uniform(0, free_s - count * width_s) for _ in range(count))
    work = {name: value for name, value in asdict(contract).items() if name in Work.__struct_fields__}
    own = overridden(Job(**work, site=site.id, contract=contract.id), for_all.changes)
    job = replace(filled_in(own, site), earliest=moment(opens_s), latest=moment(closes_s))
    visits = []
    for index, shift_s in enumerate(shifts_s):
        key, exception = visit_id(contract.id, day, index + 1), by_number.get(index + 1)
        wish_s = opens_s + index * (gap_s + width_s) + width_s / 2 + shift_s
        visit = Visit(replace(job, id=key), terms, wish_s, contract.vary, replace(own, id=key))
        if exception is None:
            visits.append(visit)
        elif not exception.skipped:
            visits.append(_excepted(visit, site, exception))
    return visits


def _excepted(visit: Visit, site: Site, exception: VisitException) -> Visit:
    changes, terms = exception.changes, visit.terms
    own = overridden(visit.own, changes)
    if has_times(changes):
        opens_s, closes_s = window_with(changes, terms.opens_s, terms.closes_s)
        # With its other end still the contract's, a window is too wide to be a slot.
        is_fixed = bool(changes.get("windows")) or (
            bool(changes.get("earliest") or opens_s != terms.opens_s)
            and bool(changes.get("latest") or closes_s != terms.closes_s)
        )
        terms = replace_terms(
            terms, opens_s=opens_s, closes_s=closes_s, has_own_times=True, is_fixed=is_fixed
        )
        wish_s = opens_s if is_fixed else min(max(visit.wish_s, opens_s), closes_s)
        visit = replace_terms(visit, terms=terms, wish_s=wish_s, varied=visit.varied and not is_fixed)
    job = replace(filled_in(own, site), earliest=moment(terms.opens_s), latest=moment(terms.closes_s))
    if changes.get("windows"):
        job = patched(job, {name: changes.get(name) for name in TIMES})
    return replace_terms(visit, job=job, own=own)


def slotted(visits: Sequence[Visit]) -> list[Visit]:
    """All visits to one site, in their order, each with its slot as its window."""
    # Between contracts any order will do, so of the likely ones it is that whose narrowest slot is widest.
    orders = [
        _in_order(visits, lambda visit: visit.wish_s),
        _in_order(visits, lambda visit: min(visit.terms.closes_s, visit.wish_s + visit.terms.gap_s)),
    ]
    if any(visit.terms.has_own_times for visit in visits):  # a neighbour may have to change sides
        orders += [
            _in_order(visits, lambda visit: visit.wish_s + visit.terms.has_own_times * visit.terms.gap_s),
            _in_order(visits, lambda visit: visit.wish_s - visit.terms.has_own_times * visit.terms.gap_s),
        ]
    return max(orders, key=lambda order: (-_overrun_s(order), _widths_s(order)))


def recut(visits: Sequence[Visit], starts_s: Sequence[float], share: float) -> list[Visit]:
    """The visits with new slots around these starts, which are in order and keep their gaps."""
    cut = []
    slots = slots_around([visit.terms for visit in visits], starts_s, share)
    for visit, (earliest_s, latest_s) in zip(visits, slots, strict=True):
        if visit.varied:
            earliest_s = min(max(earliest_s, (visit.wish_s - _VARIED_WIDTH_S / 2) // 1), latest_s)
            latest_s = min(latest_s, earliest_s + _VARIED_WIDTH_S)
        slot = {} if visit.terms.is_fixed else {"earliest": moment(earliest_s), "latest": moment(latest_s)}
        cut.append(replace_terms(visit, job=replace(visit.job, **slot)))
    return cut


def _in_order(visits: Sequence[Visit], key: Callable[[Visit], float]) -> list[Visit]:
    ordered = sorted(visits, key=key)
    starts_s = feasible([visit.terms for visit in ordered], [visit.wish_s for visit in ordered])
    return recut(ordered, starts_s, 0.5)


def _overrun_s(visits: Sequence[Visit]) -> float:
    return sum(overruns_s([visit.terms for visit in visits], ()))


def _widths_s(visits: Sequence[Visit]) -> list[float]:
    return sorted(
        (job.latest - job.earliest).total_seconds()
        for visit in visits
        if (job := visit.job).earliest and job.latest
    )
