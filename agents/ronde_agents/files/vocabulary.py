"""The words that people use in their files for Ronde's columns, units, priorities and days."""

import re
import tomllib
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
