"""Matches headings to fixed names, and reads what follows the name: a unit, or ``per lot``."""

import difflib
import re
from collections.abc import Callable, Container, Iterable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.limits import MAX_TITLE_ROWS
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.table import Cell, Row
from dahfsp_gym.formats.tables.units import (
    heading_key,
    is_rate,
    time_basis,
    unit_in_heading,
    without_unit,
)

_PER_LOT = re.compile(r"[,;]? ?(?:\bper |/ ?)lot\b")
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_BOUNDARY = re.compile(r"[ ,:*/(\[]|$")
_MISSPELT = 0.8  # difflib's ratio; "sped" has 0.89 with "speed"


class Measure(NamedTuple):
    """What the times of a column are."""

    unit: str | None
    per: str  # "piece", "product" or "lot"


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a key that is blind to letter case, spaces, underscores and a final full stop."""
    return heading_key(name).replace("_", "").replace(" ", "").rstrip(".")


def split_heading(heading: Cell, known: Container[str]) -> tuple[str, str] | None:
    """Return the known key that a heading begins with, and the unit or the like that follows."""
    text = heading_key(heading).replace("_", " ") if isinstance(heading, str) else ""
    if isinstance(heading, float):  # a stage may be called 10
        text = f"{heading:.15g}"
    for boundary in reversed(list(_BOUNDARY.finditer(text))):
        name, rest = key(text[: boundary.start()]), text[boundary.start() :]
        if name in known:
            bare = without_unit("x" + _BRACKETS.sub("", _PER_LOT.sub("", rest)).rstrip(" :*"))
            if bare[1:].strip() in ("", "time"):
                return name, rest
    return None


def measure_of(rest: str) -> Measure:
    """Read what follows the name in the heading of a column of times."""
    if is_rate("x" + rest):
        raise InputError("a rate, not a time; give the time of one piece (20 pcs/h is 3 min)")
    rest, lots = _PER_LOT.subn("", rest)
    rest = "x" + rest.rstrip(" :*")
    unit, basis = unit_in_heading(rest), time_basis(rest)
    if basis not in (None, "product") and not re.fullmatch(words.PIECE, basis or ""):
        raise InputError(f"a time per {basis}; give the time of one piece, or head it 'per lot'")
    if unit is None and basis is None and (bracket := re.search(r"[(\[] ?\w.*", rest)):
        raise InputError(f"expected a unit of s, min, h or d, got {shown(bracket[0])}")
    return Measure(unit, "lot" if lots else "product" if basis == "product" else "piece")


def best_header(rows: Iterable[Row], count: Callable[[Row], int]) -> tuple[int, Row] | None:
    """Find the first row with the highest count of known headings, which is at least two."""
    best = None
    for row in islice(rows, MAX_TITLE_ROWS + 1):
        found = count(row)
        is_lower_half = best and (found, row.number) == (best[0], best[1].number + 1)
        if is_lower_half or found > (best[0] if best else 1):
            best = found, row
    return best


def misspelt(name: str, names: Iterable[str]) -> str | None:
    """Return the one of the names that this may be a slip for."""
    keys = {key(one): one for one in names}
    close = difflib.get_close_matches(key(_BRACKETS.sub("", name[:200])), keys, 1, _MISSPELT)
    return keys[close[0]] if close else None
