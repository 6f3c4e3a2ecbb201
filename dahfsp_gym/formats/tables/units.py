"""Units of time, as headings give them."""

import re
import unicodedata

from dahfsp_gym.formats.labels import name_key

_SPELLINGS = {
    "s": "s|secs?|seconds?|sek",
    "min": "m|mins?|minutes?|minuten",
    "h": "h|hrs?|hours?|stunden",
    "d": "d|days?|tage",
}
_PER_PIECE = r"(?: ?(?:/|per ) ?\w+\.?)?"
_IN_HEADING = {
    unit: re.compile(
        rf" ?[(\[] ?(?:in )?(?:{spelling})\.?{_PER_PIECE} ?[)\]]"
        rf"|,?(?: in)?[ _](?=..)(?:{spelling})$",
        re.IGNORECASE,
    )
    for unit, spelling in _SPELLINGS.items()
}
_NO_TIME = re.compile(r":?[-\u2013\u2014]+:?|[(\[].*[)\]]|pcs?\.?|pieces|units?|stk\.?|stück")


def heading_key(heading: str) -> str:
    """As ``name_key``, and with the plain form of full-width letters and brackets."""
    return name_key(unicodedata.normalize("NFKC", heading[:200]))


def unit_in_heading(heading: str) -> str | None:
    key = heading_key(heading)
    return next((unit for unit, pattern in _IN_HEADING.items() if pattern.search(key)), None)


def unit_in_cell(cell: str) -> str | None:
    """The unit that a cell such as ``min`` or ``[min]`` names."""
    return unit_in_heading(f"({cell.strip('()[]')})")


def is_unit_or_rule(cell: str) -> bool:
    return bool(_NO_TIME.fullmatch(heading_key(cell)) or unit_in_cell(cell))


def without_unit(heading: str) -> str:
    """``saw (min)`` and ``saw_min`` are both ``saw``."""
    for pattern in _IN_HEADING.values():
        heading = pattern.sub("", heading)
    return heading
