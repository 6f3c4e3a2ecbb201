"""Keeps two processes from changing one folder at once. A lock ends with its process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl


class FolderLock:
    """Where the system or the folder allows no lock, every request is granted."""

    def __init__(self, descriptor: int | None) -> None:
        self._descriptor = descriptor

    def share(self) -> None:
        """Hold it together with others, waiting for a sole holder."""
        if self._descriptor is not None:
            with suppress(OSError):
                fcntl.flock(self._descriptor, fcntl.LOCK_SH)

    def take_alone(self) -> bool:
        """False if another holds it. A share that was held may then be gone."""
        try:
            if self._descriptor is not None:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
        return True


@contextmanager
def folder_lock(file: Path) -> Iterator[FolderLock]:
    """The file stays: removing it would let two processes lock two files of one name."""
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
