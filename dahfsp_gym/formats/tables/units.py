"""Reads the unit of time in a heading, and what the time is for."""

import re
import unicodedata

from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.tables import words


def heading_key(heading: str) -> str:
    """Return a heading's ``name_key``, with full-width letters and brackets made plain."""
    return name_key(unicodedata.normalize("NFKC", heading[:200]))


def spaced_key(heading: str) -> str:
    """Return ``heading_key`` in words: ``PcsPerHour`` and ``pcs_per_hour`` are ``pcs per hour``."""
    return heading_key(re.sub("_|(?<=[a-z])(?=[A-Z])", " ", heading[:200]))


def unit_in_heading(heading: str) -> str | None:
    key = heading_key(heading)
    return next((unit for unit, way in words.UNIT_IN_HEADING.items() if way.search(key)), None)


def unit_in_cell(cell: str) -> str | None:
    """Return the unit that a cell such as ``min`` or ``[min]`` names."""
    return unit_in_heading(f"({cell.strip('()[]')})")


def is_unit_or_rule(cell: str) -> bool:
    """Return whether a cell under a heading is a unit, such as ``min`` or ``pcs/h``, or a rule."""
    key, rate = heading_key(cell), rf"{words.PIECE}\.? ?{words.PER}{words.PERIOD}\.?"
    return bool(words.UNDER_HEADER.fullmatch(key) or unit_in_cell(cell) or re.fullmatch(rate, key))


def is_rate(heading: str) -> bool:
    """Return whether a heading names a rate, as ``weld (pcs/h)`` and ``weld per hour`` do."""
    return bool(words.RATE.search(spaced_key(heading)))


def time_basis(heading: str) -> str | None:
    """Return what a time is for: ``pc`` in ``saw (min/pc)``, ``100 pcs`` in ``min per 100 pcs``."""
    key = spaced_key(heading)
    match = words.BASIS.search(key) or words.MENTIONS_BATCH.search(key)
    return match and match[match.lastindex or 0].strip().replace("-", "")


def without_unit(heading: str) -> str:
    """Remove a heading's unit: ``saw (min)`` and ``saw_min`` both give ``saw``."""
    for pattern in words.UNIT_IN_HEADING.values():
        heading = pattern.sub("", heading)
    return heading
