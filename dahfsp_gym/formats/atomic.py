"""Writes a file without ever damaging the old one, whether the disk fills or the process dies."""

import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from dahfsp_gym.errors import InputError, shown

AnyPath = str | os.PathLike[str]

_PARTIAL = re.compile(r"\.partial-[0-9a-f]{12}(\.[^.]*)?")
_ABANDONED_AFTER = 24 * 3600  # seconds without a write


def as_path(path: AnyPath) -> Path:
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"expected a file name, got {shown(path)}", "path")
    return Path(name)


def check_writable(path: AnyPath) -> None:
    """Raise InputError if ``atomic_path`` could not write here. Nothing is changed."""
    with _reported(path):
        _new_temporary(_target(path)).unlink()


@contextmanager
def atomic_path(path: AnyPath) -> Iterator[Path]:
    """Yield a temporary path with the same extension. It replaces ``path`` if all goes well."""
    with _reported(path):
        target = _target(path)
        temporary = _new_temporary(target)
        try:
            _remove_abandoned_files(temporary.parent)
            yield temporary
            if _is_stream(target):
                with temporary.open("rb") as content, target.open("ab") as stream:
                    shutil.copyfileobj(content, stream)
                return
            with temporary.open("ab") as written:
                os.fsync(written.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def remove_partial_files(folder: Path, idle_seconds: float | None = None) -> None:
    """Remove the temporary files that killed processes left in a folder.

    Without ``idle_seconds``, the caller must be sure that nothing is writing there.
    """
    with suppress(OSError):
        for file in folder.glob(".partial-*"):
            with suppress(OSError):
                is_idle = idle_seconds is None or time.time() - file.lstat().st_mtime > idle_seconds
                if is_idle and _PARTIAL.fullmatch(file.name):
                    file.unlink()


@lru_cache(maxsize=1024)  # once a folder, since listing a large one is slow
def _remove_abandoned_files(folder: Path) -> None:
    remove_partial_files(folder, _ABANDONED_AFTER)


@contextmanager
def _reported(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}", source=str(path)) from None


def _is_stream(path: Path) -> bool:
    """Return whether this is a device or a pipe, which must be written to, never replaced."""
    return str(path.parent) in ("/dev", "/dev/fd") or (path.exists() and not path.is_file())


def _target(path: AnyPath) -> Path:
    given = as_path(path)
    if given.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError("it is a folder; give a file name")
    target = given if _is_stream(given) else Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise OSError(f"the folder {given.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("the file is read-only")
    return target


def _new_temporary(target: Path) -> Path:
    folder = Path(tempfile.gettempdir()) if _is_stream(target) else target.parent
    temporary = folder / f".partial-{secrets.token_hex(6)}{target.suffix[:16]}"
    temporary.touch(exist_ok=False)  # unlike mkstemp, this follows the umask
    return temporary
