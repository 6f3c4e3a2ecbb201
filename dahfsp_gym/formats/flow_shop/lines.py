"""Benchmark text as lines of words, without its comments and empty lines."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dahfsp_gym.errors import real_number, whole_number
from dahfsp_gym.problem.limits import MAX_OPERATIONS, MAX_TIME

NUMBER = re.compile(r"[-+]?[0-9]++(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?")


class Line(NamedTuple):
    number: int
    text: str
    width: int  # in words

    @property
    def place(self) -> str:
        return f"line {self.number}"

    @property
    def words(self) -> list[str]:
        return self.text.split(maxsplit=MAX_OPERATIONS)

    @property
    def is_title(self) -> bool:
        """A row with a typing error in it is still a row, and is refused as one."""
        if not NUMBER.match(self.text):
            return True
        numeric = [bool(NUMBER.fullmatch(word)) for word in self.text.split(maxsplit=20)[:20]]
        return not numeric[0] or 2 * sum(numeric) <= len(numeric)

    def times(self, first: int = 0, step: int = 1) -> tuple[float, ...]:
        place = self.place
        return tuple(
            real_number(float(word) if NUMBER.fullmatch(word) else word, place, most=MAX_TIME)
            for word in self.words[first::step]
        )

    def whole(self, position: int, meaning: str, most: int) -> int:
        word = self.words[position]
        value = int(word) if re.fullmatch("-?[0-9]{1,30}", word) else word
        return whole_number(value, f"{self.place}, {meaning}", 1, most)


class Lines:
    """Reads no further than it is asked to, so that a fault early in a vast file shows at once."""

    def __init__(self, numbered: Iterable[tuple[int, str]]) -> None:
        self._unread = (
            Line(number, text, len(text.split(maxsplit=MAX_OPERATIONS)))
            for number, line in numbered
            if (text := line.partition("#")[0].strip())
        )
        self._read: list[Line] = []

    def at(self, index: int) -> Line | None:
        while index >= len(self._read):
            if (line := next(self._unread, None)) is None:
                return None
            self._read.append(line)
        return self._read[index]

    def between(self, start: int, end: int) -> list[Line]:
        self.at(end - 1)
        return self._read[start:end]

    def run(self, start: int, *, titles: bool) -> Iterator[Line]:
        """The titles from ``start`` on, or else the lines of numbers, up to one that is not."""
        while (line := self.at(start)) and line.is_title == titles:
            yield line
            start += 1
