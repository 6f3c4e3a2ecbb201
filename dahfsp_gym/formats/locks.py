"""Keeps two processes from changing one folder at once. A lock ends with its process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl


class FolderLock:
    """A lock between processes. Where the system allows no lock, every request is granted."""

    def __init__(self, descriptor: int | None) -> None:
        self._descriptor = descriptor

    def share(self) -> None:
        """Hold the lock together with others, waiting for a sole holder."""
        if self._descriptor is not None:
            with suppress(OSError):
                fcntl.flock(self._descriptor, fcntl.LOCK_SH)

    def take_alone(self) -> bool:
        """Try to hold the lock alone, and return whether that worked. Failure may drop a share."""
        try:
            if self._descriptor is not None:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
        return True


@contextmanager
def folder_lock(file: Path) -> Iterator[FolderLock]:
    """Open a lock on ``file``. The file stays, or two processes could lock two of one name."""
    descriptor = None
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(file, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    try:
        yield FolderLock(descriptor)
    finally:
        if descriptor is not None:
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # a forked child would keep it otherwise
            os.close(descriptor)
