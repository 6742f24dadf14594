"""What a user says that their columns are: `--column`, the settings' table and the console's choices."""

from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_uppercase

from ronde_agents.errors import InputError
from ronde_agents.files.problems import quoted
from ronde_agents.files.schema.columns import HISTORY, INCIDENTS, JOBS, VEHICLES
from ronde_agents.files.schema.layout import Layout
from ronde_agents.files.vocabulary import words_of

IGNORED = ""

_LAYOUTS = {layout.kind: layout for layout in (VEHICLES, JOBS, INCIDENTS, HISTORY)}


@dataclass(frozen=True)
class Rule:
    """One title and Ronde's name for it, in every kind of file that has such a column or in `kind` only."""

    title: str
    ours: str
    kind: str | None = None

    @classmethod
    def of(cls, theirs: str, ours: str) -> "Rule":
        """The rule for their title, which may begin like `jobs:`. Raises InputError for an unknown `ours`."""
        kind, _, title = theirs.partition(":")
        rule = cls(title, ours.strip(), kind) if kind in _LAYOUTS and title else cls(theirs, ours.strip())
        layouts = [_LAYOUTS[rule.kind]] if rule.kind else [JOBS, VEHICLES]
        if all(rule.name_in(layout) is None for layout in layouts):
            likely = next(filter(None, (layout.likely_name(ours) for layout in layouts)), None)
            hint = f"; did you mean {likely!r}?" if likely else ""
            raise InputError(f"{quoted(theirs)} cannot be read as {quoted(ours)}: no such column{hint}")
        return rule

    def name_in(self, layout: Layout) -> str | None:
        if self.kind not in (None, layout.kind):
            return None
        return layout.name_for(self.ours) if self.ours else IGNORED


class ColumnMap:
    """The rules for one kind of file. Of two for one title, the later counts."""

    def __init__(self, layout: Layout, rules: Iterable[Rule] = ()) -> None:
        self.layout = layout
        self._rules = {key_of(rule.title): rule for rule in rules if rule.name_in(layout) is not None}

    def rule_for(self, title: str, index: int) -> Rule | None:
        if not self._rules:
            return None
        return self._rules.get(key_of(position_of(index))) or self._rules.get(key_of(title))

    def name_for(self, title: str, index: int) -> str | None:
        """Ronde's name for a column by its title alone, which is enough to tell a header from other rows."""
        if rule := self.rule_for(title, index):
            return rule.name_in(self.layout) or title
        return self.layout.name_for(title) or self.layout.guess_for(title)


def key_of(title: str) -> str:
    return "".join(words_of(title)) or title.strip()


def position_of(index: int) -> str:
    """A name such as "column C", for a column whose title is missing or occurs twice."""
    high, low = divmod(index, 26)
    return f"column {ascii_uppercase[high - 1] if high else ''}{ascii_uppercase[low]}"


def handles_of(titles: list[str]) -> list[str]:
    """For each column, what a rule can call it without meaning another as well."""
    keys = [key_of(title) for title in titles]
    return [
        title
        if key and keys.count(key) == 1 and title.isprintable() and len(title) <= 100
        else position_of(index)
        for index, (title, key) in enumerate(zip(titles, keys, strict=True))
    ]
