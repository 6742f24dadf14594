"""A title such as "Pickup latitude" is of a pair's pickup only if the file also says where to deliver."""

import re
from collections.abc import Sequence

from ronde_agents.files.schema.layout import Layout
from ronde_agents.files.schema.mapping import ColumnMap

_PICKUP = re.compile(r"\W*pick[\W_]?up[\W_]*(.+)", re.IGNORECASE | re.DOTALL)
_PLACES = {"lat", "coordinates", "address"}


def is_about_pickup(title: str, layout: Layout) -> bool:
    return "pickup_lat" in layout.synonyms and bool(_PICKUP.match(title[:100]))


def has_pairs(titles: Sequence[str], known: ColumnMap) -> bool:
    names = {
        name_in_pair(title, known.layout)
        if is_about_pickup(title, known.layout) and not known.rule_for(title, index)
        else known.name_for(title, index)
        for index, title in enumerate(titles)
    }
    return bool(names & {*_PLACES, "site"}) and any(f"pickup_{place}" in names for place in _PLACES)


def name_in_pair(title: str, layout: Layout) -> str | None:
    """The column for a pickup's title in a file of pairs. What is picked up is the job's demand."""
    name = name_alone(title, layout)
    if name is None or layout.is_amount(name):
        return name
    return layout.name_for(f"pickup {name}")


def name_alone(title: str, layout: Layout) -> str | None:
    """The column for a pickup's title in a file of mere collections, where the pickup is the job."""
    found = _PICKUP.match(title[:100])
    return layout.guess_for(found[1]) if found else None
