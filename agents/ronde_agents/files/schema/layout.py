"""What the titles in one kind of file mean."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ronde_agents.files.problems import closest
from ronde_agents.files.vocabulary import LOAD_UNITS, MEASURES, NOTATION, TIME_UNITS, by_spelling, words_of
from ronde_protocol import limits

MAX_COLUMNS = 256
PLAIN_DIMENSION = "load"  # what `demand` and `capacity` count when they name no unit

_NO_DIMENSIONS = {"time", "duration", "date", "id", "no", "number", "type", "class", *TIME_UNITS} - {"m"}
_ABOUT_AMOUNTS = {"max", "maximum", "total", "gross", "limit", "capacity", "load", "number", "no", "of", "in"}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns of one kind of file. Synonyms are written without separators, and parted by spaces."""

    kind: str
    max_rows: int
    synonyms: dict[str, str]
    durations: dict[str, str]  # these take a unit: service_min, service_s, service_h
    required: tuple[tuple[str, ...], ...]  # one column from each group
    expected: tuple[str, ...] = ()  # optional, but too important to lose to a typing error
    repeats: dict[str, int] = field(default_factory=dict)  # earliest, earliest_2, ...
    amounts: str | None = None  # the prefix of demand_kg or capacity_kg
    collects: bool = False  # whether it also has collects_kg and the like
    times: tuple[str, ...] = ()  # times of day, which take a unit if they count from midnight
    guesses: dict[str, str] = field(default_factory=dict)  # synonyms that hold only if the values fit
    prefixes: frozenset[str] = frozenset()  # words that add nothing, as in "Delivery latitude"
    constraints: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by what an unknown column holds
    rows_are: str = ""  # if they are not what `kind` says
    takes_flags: bool = True  # whether --column and --encoding reach this kind of file

    def name_for(self, title: str) -> str | None:
        """Ronde's name for the column with this title, if the title leaves no doubt."""
        words = words_of(title)
        return self._named(words, self._names) or self._amount(words) or self._collected(words)

    def guess_for(self, title: str, prefix: str = "") -> str | None:
        """The name that a title probably stands for. `prefix` is one more that adds nothing."""
        if not self.guesses:
            return None
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z]{3})(?=\d)", " ", title[:100])
        words = NOTATION.sub("", " ".join(words_of(spaced))).split()
        if words[:2] == ["order", "date"]:
            return None  # the day on which it was placed
        idle = {*self.prefixes, *words_of(prefix)}
        for _ in range(4):
            for rest in (words, [word for word in words if word != "location"]):
                if name := self._named(rest, self._all_names) or self._guessed_amount(rest):
                    return name
            if not words or words[0] not in idle:
                break
            words = words[1:]
        return None

    def likely_name(self, title: str) -> str | None:
        """The column that an unknown title is a misspelling of."""
        spelling = closest("".join(words_of(title)), self._names, cutoff=0.8 if len(title) > 4 else 0.66)
        return self._names[spelling] if spelling else None

    def without_unit(self, name: str) -> str:
        stem = re.sub(r"_(min|s|h|hhmm)(?=(_\d)?$)", "", name)
        return stem if unnumbered(stem) in self.with_units else name

    def is_time(self, name: str) -> bool:
        return unnumbered(self.without_unit(name)) in self.times

    def is_amount(self, name: str) -> bool:
        return name.startswith(f"{self.amounts}_")

    def _named(self, words: list[str], names: dict[str, str]) -> str | None:
        if name := self._with_unit(words, names):
            return name
        if numbered := re.fullmatch(r"(\D+)([1-9])(\D*)", " ".join(words)):
            name, number = self._with_unit(f"{numbered[1]} {numbered[3]}".split(), names), int(numbered[2])
            if name and number <= self.repeats.get(self.without_unit(name), 0):
                return name + suffix(number)
        return None

    def _with_unit(self, words: list[str], names: dict[str, str]) -> str | None:
        if words[-1:] == ["hhmm"] and (stem := names.get("".join(words[:-1]))) in self.times:
            return f"{stem}_hhmm"
        if (name := names.get("".join(words))) or not words or words[-1] not in TIME_UNITS:
            return name
        stem = names.get("".join(words[:-2] if words[-2:-1] == ["in"] else words[:-1]))
        return f"{stem}_{TIME_UNITS[words[-1]]}" if stem in self.with_units else None

    def _amount(self, words: list[str]) -> str | None:
        """The column for a title of a load, such as "Max load (kg)" or "Load #2" but not "Load time"."""
        for length in range(min(2, len(words) - 1), 0, -1):
            is_amount = self._names.get("".join(words[:length])) == f"{self.amounts}_{PLAIN_DIMENSION}"
            if is_amount and (words[0] == self.amounts or _NO_DIMENSIONS.isdisjoint(words[length:])):
                return "_".join([str(self.amounts), *words[length:]])[: limits.MAX_ID_LENGTH]
        return None

    def _collected(self, words: list[str]) -> str | None:
        """The column for a title such as "collects_bins" or "Collect (kg)", but not "Collect by"."""
        verb, rest = "".join(words[:1]), words[1:]
        has_unit = len(rest) == 1 and (rest[0] in LOAD_UNITS or rest[0] in MEASURES)
        if self.collects and (verb == "collects" or (verb == "collect" and has_unit)):
            return "_".join(["collects", *(rest or [PLAIN_DIMENSION])])[: limits.MAX_ID_LENGTH]
        return None

    def _guessed_amount(self, words: list[str]) -> str | None:
        """The likely column for a title such as "Pallets", "Total weight" or "Volume capacity (m3)"."""
        rest = [word for word in words if word not in _ABOUT_AMOUNTS]
        named = [word for word in rest if word in MEASURES or word in LOAD_UNITS]
        if len("".join(words)) < 2 or words[-1] in ("no", "number"):
            return None
        is_limit = not {"max", "maximum", "limit", "capacity"}.isdisjoint(words)
        if self.amounts and named and rest == named and is_limit == (self.amounts == "capacity"):
            return f"{self.amounts}_{named[-1]}"  # the bare weight of a vehicle is not what it can carry
        return self._amount(words)

    @cached_property
    def with_units(self) -> set[str]:
        return {*self.durations, *self.times}

    @cached_property
    def _names(self) -> dict[str, str]:
        names = by_spelling({name: f"{name.replace('_', '')} {it}" for name, it in self.synonyms.items()})
        for stem, others in self.durations.items():
            for spelling in [stem.replace("_", ""), *others.split()]:
                names[spelling] = stem
                # A single letter must stand apart, or "breaks" would be a break in seconds.
                for word, unit in TIME_UNITS.items():
                    if len(word) > 1 and word.isascii():
                        names[spelling + word] = names[f"{spelling}in{word}"] = f"{stem}_{unit}"
        return names

    @cached_property
    def _all_names(self) -> dict[str, str]:
        return by_spelling(self.guesses) | self._names


def suffix(number: int) -> str:
    return "" if number == 1 else f"_{number}"


def unnumbered(name: str) -> str:
    return re.sub(r"_\d$", "", name)
