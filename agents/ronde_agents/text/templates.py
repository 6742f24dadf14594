"""Jinja templates for HTML and SVG, in which every value is escaped."""

from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined


def templates_of(package: str) -> Environment:
    """The templates that lie in a package's folder."""
    loader = FunctionLoader(lambda name: files(package).joinpath(name).read_text("utf-8"))
    return Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
