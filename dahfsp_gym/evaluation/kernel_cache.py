"""A disk cache that never serves a stale kernel.

Numba's own cache watches only a function's file, and keeps an index apart from the code, so a
failed write or a second process can pair a new index with old code. Here a kernel is one file,
sealed with a hash of its content and of all the source behind it, and replaced in one step.
"""

import hashlib
import pickle
import re
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

_OWN_IMPORT = re.compile(r"^from (dahfsp_gym[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PACKAGE = Path(__file__).parents[1]
_PIPELINES = Path(__file__).with_name("whole_program.py")  # imported only to compile
_IMPORTED_AT = time.time()
_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """What a Numba dispatcher asks of its cache. Any failure costs a compilation, not the run.

    ``announce`` is told before a compilation whether the result will be kept, or else why not.
    """

    def __init__(self, function: Any, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._obstacle: str | None = None
        self.cache_path: str | None = None
        try:
            from numba.core.caching import CompileResultCacheImpl

            self._numba = CompileResultCacheImpl(function)
            self.cache_path = self._numba.locator.get_cache_path()
            self._stem = Path(str(self.cache_path), self._numba.filename_base)
            files = source_files(Path(function.__code__.co_filename)) | source_files(_PIPELINES)
            self._source = "".join([numba.__version__, *sorted(map(_source, files))]).encode()
            if any(_IMPORTED_AT < file.stat().st_mtime <= time.time() for file in files):
                self._obstacle = "its source changed while this process ran"
        except (RuntimeError, OSError):
            self._obstacle = "set NUMBA_CACHE_DIR to a writable folder to keep the result"
        except (ImportError, AttributeError, TypeError):
            self._obstacle = f"the result cannot be kept with Numba {numba.__version__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._obstacle is None:
            with suppress(Exception):
                return self._load(signature, context)
        self._announce(self._obstacle or "first use only; later runs start at once")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._obstacle is None:
            with suppress(Exception):
                self._save(signature, compiled)

    def flush(self) -> None:
        """Nothing here goes out of date."""

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.runtime import rtsys

        sealed = self._file(signature, context.codegen()).read_bytes()
        seal, content = sealed[:_SEAL_BYTES], sealed[_SEAL_BYTES:]
        if seal != self._seal(content):
            raise LookupError("damaged, or compiled from other source")
        saved_signature, reduced = pickle.loads(content)
        if saved_signature != signature:
            raise LookupError("other types of the same name")
        # Numba would first load all of its compiler, and SciPy, which cached code does not need.
        # That would double the time that a process takes to start.
        rtsys.initialize(context)
        return self._numba.rebuild(context, reduced)

    def _save(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if not self._numba.check_cachable(compiled):
            return
        content = dumps((signature, self._numba.reduce(compiled)))
        file = self._file(signature, compiled.codegen)
        file.parent.mkdir(parents=True, exist_ok=True)
        temporary = file.with_suffix(f".{uuid.uuid4().hex[:16]}.tmp")
        try:
            temporary.write_bytes(self._seal(content) + content)
            temporary.replace(file)
        finally:
            temporary.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path:
        """Name the file for this function, version of Python, signature and processor."""
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return Path(f"{self._stem}.{key[:16]}.nbc")

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._source + content).digest()


def source_files(file: Path) -> set[Path]:
    """A file and the package's modules that it imports, directly or not."""
    seen, waiting = {file}, [file]
    while waiting:
        found = set(_imported_files(waiting.pop())) - seen
        seen |= found
        waiting += found
    return seen


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imported_files(file: Path) -> list[Path]:
    files = []
    for module, names in _OWN_IMPORT.findall(_source(file)):
        files += (found := _files_of(module))
        if not found or any(path.name == "__init__.py" for path in found):  # names may be modules
            for name in re.findall(r"\w+", names):
                files += _files_of(f"{module}.{name}")
    return files


@cache
def _files_of(module: str) -> list[Path]:
    # In a checkout, baselines/ and its siblings lie beside the package and not inside it.
    stems = [root.joinpath(*module.split(".")[1:]) for root in (_PACKAGE, _PACKAGE.parent)]
    files = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [path for path in files if path.is_file()]
