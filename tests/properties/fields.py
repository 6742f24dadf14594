"""Names all that a client can say, from the protocol's types, and what one message does say.

A name is `Job.contact` for a field, and `Status.state=on_site` for one value of a closed set.
"""

from functools import cache

from msgspec import NODEFAULT, Struct, inspect

from ronde_protocol import Connection, Incident, Position, Status
from ronde_protocol.commands import Command

FROM_CLIENTS = Command, Incident, Status, Position, Connection


def fields_of(*kinds):
    """The names in these types, and in all types inside them."""
    names = set()
    for struct in (one for kind in kinds for one in _leaves(inspect.type_info(kind), inspect.StructType)):
        for name, field, choices in _fields(struct.cls):
            names |= {name, *(f"{name}={value}" for value in choices)}
            for inner in _leaves(field.type, inspect.StructType):
                names |= fields_of(inner.cls)
    return names


def fields_in(message):
    """The names that a message uses. A field at its default is not used."""
    for name, field, choices in _fields(type(message)):
        value = getattr(message, field.name)
        if value == (field.default if field.default_factory is NODEFAULT else field.default_factory()):
            continue
        yield name
        for item in _items(value):
            if isinstance(item, Struct):
                yield from fields_in(item)
            elif choices:
                yield f"{name}={item}"


def _items(value):
    return value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else (value,)


@cache
def _fields(struct):
    return [(f"{struct.__name__}.{one.name}", one, _choices(one)) for one in inspect.type_info(struct).fields]


def _choices(field):
    if field.required and isinstance(field.type, inspect.BoolType):
        return [False, True]
    closed_sets = _leaves(field.type, inspect.LiteralType)
    return [value for closed in closed_sets for value in closed.values if value != field.default]


def _leaves(info, kind):
    """The types of one kind inside annotations, unions and containers."""
    if isinstance(info, kind):
        yield info
    inner = [getattr(info, name, None) for name in ("type", "item_type", "value_type")]
    for one in (*filter(None, inner), *getattr(info, "types", ()), *getattr(info, "item_types", ())):
        yield from _leaves(one, kind)
