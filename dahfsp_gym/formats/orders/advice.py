"""Says which columns may be no stages, and proposes only options that schedule none of them."""

from collections.abc import Collection
from itertools import islice

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.orders.columns import FoundColumns
from dahfsp_gym.formats.orders.doubtful_stages import doubtful_stages, misplaced_stages
from dahfsp_gym.formats.orders.other_tables import other_kind_of_table
from dahfsp_gym.formats.orders.rows import ROW_PER_OPERATION, Columns
from dahfsp_gym.formats.orders.sample import Sample
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.shop import Shop
from dahfsp_gym.formats.tables.table import Table

_MOST_REASONS = 6
_MOST_STAGES = 40  # in an example


class Advice:
    """The doubts about a table's stages. ``are_stated`` says that ``--stages`` lists them."""

    def __init__(
        self, table: Table, found: FoundColumns, columns: Columns, are_stated: bool = False
    ) -> None:
        self._table, self._found, self._columns = table, found, columns
        self._sample = sample = Sample(table, found.roles, found.order)
        self._doubts = {} if are_stated else doubtful_stages(table, columns, sample)
        self._other_kind = None if are_stated else other_kind_of_table(table, columns, sample)
        self._likely = [column for column in columns.stages if column not in self._doubts]
        self._last_role, after = misplaced_stages(columns) or ("", [])
        self._misplaced = [column for column in after if column not in self._doubts]

    def warn(self) -> None:
        if self._other_kind:
            warn(
                f"read as orders, but this looks like a table of {self._other_kind}. If so, it "
                f"belongs in the sheet {self._other_kind!r} of a shop file, given with --shop"
            )
            return
        if self._doubts:
            warn(self._doubts_in_words())
        if self._misplaced:
            warn(self._misplaced_in_words())

    def to_state_stages(self) -> str:
        """Return how to say which columns are stages, with an example if a safe one exists."""
        advice = "name the stages in a shop file, with --shop"
        if not self._likely or self._other_kind or not self._table.header.cells:
            return advice
        advice += ", or list them with --stages"
        names = [self._columns.stages[column] or "," for column in self._likely]
        if not self._misplaced and len(names) <= _MOST_STAGES and "," not in "".join(names):
            advice += f", as in --stages {','.join(names)!r}"
        if self._found.order is not None:
            return f"{advice}. Then add --order use, if the orders are to be kept apart"
        if self._found.quantities:
            kind = next(iter(self._found.quantities.values()))
            kind = kind.replace("either", "component or product")
            return f"{advice}. Then add --quantity {kind}, for the quantities"
        return advice

    def row_per_operation(self) -> str | None:
        """Say that each row is an operation, if a column counts the steps of each product."""
        columns = (*self._doubts, *self._columns.unread)
        has_steps = any(map(self._sample.counts_each_products_rows, columns))
        if "component" in self._columns.roles or not has_steps:
            return None
        if self._likely:
            return ROW_PER_OPERATION
        return f"{ROW_PER_OPERATION}. It also needs times, and no column seems to hold any"

    def require_options(self, shop: Shop) -> None:
        """Refuse to go on without ``--factories``, and a count in ``--machines`` for each stage."""
        names = list(self._columns.stages.values())
        missing = [option for option in ("factories", "machines") if getattr(shop, option) is None]
        needs = f"an order table needs {' and '.join(f'--{option}' for option in missing)}"
        if doubt := self._chief_doubt():
            if missing:
                raise InputError(f"{needs}, or --shop. But first, {doubt}")
            counts = shop.machines
            if isinstance(counts, list | tuple) and len(counts) != len(names):
                cause = f"its counts ({len(counts)}) do not match the columns read as stages"
                raise InputError(f"{cause}, and {doubt}", "--machines")
        elif missing:
            examples = {"factories": "2", "machines": ",".join("1" * min(len(names), _MOST_STAGES))}
            example = " ".join(f"--{option} {examples[option]}" for option in missing)
            found = f"the stages found are {listed(names)}" if any(names) else "a column is a stage"
            raise InputError(f"{needs}, as in {example}; {found}. Or give a shop file, with --shop")

    def _chief_doubt(self) -> str | None:
        if self._other_kind:
            return f"this looks like a table of {self._other_kind}, not of orders"
        if self._doubts:
            doubted = headings_of(self._table, self._doubts)
            return f"{doubted} may hold no stage's times; {self.to_state_stages()}"
        return self._misplaced_in_words() if self._misplaced else None

    def _misplaced_in_words(self) -> str:
        heading = headings_of(self._table, [self._columns.roles[self._last_role]])
        return (
            f"no stage can follow {self._last_role}, so "
            f"{headings_of(self._table, self._misplaced)} would run before {heading}. If {heading} "
            "is an ordinary stage, rename its column. Otherwise add later work to its time, move "
            "earlier work to its left, and delete what is no stage, or name the stages with --shop"
        )

    def _doubts_in_words(self) -> str:
        shown_doubts = islice(self._doubts.items(), _MOST_REASONS)
        reasons = [f"{headings_of(self._table, [column])} {why}" for column, why in shown_doubts]
        if more := len(self._doubts) - len(reasons):
            reasons.append(f"and {more:,} more")
        lead = "a column is read as a stage, but does"
        if len(self._doubts) > 1:
            lead = "some columns are read as stages, but do"
        text = f"{lead} not look like a stage's times: {'; '.join(reasons)}."
        if cause := self.row_per_operation():
            return f"{text} In fact {cause}"
        if not self._likely:
            text += " No other column holds times."
        can_list = self._likely and self._table.header.cells
        return (
            f"{text} A shop file (--shop) names the stages, and gives changeovers, due dates and "
            "factories their meaning. Without one, delete what is no stage"
            + (", or list the stages with --stages" if can_list else "")
        )


def headings_of(table: Table, columns: Collection[int]) -> str:
    names = ((column, table.text(table.header, column)) for column in sorted(columns))
    return listed([shown(name) if name else table.column_name(column) for column, name in names])
