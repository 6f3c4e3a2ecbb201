"""Notes and warnings to the user about a file that is read.

Both kinds are logged as warnings, the lowest level that Python shows unless it is told otherwise.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dahfsp_gym.formats.labels import printable

_source: ContextVar[str] = ContextVar("source", default="")


def note(text: str) -> None:
    """Say what was done, where it is most likely what was meant."""
    _log("note", text)


def warn(text: str) -> None:
    """Say what was done, where the file may well mean something else."""
    _log("warning", text)


@contextmanager
def about(source: object) -> Iterator[None]:
    """Name ``source`` in the block's notes and warnings."""
    token = _source.set(f"{source}: ")
    try:
        yield
    finally:
        _source.reset(token)


def _log(kind: str, text: str) -> None:
    logging.getLogger(__package__).warning("%s: %s", kind, printable(_source.get() + text))
