"""HTML in which a string is always text."""

from collections.abc import Iterable
from html import escape
from typing import NamedTuple


class Markup(NamedTuple):
    html: str


Content = Markup | str | int | Iterable["Content"] | None


def tag(selector: str, *content: Content, **attributes: str) -> Markup:
    """An element, as in `tag("td.number", 3)`. Content that is None is left out."""
    name, *classes = selector.split(".")
    named = attributes | ({"class": " ".join(classes)} if classes else {})
    settings = "".join(f' {key.replace("_", "-")}="{escape(value)}"' for key, value in named.items())
    return Markup(f"<{name}{settings}>{_html(content)}</{name}>")


def _html(content: Content) -> str:
    if isinstance(content, Markup):
        return content.html
    if isinstance(content, str):
        return escape(content)
    return f"{content:,}" if isinstance(content, int) else "".join(map(_html, content or ()))
