"""Counts what a load adds, changes and leaves alone, and puts the first few changes in words."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice

from msgspec import Struct
from msgspec.structs import asdict, replace

from ronde_agents.phrases import Words, english, phrase
from ronde_protocol import Phrase, Tally

_IN_WORDS = 20
_TIMES_OF_DAY = ("earliest", "latest", "shift_start", "shift_end")  # of contracts and weekly shifts


class TallyCounter:
    def __init__(self, kind: str) -> None:
        self.tally = Tally(kind=kind)

    def add(self) -> None:
        self.tally = replace(self.tally, added=self.tally.added + 1)

    def leave(self, why: Phrase | None = None) -> None:
        self.tally = replace(self.tally, unchanged=self.tally.unchanged + 1)
        self._say(why)

    def change(self, how: Phrase) -> None:
        self.tally = replace(self.tally, changed=self.tally.changed + 1)
        self._say(how)

    def warn(self, warnings: Iterable[Phrase]) -> None:
        """Put a few sentences before the changes."""
        phrases = (*islice(warnings, _IN_WORDS // 2), *self.tally.change_phrases)[:_IN_WORDS]
        self.tally = replace(self.tally, changes=tuple(map(english, phrases)), change_phrases=phrases)

    def compare(self, subject: Words, old: Struct | None, new: Struct) -> bool:
        """Count one thing, and say whether it is to be written."""
        if old is None:
            self.add()
        elif old == new:
            self.leave()
        else:
            self.change(phrase("tally.changed", subject=subject, fields=list(_differences(old, new))))
        return old != new

    def _say(self, said: Phrase | None) -> None:
        if said and len(self.tally.changes) < _IN_WORDS:
            phrases = (*self.tally.change_phrases, said)
            self.tally = replace(self.tally, changes=tuple(map(english, phrases)), change_phrases=phrases)


def _differences(old: Struct, new: Struct) -> Iterator[Words]:
    """The fields that differ. Free text is only named, because replies are kept and cannot be erased."""
    for name, value in asdict(new).items():
        was = getattr(old, name)
        if was == value:
            continue
        if isinstance(was, datetime) and isinstance(value, datetime):
            yield phrase("tally.time_changed", field=name, old=was.astimezone(value.tzinfo), new=value)
        elif {type(was), type(value)} <= {int, float} or (name in _TIMES_OF_DAY and isinstance(value, str)):
            yield phrase("tally.value_changed", field=name, old=was, new=value)
        else:
            yield name
