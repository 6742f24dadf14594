"""Matches a file's titles to Ronde's columns, and reports those that are missing or double."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from ronde_agents.files.cells import values
from ronde_agents.files.cells.contents import NOTHING, Content, content_of
from ronde_agents.files.formats.grid import Line
from ronde_agents.files.problems import Problem, ProblemLog, quoted
from ronde_agents.files.schema.layout import PLAIN_DIMENSION, Layout, unnumbered
from ronde_agents.files.schema.mapping import IGNORED, ColumnMap, handles_of
from ronde_agents.files.table.ranges import ends_of
from ronde_agents.files.vocabulary import LOAD_UNITS, MEASURES, NOTATION, is_unit, words_of
from ronde_protocol import limits
from ronde_protocol.details import DETAILS

_ADDRESS = ("address", "house_number", "postcode", "city", "state", "country")
_ONLY_SHOWN = (*(name for name in DETAILS if name not in _ADDRESS), "customer")
_ANY_TEXT = (*_ONLY_SHOWN, *_ADDRESS, "site", "skills", "pinned_to", "window", "coordinates")
_PICKUP = re.compile(r"\W*pick[\W_]?up[\W_]*(.+)", re.IGNORECASE | re.DOTALL)
_PLACES = {"lat", "coordinates", "address"}


class Trust(IntEnum):
    """How sure a column's meaning is. Of two columns with one meaning, the surer is read."""

    GUESSED = 0
    SYNONYM = 1
    OWN_NAME = 2
    MAPPED = 3


@dataclass
class Column:
    """One column of a file."""

    index: int
    title: str
    handle: str  # what --column can call it
    cells: list[str]
    name: str | None = None  # None: unknown
    trust: Trust = Trust.GUESSED

    @cached_property
    def content(self) -> Content:
        return content_of(self.cells)

    @property
    def label(self) -> str:
        return self.title or self.handle

    @property
    def is_filled(self) -> bool:
        return any(text.lower() not in NOTHING for text in self.cells)


class Header:
    """The columns of one file. The rows can be read only if it `is_usable`."""

    def __init__(
        self, titles: Line, lines: Sequence[Line], known: ColumnMap, file: str, problem_log: ProblemLog
    ) -> None:
        self.layout = known.layout
        self.is_usable = True
        self._file, self._row, self._problem_log = file, titles.number or None, problem_log
        self.has_units_row = bool(lines) and _is_units_row(titles, lines[0], known)
        body = lines[self.has_units_row :]
        self.columns = [
            Column(index, title, handle, [line.cell(index) for line in body])
            for index, (title, handle) in enumerate(zip(titles.cells, handles_of(titles.cells), strict=True))
        ]
        prefix = _prefix_of_place(titles, known)
        self._has_pairs = _has_pairs(titles, known)
        for column in self.columns:
            self._name(column, known, prefix)
            self._add_unit(column, lines[0].cell(column.index) if self.has_units_row else "")
        self._tell_loads_apart()
        self._drop_rivalled_guesses()
        self._settle_rivals()
        if sum(map(self.layout.is_amount, self.named)) > limits.MAX_DIMENSIONS:
            self.refuse(None, f"has more than {limits.MAX_DIMENSIONS} {self.layout.amounts} columns")

    @property
    def named(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns if column.name}

    def refuse(self, column: Column | None, message: str, ours: str | None = None, brief: str = "") -> None:
        """Reports an error. With `ours`, it also tells how to map the column to that name or ignore it."""
        self.is_usable = False
        problem = Problem(self._file, self._row, column.label if column else None, message, brief=brief)
        if ours is not None and self.layout.takes_flags:
            problem = problem.with_mapping(column.handle if column else None, ours)
        self._problem_log.refuse(problem)

    def warn(self, column: Column, message: str, is_minor: bool = True) -> None:
        self._problem_log.warn(Problem(self._file, self._row, column.label, message), is_minor=is_minor)

    def _name(self, column: Column, known: ColumnMap, prefix: str) -> None:
        if rule := known.rule_for(column.title, column.index):
            self._problem_log.rules_used.add(rule)
            column.name, column.trust = rule.name_in(self.layout), Trust.MAPPED
        elif rest := _after_pickup(column.title, self.layout):
            name = _name_in_pair(rest, self.layout) if self._has_pairs else self.layout.guess_for(rest)
            if name == "_".join(words_of(column.title)):
                column.name, column.trust = name, Trust.OWN_NAME
            elif name and _fits(column, name.removeprefix("pickup_")):
                column.name = name
        elif name := self.layout.name_for(column.title):
            is_own = "_".join(words_of(column.title)) == name
            column.name, column.trust = name, Trust.OWN_NAME if is_own else Trust.SYNONYM
        elif (name := self.layout.guess_for(column.title, prefix)) and _fits(column, name):
            column.name = name

    def _add_unit(self, column: Column, written: str) -> None:
        """Adds a unit to the column's name: from the row of units, or for a load from cells like "12 kg"."""
        if not (name := column.name):
            return
        unit = "".join(NOTATION.sub("", " ".join(words_of(written))).split())
        kind, _, dimension = name.partition("_")
        if kind in (self.layout.amounts, "collects"):
            unit = unit or _unit_in_cells(column.cells)
            if dimension in LOAD_UNITS and unit in LOAD_UNITS and LOAD_UNITS[unit] != LOAD_UNITS[dimension]:
                self.refuse(column, f"its title says {dimension}, but its values are in {unit}")
            elif unit in LOAD_UNITS and (dimension == PLAIN_DIMENSION or dimension in MEASURES.values()):
                column.name = f"{kind}_{LOAD_UNITS[unit]}"
        elif unit and unnumbered(stem := self.layout.without_unit(name)) in self.layout.with_units:
            with_unit = self.layout.name_for(f"{stem} {unit}")
            if with_unit and name in (stem, with_unit):
                column.name = with_unit
            elif name == stem and not self.layout.is_time(name):
                self.refuse(column, f"is in the unknown unit {quoted(written)}", f"{stem}_min")
            elif with_unit and column.trust < Trust.MAPPED:
                self.refuse(column, f"its title has another unit than {quoted(written)} below it", with_unit)

    def _tell_loads_apart(self) -> None:
        """Gives "Weight" a dimension of its own beside "Volume". Alone, it is the plain load."""
        plain = [it for it in self.columns if it.name == f"{self.layout.amounts}_{PLAIN_DIMENSION}"]
        needs_name = (Trust.GUESSED, Trust.SYNONYM) if len(plain) > 1 else (Trust.GUESSED,)
        for column in plain:
            measure = next((MEASURES[word] for word in words_of(column.title) if word in MEASURES), None)
            if measure and column.trust in needs_name:
                column.name = f"{self.layout.amounts}_{measure}"

    def _drop_rivalled_guesses(self) -> None:
        """Drops a guess that a surer column rivals, and both of two guesses if the choice matters."""
        meanings = {it.index: ends_of(self.layout.without_unit(it.name)) for it in self.columns if it.name}
        for column in self.columns:
            if column.name and column.trust is Trust.GUESSED:
                is_first_enough = column.name in (*_ONLY_SHOWN, "id")
                if any(
                    rival is not column
                    and set(meanings.get(rival.index, ())).intersection(meanings[column.index])
                    and (rival.trust > Trust.GUESSED or rival.index < column.index or not is_first_enough)
                    for rival in self.columns
                ):
                    column.name = None

    def _settle_rivals(self) -> None:
        winners: dict[str, Column] = {}
        for column in sorted(self.columns, key=lambda it: -it.trust):
            if not (name := column.name):
                continue
            meaning = self.layout.without_unit(name) if self.layout.is_time(name) else name
            if (rival := winners.setdefault(meaning, column)) is column:
                continue
            column.name = IGNORED
            if name in _ONLY_SHOWN or rival.trust > column.trust:
                self.warn(column, f"is ignored, as {quoted(rival.title)} already gives the {name}", False)
            else:
                self.refuse(column, f"means the same as the column {quoted(rival.title)}", "NAME")


