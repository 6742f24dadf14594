"""The words that people use in their files for Ronde's columns, units, priorities and days."""

import re
import tomllib
import unicodedata
from importlib.resources import files
from itertools import product

_TABLES = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


def spellings(table: str) -> dict[str, str]:
    """Each name in a table of `vocabulary.toml`, with its spellings parted by spaces."""
    return {name: " ".join(map(_expanded, words.split())) for name, words in _TABLES[table].items()}


def by_spelling(names: dict[str, str]) -> dict[str, str]:
    """Each name by its spellings, which are given parted by spaces."""
    return {word: name for name, words in names.items() for word in words.split()}


def meanings(table: str) -> dict[str, str]:
    """The name that each spelling in a table stands for."""
    return by_spelling(spellings(table))


def _expanded(pattern: str) -> str:
    """The spellings in a pattern, as a shell makes them: {,lunch}break is break and lunchbreak."""
    return " ".join(map("".join, product(*(part.split(",") for part in re.split("[{}]", pattern)))))


def words_of(title: str) -> list[str]:
    """A title without its case, accents and punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", title[:100]) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


TIME_UNITS, LOAD_UNITS = meanings("time_units"), meanings("load_units")
DISTANCE_UNITS, MEASURES = meanings("distance_units"), meanings("measures")
# These say how a value is written, which the value shows by itself.
NOTATION = re.compile(
    r"\b(?:h?h ?mm(?: ?ss)?|24 ?h|(?:since|from|after) midnight|yyyy mm dd|wgs ?84|decimal|deg|degrees?"
    r"|optional|required)\b"
)


def is_unit(text: str) -> bool:
    words = " ".join(words_of(text))
    return words in TIME_UNITS or words in LOAD_UNITS or bool(NOTATION.fullmatch(words)) or text == "°"
