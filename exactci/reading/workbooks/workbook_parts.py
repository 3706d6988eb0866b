"""The ZIP archive of a workbook, and the links between its XML parts."""

import posixpath
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any, BinaryIO, NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from exactci.support.errors import InputError

_MOST_UNPACKED_BYTES = 10**9
_PIECE_BYTES = 1 << 17
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (.xlsb). Save it as .xlsx or CSV",
    "content.xml": "an OpenDocument file, but no .ods workbook. Give the table as CSV",
    "word/document.xml": "a Word document. Give the table as .xlsx or CSV",
    "index/document.iwa": "an Apple Numbers file. Export it as .xlsx or CSV",
}


class Link(NamedTuple):
    kind: str
    part: str


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def elements_in(pieces: Iterable[bytes], tag: str) -> Iterator[Element]:
    """Yield the elements with this tag. Each is discarded once the next is asked for."""
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    ancestors: list[Element] = []
    for piece in chain(pieces, [None]):
        if piece is None:
            parser.close()
        else:
            parser.feed(piece)
        for event, element in parser.read_events():
            if event == "start":
                ancestors.append(element)
                continue
            ancestors.pop()
            if local_name(element) == tag:
                yield element
                ancestors[-1].remove(element)


def _part_key(part: str) -> str:
    """Names of parts ignore letter case, and some programs write them with backslashes."""
    return unquote(part).replace("\\", "/").lstrip("/").lower()


class Package:
    """The zip archive of a workbook, with the relations between its parts."""

    def __init__(self, stream: BinaryIO, name: str, first_part: str = "_rels/.rels") -> None:
        self._archive = zipfile.ZipFile(stream)
        self._entries = {_part_key(entry.filename): entry for entry in self._archive.infolist()}
        for part, description in _OTHER_ARCHIVES.items():
            if part in self._entries and part != first_part:
                raise InputError(f"{name} is {description}.")
        if first_part not in self._entries:
            raise InputError(f"{name} is a ZIP archive, not an .xlsx workbook. Unpack it first.")
        if sum(entry.file_size for entry in self._entries.values()) > _MOST_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 1 GB. Save it as CSV.")

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._entries[_part_key(part)])

    def tree(self, part: str) -> Element:
        with self.open(part) as stream:
            return ElementTree.parse(stream).getroot()

    def pieces(self, part: str) -> Iterator[bytes]:
        with self.open(part) as stream:
            yield from iter(partial(stream.read, _PIECE_BYTES), b"")

    def links(self, part: str) -> dict[str, Link]:
        """Return the parts that this one refers to, by the ids that it uses for them."""
        folder, own = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{own}.rels")
        if _part_key(listing) not in self._entries:
            return {}
        return {
            link.attrib["Id"]: Link(
                kind=posixpath.basename(link.attrib["Type"]),
                part=posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self.tree(listing)
        }

    def parts_of(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part).values() if link.kind == kind]
