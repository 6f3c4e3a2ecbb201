"""The decorators for compiled code, and a disk cache that never serves a stale kernel."""

import hashlib
import logging
import math
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and so it counts no references: passing a
# tuple of arrays would otherwise cost two atomic operations for each array.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_OWN_IMPORT = re.compile(r"^from (dahfsp_gym[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PACKAGE = Path(__file__).parents[1]
_announced = threading.Event()
_loading = threading.local()


def kernel(function: _Function) -> _Function:
    """Compile a function into whichever entry point calls it. It must not allocate."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A kernel that is pasted into its one caller.

    Numba optimises everything below a kernel again for that kernel, so a level less in the call
    tree saves seconds on a cold start.
    """
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry_point(function: _Function) -> _Function:
    """Make a kernel callable from Python: compiled on first use, cached, and free of the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        dispatcher._cache = _SourceKeyedCache(function)
    except (RuntimeError, OSError):  # nowhere to write: compile in every process instead
        dispatcher._cache = _NoCache()
    dispatcher.compile = _timed(dispatcher.compile)
    return cast(_Function, dispatcher)


def loading_seconds(since: float = -math.inf) -> float:
    """How long this thread has spent compiling or loading kernels. No budget counts that.

    ``since`` is a reading of ``time.monotonic``.
    """
    spans: list[tuple[float, float]] = getattr(_loading, "spans", [])
    return sum(end - max(start, since) for start, end in spans if end > since)


def _timed(load: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def timed_load(signature: Any) -> Any:
        earlier, started = getattr(_loading, "spans", []), time.monotonic()
        try:
            return load(signature)
        finally:
            _loading.spans = [*earlier, (started, time.monotonic())]  # it covers any nested ones

    return timed_load


def _announce(message: str) -> None:
    if not _announced.is_set():
        _announced.set()
        logging.getLogger("dahfsp_gym").warning("dahfsp-gym: compiling the search (%s)", message)


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("set NUMBA_CACHE_DIR to a writable folder to keep the result")


class _SourceKeyedCache(FunctionCache):  # type: ignore[misc]
    """Numba watches only a function's own file. This also watches all that the file imports."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = source_digest(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The base method first loads all of Numba's compiler, and SciPy, which cached code
            # does not need. That would double the time that a process takes to start.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # a damaged cache costs a compilation, not the run
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _announce("first use only; later runs start at once")
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # nor does a full disk
            super().save_overload(signature, compiled)


def source_digest(file: Path) -> str:
    """A hash of a file and of the package's modules that it imports, directly or not."""
    seen, waiting = {file}, [file]
    while waiting:
        found = set(_imported_files(waiting.pop())) - seen
        seen |= found
        waiting += found
    return hashlib.sha256("".join(sorted(map(_source, seen))).encode()).hexdigest()


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imported_files(file: Path) -> list[Path]:
    modules = []
    for module, names in _OWN_IMPORT.findall(_source(file)):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    # In a checkout, baselines/ and its siblings lie beside the package and not inside it.
    stems = [
        root.joinpath(*module.split(".")[1:])
        for module in modules
        for root in (_PACKAGE, _PACKAGE.parent)
    ]
    files = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [path for path in files if path.is_file()]
