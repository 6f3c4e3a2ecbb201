"""Reads and writes a file's bytes, within a limit that also holds after gzip."""

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.atomic import AnyPath, atomic_path

_CHUNK = 1 << 20


def extension(path: AnyPath) -> str:
    """Return the extension in lower case, without padding, and looking through ``.gz``."""
    return Path(_plain_name(path).lower()).suffix.strip()


def is_packed(path: AnyPath) -> bool:
    return _plain_name(path) != Path(path).name.strip()


def stem(path: AnyPath) -> str:
    return Path(_plain_name(path)).stem.encode(errors="replace").decode()


def read_content(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large(limit)
            content = read_up_to(file, limit)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}") from None
    if len(content) > limit:
        raise too_large(limit)
    if content.startswith(b"\x1f\x8b"):
        try:
            with io.BufferedReader(gzip.GzipFile(fileobj=io.BytesIO(content))) as unpacked:
                content = read_up_to(unpacked, limit)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"a damaged gzip file: {error}") from None
        if len(content) > limit:
            raise too_large(limit, " when unpacked")
    return content


def read_up_to(stream: IO[bytes], limit: int) -> bytes:
    """Read a stream, but stop soon after the limit: a pipe or a packed file may never end."""
    content = io.BytesIO()
    while content.tell() <= limit and (chunk := stream.read(_CHUNK)):
        content.write(chunk)
    return content.getvalue()


def too_large(limit: int, when: str = "") -> InputError:
    return InputError(f"larger than the limit of {limit // 1_000_000} MB{when}")


def check_readable(size: int, limit: int) -> None:
    if size > limit:
        raise too_large(limit, ", so it could not be read back")


@contextmanager
def text_output(path: AnyPath, limit: int) -> Iterator[IO[str]]:
    """Write UTF-8 atomically, packed if the name ends in ``.gz``, and never past the limit."""
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        stream = gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed(path) else file
        with io.TextIOWrapper(stream, encoding="utf-8", newline="") as text:
            yield text
            text.flush()
            check_readable(stream.tell(), limit)


def _plain_name(path: AnyPath) -> str:
    name = Path(path).name.strip()
    return name[:-3] if name.lower().endswith(".gz") else name
