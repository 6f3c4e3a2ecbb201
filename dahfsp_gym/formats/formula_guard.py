"""Keeps text in a CSV or TSV file from being run as a formula by the spreadsheet that opens it."""

import re

# A spreadsheet may split at another delimiter than ours, and then starts a cell after each one.
_CELL_START = {",": r"(?<![^;\t\r\n])", "\t": r"(?<![^,;\t\r\n])"}
# The wide signs count too. Apostrophes are looked past, so that no two texts are written alike.
_FORMULA = r"""(?=[\s"']*+[-=+@\uff0d\uff1d\uff0b\uff20])"""
_NEEDS_GUARD = {delimiter: re.compile(start + _FORMULA) for delimiter, start in _CELL_START.items()}


def guarded(text: str, delimiter: str = ",") -> str:
    """Return the text with an apostrophe wherever a formula could start.

    Args:
        text: One cell. Numbers need no guard, and a negative one would gain an apostrophe.
        delimiter: The file's own, a comma or a tab.
    """
    return _NEEDS_GUARD[delimiter].sub("'", text)
