"""Tells a table of changeovers or of machines, which can be read as orders, by its shape.

What is found here only words a warning. It never changes a reading or refuses a file.
"""

import re

from dahfsp_gym.formats.orders.headings import is_unlikely_stage
from dahfsp_gym.formats.orders.rows import Columns
from dahfsp_gym.formats.orders.sample import Sample
from dahfsp_gym.formats.tables.numbers import is_number
from dahfsp_gym.formats.tables.table import Table, as_text
from dahfsp_gym.formats.tables.units import is_rate, spaced_key

_FROM_TO = re.compile(r"(?:^|\|)(?:from|von)\b[^|]*\|(?:to|nach)\b")
_OF_MACHINES = re.compile(r"\b(?:speed|rate|capacity|efficiency|availability|machines)\b")


def other_kind_of_table(table: Table, columns: Columns, sample: Sample) -> str | None:
    """Return "changeovers" or "machines" if the table looks like a list of those, and no orders."""
    if "component" in columns.roles:
        return None
    if _lists_pairs(table, sample) or _crosses_names(columns, sample):
        return "changeovers"
    if table.transposed and "product" in columns.roles:
        names = [as_text(cell) for cell in sample.cells(columns.roles["product"])]
        if len(names) == 1 or any(map(_is_property, names)):
            return "machines"
    return None


def _lists_pairs(table: Table, sample: Sample) -> bool:
    """Return whether two columns side by side pair the same things, and one time follows."""
    headings = {c: spaced_key(as_text(cell)) for c, cell in sorted(table.header.cells.items())}
    if not 3 <= len(headings) <= 5:
        return False
    if _FROM_TO.search("|".join(headings.values())):
        return True
    left, right = map(sample.cells, list(headings)[-3:-1])
    if not len(left) == len(right) == len(sample.rows) or set(left) != set(right):
        return False
    pairs = set(zip(left, right, strict=True))
    changes = sum(before != after for before, after in pairs)
    things = len(set(left))
    is_telling = things > 2 or not any(map(is_number, left))
    return is_telling and len(pairs) == len(left) and changes == things * (things - 1) > 0


def _crosses_names(columns: Columns, sample: Sample) -> bool:
    """Return whether the rows have the columns' names, or the diagonal of a square is free."""
    stages = list(columns.stages)
    if len(stages) != len(sample.rows) or len(stages) < 2:
        return False
    names = sample.cells(columns.roles["product"]) if "product" in columns.roles else []
    if list(map(as_text, names)) == list(columns.stages.values()) and not is_number(names[0]):
        return True
    return len(stages) > 2 and all(
        [not value for value in sample.values(column)] == [column == other for other in stages]
        for column in stages
    )


def _is_property(name: str) -> bool:
    is_numbered = name[-1:].isdigit()  # "Order 1" is a job
    is_measure = is_rate(name) or _OF_MACHINES.search(spaced_key(name)) or is_unlikely_stage(name)
    return bool(is_measure) and not is_numbered
