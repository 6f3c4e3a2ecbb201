"""The two kinds of file in a trained folder: versioned JSON, and arrays without pickles."""

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.errors import InputError, error_context
from dahfsp_gym.formats.atomic import atomic_path
from dahfsp_gym.formats.content import read_content
from dahfsp_gym.formats.json_document import parse
from dahfsp_gym.formats.limits import FileLimits
from dahfsp_gym.formats.text import decode_text

Arrays = dict[str, NDArray[Any]]

RECORD = "training.json"
MOST_WEIGHT_BYTES = 2**29
MOST_STATE_BYTES = 2**31  # it may hold a replay buffer
_MOST_ARRAYS = 1000
_DOCUMENT = FileLimits(size=10_000_000, containers=100_000, values=1_000_000)
_DAMAGE = (
    *(OSError, ValueError, TypeError, EOFError, RuntimeError, MemoryError, OverflowError),
    *(SyntaxError, TokenError, zipfile.BadZipFile, zlib.error),
)


def read_document(path: Path, kind: str, newest: int = 1) -> dict[str, Any]:
    with error_context(path):
        text = decode_text(read_content(_regular(path), _DOCUMENT.size))
        return parse(text, kind, _DOCUMENT, newest=newest)


def read_record(folder: Path) -> dict[str, Any]:
    return read_document(folder / RECORD, "training")


def write_document(path: Path, kind: str, content: Mapping[str, Any], version: int = 1) -> None:
    text = json.dumps({"format": f"dahfsp-{kind}/{version}", **content}, indent=1)
    with atomic_path(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def read_arrays(path: Path, most_bytes: int = MOST_WEIGHT_BYTES) -> Arrays:
    try:
        with zipfile.ZipFile(_regular(path)) as archive:
            members = archive.infolist()
            if len(members) > _MOST_ARRAYS:
                raise ValueError(f"there are more than the limit of {_MOST_ARRAYS:,}")
            if sum(member.file_size for member in members) > most_bytes:
                raise ValueError(f"they unpack to more than the limit of {most_bytes >> 20:,} MiB")
            return {one.filename.removesuffix(".npy"): _array(archive, one) for one in members}
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the arrays: {cause}", source=str(path)) from None


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    """Read one array. Its header is checked first, since NumPy allocates whatever that claims."""
    npy = np.lib.format
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other kinds without a bound.
        raise ValueError(f"{member.filename} is not packed as NumPy packs it")
    with archive.open(member) as file:
        major, _ = npy.read_magic(file)
        header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, kind = header(file)
        if kind.kind not in "biuf":
            raise ValueError(f"{member.filename} holds {kind}, not numbers")
        held = member.file_size - file.tell()
        if math.prod(shape) * kind.itemsize != held:
            raise ValueError(f"{member.filename} claims the shape {shape}, but has {held:,} bytes")
        file.seek(0)
        return np.asarray(npy.read_array(file, allow_pickle=False))


def _regular(path: Path) -> Path:
    """Return the path, but refuse a pipe or a device, whose reading might never end."""
    if path.exists() and not path.is_file():
        raise InputError("it is not a regular file")
    return path


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot make the folder: {cause}", source=str(path)) from None
