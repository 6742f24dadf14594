"""A job's details, as they are described to the pages that build forms and cards from them."""

from ronde_protocol.details import DETAILS, details_in


def described(kind: type) -> list[dict[str, str]]:
    """The name, label and kind of each detail that this kind of record has."""
    return [
        {"name": name, "label": DETAILS[name].label, "kind": DETAILS[name].kind} for name in details_in(kind)
    ]
