"""Tells what a heading or a name in an order table means, by the lists in ``tables/words.py``."""

import re

from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.table import Cell
from dahfsp_gym.formats.tables.units import heading_key, is_rate, without_unit

ORDER_COLUMNS = ("product", "component", "transport", "assembly")  # the standard headings


def role_rank(heading: Cell | None, role: str) -> int | None:
    """Return how well a heading fits a role, where 0 is best, or None if it does not fit."""
    phrase = _phrase(heading)
    return next((rank for rank, p in enumerate(words.ROLES[role]) if re.fullmatch(p, phrase)), None)


def quantity_kind(heading: Cell | None) -> str | None:
    """Return what a quantity column counts: "product", "component" or "either". Else None."""
    if not isinstance(heading, str) or is_rate(heading):
        return None
    spelt_out = re.sub(r"[()\[\]]", " ", heading_key(_spaced(heading)).replace("/", " per "))
    for phrase in (_phrase(spelt_out), _phrase(heading)):
        for kind, pattern in words.QUANTITIES.items():
            if re.fullmatch(pattern, phrase):
                return kind
    return None


def mentions_quantity(heading: Cell | None) -> bool:
    """Return whether a heading has a word for a quantity in it, as ``Qty required`` does."""
    return bool(words.MENTIONS_QUANTITY.search(_phrase(heading))) and not is_rate(str(heading))


def is_part_heading(heading: Cell | None) -> bool:
    return bool(words.PART_HEADING.fullmatch(_phrase(heading)))


def heads_stage_names(heading: Cell | None) -> bool:
    """Return whether the cells under a heading, such as ``Machine``, name each row's stage."""
    return bool(words.STAGE_HEADING.fullmatch(_phrase(heading)))


def is_unlikely_stage(heading: str) -> bool:
    """Return whether a heading, such as ``price``, is a stage only if ``--stages`` says so."""
    bare = re.sub(r"[(\[].*|\b(?:per|/) ?\w+", "", heading[:200]) or heading[:200]
    each_word = re.findall(r"[^\W\d_]+", _spaced(bare).casefold())
    alone = words.NOT_STAGES_ALONE.fullmatch(name_key(heading))
    return bool(alone) or any(map(words.NOT_STAGES.fullmatch, each_word))


def is_total(name: str, fully_named: bool) -> bool:
    """Return whether a name marks a totals row. ``Total Gym`` does only if the row lacks a name."""
    matches = words.IS_TOTAL.fullmatch if fully_named else words.HAS_TOTAL.search
    return bool(matches(name.casefold()))


def _phrase(heading: Cell | None) -> str:
    """Return the words outside brackets, less any unit: ``OrderID`` gives ``order id``."""
    if not isinstance(heading, str):
        return ""
    key = without_unit(heading_key(_spaced(heading[:200])))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", key)))


def _spaced(text: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", text)
