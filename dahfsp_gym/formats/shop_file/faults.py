"""Collects what is wrong with a shop and its orders, so that one run tells of it all."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from dahfsp_gym.errors import InputError, error_context
from dahfsp_gym.formats.labels import printable

_MOST_SHOWN = 20
_MOST_IN_A_COLUMN = 3  # or one slip that fills a column would hide the others
_MOST_SOUGHT = 10_000


class Faults:
    """The errors so far. ``source`` names all the files together."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._errors: dict[str, InputError] = {}

    def __len__(self) -> int:
        return len(self._errors)

    def add(self, error: InputError) -> None:
        self._errors.setdefault(str(error), error)
        if len(self._errors) >= _MOST_SOUGHT:
            self.raise_any()

    @contextmanager
    def caught(self, source: str) -> Iterator[None]:
        """End the block at its first error, keep that, and go on after the block."""
        try:
            with error_context(source):
                yield
        except _SeveralErrors:
            raise
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        errors = list(self._errors.values())
        if len(errors) == 1:
            raise errors[0]
        if not errors:
            return
        seen: Counter[tuple[str, str]] = Counter()
        lines: list[str] = []
        for error in errors:
            seen[column := (error.source, re.sub(r"row \d+", "", error.place))] += 1
            if seen[column] <= _MOST_IN_A_COLUMN and len(lines) < _MOST_SHOWN:
                lines.append(printable(str(error)))
        if more := len(errors) - len(lines):
            lines.append(f"and {more:,} more")
        title = f"{len(errors):,} things to correct:"
        raise _SeveralErrors("\n  ".join([title, *lines]), source=self._source)


class _SeveralErrors(InputError):
    """An error that lists others."""
