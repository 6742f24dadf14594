"""A sentence as a code with values, so that each reader can make the words in their own language."""

from typing import Annotated

from msgspec import Meta, Struct


class Phrase(Struct, frozen=True, gc=False, omit_defaults=True):
    """What an English field says, as a code with values. For an unknown code, show the English."""

    code: Annotated[str, Meta(description="Such as `route.added`. An open set.")]
    values: Annotated[
        "dict[str, PhraseValue | tuple[PhraseValue, ...]]",
        Meta(description="By name. A number has its unit in its name, and a time is RFC 3339 text."),
    ] = {}

    def __hash__(self) -> int:
        """The values have no hash."""
        return hash(self.code)


PhraseValue = str | int | float | bool | Phrase | None
