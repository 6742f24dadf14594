"""The `ronde` command."""

import sys
from typing import Annotated

import typer

from ronde_agents.cli import (
    backup,
    credentials,
    demo,
    dispatch,
    incident,
    load,
    plan,
    replay,
    report,
    simulate,
    solve,
    status,
    up,
    web,
)
from ronde_agents.errors import InputError, ServiceError

app = typer.Typer(
    help="Real-time dispatch for fleets with planned jobs and sudden incidents.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts several times faster
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("ronde"))
        raise typer.Exit


@app.callback()
def _ronde(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command()(demo.demo)
app.command()(up.up)
app.command()(load.load)
app.command()(incident.incident)
app.command()(status.status)
app.add_typer(dispatch.dispatch, name="dispatch")
app.command()(report.report)
app.command()(plan.plan)
app.command()(simulate.simulate)
app.command()(solve.solve)
app.command()(replay.replay)
app.command()(replay.make_dynamic)
app.command()(up.coordinator)
app.command()(up.optimiser)
app.command()(up.vehicle)
app.command()(web.web)
app.command()(web.link)
app.add_typer(credentials.credentials, name="credentials")
app.command()(backup.backup)
app.command()(backup.restore)


def main() -> None:
    try:
        app()
    except (InputError, ServiceError) as error:
        print(f"ronde: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
