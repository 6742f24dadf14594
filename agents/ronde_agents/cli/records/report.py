"""`ronde report`: how a period went, for the fleet or for a customer."""

import sys
from datetime import UTC, datetime
from typing import Annotated

from typer import Option

from ronde_agents.cli.common import options, output, remote
from ronde_agents.cli.records.audit import querying
from ronde_agents.errors import InputError


def report(
    fleet: options.WholeFleet,
    site: Annotated[str | None, Option(metavar="ID", help="That site's visits, for its customer.")] = None,
    customer: Annotated[str | None, Option(metavar="NAME", help="The visits to all of their sites.")] = None,
    month: Annotated[str | None, Option(metavar="YYYY-MM", help="Like 2026-03, or this, or last.")] = None,
    since: Annotated[str | None, Option(metavar="TIME", help="Like 2026-03-06 or 2026-03-06T19:00.")] = None,
    until: Annotated[str | None, Option(metavar="TIME", help="A date means its first moment.")] = None,
    json: options.Json = False,
    csv: Annotated[bool, Option("--csv", help="Print the visits as CSV.")] = False,
    html: Annotated[bool, Option("--html", help="Print the visits as a page to send.")] = False,
) -> None:
    """Report lateness, response times and labour, or a customer's visits.

    With --data, the fleet need not be running.
    """
    from ronde_agents import reports
    from ronde_agents.cli.records import report_text

    is_for_customer = site is not None or customer is not None
    if site is not None and customer is not None:
        raise InputError("give either --site or --customer")
    if json + csv + html > 1:
        raise InputError("give only one of --json, --csv and --html")
    if (csv or html) and not is_for_customer:
        raise InputError("--csv and --html need --site or --customer")
    settings, now = options.settings_from(fleet), datetime.now(UTC)
    ends = remote.time_as_given(since, "--since"), remote.time_as_given(until, "--until")
    period = reports.Period(*ends, month)
    period.bounds(None, now)  # a wrong one is refused before the fleet is asked
    with querying(settings, from_disk=bool(fleet.data or fleet.store)) as ask:
        if not is_for_customer:
            start, end = period.bounds(remote.zone() if since or until or month else None, now)
            figures = ask(remote.build("get_report", since=start, until=end)).report
            assert figures is not None
            print(output.as_json(figures) if json else report_text.of_fleet(figures))
            return
        visits = reports.gather(ask, site, customer, period, now)
    if csv or html:  # both say that they are UTF-8, whatever the terminal is
        page = reports.as_csv(visits) if csv else reports.as_html(visits, settings.web.firm, now).encode()
        sys.stdout.buffer.write(page)
    else:
        print(output.as_json(visits) if json else report_text.of_visits(visits))
