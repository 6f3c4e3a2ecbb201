"""Decides which columns of an order table are stages."""

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.orders.advice import Advice, headings_of
from dahfsp_gym.formats.orders.columns import FoundColumns
from dahfsp_gym.formats.orders.headings import ORDER_COLUMNS, is_unlikely_stage, mentions_quantity
from dahfsp_gym.formats.orders.measures import refuse_rates
from dahfsp_gym.formats.orders.rows import Columns
from dahfsp_gym.formats.orders.survey import survey
from dahfsp_gym.formats.shop import Shop
from dahfsp_gym.formats.tables.numbers import counts_up
from dahfsp_gym.formats.tables.table import Table, column_role
from dahfsp_gym.problem.limits import MAX_STAGES


def stated_stages(table: Table, shop: Shop) -> list[int]:
    """Return the columns that ``--stages`` lists. One with a standard heading cannot be listed."""
    if shop.stages is None:
        return []
    headings = table.header.cells
    others = [c for c in sorted(headings) if column_role(headings[c]) not in ORDER_COLUMNS]
    if not others:
        raise InputError("the table has no headings of stages to choose from", "--stages")
    names = [table.text(table.header, column) for column in others]
    return [others[position] for position in shop.stage_positions(names)]


def stage_columns(table: Table, found: FoundColumns, stated: list[int]) -> Columns:
    """Take the ``stated`` columns as the stages, or else guess: those of numbers with no role."""
    taken = {*found.roles.values(), *found.order_and_quantities}
    headed = table.header.cells.keys()
    columns = headed or {column for row in table.rows() for column in row.cells}
    others = {c: table.text(table.header, c) for c in sorted(columns) if c not in taken}
    if stated:
        unread = [column for column in others if column not in stated]
        return Columns(found.roles, {column: others[column] for column in stated}, {}, unread)

    doubted = {column for column, name in others.items() if name and is_unlikely_stage(name)}
    if headed and min(headed) > 0 and (index := min(headed) - 1) not in taken:
        doubted.add(index)  # where pandas writes its index, with no heading
    contents = survey(table, others.keys() - doubted, doubted)
    stages = {
        c: n for c, n in others.items() if c not in doubted and not contents[c].has_only_words
    }
    if not headed and len(stages) < len(others):
        cause = f"found no header row with the columns {', '.join(ORDER_COLUMNS)}"
        raise InputError(f"{cause}; without one, only the first column may hold names")
    # With no stage at all, the words are more likely faulty times, and are refused in their place.
    stages = stages or {column: name for column, name in others.items() if column not in doubted}
    for column in sorted(doubted):
        cells = contents[column].cells
        may_count = mentions_quantity(others.get(column))
        if not cells or (len(cells) > 1 and counts_up(cells) and not may_count):
            if cells:
                others.setdefault(column, None)  # a row counter is noted as unread
        elif column in headed and not contents[column].has_words:
            refuse_rates(table, [column])
            advice = Advice(table, found, Columns(found.roles, stages, {}, sorted(doubted)))
            if true_cause := advice.row_per_operation():
                raise InputError(true_cause, table.place(table.header))
            cause = f"{shown(others[column])} does not look like a stage; delete the column, or"
            if may_count:
                cause += " head it 'order quantity' or 'parts per product' if it is one, or"
            raise InputError(
                f"{cause} {advice.to_state_stages()}", table.place(table.header, column)
            )
    unread = sorted(others.keys() - stages.keys())
    _check_names(table, stages, unread)
    return Columns(found.roles, stages, {}, unread)


def _check_names(table: Table, stages: dict[int, str | None], unread: list[int]) -> None:
    if not 1 <= len(stages) <= MAX_STAGES:
        cause = f"expected 1 to {MAX_STAGES:,} columns of stages, got {len(stages):,}"
        if unread and not stages:
            cause += f"; there are no times under {headings_of(table, unread)}"
        raise InputError(cause, table.place(table.header))
    seen = set()
    for column, name in stages.items():
        if name is not None:
            if name_key(name) in seen:
                cause = "two stages have this name; rename one"
                raise InputError(cause, table.place(table.header, column))
            seen.add(name_key(name))
