"""Puts a whole report together from the pages in which the coordinator gives it."""

import secrets
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from ronde_agents.phrases import error_of, refused
from ronde_agents.reports.periods import Period
from ronde_protocol import GetVisits, Reply, VisitReport, convert

MAX_VISITS = 100_000
_FURTHEST_EAST = timedelta(hours=14)

Ask = Callable[[GetVisits], Reply]


def gather(ask: Ask, site: str | None, customer: str | None, period: Period, now: datetime) -> VisitReport:
    """The whole report. Raises ProtocolError for a refusal, and InputError for a bad period."""

    def page(since: datetime | None, until: datetime | None, **paging: int) -> VisitReport:
        asked = {"site": site, "customer": customer, "since": since, "until": until, **paging}
        reply = ask(convert({"id": f"visits-{secrets.token_hex(8)}", **asked}, GetVisits))
        if reply.error:
            raise error_of(reply.error)
        assert reply.visits is not None
        return reply.visits

    zone = page(now, None, limit=0).timezone
    if (until := period.bounds(ZoneInfo(zone), now)[1]) and until <= now:
        # A past period keeps the zone that it had. It is asked for at a time that today's has no part in.
        near_end = until.replace(tzinfo=UTC) - _FURTHEST_EAST
        zone = page(near_end, near_end, limit=0).timezone
    bounds = period.bounds(ZoneInfo(zone), now)
    report = latest = page(*bounds)
    _check_size(sum(row.done + row.not_done + row.other_jobs_done + row.incidents for row in report.sites))
    visits = list(report.visits)
    while latest.more:
        latest = page(*bounds, offset=len(visits))
        visits += latest.visits
        _check_size(len(visits))
    # A visit that ends meanwhile can push one that has been read onto the next page.
    in_order = sorted(dict.fromkeys(visits), key=lambda visit: visit.owed_at)
    return replace(report, timezone=zone, visits=tuple(in_order), more=False)


def _check_size(visits: int) -> None:
    if visits > MAX_VISITS:
        raise refused("too_large", "refusal.too_many_visits", limit=MAX_VISITS)
