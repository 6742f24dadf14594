"""The units that stand in titles, in cells and in a row of their own."""

import re
import unicodedata

from ronde_agents.files.vocabulary import meanings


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
