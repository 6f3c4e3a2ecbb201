"""Picks one instance, or one sheet, from a file that holds several."""

from collections.abc import Sequence

from dahfsp_gym.errors import InputError, shown

_MOST_LISTED = 40


def chosen_index(names: Sequence[str | None], select: int | str | None, plural: str) -> int:
    """Return the index that ``select`` names, or numbers from 1. A lone entry needs none."""
    if select is None and len(names) == 1:
        return 0
    wanted = str(select).strip().casefold()
    named = [index for index, name in enumerate(names) if (name or "").strip().casefold() == wanted]
    if isinstance(select, str) and wanted and len(named) == 1:
        return named[0]
    if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    choices = f"a number from 1 to {len(names):,}"
    if all(names):
        choices += f" or a name ({listed(names)})"
    if select is None:
        raise InputError(f"holds {len(names):,} {plural}; choose one with --select, by {choices}")
    raise InputError(f"expected {choices}, got {shown(select)}", "--select")


def listed(names: Sequence[str | None]) -> str:
    """Join names for a message, and cut a long list short."""
    first = ", ".join((name or "(unnamed)")[:60] for name in names[:_MOST_LISTED])
    more = len(names) - _MOST_LISTED
    return f"{first} and {more:,} more" if more > 0 else first
