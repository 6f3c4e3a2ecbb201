"""The error that all bad input raises, and the checks that raise it."""

import math
import numbers
import operator
import reprlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

__all__ = ["InputError"]


class InputError(ValueError):
    """Bad input. The message reads ``source: place: cause``, less whatever is unknown.

    Each argument is kept as an attribute of the same name.

    Args:
        cause: What is wrong.
        place: Where: an argument, a field such as ``products[2].assembly``, or a row of a file.
        source: The file or the algorithm that it concerns.
    """

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause, self.place, self.source = cause, place, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.cause) if part)


@contextmanager
def error_context(source: object) -> Iterator[None]:
    """Name ``source`` (usually a file) in any InputError of the block that has none yet."""
    try:
        yield
    except InputError as error:
        if error.source:
            raise
        raise type(error)(error.cause, error.place, str(source)) from None


def shown(value: object) -> str:
    """A value as an error message quotes it: never a screenful."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "an enormous number"
    return reprlib.repr(value)


def whole_number(value: Any, place: str, least: int = 0, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"expected a whole number, got {shown(value)}", place)
    number = operator.index(value)
    if number < least:
        raise InputError(f"must be at least {least:,}, got {shown(number)}", place)
    if most is not None and number > most:
        raise InputError(f"must be at most {most:,}, got {shown(number)}", place)
    return number


def real_number(value: Any, place: str, least: float = 0.0, most: float = 1e300) -> float:
    if type(value) not in (float, int) and (
        isinstance(value, bool) or not isinstance(value, numbers.Real)
    ):
        raise InputError(f"expected a number, got {shown(value)}", place)
    if value != value or value in (math.inf, -math.inf):
        raise InputError(f"must be a finite number, got {value}", place)
    if value < least:
        rule = "must not be negative" if least == 0 else f"must be at least {least:g}"
        raise InputError(f"{rule}, got {shown(value)}", place)
    if value > most:
        raise InputError(f"must be at most {most:g}, got {shown(value)}", place)
    return float(value) + 0.0  # adding zero turns -0.0 into 0.0


def positive_number(value: Any, place: str, most: float = 1e300) -> float:
    number = real_number(value, place, most=most)
    if number == 0:
        raise InputError("must be above 0", place)
    return number


def one_of(value: Any, place: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"expected one of {', '.join(choices)}; got {shown(value)}", place)
    return value


def sequence(value: Any, place: str) -> tuple[Any, ...]:
    if not isinstance(value, str | bytes | Mapping | set | frozenset):
        try:
            return tuple(value)
        except TypeError:
            pass
    raise InputError(f"expected a list, got {shown(value)}", place)


def of_type(value: Any, place: str, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"expected {kind.__name__}, got {shown(value)}", place)
