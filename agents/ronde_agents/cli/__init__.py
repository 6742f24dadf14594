"""The `ronde` command."""

import sys
from typing import Annotated

import typer

from ronde_agents.cli.admin import backup, credentials, link, timezone
from ronde_agents.cli.common import fleet_time, output
from ronde_agents.cli.common.command_set import Commands
from ronde_agents.cli.dispatching import dispatch, incident, status
from ronde_agents.cli.planning import edit, listing, load, plan, simulate
from ronde_agents.cli.records import audit, customer, history, report
from ronde_agents.cli.running import demo, up
from ronde_agents.cli.solving import replay, solve, vroom
from ronde_agents.errors import InputError, ServiceError

app = Commands("Real-time dispatch for fleets with planned jobs and sudden incidents.")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("ronde"))
        raise typer.Exit


@app.callback()
def _ronde(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    context.call_on_close(fleet_time.end)


app.section("To start", demo.demo, up.up)
app.section(
    "For dispatchers",
    incident.incident,
    status.status,
    ("dispatch", dispatch.dispatch),
    history.history,
    audit.log,
    link.link,
)
app.section(
    "For planners",
    load.load,
    ("edit", edit.edit),
    ("list", listing.listing),
    ("customer", customer.customer),
    plan.plan,
    simulate.simulate,
    report.report,
)
app.section(
    "For administrators",
    up.coordinator,
    up.optimiser,
    up.web,
    up.vehicle,
    ("credentials", credentials.credentials),
    timezone.timezone,
    backup.backup,
    backup.restore,
    backup.move,
    audit.erase,
)
app.section("For other programs", vroom.vroom)
app.section("For researchers", solve.solve, replay.replay, replay.make_dynamic)


def main() -> None:
    output.escape_unwritable_characters()
    try:
        app()
    except (InputError, ServiceError) as error:
        output.note(f"ronde: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except UnicodeEncodeError as error:
        if not any(argument.endswith(error.object) for argument in sys.argv):
            raise
        output.note(f"ronde: {error.object!a} is not UTF-8 text; check the terminal's encoding")
        sys.exit(2)
