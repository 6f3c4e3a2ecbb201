"""Spares the work on a large shop the garbage collector's searches."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Put off collections while very many small objects are made. They would double the time."""
    if was_enabled := gc.isenabled():  # or another thread is at it, and will enable it
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