def _fits(column: Column, name: str) -> bool:
    """Whether the values bear out a guess: "Ship to" is no time, and "Customer ID" may be no job's."""
    if name == "id":
        return len(set(column.cells) - {""}) == len(column.cells)
    if name.startswith(("demand_", "capacity_")):
        return column.content in ("nothing", "numbers", "amounts")
    if name == "priority":
        for text in set(column.cells):
            with suppress(ValueError):
                return bool(values.priority(text))
        return column.content != "text"
    return unnumbered(name) in _ANY_TEXT or column.content != "text"


def _is_units_row(titles: Line, line: Line, known: ColumnMap) -> bool:
    """Whether a row holds units: it has no values, and a unit under a title that is not for text."""
    with_digits = (text for text in line.cells if re.search(r"\d", text))
    if not all(is_unit(text) or re.fullmatch(r"\(?1 ?- ?4\)?", text) for text in with_digits):
        return False
    return any(
        is_unit(text)
        and unnumbered(known.name_for(title, index) or "") not in (*_ANY_TEXT, "id", "priority")
        and (len(text) > 1 or known.name_for(title, index))
        for index, (title, text) in enumerate(zip(titles.cells, line.cells, strict=False))
    )


def _unit_in_cells(cells: list[str]) -> str:
    filled = (text for text in cells if text.lower() not in NOTHING)
    endings = {re.sub(r"^[\d.,' ]+", "", "".join(words_of(text))) for text in filled}
    return endings.pop() if len(endings) == 1 else ""


def _prefix_of_place(titles: Line, known: ColumnMap) -> str:
    """An export's own prefix, as in shp_lat, where the file has no other place."""
    names = {known.name_for(title, index) for index, title in enumerate(titles.cells)}
    if not known.layout.prefixes or names & {"lat", "coordinates", "end_lat"}:
        return ""
    prefixes = [words[:-1] for words in map(words_of, titles.cells) if words[-1:] in (["lat"], ["latitude"])]
    return " ".join(prefixes[0]) if len(prefixes) == 1 else ""


def _has_pairs(titles: Line, known: ColumnMap) -> bool:
    """Whether "Pickup latitude" is of a pair's pickup. With no place to deliver, the pickup is the job."""
    names = {
        _name_in_pair(rest, known.layout)
        if (rest := _after_pickup(title, known.layout)) and not known.rule_for(title, index)
        else known.name_for(title, index)
        for index, title in enumerate(titles.cells)
    }
    return bool(names & {*_PLACES, "site"}) and any(f"pickup_{place}" in names for place in _PLACES)


def _after_pickup(title: str, layout: Layout) -> str | None:
    """The rest of a title that begins with "Pickup", in a kind of file that has pickups."""
    return found[1] if "pickup_lat" in layout.synonyms and (found := _PICKUP.match(title[:100])) else None


def _name_in_pair(rest: str, layout: Layout) -> str | None:
    """The column for the rest of a pickup's title in a file of pairs. What is picked up is the demand."""
    name = layout.guess_for(rest)
    return name if name is None or layout.is_amount(name) else layout.name_for(f"pickup {name}")
