"""From a phrase to its English, and over the wire."""

from datetime import datetime

import pytest

from ronde_agents.phrases import english, phrase, phrase_of, received, refused, template
from ronde_protocol import LeftOut, Phrase, Route, decode, encode

STOPS = "{n, plural, =0 {no stop} one {{n} stop} other {{n} stops}}"
NOTE = "done{note, given, no {} other { ({note})}}"
CHOICE = "{x, select, true {yes} pickup {load {x}} other {no}}"


@pytest.mark.parametrize(
    ("source", "values", "sentence"),
    [
        ("it's {a}, {b} or {c}", {"a": "one", "b": 12_000, "c": 2.0}, "it's one, 12000 or 2"),
        ("{a, number} and {b, number}", {"a": 20_000, "b": 0.25}, "20,000 and 0.25"),
        ("{a, number, ::.0} km", {"a": 1_200}, "1,200.0 km"),
        ("{a, date}", {"a": "2026-03-06T19:00:00+01:00"}, "06 Mar 19:00"),
        ("{a, list}; {a, list, or}", {"a": ("x", phrase("cause.delay"))}, "x, a delay; x or a delay"),
        *((STOPS, {"n": n}, words) for n, words in enumerate(["no stop", "1 stop", "2 stops"])),
        (CHOICE, {"x": True}, "yes"),
        (CHOICE, {"x": False}, "no"),
        *((NOTE, {"note": note}, "done") for note in ("", None)),
        (NOTE, {"note": "no"}, "done (no)"),
        (CHOICE, {"x": "pickup"}, "load pickup"),
    ],
)
def test_each_kind_of_placeholder(source, values, sentence):
    assert template.fill(template.parse(source), values, english) == sentence


@pytest.mark.parametrize(
    "source",
    ["{a", "a}", "{}", "{a, money}", "{a, plural, one {x}}", "{a, select, other {x}", "{a, plural, other x}"],
)
def test_a_malformed_template_is_refused(source):
    with pytest.raises(ValueError, match=r"brace|style"):
        template.parse(source)


@pytest.mark.parametrize("text", ["{partner}", "{0} %s {", "'{reason, list}'", "cause.delay"])
def test_text_stays_text(text):
    assert english(text) == text and phrase_of(text) is None
    assert english(phrase("left_out.with_partner", reason=text, partner="b")) == f"{text} (it goes with b)"


def test_a_phrase_that_the_catalogue_cannot_word_gives_its_code_and_values():
    assert english(Phrase("cause.weather")) == "cause.weather"
    assert english(Phrase("cause.job", {"id": "a"})) == 'cause.job {"id":"a"}'
    inside = phrase("left_out.with_partner", reason=Phrase("left_out.weather"), partner="b")
    assert english(inside) == "left_out.weather (it goes with b)"


def test_another_agents_english_stands_in_for_a_phrase_that_is_missing_unknown_or_too_large():
    known = deep = phrase("cause.job", job="a")
    for _ in range(5_000):
        deep = phrase("cause.job", job=deep)
    unknown, large = Phrase("cause.weather"), phrase("cause.job", job="a" * 3_000)
    assert received("job a", known) == known
    for given in (None, unknown, phrase("cause.job", job=unknown), phrase("cause.job"), large, deep):
        assert received("its own words", given) == "its own words"


def test_a_phrase_comes_back_from_the_wire_equal_and_hashable():
    at = datetime.fromisoformat("2026-03-06T19:00:00+01:00")
    said = phrase("a.b", at=at, names=["x", phrase("c.d", n=1)], share=0.5, late=True, vehicle=None)
    route = Route(vehicle="v", version=1, reason="", stops=(), reason_phrases=(said,))
    assert {decode(encode(route), Route)} == {route}
    assert said.values["at"] == "2026-03-06T19:00:00+01:00"


def test_a_message_without_phrases_is_read():
    assert decode(b'{"job": "a", "reason": "no room"}', LeftOut).reason_phrase is None


def test_a_refusal_has_its_english_and_its_phrase():
    error = refused("invalid", "cause.job", job="a")
    assert (error.code, str(error), error.phrase) == ("invalid", "job a", Phrase("cause.job", {"job": "a"}))
