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
        """Whether the line starts with a word or is mostly words. A mistyped row is no title."""
        if not NUMBER.match(self.text):
            return True
        numeric = [bool(NUMBER.fullmatch(word)) for word in self.text.split(maxsplit=20)[:20]]
        return not numeric[0] or 2 * sum(numeric) <= len(numeric)

    def times(self, first: int = 0, step: int = 1, least: float = 0.0) -> tuple[float, ...]:
        place = self.place
        return tuple(
            real_number(float(word) if NUMBER.fullmatch(word) else word, place, least, MAX_TIME)
            for word in self.words[first::step]
        )

    def whole(self, position: int, meaning: str, most: int) -> int:
        word = self.words[position]
        value = int(word) if re.fullmatch("-?[0-9]{1,30}", word) else word
        return whole_number(value, f"{self.place}, {meaning}", 1, most)


class Lines:
    """A file's lines, read only on demand, so that an early fault in a vast file shows at once."""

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
        """Yield the unbroken run of titles, or else of lines of numbers, from ``start`` on."""
        while (line := self.at(start)) and line.is_title == titles:
            yield line
            start += 1
