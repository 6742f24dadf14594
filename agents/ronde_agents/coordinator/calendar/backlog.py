"""Records the visits that an outage has passed over, straight in the history and after the present (S5).

They were owed by the terms of their time, so those are kept until the visits are recorded. None of them is
ever open: no optimiser, console or driver hears of it.
"""

from collections.abc import Iterable
from functools import partial
from itertools import chain, islice, takewhile

from msgspec.structs import replace

from ronde_agents.coordinator.calendar import making
from ronde_agents.coordinator.state import Fleet, JobRecord, transitions
from ronde_agents.coordinator.state.records import Backlog
from ronde_agents.coordinator.state.steps import JOBS_A_STEP
from ronde_agents.phrases import phrase
from ronde_agents.process.logs import log
from ronde_agents.standing.sites import own_values
from ronde_agents.standing.visits import Visit
from ronde_protocol import moment

LONGEST_OUTAGE_DAYS = 731  # a clock that is set years ahead must not fill the store

_RECORDED_A_STEP = JOBS_A_STEP // 2
_NOTICE = "missed//outage"


def note(fleet: Fleet, contract_ids: Iterable[str]) -> None:
    """Keep what these contracts owe for the past, before they are changed or brought up to date."""
    standing, until_s = fleet.standing, making.present_from_s(fleet.now_s)
    for key in contract_ids:
        entry = standing.contracts[key]
        if entry.next_making_s >= until_s or entry.contract.site not in standing.sites:
            continue
        since_s = max(entry.made_s, fleet.now_s - LONGEST_OUTAGE_DAYS * 86_400)
        if since_s > entry.made_s:
            log.warning("older missed visits are not recorded", contract=key, days=LONGEST_OUTAGE_DAYS)
        owed = Backlog(entry, standing.sites[entry.contract.site], since_s, until_s)
        standing.backlog[key] = (*standing.backlog.get(key, ()), owed)


def is_due(fleet: Fleet) -> bool:
    return any(not fleet.aside.has("catching_up", key) for key in fleet.standing.backlog)


def record_some(fleet: Fleet) -> None:
    """One short step. One notice says that this is under way, and another how much it came to."""
    standing, missed = fleet.standing, list[JobRecord]()
    keys = dict.fromkeys(chain(fleet.aside.on_trial("catching_up"), standing.backlog))
    due = (key for key in keys if key in standing.backlog and not fleet.aside.has("catching_up", key))
    with_room = takewhile(lambda _: len(missed) < _RECORDED_A_STEP, islice(due, _RECORDED_A_STEP))
    fleet.aside.each("catching_up", with_room, partial(_record_dates, fleet, missed))
    is_first = not standing.missed_count
    count(fleet, len(missed))
    if is_due(fleet):
        if missed and is_first:
            fleet.notices.notify("missed", phrase("alert.catching_up"), None, None, id=_NOTICE)
    elif total := standing.missed_count.pop("outage", 0):
        if _NOTICE in fleet.notices:
            fleet.notices.dismiss(_NOTICE)
        notice_id = f"{_NOTICE}/{moment(fleet.now_s):%Y-%m-%dT%H:%M:%S}"
        fleet.notices.notify("missed", phrase("alert.caught_up", count=total), None, None, id=notice_id)


def count(fleet: Fleet, missed: int) -> None:
    """Add to the number of jobs that were missed without ever being open."""
    if missed:
        fleet.standing.missed_count["outage"] = fleet.standing.missed_count.get("outage", 0) + missed


def forget_site(fleet: Fleet, site_id: str) -> None:
    """For erasing."""
    backlog = fleet.standing.backlog
    for key, periods in list(backlog.items()):
        if kept := tuple(owed for owed in periods if owed.site.id != site_id):
            backlog[key] = kept
        else:
            del backlog[key]


def _record_dates(fleet: Fleet, missed: list[JobRecord], contract_id: str) -> None:
    """Record a contract's oldest dates, until the step is full."""
    owed, *later = fleet.standing.backlog[contract_id]
    visits, room = list[Visit](), _RECORDED_A_STEP - len(missed)
    for day in making.unmade_dates(owed):
        if len(visits) >= room:
            later.insert(0, owed)
            break
        visits += making.visits_of(owed.entry, owed.site, day, fleet.settings.calendar.apart_s)
        owed = replace(owed, last_date=day)
    fleet.store.look_ahead([visit.job.id for visit in visits])
    for visit in visits:
        known = fleet.jobs.known(visit.job.id)  # as when the clock has been set back and forth
        if known is None or known.closed_as == "withdrawn":
            terms = visit.terms
            record = JobRecord(
                visit.job, False, "", fleet.now_s, day=(terms.opens_s, terms.closes_s), terms=terms
            )
            record.own = own_values(visit.own, visit.job)  # if it is reopened, it follows its site
            transitions.apply(fleet, record, "missed", reason=phrase("ended.day_over"))
            missed.append(record)
    if later:
        fleet.standing.backlog[contract_id] = tuple(later)
    else:
        del fleet.standing.backlog[contract_id]
