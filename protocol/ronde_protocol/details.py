"""A job's details: the texts that describe it to people, and that no plan depends on.

Each is declared by a `Detail` on its field of `Job`. A site, a contract, a pickup or a stop has a detail
if it has a field of the same name. Whatever reads, copies or shows details goes by this module.
"""

from functools import cache
from typing import Any, get_type_hints

from msgspec import Struct

from ronde_protocol.values import Detail
from ronde_protocol.work import Job

DETAILS: dict[str, Detail] = {
    name: mark
    for name, hint in get_type_hints(Job, include_extras=True).items()
    for mark in getattr(hint, "__metadata__", ())
    if isinstance(mark, Detail)
}


@cache
def details_in(*kinds: type) -> tuple[str, ...]:
    """The names of the details that all these kinds of record have."""
    return tuple(name for name in DETAILS if all(hasattr(kind, name) for kind in kinds))


def details_for(kind: type, source: Struct) -> dict[str, Any]:
    """The details of `source` that a record of this kind takes, as arguments for its constructor."""
    return {name: getattr(source, name) for name in details_in(kind, source.__class__)}
