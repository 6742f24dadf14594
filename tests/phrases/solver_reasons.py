"""A sample of every reason that the solver words, alone and for either half of a pair."""

from ronde_solver import Reason
from ronde_solver.explanation import _DISPLACED, _IMPOSSIBLE, _LACKS

_LONE_LACKS = tuple(lack for lack in _LACKS if lack != "partner_window")
_RIVALS = {"jobs": ("j1", "{j2}"), "vehicles": ("a", "b")}


def _values(sentence, lacks):
    """The values that a sentence of the solver needs, in each form that reads differently."""
    vehicle = {"vehicle": "a"} if "{vehicle}" in sentence else {}
    forms = {
        "{skills}": [{"skills": ("keys",)}, {"skills": ("dog", "keys")}],
        "{vehicles}": [{"vehicles": tuple("abcde"[:count])} for count in (1, 3, 5)],
        "{both}": [{"vehicles": ("a", "b")}],
        "{lacks}": [{"lacks": lacks[:1]}, {"lacks": lacks}],
        "{rivals}": [_RIVALS],
    }
    return [vehicle | form for form in next((forms[key] for key in forms if key in sentence), [{}])]


REASONS = [
    Reason(code, values | half)
    for code, sentence in (_IMPOSSIBLE | _DISPLACED).items()
    for half in ({}, {"pickup": "p/pickup"}, {"delivery": "p"})
    for values in _values(sentence, tuple(_LACKS) if half else _LONE_LACKS)
]
