"""`ronde customer`: corrects a customer's name, or makes one customer of two."""

from typing import Annotated

from typer import Argument, Option

from ronde_agents.cli.common import options, output, remote
from ronde_agents.cli.common.command_set import Commands
from ronde_agents.cli.records.audit import is_confirmed
from ronde_agents.errors import InputError

customer = Commands("Correct a customer's name, or merge two customers.")


@customer.command()
def rename(
    fleet: options.RunningFleet,
    name: Annotated[str, Argument(help="Any name that the customer has had.")],
    new_name: Annotated[str, Argument(help="The name that all their reports get.")],
) -> None:
    """Correct a customer's name. The old one keeps working."""
    order = remote.build("edit_customer", customer=name, changes={"name": new_name})
    with remote.connect(options.settings_from(fleet)) as client:
        remote.ask(client, order)
    print(output.printable(f"{name} is now called {new_name}."))


@customer.command()
def merge(
    fleet: options.RunningFleet,
    name: Annotated[str, Argument(help="The customer that goes.")],
    into: Annotated[str, Argument(help="The one that stays, and keeps its name.")],
    yes: Annotated[bool, Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Make one customer of two, with all their sites and past visits."""
    with remote.connect(options.settings_from(fleet)) as client:
        remote.ask(client, remote.build("merge_customers", customer=name, into=into, dry_run=True))
        warning = f"The reports of {into} will have all visits of {name}. It cannot be undone."
        if not (yes or is_confirmed(output.printable(warning))):
            raise InputError("nothing was merged; answer yes, or give --yes")
        remote.ask(client, remote.build("merge_customers", customer=name, into=into))
    print(output.printable(f"{name} is now part of {into}."))
