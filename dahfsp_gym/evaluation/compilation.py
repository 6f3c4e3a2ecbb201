"""The decorators for compiled code. With NUMBA_DISABLE_JIT=1 they leave it as Python."""

import gc
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from dahfsp_gym.evaluation.kernel_cache import KernelCache

INTERPRETED = bool(numba.config.DISABLE_JIT)
# Our pipelines extend private parts of Numba. Add a series once the whole suite has passed on it.
TESTED_NUMBAS = ((0, 61), (0, 68))

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and so it counts no references: passing a
# tuple of arrays would otherwise cost two atomic operations for each array.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_announced = threading.Event()
_loading = threading.local()


def kernel(function: _Function) -> _Function:
    """Compile a function into whichever entry point calls it. It must not allocate."""
    return _as_kernel(function, always_inline=False)


def inlined(function: _Function) -> _Function:
    """A kernel that is pasted into each caller, even where LLVM would keep the call.

    A call passes every array of its tuples, which can cost more than a short kernel's own work.
    """
    return _as_kernel(function, always_inline=True)


def view_kernel(function: _Function) -> _Function:
    """A kernel that returns a view of an array.

    Without its runtime Numba refuses such a function, so it must paste this one before it checks.
    That compiles more slowly than ``inlined``.
    """
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry_point(function: _Function) -> _Function:
    """Make a kernel callable from Python: compiled on first use, cached, and free of the GIL."""
    if INTERPRETED:  # compiled integers wrap in silence, and the random numbers rely on it
        return cast(_Function, _without_warnings(function))
    dispatcher = numba.njit(nogil=True, pipeline_class=_for_entry_points, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function, _announce)  # a Numba that ignores this still runs
    dispatcher.compile = _timed(dispatcher.compile)
    return cast(_Function, dispatcher)


def loading_seconds(since: float = -math.inf) -> float:
    """How long this thread has spent compiling or loading kernels. No budget counts that.

    ``since`` is a reading of ``time.monotonic``.
    """
    spans: list[tuple[float, float]] = getattr(_loading, "spans", [])
    return sum(end - max(start, since) for start, end in spans if end > since)


def _as_kernel(function: _Function, always_inline: bool) -> _Function:
    register = register_jitable(pipeline_class=_for_kernels, forceinline=always_inline, **_OPTIONS)
    return cast(_Function, register(function))


@cache
def _pipelines() -> tuple[Any, Any]:
    """Return the pipelines for kernels and for entry points: ours where they are known to work."""
    try:
        if numba.version_info.short not in TESTED_NUMBAS:
            raise NotImplementedError(f"ours were not tested with Numba {numba.__version__}")
        from dahfsp_gym.evaluation import whole_program

        whole_program.try_out(_OPTIONS)
    except Exception as error:
        from numba.core.compiler import Compiler

        logging.getLogger("dahfsp_gym").info("using Numba's slower pipeline, after %r", error)
        return Compiler, Compiler
    return whole_program.KernelPipeline, whole_program.EntryPointPipeline


def _for_kernels(*arguments: Any) -> Any:
    return _pipelines()[0](*arguments)


def _for_entry_points(*arguments: Any) -> Any:
    return _pipelines()[1](*arguments)


def _without_warnings(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def quiet(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return quiet


def _timed(load: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def timed_load(signature: Any) -> Any:
        earlier, started = getattr(_loading, "spans", []), time.monotonic()
        try:
            with _collector_paused():
                return load(signature)
        finally:
            _loading.spans = [*earlier, (started, time.monotonic())]  # it covers any nested ones

    return timed_load


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would search the compiler's objects again and again."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # count them as old, or it would search them all at once
            gc.freeze()
            gc.unfreeze()
        gc.enable()


def _announce(message: str) -> None:
    if not _announced.is_set():
        _announced.set()
        logging.getLogger("dahfsp_gym").warning("dahfsp-gym: compiling the search (%s)", message)
