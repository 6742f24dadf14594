"""What Ronde tells people is a code with values. The catalogue `en.json` turns that into English."""

import json
from contextlib import suppress
from datetime import datetime
from importlib.resources import files
from typing import Any

from ronde_agents.phrases import template
from ronde_protocol import Phrase, ProtocolError, Refusal, encode, limits

# Text stands for itself. It is what an earlier release has stored or sent, or what a person has typed.
Words = Phrase | str

CATALOGUE = {
    code: template.parse(source)
    for code, source in json.loads(files(__name__).joinpath("en.json").read_bytes()).items()
}

_UNFIT = (LookupError, TypeError, ValueError, RecursionError)  # an unknown code, or the wrong values for it


def phrase(code: str, /, **values: object) -> Phrase:
    """A phrase that equals itself once it has been sent or stored: times become text, and lists tuples."""
    return Phrase(code, {name: _plain(value) for name, value in values.items()})


def english(words: Words) -> str:
    """The sentence. A phrase that the catalogue cannot word gives its code and its values."""
    if isinstance(words, str):
        return words
    try:
        return template.fill(CATALOGUE[words.code], words.values, english)
    except _UNFIT:
        return f"{words.code} {encode(words.values).decode()}" if words.values else words.code


def phrase_of(words: Words | None) -> Phrase | None:
    """What goes in a message's `…_phrase` field, beside the English."""
    return words if isinstance(words, Phrase) else None


def received(text: str, given: Phrase | None) -> Words:
    """Another agent's phrase, if the catalogue can word it and it is within the limit. Else its English."""
    with suppress(*_UNFIT):
        if given and len(encode(given)) <= limits.MAX_PHRASE_BYTES and _strictly(given):
            return given
    return text


def refused(
    kind: str, why: Phrase | str, message_id: str | None = None, /, **values: object
) -> ProtocolError:
    """The error to raise. `kind` is the refusal's `code`, and `why` a phrase or the code of one."""
    said = why if isinstance(why, Phrase) else phrase(why, **values)
    return ProtocolError(kind, english(said), message_id, phrase=said)


def refusal_of(error: ProtocolError) -> Refusal:
    """An error as a reply carries it."""
    return Refusal(code=error.code, message=str(error), message_phrase=error.phrase)


def error_of(refusal: Refusal) -> ProtocolError:
    """The error to raise for a refusal that is passed on."""
    return ProtocolError(refusal.code, refusal.message, phrase=refusal.message_phrase)


def _strictly(words: Phrase) -> str:
    return template.fill(CATALOGUE[words.code], words.values, _strictly)


def _plain(value: object) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return value.isoformat() if isinstance(value, datetime) else value
