"""Finds the rows that hold a comment or a total, and no job or vehicle."""

import re
from collections.abc import Sequence
from math import isclose

from ronde_agents.files.cells.contents import NOTHING
from ronde_agents.files.formats.grid import Line
from ronde_agents.files.schema.layout import Layout

_TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|sums?|totaal|totale|totalt|totaux|summe|gesamt|gesamtsumme|suma|razem"
    r"|итого|всего|合计|合計|总计|總計|합계)(?:\W+(?:\d.*|weight|load|stops|jobs|orders)?)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")


def is_comment_or_total(line: Line, names: Sequence[str], layout: Layout, above: Sequence[Line]) -> bool:
    """Whether to skip a row. `names` are the columns'. `above` is given for the last row only."""
    given = {name: index for index, name in enumerate(names) if line.cell(index).lower() not in NOTHING}
    first = next(filter(None, line.cells))
    if first.startswith("#"):
        return "address" not in given and not re.search(r"\d[.,]\d", " ".join(line.cells))
    places = [given[name] for name in {*layout.required[0], *layout.required[1]} - {"site"} if name in given]
    label = next((text for text in line.cells if text and not _NUMBER.fullmatch(text)), None)
    if label is None:
        return not places and "id" not in given and _has_a_sum(line, above)
    if not _TOTAL.fullmatch(label):
        return False
    if places:  # a job may be called Total, but then its place is neither that word nor a sum
        is_placeless = all(line.cells[index] == label or _is_sum(line, index, above) for index in places)
        return is_placeless and _has_a_sum(line, above)
    return label == first or "id" not in given


def _has_a_sum(line: Line, above: Sequence[Line]) -> bool:
    return any(_is_sum(line, index, above) for index in range(len(line.cells)))


def _is_sum(line: Line, index: int, above: Sequence[Line]) -> bool:
    terms = list(filter(None, (_value(other.cell(index)) for other in above)))
    return len(terms) > 1 and isclose(_value(line.cells[index]), sum(terms), rel_tol=1e-4)


def _value(text: str) -> float:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else 0.0
