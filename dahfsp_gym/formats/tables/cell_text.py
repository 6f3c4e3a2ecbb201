"""Text in an XLSX cell, where ``_x000D_`` stands for a character that XML would lose."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from dahfsp_gym.formats.tables.table import LiteralText, is_error

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
# The underscore that would complete "_x000D" may be the first of the next escape.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}[_\x00-\x1f])")


def escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins pairs


def string_item(item: Element, namespace: str, decode: Callable[[str], str]) -> str:
    """Join a string's runs of formatting, without any phonetic guide."""
    tag = namespace + "t"
    text = decode(item.findtext(tag) or "")
    for run in item.findall(namespace + "r"):
        text += decode(run.findtext(tag) or "")
    text = text.strip()
    return LiteralText(text) if is_error(text) else text
