"""The protocol has no catalogue, so it words its own refusals. The catalogue says the same."""

import pytest

from ronde_agents.phrases import english
from ronde_protocol import ProtocolError, decode_command, decode_incident, encode

FIRE = {"id": "a", "location": {"lat": 52, "lon": 4}}


@pytest.mark.parametrize(
    ("read", "payload", "code", "values"),
    [
        (decode_incident, b"{", "refusal.not_json", {}),
        (decode_incident, b" " * 70_000, "refusal.message_too_large", {"max_bytes": 65_536}),
        (decode_incident, encode([]), "refusal.invalid", {}),
        (decode_incident, encode(FIRE | {"priority": 9}), "refusal.invalid_field", {"field": "priority"}),
        (decode_incident, encode(FIRE | {"skills": ["a"] * 33}), "refusal.list_too_long", {"limit": 32}),
        (decode_incident, encode(FIRE | {"prio": 1}), "refusal.unknown_field", {"field": "prio"}),
        (decode_incident, encode(FIRE | {"{x}": 1}), "refusal.unknown_field", {"field": "{x}"}),
        (decode_command, encode({"id": "a", "type": "lod"}), "refusal.unknown_command", {"type": "lod"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_has_a_phrase_with_the_field_and_the_limit(read, payload, code, values):
    with pytest.raises(ProtocolError) as raised:
        read(payload)
    said = raised.value.phrase
    assert said.code == code and values.items() <= said.values.items()
    assert english(said) == str(raised.value)
