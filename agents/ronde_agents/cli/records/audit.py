"""`ronde log` and `ronde erase`, and the way to the records of a fleet that may not be running."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from math import ceil
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ronde_agents.cli.common import fleet_time, options, output, remote
from ronde_agents.errors import InputError, as_input_error

if TYPE_CHECKING:
    from ronde_agents.settings import Settings
    from ronde_protocol import Reply
    from ronde_protocol.commands import Query

_ERASING_S = 120.0  # beside the time to write a SQLite store anew
_REWRITTEN_BYTES_PER_S = 35e6  # as measured on two busy cores


def log(
    fleet: options.WholeFleet,
    job: Annotated[str | None, Argument(help="The latest job of this id, open or ended.")] = None,
    occurrence: Annotated[
        int | None, Option(metavar="NUMBER", help="Any one job, as `ronde history` numbers it.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Show who did what to a job, and when.

    With --data, the fleet need not be running.
    """
    if job is None and occurrence is None:
        raise InputError("give a job's id, or --occurrence")
    query = remote.build("get_log", job=job, occurrence=occurrence)
    with querying(options.settings_from(fleet), from_disk=bool(fleet.data or fleet.store)) as ask:
        entries = ask(query).log or ()
    rows = ((f"{it.at.astimezone(remote.zone()):%Y-%m-%d %H:%M:%S}", it.who, it.what) for it in entries)
    print(output.as_json(entries) if json else output.table([("When", "Who", "What"), *rows]))


def erase(
    fleet: options.RunningFleet,
    driver: Annotated[str | None, Option(metavar="NAME", help="Erase this driver's name and number.")] = None,
    site: Annotated[str | None, Option(metavar="ID", help="Erase this site, and end its contracts.")] = None,
    yes: Annotated[bool, Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Erase a driver's or a site's personal data for good.

    A SQLite store is then written anew, and dispatch waits for that. It first says for about how long.
    """
    if (driver is None) == (site is None):
        raise InputError("give either --driver or --site")
    settings = options.settings_from(fleet)
    order = remote.build("erase", driver=driver, site=site)
    loss = (
        f"the name and number of {driver} from every visit and roster"
        if driver
        else f"site {site}, its contracts and open jobs, and the names, notes and findings of its visits"
    )
    with remote.connect(settings) as client:
        now = datetime.now(UTC)
        size = remote.ask(client, remote.build("get_report", since=now, until=now)).store_bytes
        wait_s = ceil((size or 0) / _REWRITTEN_BYTES_PER_S)
        if size:
            print(
                f"All dispatch, incidents too, waits for about {wait_s:,} s "
                f"while the store's {ceil(size / 1e6):,} MB are written anew.",
                file=sys.stderr,
            )
        if not (yes or is_confirmed(f"This erases {loss}, in fleet {settings.fleet}. It cannot be undone.")):
            raise InputError("nothing was erased; answer yes, or give --yes")
        count = remote.ask(client, order, _ERASING_S + 3 * wait_s).erased
    if not count:
        raise InputError(f"nothing was erased: no record has {driver or site}; check the spelling")
    print(f"Records erased: {count:,}. Backups and drivers' phones are not touched.")


def is_confirmed(warning: str) -> bool:
    print(f"{warning} Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


@contextmanager
def querying(settings: "Settings", *, from_disk: bool) -> "Iterator[Callable[[Query], Reply]]":
    """Yields a function that answers a query, from the store or a running fleet. It raises refusals."""
    from ronde_protocol import ProtocolError

    with as_input_error(ProtocolError):
        if not from_disk:
            with remote.connect(settings) as client:
                yield lambda query: remote.ask(client, query)
            return
        from ronde_agents.coordinator.requests.queries import answer
        from ronde_agents.coordinator.serving.write_lock import open_for_reading
        from ronde_agents.coordinator.state.fleet import Fleet

        with closing(open_for_reading(settings)) as store:
            fleet = Fleet(settings, store, time.time())
            fleet_time.learn(fleet.standing.zone_name, fleet.standing.zone.is_guess)
            yield lambda query: found(store) if callable(found := answer(fleet, query)) else found
