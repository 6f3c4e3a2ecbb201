"""Turns bytes into text, in whatever encoding people saved it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.limits import MAX_LINES
from dahfsp_gym.formats.notes import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 100_000
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1255, 1256, 932, 936, 949, 950)]
# Three accented letters in a row, or a symbol inside a word. Short Western text fools a detector.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[a-z\xe0-\xff][\x81\x8d-\x90\x9d\x9f\xb3\xb9\xbf][a-z]")
_FENCE = re.compile(r"(\s*+)```+[\w ]*(?=[\r\n])")
_LINE = re.compile(r"[^\r\n]*+(?:\r\r?\n|\r|\n)|[^\r\n]+")


def decode_text(content: bytes, encoding: str | None = None, code_page: str | None = None) -> str:
    """Decode bytes by their byte-order mark, or else by ``encoding``, or else by a guess.

    ``code_page`` serves in place of a guess, for bytes that are not UTF-8.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"no text encoding is called {shown(encoding)}", "--encoding") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"not valid {encoding} text: {error}") from None
        if code_page:
            return decode_text(content, code_page)
        text = _from_code_page(content)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # a doubled mark, and DOS's end of file
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = "a zero byte (NUL), so this is not a text file, or a damaged one"
        raise InputError(cause, f"line {line}")
    text = _without_fence(text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def lines(text: str) -> Iterator[str]:
    """Iterate over the lines, each with its ending."""
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"more than the limit of {MAX_LINES:,} lines")
    return (match[0] for match in _LINE.finditer(text))


def _without_fence(text: str) -> str:
    """Remove a Markdown code fence round the text, and keep every line's number."""
    if (opening := _FENCE.match(text)) and (closed := text.rstrip()).endswith("```"):
        return opening[1] + closed[opening.end() :].rstrip("`")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:_SAMPLE:2], content[1:_SAMPLE:2]
    if odd.count(0) > max(len(odd) / 4, 4 * even.count(0)):
        return "utf-16-le"
    if even.count(0) > max(len(even) / 4, 4 * odd.count(0)):
        return "utf-16-be"
    return None


def _refuse_damaged_utf8(content: bytes) -> None:
    """Refuse UTF-8 with a few bad bytes, since a code page would garble its good letters."""
    text = content[:_SAMPLE].decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    if good and good >= bad:
        try:
            content.decode()
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            cause = "a byte that is not UTF-8, in a file that otherwise is; retype it, or give"
            raise InputError(f"{cause} --encoding", f"line {line}") from None


def _from_code_page(content: bytes) -> str:
    """Decode by a guessed code page. A wrong guess garbles only names, never numbers."""
    if b"\0" in content:
        raise InputError("not a text file: it holds zero bytes")
    _refuse_damaged_utf8(content)
    words = [word for word in re.split(rb'[,;\t\r\n"]', content[:_SAMPLE]) if not word.isascii()]
    sample = b" ".join(words[:200])
    guesses = ["cp1252", "latin-1"]
    if _NOT_WESTERN.search(sample):
        from charset_normalizer import from_bytes

        guesses[:0] = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    for guess in guesses:
        with suppress(UnicodeError):
            text = content.decode(guess)
            break
    example = f", which gives {shown(words[0].decode(guess, 'replace'))}" if words else ""
    warn(f"not UTF-8, so it is read as {guess}{example}. If that is wrong, give --encoding")
    return text
