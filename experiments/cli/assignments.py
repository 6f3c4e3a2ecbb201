"""Options of the form NAME=VALUE."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from dahfsp_gym.errors import InputError, shown


def assignments(
    texts: Iterable[str], option: str, form: str = "NAME=VALUE"
) -> list[tuple[str, Any]]:
    pairs = []
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise InputError(f"expected {form}, got {shown(text)}", option)
        owner, dot, name = name.strip().rpartition(".")
        pairs.append((owner + dot + name.replace("-", "_"), parsed_value(value.strip())))
    return pairs


def parsed_value(text: str) -> Any:
    """Read a number, true, false, null or other JSON. Anything else stays text."""
    for parse in (int, float, json.loads, lambda text: json.loads(text.lower())):
        with suppress(ValueError, RecursionError):
            return parse(text)
    return text
