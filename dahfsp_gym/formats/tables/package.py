"""Opens the zip that an XLSX file is. Each part is held to the limits before it is parsed."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.content import read_up_to, too_large
from dahfsp_gym.formats.limits import MAX_WORKBOOK_PARTS, MAX_WORKBOOK_SETTINGS, FileLimits

NO_WORKBOOK = "a zip, but no XLSX workbook; unpack it, or save it as XLSX or CSV"

_PIECE = 4_096  # bytes; larger pieces are slower


class Package:
    def __init__(self, content: bytes, limits: FileLimits) -> None:
        if content.count(b"PK\x01\x02") > MAX_WORKBOOK_PARTS:
            raise InputError(f"a zip of more than the limit of {MAX_WORKBOOK_PARTS:,} parts")
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._parts = {_key(part.filename): part for part in self._archive.infolist()}
        if "[Content_Types].xml" not in self or "xl/workbook.bin" in self:
            raise InputError(NO_WORKBOOK)
        self._limits = limits
        self._size = self._elements = self._settings = 0

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def related(self, name: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the name of each part that this one refers to, by its id."""
        folder, file = posixpath.split(name)
        listing = posixpath.join(folder, "_rels", f"{file}.rels")
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.join(folder, link.attrib["Target"]),
            )
            for link in (self.settings(listing) if listing in self else ())
        }

    def settings(self, name: str) -> Element:
        """Parse the whole of a part that holds no cells."""
        data, elements = self._read(name)
        self._settings += elements
        if self._settings > MAX_WORKBOOK_SETTINGS:
            cause = f"more than the limit of {MAX_WORKBOOK_SETTINGS:,} XML elements"
            raise InputError(f"{cause} outside its cells; save the sheet as CSV")
        return fromstring(data)

    def parse_in_pieces(self, name: str) -> Iterator[tuple[Element, bool]]:
        """Yield a large part's root again and again as it grows, and whether it is complete.

        The caller takes out what it has read. This is twice as fast as an event for each element.
        """
        data, _ = self._read(name)
        builder = TreeBuilder()
        holder = builder.start("", {})
        parser, seen = XMLParser(target=builder), holder
        start, step = 0, _PIECE
        while start < len(data):
            parser.feed(data[start : start + step])
            start, step = start + step, 2 * step  # older expats parse an unfinished tag anew
            if len(holder) and (last := _last_element(holder)) is not seen:
                seen, step = last, _PIECE
                yield holder[0], False
        parser.close()
        yield holder[0], True

    def _read(self, name: str) -> tuple[bytes, int]:
        part, limits = self._parts[_key(name)], self._limits
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("packed in a way that XLSX does not allow", part.filename)
        self._size += part.file_size
        if self._size > limits.size:
            raise too_large(limits.size, " when unpacked")
        with self._archive.open(part) as stream:
            data = read_up_to(stream, part.file_size)  # in pieces, since a size can be false
        if b"<!DOCTYPE" in data.replace(b"\0", b""):
            raise InputError("declares XML entities, which no spreadsheet writes", part.filename)
        elements = data.count(b"<") - data.count(b"</")
        self._elements += elements
        if self._elements > limits.values:
            raise InputError(f"more than the limit of {limits.values:,} XML elements")
        return data, elements


def namespace(element: Element) -> str:
    """Return what the tags of an element's children start with. Strict workbooks differ in it."""
    return element.tag[: element.tag.find("}") + 1]


def _last_element(element: Element) -> Element:
    for _ in range(4):  # as deep as a cell
        element = element[-1] if len(element) else element
    return element


def _key(name: str) -> str:
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()
