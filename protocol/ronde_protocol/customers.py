"""Customers, and the commands about them. A customer is named by its id, or by any name that it has had."""

from typing import Annotated

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.command_base import _Change, _Command
from ronde_protocol.values import Counter, Label, Patch, Record, Text


class Customer(Record, frozen=True, kw_only=True):
    """Whoever a site's visits are made for. One comes to be when a site first names it."""

    id: Annotated[Label, Meta(description="The first name that it had. It never changes.")]
    name: Label
    other_names: Annotated[tuple[Label, ...], Meta(description="From before a correction or a merger.")] = ()
    sites: Annotated[Counter, Meta(description="How many it has now.")] = 0


class GetCustomers(_Command, frozen=True, kw_only=True, tag="get_customers"):
    """Ask for the customers, past ones too, whose names have every word of `search`. In order of name."""

    search: Text = ""
    offset: Counter = 0
    limit: Annotated[int, Meta(ge=1, le=limits.MAX_HISTORY_ROWS)] = 100


class EditCustomer(_Change, frozen=True, kw_only=True, tag="edit_customer"):
    """Correct a customer's `name`, also in the reports of the past. The old name keeps working."""

    customer: Label
    changes: Patch


class MergeCustomers(_Change, frozen=True, kw_only=True, tag="merge_customers"):
    """Make one customer of two, for good. `into` keeps its name, and gains the other's sites and visits."""

    customer: Label
    into: Label
