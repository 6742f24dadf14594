"""`ronde list`: the sites, contracts and rosters of a running fleet."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ronde_agents.cli.common import fleet_time, options, output, remote
from ronde_agents.cli.common.command_set import Commands

if TYPE_CHECKING:
    from ronde_protocol import Contract, Customer, DateException, Reply, RosterShift, Schedule, Site

listing = Commands("List the sites, customers, contracts and rosters of a running fleet.")


@listing.command()
def sites(
    fleet: options.RunningFleet,
    words: Annotated[
        list[str] | None, Argument(metavar="WORD", help="Of the id, name, address or customer.")
    ] = None,
    json: options.Json = False,
) -> None:
    """List the sites, or search them."""
    found = _all_pages(fleet, "sites", search=" ".join(words or ()))
    if not words:
        found.sort(key=lambda site: output.in_natural_order(site.id))
    _show(found, json, _site_row, "such site" if words else "site")


@listing.command()
def customers(
    fleet: options.RunningFleet,
    words: Annotated[list[str] | None, Argument(metavar="WORD", help="Of any of their names.")] = None,
    json: options.Json = False,
) -> None:
    """List the customers, past ones too, or search them."""
    found = _all_pages(fleet, "customers", search=" ".join(words or ()))
    _show(found, json, _customer_row, "such customer" if words else "customer")


@listing.command()
def contracts(
    fleet: options.RunningFleet,
    site: Annotated[str | None, Option(metavar="ID", help="Only this site's.")] = None,
    json: options.Json = False,
) -> None:
    """List the contracts."""
    found = _all_pages(fleet, "contracts", site=site)
    found.sort(key=lambda contract: output.in_natural_order(contract.id))
    _show(found, json, _contract_row, "such contract" if site else "contract")
    if fleet_time.of_fleet().is_guess and not json:
        output.note(fleet_time.of_the_fleet())


@listing.command()
def roster(
    fleet: options.RunningFleet,
    vehicles: Annotated[list[str] | None, Argument(metavar="VEHICLE", help="Default: all.")] = None,
    days: Annotated[int, Option(min=1, max=366, help="How far to look ahead.")] = 7,
    json: options.Json = False,
) -> None:
    """List the shifts of the coming days. With --json, the rosters that they are made from."""
    with remote.connect(options.settings_from(fleet), follow=not vehicles) as client:

        def ask(kind: str, **fields: object) -> "Reply":
            return remote.ask(client, remote.build(kind, **fields))

        keys = vehicles or sorted(client.state().vehicles, key=output.in_natural_order)
        rosters = {key: ask("get_roster", vehicle=key).roster for key in keys}
        if json:
            print(output.as_json(rosters))
            return
        until = datetime.now(UTC) + timedelta(days=days)
        found = [
            ask("get_shifts", vehicle=key, last_date=fleet_time.date_of(until)).shifts or () for key in keys
        ]
    rows = [_shift_row(one) for shifts in found for one in shifts if one.shift.shift_start <= until]
    _show(rows, False, dict, f"shift in the next {days} days")


@listing.command()
def exceptions(
    fleet: options.RunningFleet,
    contract: Annotated[str | None, Option(metavar="ID", help="Those of this contract.")] = None,
    vehicle: Annotated[str | None, Option(metavar="ID", help="Those of this vehicle's roster.")] = None,
    first: Annotated[str | None, Option("--from", metavar="DATE", help="Default: those to come.")] = None,
    last: Annotated[str | None, Option("--until", metavar="DATE", help="The last date.")] = None,
    json: options.Json = False,
) -> None:
    """List what has been changed or skipped for single dates."""
    query = remote.build(
        "get_exceptions", contract=contract, vehicle=vehicle, first_date=first, last_date=last
    )
    with remote.connect(options.settings_from(fleet)) as client:
        _show(remote.ask(client, query).exceptions or (), json, _exception_row, "exception")


def _all_pages(fleet: options.RunningFleet, kind: str, **fields: object) -> list[Any]:
    from ronde_protocol import limits

    found: list[Any] = []
    with remote.connect(options.settings_from(fleet)) as client:
        while True:
            request = remote.build(f"get_{kind}", offset=len(found), limit=limits.MAX_HISTORY_ROWS, **fields)
            found += (page := getattr(remote.ask(client, request), kind))
            if len(page) < limits.MAX_HISTORY_ROWS:
                return found


def _show(things: Sequence[Any], json: bool, row_of: Callable[[Any], dict[str, object]], noun: str) -> None:
    """Prints JSON, or a table without the columns that are empty in every row."""
    if json:
        print(output.as_json(things))
    elif rows := [row_of(thing) for thing in things]:
        headings = [heading for heading in rows[0] if any(row[heading] != "" for row in rows)]
        print(output.table([headings, *([row[heading] for heading in headings] for row in rows)]))
    else:
        print(f"There is no {noun}.")


def _site_row(site: "Site") -> dict[str, object]:
    return {
        "Site": site.id,
        "Name": site.name,
        "Address": site.address,
        "Customer": site.customer or "",
        "Skills": ", ".join(site.skills),
        "Contact": f"{site.contact} {site.phone}".strip(),
    }


def _customer_row(customer: "Customer") -> dict[str, object]:
    return {
        "Customer": customer.name,
        "Sites": customer.sites,
        "Other names": "; ".join(customer.other_names),
    }


def _contract_row(contract: "Contract") -> dict[str, object]:
    schedule = contract.schedule
    return {
        "Contract": contract.id,
        "Site": contract.site,
        "Days": _days(schedule),
        "Window": f"{contract.earliest} to {contract.latest}",
        "Visits": contract.visits,
        "Gap, min": "" if contract.min_gap_s is None else f"{contract.min_gap_s / 60:g}",
        "On site, min": f"{contract.service_s / 60:g}",
        "Times vary": "yes" if contract.vary else "",
        "From": schedule.first_date or "",
        "Until": schedule.last_date or "",
        "Dates skipped": len(schedule.skip_dates) or "",
        "Time zone": schedule.timezone or "",
    }


def _exception_row(exception: "DateException") -> dict[str, object]:
    changed = ", ".join(_change(name, value) for name, value in exception.changes.items())
    return {
        "Date": f"{exception.date:%a %d %b %Y}",
        "Visit": exception.number or "",
        "What": ("skipped" if exception.skipped else changed) + (" (dormant)" if exception.dormant else ""),
        "By": exception.by,
        "Id": exception.id,
    }


def _change(name: str, value: object) -> str:
    """A field of an exception, with its value if that is short."""
    if isinstance(value, str) and name in ("earliest", "latest", "shift_start", "shift_end"):
        return f"{name} {datetime.fromisoformat(value).astimezone(remote.zone()):%a %H:%M}"
    if isinstance(value, int | float) and name.endswith("_s"):
        return f"{name.removesuffix('_s')} {value / 60:g} min"
    return f"{name} {value or 'none'}" if name in ("priority", "pinned_to") else name


def _days(schedule: "Schedule") -> str:
    """The weekdays as a jobs file has them, like Mon-Wed;Sat."""
    from ronde_protocol.standing import WEEKDAYS

    runs = [[*run] for wanted, run in groupby(WEEKDAYS, schedule.days.__contains__) if wanted]
    return ";".join("-".join(dict.fromkeys((run[0], run[-1]))) for run in runs).title()


def _shift_row(one: "RosterShift") -> dict[str, object]:
    shift = one.shift
    return {
        "Vehicle": shift.id,
        "Start": f"{shift.shift_start.astimezone(remote.zone()):%a %d %b %H:%M}",
        "End": f"{shift.shift_end.astimezone(remote.zone()):%a %d %b %H:%M}",
        "Kind": "weekly" if one.weekly else "dated",
        "Skills": ", ".join(shift.skills),
        "Paid": "whole shift" if shift.paid_by_shift else "",
        "Key": one.weekly or "",
        "Driver": shift.name,
        "Exception": one.exception or "",
    }
