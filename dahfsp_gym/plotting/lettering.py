"""Fonts for users' own names, which may be in any script and are never mathematics."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

LONGEST = 28


class Lettering:
    """Finds installed fonts for the given names. With ``any_script`` a viewer will find them."""

    def __init__(self, names: Iterable[str], any_script: bool = False) -> None:
        families = list(rcParams["font.family"])
        missing = {ord(letter) for name in names for letter in name if not letter.isascii()}
        self._font = font_manager.findfont(font_manager.FontProperties())
        missing -= _letters(self._font)
        for font in font_manager.fontManager.ttflist if missing else ():
            regular = font.style == "normal" and font.weight == 400
            if regular and "Last Resort" not in font.name and missing & _letters(font.fname):
                families.append(font.name)
                missing -= _letters(font.fname)
                if not missing:
                    break
        self._missing = set() if any_script else set(map(chr, missing))
        if self._missing:
            _say_that_fonts_lack_letters()
        self.style: dict[str, Any] = {"family": families, "parse_math": False, "usetex": False}

    def width(self, text: str) -> float:
        """Of its longest line, in units of the font's size."""
        return max(sum(_advance(self._font, c) for c in line) for line in text.split("\n"))

    def text(self, name: str, stand_in: str, longest: int = LONGEST) -> str:
        """The name, shortened in the middle; or ``stand_in`` in place of empty boxes."""
        return shortened(name, longest) if self._missing.isdisjoint(name) else stand_in


def shortened(name: str, longest: int) -> str:
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[1 - longest // 2 :]}"


@cache
def _say_that_fonts_lack_letters() -> None:
    logging.getLogger(__name__).warning(
        "No installed font has the letters of some names, so the chart numbers those. "
        "An .svg chart keeps every name."
    )


@cache
def _advance(font_file: str, letter: str) -> float:
    if ord(letter) not in _letters(font_file):
        return 1.0  # another font will draw it, and most such letters are square
    font = font_manager.get_font(font_file)
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


@cache
def _letters(font_file: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # matplotlib's list outlives an uninstalled font
        return frozenset(font_manager.get_font(font_file).get_charmap())
    return frozenset()
