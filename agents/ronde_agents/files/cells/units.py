"""The units that stand in titles, in cells and in a row of their own."""

import re
import unicodedata


def words_of(title: str) -> list[str]:
    """A title without its case, accents and punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", title[:100]) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


def by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    """Each name by its spellings, which are given parted by spaces."""
    return {word: name for name, words in spellings.items() for word in words.split()}


TIME_UNITS = by_spelling(
    {
        "min": "min mins minute minutes m minuten minuti minutos мин 分 分钟 분",
        "s": "s sec secs second seconds sek sekunden seconden secondes сек 秒",
        "h": "h hr hrs hour hours std stunden uur heures horas ч 小时",
    }
)
LOAD_UNITS = by_spelling(
    {
        "kg": "kg kgs kilo kilos kilogram kilograms кг",
        "g": "g gram grams",
        "t": "t ton tons tonne tonnes",
        "lb": "lb lbs pounds",
        "m3": "m3 cbm",
        "ft3": "ft3 cuft",
        "l": "l ltr litre litres liter liters",
        "pallets": "pallet pallets",
        "pieces": "pcs piece pieces",
        "boxes": "box boxes",
        "parcels": "parcel parcels package packages",
        "units": "units",
        "items": "items",
        "crates": "crates",
        "seats": "seats passengers",
    }
)
DISTANCE_UNITS = by_spelling({"km": "km kms kilometres kilometers", "mi": "mi mile miles"})
MEASURES = by_spelling(
    {"weight": "weight kg g t lb", "volume": "volume cube m3 ft3 l", "quantity": "quantity quantities qty"}
)
# These say how a value is written, which the value shows by itself.
NOTATION = re.compile(
    r"\b(?:h?h ?mm(?: ?ss)?|24 ?h|(?:since|from|after) midnight|yyyy mm dd|wgs ?84|decimal|deg|degrees?"
    r"|optional|required)\b"
)


def is_unit(text: str) -> bool:
    words = " ".join(words_of(text))
    return words in TIME_UNITS or words in LOAD_UNITS or bool(NOTATION.fullmatch(words)) or text == "°"
