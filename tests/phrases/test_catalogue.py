"""The code and the catalogue agree: on which codes there are, and on the values of each."""

import ast
import json
import re
from collections import defaultdict
from functools import cache
from importlib.resources import files
from pathlib import Path

import pytest

from ronde_agents.optimiser.reasons import phrase_for
from ronde_agents.phrases import CATALOGUE, english, template
from ronde_protocol import Phrase
from ronde_solver.explanation import _in_english
from tests.phrases.solver_reasons import REASONS

ROOT = Path(__file__).parents[2]
# For each function that makes a phrase, which of its arguments is the code.
MAKERS = {"phrase": 0, "Phrase": 0, "refused": 1}
# It makes its codes from the solver's, so what it uses is found by running it.
FROM_SOLVER = "agents/ronde_agents/optimiser/reasons.py"


def codes_in(node):
    """The codes that an expression may stand for."""
    if isinstance(node, ast.IfExp):
        return codes_in(node.body) + codes_in(node.orelse)
    assert not isinstance(node, ast.JoinedStr | ast.BinOp), f"write the code whole: {ast.unparse(node)}"
    return [node.value] if isinstance(node, ast.Constant) else []


def uses_in(source):
    """Each code that a source text makes a phrase of, with the names of the values that it gives."""
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call):
            continue
        maker = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        if maker in MAKERS and len(call.args) > MAKERS[maker]:
            code, *rest = call.args[MAKERS[maker] :]
            for one in codes_in(code):
                keys = [key.value for values in rest if isinstance(values, ast.Dict) for key in values.keys]
                yield one, {*keys, *(keyword.arg for keyword in call.keywords)}


def uses_of(values):
    """The same for phrases that are made, and for those inside them."""
    for value in values:
        if isinstance(value, Phrase):
            yield value.code, set(value.values)
            yield from uses_of(value.values.values())
        elif isinstance(value, tuple):
            yield from uses_of(value)


def mismatches(uses):
    return [
        f"{code} is not in the catalogue" if code not in CATALOGUE else f"{code} is given {sorted(given)}"
        for code, given in uses
        if code not in CATALOGUE or given != set(template.names(CATALOGUE[code]))
    ]


@cache
def uses_by_file():
    found = defaultdict(list)
    for path in (*ROOT.glob("agents/**/*.py"), *ROOT.glob("protocol/**/*.py")):
        name = path.relative_to(ROOT).as_posix()
        found[name] += uses_of(map(phrase_for, REASONS)) if name == FROM_SOLVER else uses_in(path.read_text())
    return found


def test_each_phrase_has_a_template_that_names_just_its_values():
    assert {path: wrong for path, uses in uses_by_file().items() if (wrong := mismatches(uses))} == {}


def test_each_code_of_the_catalogue_is_used():
    used = {code for uses in uses_by_file().values() for code, _ in uses}
    assert [code for code in CATALOGUE if code not in used] == []


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ('phrase("cause.nothing")', "cause.nothing is not in the catalogue"),
        ('phrase("cause.job")', "cause.job is given []"),
        ('phrase("cause.job" if a else "cause.delay", job=b)', "cause.delay is given ['job']"),
        ('refused("invalid", "cause.job", id=a)', "cause.job is given ['id']"),
        ('Phrase("cause.job", {"job": a, "more": b})', "cause.job is given ['job', 'more']"),
    ],
)
def test_the_check_finds_a_wrong_phrase(source, complaint):
    assert mismatches(uses_in(source)) == [complaint]


def test_the_catalogue_words_each_reason_as_the_solver_does():
    assert [english(phrase_for(reason)) for reason in REASONS] == list(map(_in_english, REASONS))


def test_the_catalogue_is_sorted_and_has_each_code_once():
    text = files("ronde_agents.phrases").joinpath("en.json").read_text()
    codes = [code for code, _ in json.loads(text, object_pairs_hook=list)]
    assert codes == sorted(set(codes))
    assert [code for code in codes if not re.fullmatch(r"[a-z_]+\.[a-z_]+", code)] == []
