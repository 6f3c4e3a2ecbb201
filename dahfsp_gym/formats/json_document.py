"""What the two JSON formats share: bounded parsing, the version, and checks of keys."""

import difflib
import json
import re
from collections.abc import Callable, Collection, Iterable
from typing import IO, Any

import numpy as np

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.limits import MAX_NESTING, FileLimits

Pairs = list[tuple[str, Any]]

_CHUNK = 1 << 22
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))


def unique_keys(pairs: Pairs) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {shown(key)} appears twice in one object")
            seen.add(key)
    return members


def parse(
    text: str,
    kind: str,
    limits: FileLimits,
    make_object: Callable[[Pairs], Any] = unique_keys,
    newest: int = 1,
) -> dict[str, Any]:
    """The top object of a ``dahfsp-KIND/N`` document, of any version up to ``newest``."""
    check_shape(text, limits)
    try:
        document = json.loads(text, object_pairs_hook=make_object, parse_float=_number)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {_syntax_fault(error)}", place) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None
    known = [f"dahfsp-{kind}/{version}" for version in range(1, newest + 1)]
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f'expected a JSON object with "format": "{known[0]}"')
    found = document["format"]
    if found not in known:
        newer = isinstance(found, str) and re.fullmatch(rf"dahfsp-{kind}/[1-9][0-9]*", found)
        advice = ", which needs a newer release of dahfsp-gym" if newer else ""
        expected = known[-1] if newer else known[0]
        raise InputError(f"expected {expected!r}, got {shown(found)}{advice}", "format")
    return document


def members(
    value: Any, place: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """``value`` as an object with all the required keys and no unknown one."""
    if not isinstance(value, dict):
        raise InputError(f"expected an object, got {shown(value)}", place)
    for key in value:
        if key not in required and key not in optional:
            known = [*required, *optional]
            close = difflib.get_close_matches(key[:100].lower(), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {shown(key)}; {hint}", place)
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing", place)
    return value


def items(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list, got {shown(value)}", place)
    return value


def write_list(file: IO[str], key: str, rows: Iterable[str]) -> None:
    """Write one more member of the top object, a line to each item."""
    file.write(f',\n "{key}": [')
    separator = "\n  "
    for row in rows:
        file.write(separator + row)
        separator = ",\n  "
    file.write("\n ]" if "," in separator else "]")


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 2]
    if rest.startswith(("//", "/*", "#")):
        return "it allows no comments"
    if before.endswith(",") and rest.startswith(("]", "}")):
        return "it allows no comma after the last item"
    if rest.startswith(("'", "\u201c", "\u201d")):
        return 'it allows only straight double quotes (")'
    return error.msg.removesuffix(" at")


def _number(text: str) -> float:
    """JSON has one kind of number, and many tools write the count 2 as 2.0."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def check_shape(text: str, limits: FileLimits) -> None:
    """Count what the parser would build before it builds it: 50 MB of ``[],`` takes gigabytes."""
    text = text.replace("\\\\", "").replace('\\"', "")
    depth = containers = commas = 0
    in_string = False
    for start in range(0, len(text), _CHUNK):
        chunk = text[start : start + _CHUNK].encode("ascii", "ignore")
        marks = np.frombuffer(chunk.translate(None, _NOT_STRUCTURE), np.uint8)
        if not marks.size:
            continue
        quoted = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
        in_string = bool(quoted[-1])
        opens = ((marks == ord("[")) | (marks == ord("{"))) & ~quoted
        closes = ((marks == ord("]")) | (marks == ord("}"))) & ~quoted
        depths = depth + np.cumsum(opens.astype(np.int8) - closes, dtype=np.int32)
        depth = int(depths[-1])
        containers += int(np.count_nonzero(opens))
        commas += int(np.count_nonzero((marks == ord(",")) & ~quoted))
        if depths.max() > MAX_NESTING:
            raise InputError(f"nested deeper than the limit of {MAX_NESTING} levels")
        if containers > limits.containers:
            raise InputError(f"more than the limit of {limits.containers:,} lists and objects")
        if commas > limits.values:
            raise InputError(f"more than the limit of {limits.values:,} values")
